import numpy as np
import pytest
from helpers import in_ball
from literal import Literal

import vcl


@pytest.mark.parametrize("level", ["varying", "fixed"])
@pytest.mark.parametrize("d, C, changing", [(1, 0.05, True), (2, 0.04, False), (3, 0.03, True)])
def test_agrees_with_the_literal_transcription_in_every_round(level, d, C, changing):
    rng, T = np.random.default_rng(d), 500
    theta, arms = in_ball(rng, d, shortest=0.8), in_ball(rng, 7, d)
    policy = vcl.VCLSupLinUCB(d, T, 0.4, C, level)
    literal = Literal(d, T, 0.4, C, fixed=level == "fixed")
    for _ in range(T):
        if changing:
            arms = in_ball(rng, rng.integers(1, 8), d, shortest=0.02)
        zeta, legal = literal.legal(arms)
        x = policy.select(arms)
        assert policy.layer == zeta
        np.testing.assert_array_equal(x, legal[0])
        reward = x @ theta + rng.standard_normal()
        policy.update(x, reward)
        literal.update(zeta, x, reward)
    assert literal.branches == {"last", "eliminate", "explore"}
    for layer, gram, moment in zip(policy.layers, literal.Lambda, literal.lam, strict=True):
        np.testing.assert_allclose(layer.estimate, np.linalg.solve(gram, moment), atol=1e-10)
    assert sum(layer.size for layer in policy.layers) == T


def history(sets, theta, noise, C):
    """Play with noise[ζ, t] in a round t of layer ζ; return each layer's (round, action) list."""
    policy = vcl.VCLSupLinUCB(len(theta), len(sets), 0.3, C)
    layers = [[] for _ in policy.layers]
    for t, actions in enumerate(sets):
        x = policy.select(actions)
        layers[policy.layer].append((t, x.tobytes()))
        policy.update(x, x @ theta + noise[policy.layer, t])
    return layers


@pytest.mark.parametrize("kind", ["arms", "ball", "polytope"])
def test_a_layers_design_ignores_the_noise_of_that_layer_and_deeper_ones(kind):
    rng, T = np.random.default_rng(1), 400
    sets = {
        "arms": list(in_ball(rng, T, 6, 2)),
        "ball": [vcl.Ball(2)] * T,
        "polytope": [vcl.Polytope(in_ball(rng, 6, 2, shortest=0.8))] * T,
    }[kind]
    theta, noise = np.array([0.8, 0.3]), rng.standard_normal((12, T))
    original = history(sets, theta, noise, C=0.05)
    deeper_changed = False
    for zeta in range(len(original) - 1):
        redrawn = np.vstack([noise[:zeta], rng.standard_normal((12 - zeta, T))])
        again = history(sets, theta, redrawn, C=0.05)
        assert again[: zeta + 1] == original[: zeta + 1]
        deeper_changed |= again != original
    assert deeper_changed
    assert sum(map(bool, original)) >= 4


def test_surviving_sets_are_nested_and_keep_the_best_action():
    theta = np.array([0.6, -0.8])
    env = vcl.FixedSet(vcl.Ball(2), theta, 10**9)
    policy = vcl.fast_forward(vcl.VCLSupLinUCB(2, 10**9), env).policy
    assert len(policy.surviving) == policy.layer + 1 > 8
    worst = [s.maximize(-theta) @ theta for s in policy.surviving]
    assert np.all(np.diff(worst) >= -1e-12) and worst[-1] > 0.95
    np.testing.assert_allclose(policy.surviving[-1].maximize(theta), theta, atol=1e-9)


@pytest.mark.parametrize("actions", [vcl.Ball(2), vcl.Polytope([[1, 0], [0, 1], [-0.5, -0.5]])])
def test_the_last_layer_plays_a_survivor_of_a_continuous_set(actions):
    env = vcl.FixedSet(actions, [0.6, 0.5], 300)
    policy = vcl.simulate(vcl.VCLSupLinUCB(2, 301, 0.5, C=0.01), env).policy
    x = policy.select(actions)
    assert policy.layer == policy.last_layer
    for v in np.random.default_rng(0).standard_normal((50, 2)):
        assert x @ v <= policy.surviving[-1].maximize(v) @ v + 1e-9


def test_line_8_caps_the_index_at_1():
    """Both indices are above 1, so they tie and the first arm wins; uncapped, the second would."""
    policy, env = vcl.VCLSupLinUCB(2, 2, 0.5, C=10), vcl.FixedSet([[0.5, 0], [0, 1]], [0, 1], 2)
    policy.layers, policy.last_layer = policy.layers[:1], 0
    assert vcl.simulate(policy, env).regret[0] == 1
