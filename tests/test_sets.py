import itertools
from itertools import combinations, product

import numpy as np
import pytest
from helpers import in_ball
from scipy.optimize import linprog, minimize
from scipy.stats import ortho_group

import vcl


def random_form(rng, d, kind):
    spectrum = {
        "generic": rng.uniform(0.1, 2, d),
        "identity": np.ones(d),
        "repeated": rng.choice([1.0, 2.0], d),
        "stretched": 10 ** rng.uniform(-8, 0, d),
    }[kind]
    basis = ortho_group.rvs(d, random_state=rng) if d > 1 else np.eye(1)
    return basis @ np.diag(spectrum) @ basis.T


def cut_ball(rng, d, cuts, depth):
    """A ball cut by planes that pass within `depth` of a common point."""
    anchor, ball = in_ball(rng, d, shortest=0.3), vcl.Ball(d)
    normals = in_ball(rng, cuts, d)
    offsets = normals @ anchor - depth * rng.random(cuts)
    for v, b in zip(normals, offsets):
        ball = ball.cut(v, b)
    return ball, normals, offsets


def multistart(objective, normals, offsets, rng):
    constraints = [
        {"type": "ineq", "fun": lambda x: 1 - x @ x, "jac": lambda x: -2 * x},
        {"type": "ineq", "fun": lambda x: normals @ x - offsets, "jac": lambda x: normals},
    ]
    ends = [
        minimize(lambda x: -objective(x), start, constraints=constraints, tol=1e-12).x
        for start in in_ball(rng, 12, normals.shape[1])
    ]
    return max(objective(x) for x in ends if all(np.all(c["fun"](x) > -1e-9) for c in constraints))


@pytest.mark.parametrize("kind", ["generic", "identity", "repeated", "stretched"])
@pytest.mark.parametrize("d", [1, 2, 3, 5])
def test_ball_oracles_are_feasible_and_beat_multistart(d, kind):
    rng = np.random.default_rng([d, len(kind)])
    for cuts, depth in [(1, 0.5), (2, 0.1), (4, 0.3), (7, 0.2), (6, 1e-3)]:
        ball, normals, offsets = cut_ball(rng, d, cuts, depth)
        M, v = random_form(rng, d, kind), rng.standard_normal(d)
        for x, objective in [
            (ball.maximize(v), lambda x, v=v: x @ v),
            (ball.widest(M), lambda x, M=M: x @ M @ x),
            (ball.optimistic(v, M, 2), lambda x, v=v, M=M: x @ v + 2 * np.sqrt(x @ M @ x)),
        ]:
            assert x @ x <= 1 + 1e-12 and np.all(normals @ x >= offsets - 1e-12)
            assert objective(x) >= multistart(objective, normals, offsets, rng) - 1e-6


def test_disc_oracles_match_brute_force():
    rng = np.random.default_rng(0)
    angles = np.linspace(0, 2 * np.pi, 100_000)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    for trial in range(100):
        ball, normals, offsets = cut_ball(rng, 2, trial % 5, 0.5)
        pairs = map(list, combinations(range(len(offsets)), 2))
        points = np.vstack([circle, *(np.linalg.solve(normals[p], offsets[p]) for p in pairs)])
        inside = np.all(points @ normals.T >= offsets - 1e-12, axis=1)
        points = points[inside & ((points**2).sum(axis=1) <= 1 + 1e-12)]
        M, v = random_form(rng, 2, "generic"), rng.standard_normal(2)
        squares = ((points @ M) * points).sum(axis=1)
        x, y = ball.widest(M), ball.optimistic(v, M, 3)
        assert -1e-9 < x @ M @ x - squares.max() < 5e-4
        assert -1e-9 < y @ v + 3 * np.sqrt(y @ M @ y) - (points @ v + 3 * squares**0.5).max() < 5e-4


@pytest.mark.parametrize("height", [1e-3, 1e-7, 1e-11, 0.0])
def test_thin_caps(height):
    rotation = ortho_group.rvs(4, random_state=1)
    cap = vcl.Ball(4).cut(3 * rotation[0], 3 * (1 - height))
    x = rotation @ cap.widest(rotation.T @ np.diag([1, 2, 5, 5]) @ rotation)
    rim = np.sqrt(height * (2 - height))
    assert np.hypot(x[2], x[3]) == pytest.approx(rim, rel=1e-3, abs=1e-7)
    assert cap.maximize(rotation[1]) @ rotation[1] == pytest.approx(rim, rel=1e-3, abs=1e-7)


def test_a_slab_of_no_thickness_and_repeated_cuts():
    disc = vcl.Ball(3).cut([0, 0, 1], 0.6).cut([0, 0, -1], -0.6).cut([0, 0, 2], 1.2)
    np.testing.assert_allclose(disc.maximize([1, 0, 9]), [0.8, 0, 0.6])
    np.testing.assert_allclose(abs(disc.widest(np.diag([1, 2, 3]))), [0, 0.8, 0.6], atol=1e-12)
    assert disc.maximize([0, 0, 0])[2] == pytest.approx(0.6)


def test_optimism_on_the_whole_ball_in_the_hard_case():
    M, v = np.diag([4.0, 1.0]), np.array([0, 1.0])
    x = vcl.Ball(2).optimistic(v, M, 1.0)
    # The longest θ = (2 sin a, 1 + cos a) has cos a = 1/3.
    assert x @ v + np.sqrt(x @ M @ x) == pytest.approx(np.sqrt(16 / 3))


def shapes(rng):
    cube = np.array(list(product([-0.4, 0.4], repeat=3)))
    into = ortho_group.rvs(6, random_state=rng)[:3]
    cloud = in_ball(rng, 9, 3)
    return {
        "interval": np.array([[-0.5], [0.2], [0.9], [0.9]]),
        "point": np.array([[0.1, 0.2], [0.1, 0.2]]),
        "segment": np.outer([0, 0.3, 1, 1], in_ball(rng, 4)),
        "cube": cube,
        "cube in six dimensions": cube @ into,
        "float32 cube": (cube @ into).astype(np.float32).astype(float),
        "grid": np.array(list(product([-0.4, 0, 0.4], repeat=3))),
        "cross": np.vstack([np.eye(4), -np.eye(4)]),
        "simplex": np.eye(7),
        "repeated": np.vstack([cloud, cloud, cloud / 2]),
        "sliver": cube * [1, 1e-5, 1e-9] @ into + 0.1,
        "cloud": in_ball(rng, 25, 4),
    }


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize("name", shapes(np.random.default_rng(0)))
def test_cut_polytopes_match_linear_programming(name, aligned):
    rng = np.random.default_rng(len(name))
    points = shapes(rng)[name]
    polytope, rows, limits = vcl.Polytope(points), [], []
    for _ in range(7):
        v = rng.integers(-1, 2, polytope.d) if aligned else rng.standard_normal(polytope.d)
        values = np.sort(polytope.vertices @ v)
        # Aligned cuts pass through a vertex, the degenerate case.
        b = values[len(values) // 3] if aligned else 0.6 * values[0] + 0.4 * values[-1]
        polytope = polytope.cut(v, b)
        rows.append(-points @ v)
        limits.append(-b + 1e-12)
        for u in rng.standard_normal((6, polytope.d)):
            lp = linprog(-points @ u, rows, limits, np.ones((1, len(points))), [1])
            assert polytope.maximize(u) @ u == pytest.approx(-lp.fun, abs=1e-6)


@pytest.mark.parametrize("thickness", [1, 1e-4, 1e-9])
def test_widest_matches_vertex_enumeration_of_a_thin_box(thickness):
    rng, stretch = np.random.default_rng(2), np.array([1, 1, thickness])
    box = vcl.Polytope(np.array(list(product([-0.5, 0.5], repeat=3))) * stretch)
    normals = np.vstack([np.eye(3), -np.eye(3), rng.standard_normal((6, 3))])
    offsets = np.append(np.full(6, -0.5), -rng.uniform(0.05, 0.3, 6))
    for v, b in zip(normals[6:], offsets[6:]):
        box = box.cut(v / stretch, b)
    triples = [list(t) for t in combinations(range(12), 3) if abs(np.linalg.det(normals[[*t]])) > 0]
    corners = np.array([np.linalg.solve(normals[t], offsets[t]) for t in triples])
    corners = corners[np.all(corners @ normals.T >= offsets - 1e-9, axis=1)]
    assert len(box.vertices) == len(corners)
    for _ in range(20):
        M = random_form(rng, 3, "generic")
        x = box.widest(M / np.outer(stretch, stretch)) / stretch
        assert x @ M @ x == pytest.approx(((corners @ M) * corners).sum(axis=1).max())


def test_finite_oracles_and_the_tie_rule():
    arms = vcl.Finite([[0, 0], [0.6, 0.8], [1, 0], [1, 0], [0, -1]])
    assert arms.maximize([0, 0]).tolist() == [0, 0]
    assert arms.widest(np.eye(2)).tolist() == [0.6, 0.8]
    assert arms.widest(np.diag([1, 2])).tolist() == [0, -1]
    assert arms.cut([1, 0], 0.6).points.tolist() == [[0.6, 0.8], [1, 0], [1, 0]]


@pytest.mark.parametrize("actions", [vcl.Finite(np.eye(2)), vcl.Polytope(np.eye(2)), vcl.Ball(2)])
def test_cut_makes_a_new_set_and_refuses_an_empty_one(actions):
    assert actions.cut([1, 0], 1).maximize([0, 1]) == pytest.approx([1, 0])
    assert actions.maximize([0, 1]) == pytest.approx([0, 1])
    for v, b in [([1, 0], 1.001), ([0, 0], 0.1)]:
        with pytest.raises(ValueError, match="empty"):
            actions.cut(v, b)
    with pytest.raises(ValueError, match="positive definite"):
        actions.widest(np.diag([1, -1]))


@pytest.mark.filterwarnings("error")
def test_a_cut_that_may_never_end_says_so_first():
    box = vcl.Polytope(np.array([*itertools.product([-1, 1], repeat=10)]) / 10**0.5)
    with pytest.raises(UserWarning, match="1024 points in dimension 10.*corners=True"):
        box.cut(np.ones(10), 0)
