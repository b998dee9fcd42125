import pickle
import tracemalloc
from functools import partial

import numpy as np
import pytest
from conftest import ROOT
from helpers import POLICIES, blocks_of, in_ball, ridges_of

import vcl


class Constant:
    def select(self, actions):
        return np.array([0.0, 1.0])

    def update(self, x, reward):
        pass


@pytest.mark.parametrize(
    "actions, gap", [(vcl.Ball(2), 0.2), (vcl.Polytope(np.eye(2)), 0.1), ([[0, 1]], 0)]
)
def test_regret_is_against_the_true_supremum(actions, gap):
    run = vcl.simulate(Constant(), vcl.FixedSet(actions, [0.4, 0.3], 1000))
    assert run.t[-1] == 1000 and np.all(np.diff(run.t) > 0)
    np.testing.assert_allclose(run.regret, gap * run.t)


def test_a_policy_cannot_beat_the_supremum_by_leaving_the_set():
    with pytest.raises(ValueError, match="not on offer"):
        vcl.simulate(Constant(), vcl.FixedSet([[1, 0]], [0, 1], 5))


@pytest.mark.parametrize("noise", ["gaussian", "rademacher", "uniform"])
def test_one_seed_gives_every_policy_the_same_world(noise):
    def world(make, seed):
        env = vcl.RandomArms(3, 4, 50, noise)
        blocks, theta = blocks_of(vcl.simulate, make(3, 50), env, seed), env.draw(seed)[0]
        return [[*theta, *b.actions.points.flat, b.reward - b.action @ theta] for b in blocks]

    for make in POLICIES:
        np.testing.assert_allclose(world(make, 0), world(vcl.Greedy, 0), atol=1e-14)
    assert not np.allclose(world(vcl.Greedy, 1), world(vcl.Greedy, 0))


@pytest.mark.parametrize("noise, fourth", [("gaussian", 3), ("rademacher", 1), ("uniform", 1.8)])
def test_noise_moments(noise, fourth):
    env = vcl.FixedSet([[0, 1]], [0, 0], 40_000, noise)
    draws = np.array([block.reward for block in blocks_of(vcl.simulate, Constant(), env)])
    assert [draws.mean(), draws.var()] == pytest.approx([0, 1], abs=0.03)
    assert np.mean(draws**4) == pytest.approx(fourth, rel=0.06)


def test_a_run_touches_neither_the_policy_nor_global_randomness():
    policy, env = vcl.LinTS(2), vcl.FixedSet(vcl.Ball(2), [0.6, 0.8], 50)
    state = str(np.random.get_state())  # noqa: NPY002
    first, second = vcl.simulate(policy, env), vcl.simulate(policy, env)
    assert str(np.random.get_state()) == state  # noqa: NPY002
    assert (policy.t, first.policy.t) == (0, 50)
    assert first.regret.tolist() == second.regret.tolist()


@pytest.mark.parametrize("d", [2, 4])
def test_staged_follows_its_definition(d):
    env = vcl.Staged(d, 10**6 + 3, 2.0)
    theta, stages = env.draw(5)
    stages, k, n = list(stages), env.stages, env.stage_length
    assert 2 * 3**k / n**0.5 <= 0.75 < 2 * 3 ** (k + 1) / (env.horizon // (k + 1)) ** 0.5
    assert [s.rounds for s in stages] == [n] * (k - 1) + [env.horizon - (k - 1) * n]
    scale = (2 / d) ** 0.5
    assert theta[1::2] == pytest.approx(scale / 2)
    for j, (actions, _) in enumerate(stages):
        z, width = 2 * 3 ** (j + 1) / n**0.5, 3.0 ** -(j + 1)
        assert actions.vertices[0] == pytest.approx([z * scale, 0] * (d // 2))
        midpoints = actions.vertices[-1, 1::2] / (2 * z * scale)
        offsets = abs(theta[::2] / scale - midpoints) / width
        assert np.all((offsets > 1 / 6) & (offsets < 1 / 2))


COMPILED = [
    *POLICIES,
    partial(vcl.LinTS, scale=0.1),
    partial(vcl.VCLSupLinUCB, C=0.02, delta=0.5),
    partial(vcl.VCLSupLinUCB, C=0.02, delta=0.5, level="fixed"),
    partial(vcl.VCLLinUCB, C=0.3, level="fixed"),
    partial(vcl.SupLinUCB, scale=0.05),
    partial(vcl.OFUL, scale=0.3, delta=0.01),
]


@pytest.mark.parametrize("make", COMPILED)
@pytest.mark.parametrize(
    "kind", ["unit", "ragged", "tied", "wide", "one round", "fixed", "polytope"]
)
@pytest.mark.kernel
def test_the_compiled_path_makes_the_same_choices(make, kind):
    rng = np.random.default_rng(0)
    theta = in_ball(rng, 3, shortest=0.9)
    env = {
        "unit": vcl.RandomArms(3, 9, 1300, "uniform"),
        "ragged": vcl.ArmSequence([in_ball(rng, 1 + t % 5, 3) for t in range(300)], theta),
        "tied": vcl.ArmSequence(np.tile(np.eye(4, 3)[[3, 0, 1, 1, 2]], (300, 1, 1)), theta),
        "wide": vcl.RandomArms(10, 50, 300),
        "one round": vcl.RandomArms(3, 3, 1),
        "fixed": vcl.FixedSet(in_ball(rng, 9, 3), theta, 400),
        "polytope": vcl.FixedSet(vcl.Polytope(np.vstack([np.eye(3), -np.eye(3)])), theta, 400),
    }[kind]
    if kind == "polytope" and isinstance(make(3, 1), vcl.SupLinUCB):
        env = vcl.FixedSet(env.actions.vertices, theta, 400)
    every = range(1, env.horizon + 1)
    fast = vcl.simulate(make(env.d, env.horizon), env, 7, checkpoints=every)
    slow = vcl.simulate(make(env.d, env.horizon), env, 7, checkpoints=every, compiled=False)
    assert (fast.engine, slow.engine) == ("compiled", "rounds")
    np.testing.assert_allclose(fast.regret, slow.regret, atol=1e-9)
    states = [ridges_of(run.policy) for run in (fast, slow)]
    for ours, theirs in zip(*states, strict=True):
        assert ours.size == theirs.size
        np.testing.assert_allclose(ours.estimate, theirs.estimate, atol=1e-9)
    assert fast.policy.t == env.horizon
    assert getattr(fast.policy, "layer", None) == getattr(slow.policy, "layer", None)


@pytest.mark.kernel
def test_a_subclass_takes_the_readable_path():
    class Timid(vcl.LinUCB):
        def radius(self):
            return 0.0

    env = vcl.RandomArms(3, 5, 100)
    run = vcl.simulate(Timid(3), env)
    assert run.engine == "rounds"
    np.testing.assert_allclose(run.regret, vcl.simulate(vcl.Greedy(3), env).regret, atol=1e-9)


@pytest.mark.parametrize("owner, name", [(vcl.LinUCB, "radius"), (vcl.widths, "oful_radius")])
@pytest.mark.kernel
def test_a_patch_is_played_and_not_the_kernel(monkeypatch, owner, name):
    env = vcl.RandomArms(3, 5, 100)
    greedy = vcl.simulate(vcl.Greedy(3), env)
    monkeypatch.setattr(owner, name, lambda *_: 0.0)
    run = vcl.simulate(vcl.LinUCB(3) if name == "radius" else vcl.OFUL(3), env)
    np.testing.assert_allclose(run.regret, greedy.regret, atol=1e-9)


@pytest.mark.kernel
def test_memory_does_not_grow_with_the_horizon():
    def peak(T):
        tracemalloc.start()
        vcl.simulate(vcl.LinUCB(3), vcl.RandomArms(3, 10, T))
        result = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return result

    peak(10)
    assert peak(10**6) < 1.2 * peak(20_000)


def penalised(policy):
    policy.ridge.gram *= 20


def warmed(policy):
    policy.ridge.add(np.array([0.6, 0.1]), 900.0, 2000)


def biased(policy):
    policy.ridge.moment += [50, 0]


def shared(policy):
    policy.layers = [policy.layers[0]] * len(policy.layers)


@pytest.mark.parametrize(
    "make, change",
    [
        (vcl.OFUL, penalised),
        (vcl.OFUL, warmed),
        (vcl.OFUL, biased),
        (vcl.OFUL, lambda policy: setattr(policy.ridge, "estimate", np.array([0.0, 9.0]))),
        (partial(vcl.VCLSupLinUCB, C=0.3), shared),
        (vcl.Guarded, lambda policy: setattr(policy.inner, "ridge", policy.layers[-1])),
        (vcl.VCLLinUCB, lambda policy: setattr(policy.width, "d", 9)),
        (vcl.VCLSupLinUCB, lambda policy: setattr(policy, "width", lambda omega: omega)),
        (vcl.Guarded, lambda policy: warmed(policy.inner)),
        (vcl.VCLSupLinUCB, lambda policy: (policy.critical(1), setattr(policy.width, "C", 0.1))),
        (partial(vcl.VCLSupLinUCB, C=0.1), lambda policy: setattr(policy, "last_layer", 1)),
    ],
)
@pytest.mark.parametrize(
    "engine, env",
    [(vcl.simulate, vcl.RandomArms(2, 5, 600)), (vcl.fast_forward, vcl.Staged(2, 2000, 3))],
)
@pytest.mark.kernel
def test_a_policy_changed_by_hand_is_played_as_it_is(make, change, engine, env):
    policy = make(2, env.horizon)
    change(policy)
    fast, slow = (engine(policy, env, 1, compiled=flag).regret for flag in (True, False))
    np.testing.assert_allclose(fast, slow, atol=1e-9)


@pytest.mark.parametrize("change", [penalised, biased, warmed])
def test_a_change_by_hand_is_the_same_policy_in_every_precision(change):
    policy, env = vcl.OFUL(2), vcl.Staged(2, 10**5, 3)
    change(policy)
    short, long = (vcl.fast_forward(policy, env, 1, precision=bits).regret for bits in (53, 200))
    np.testing.assert_allclose(short, long, rtol=1e-9)


@pytest.mark.parametrize("name, value", [("inverse", np.eye(2) / 20), ("log_det", 5.0)])
@pytest.mark.parametrize("engine", [vcl.simulate, vcl.fast_forward])
def test_what_a_regression_derives_may_not_be_set_alone(engine, name, value):
    policy = vcl.OFUL(2)
    setattr(policy.ridge, name, value)
    with pytest.raises(ValueError, match=f"`{name}` was set by hand.*set `gram`"):
        engine(policy, vcl.Staged(2, 100, 1))


def test_a_regression_follows_an_edited_gram_matrix():
    ridge = vcl.Ridge(1)
    ridge.gram[0, 0] = 20
    ridge.add(np.array([1.0]), 42.0)
    assert ridge.estimate == pytest.approx([2])


def test_a_changed_width_moves_the_thresholds():
    policy, fresh = vcl.VCLSupLinUCB(2, 100), vcl.VCLSupLinUCB(2, 100, C=0.1)
    policy.critical(1)
    policy.width.C = 0.1
    assert policy.critical(1) == fresh.critical(1)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_runs_pickled_by_earlier_releases_open_and_play_on(release):
    env = vcl.FixedSet(np.eye(2), [0.5, 0.2], 50)
    for run in pickle.loads((ROOT / f"tests/data/runs-{release}.pickle").read_bytes()):
        again = vcl.simulate(type(run.policy)(2, 100), env)
        assert run.form == "every round" and run.regret.tolist() == again.regret.tolist()
        old, new = (vcl.simulate(r.policy, env, seed=1).regret[-1] for r in (run, again))
        assert old == new


def test_a_regression_takes_a_fraction_of_a_play_but_no_negative_one():
    ridge = vcl.Ridge(1)
    ridge.add(np.array([1.0]), 0.5, 0.5)
    with pytest.raises(ValueError, match="plays must be"):
        ridge.add(np.array([1.0]), 0.5, -1)
    assert (ridge.estimate[0], ridge.gram[0, 0], ridge.size) == pytest.approx((1 / 3, 1.5, 0.5))
