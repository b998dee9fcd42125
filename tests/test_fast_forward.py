import math
from functools import partial

import gmpy2
import numpy as np
import pytest
from helpers import blocks_of, in_ball, ridges_of
from literal import Literal
from scipy import stats

import vcl
from vcl.compiled import blocks as bridge

HOLDERS = [
    vcl.VCLSupLinUCB,
    partial(vcl.VCLSupLinUCB, level="fixed"),
    vcl.OFUL,
    vcl.ConfidenceBall,
    vcl.VCLLinUCB,
]


@pytest.mark.parametrize("level", ["varying", "fixed"])
@pytest.mark.parametrize("C, bits", [(0.3, None), (0.3, 200), (0.03, None)])
def test_blocks_expand_into_legal_rounds_of_the_literal_algorithm(level, C, bits):
    arms, T = in_ball(np.random.default_rng(1), 6, 2, shortest=0.7), 3000
    literal = Literal(2, T, 0.3, C, fixed=level == "fixed")
    engine, env = partial(vcl.fast_forward, precision=bits), vcl.FixedSet(arms, [0.9, 0.2], T)
    blocks = blocks_of(engine, vcl.VCLSupLinUCB(2, T, 0.3, C, level), env)
    for block in blocks:
        x = block.action.astype(float)
        for _ in range(block.plays):
            zeta, legal = literal.legal(arms)
            assert zeta == block.layer and any((x == y).all() for y in legal)
            literal.update(zeta, x, float(block.reward) / block.plays)
    assert sum(block.plays for block in blocks) == T
    assert max(block.plays for block in blocks) > 1 and "eliminate" in literal.branches


@pytest.mark.parametrize("T", [10**4, 10**40])
def test_staged_blocks_are_legal_from_first_round_to_last(T):
    """Widths fall within a block, so its last round is the one to check; 400 bits do it exactly."""
    policy, checked = vcl.VCLSupLinUCB(2, T, C=0.5), []

    def omega(gram, x):
        (a, b), (_, c) = gram
        return gmpy2.sqrt((c * x[0] ** 2 - 2 * b * x[0] * x[1] + a * x[1] ** 2) / (a * c - b * b))

    def watch(policy, block):
        x, zeta = block.action, block.layer
        gram = policy.layers[zeta].gram + (block.plays - 1) * np.outer(x, x)
        assert policy.width(float(omega(gram, x))) * 2.0**zeta >= 1 - 1e-12
        if zeta:
            passed = policy.layers[zeta - 1].gram
            assert policy.width(float(omega(passed, x))) * 2.0 ** (zeta - 1) <= 1 + 1e-11
        checked.append(block.plays)

    vcl.fast_forward(policy, vcl.Staged(2, T, 2), watch=watch, precision=400)
    assert sum(checked) == T


@pytest.mark.parametrize(
    "policy",
    [
        vcl.VCLSupLinUCB(2, 300, 0.01, 0.05, hold=0.25),
        vcl.OFUL(2, 300, scale=0.3, hold=0.5),
        vcl.ConfidenceBall(2, 300, scale=0.01, hold=0.5),
        vcl.VCLLinUCB(2, 300, C=0.3, hold=0.5),
    ],
)
def test_regret_has_the_law_of_round_by_round_play(policy):
    env = vcl.FixedSet(vcl.Polytope([[1, 0], [0, 1], [-0.6, 0.3]]), [0.5, 0.3], 300)
    blocks = [vcl.fast_forward(policy, env, s, checkpoints=()).regret[-1] for s in range(600)]
    rounds = [vcl.simulate(policy, env, s, checkpoints=()).regret[-1] for s in range(600, 750)]
    assert np.std(rounds) > 0.1 * np.mean(rounds)
    assert stats.ks_2samp(np.round(blocks, 6), np.round(rounds, 6), method="asymp").pvalue > 0.002


def test_a_blocks_reward_has_variance_equal_to_its_length():
    env = vcl.FixedSet(np.eye(2), [0, 0], 10**30)
    blocks = blocks_of(vcl.fast_forward, vcl.OFUL(2), env)
    scores = [float(block.reward) / math.sqrt(block.plays) for block in blocks]
    assert len(scores) > 1000 and stats.kstest(scores, "norm").pvalue > 0.01


def test_rarely_switching_holds_until_the_determinant_has_grown():
    gram = np.eye(2)
    env = vcl.FixedSet(vcl.Ball(2), [0.6, 0.3], 10**5)
    for block in blocks_of(vcl.fast_forward, vcl.OFUL(2), env)[:-1]:
        step, target = np.outer(block.action, block.action), 1.1 * np.linalg.det(gram)
        gram = gram + block.plays * step
        assert np.linalg.det(gram - step) < target <= np.linalg.det(gram) * (1 + 1e-9)


@pytest.mark.parametrize("make", HOLDERS)
@pytest.mark.parametrize(
    "env",
    [
        vcl.Staged(2, 10**40, 100),
        vcl.Staged(6, 10**12, 300),
        vcl.Staged(4, 10**8, 30),
        vcl.FixedSet(in_ball(np.random.default_rng(0), 5, 3), [0.5, 0.1, 0.2], 10**30),
    ],
)
def test_doubling_the_precision_changes_nothing(make, env):
    run = vcl.fast_forward(make(env.d, env.horizon), env, 3)
    again = vcl.fast_forward(make(env.d, env.horizon), env, 3, precision=2 * run.precision)
    np.testing.assert_allclose(run.regret, again.regret, rtol=1e-9)
    assert run.regret[-1] > 0 and gmpy2.get_context().precision == 53


@pytest.mark.parametrize("make", HOLDERS)
@pytest.mark.parametrize(
    "T, gap", [(1, 1), (10**4, 2), (10**8, 300), (10**20, 0.01), (10**25, 256)]
)
@pytest.mark.kernel
def test_the_compiled_path_plays_the_same_blocks(make, T, gap, monkeypatch):
    env, left, skip = vcl.Staged(2, T, gap), [], bridge.skip_ahead
    slow = vcl.fast_forward(make(2, T), env, 5, compiled=False)
    monkeypatch.setattr(bridge, "skip_ahead", lambda *given: left.append(skip(*given)) or left[0])
    fast = vcl.fast_forward(make(2, T), env, 5)
    assert left[0]  # the kernel did not give up
    np.testing.assert_allclose(fast.regret, slow.regret, rtol=1e-9)
    states = [ridges_of(run.policy) for run in (fast, slow)]
    assert sum(ridge.size for ridge in states[0]) == T == fast.policy.t
    for ours, theirs in zip(*states, strict=True):
        assert ours.size == pytest.approx(theirs.size, rel=1e-9)
        with gmpy2.context(precision=slow.precision):
            apart = ours.estimate - theirs.estimate
            assert apart.dot(theirs.gram).dot(apart) < 1e-12
    assert getattr(fast.policy, "layer", None) == getattr(slow.policy, "layer", None)


@pytest.mark.parametrize("C, gap", [(0.01, 30), (0.05, 3000), (0.2, 10**5)])
@pytest.mark.kernel
def test_the_compiled_path_survives_cuts_that_leave_a_sliver(C, gap):
    T = 10**18
    policy, env = vcl.VCLSupLinUCB(2, T, 1e-6, C), vcl.Staged(2, T, gap)
    for seed in range(3):
        fast, slow = (vcl.fast_forward(policy, env, seed, compiled=c) for c in (True, False))
        np.testing.assert_allclose(fast.regret, slow.regret, rtol=1e-8)


def test_reach_and_the_report_of_form():
    T = 10**300
    run = vcl.fast_forward(vcl.OFUL(2), vcl.Staged(2, T, 32))
    assert run.t[-1] == T and run.precision > 1500 and run.form == "rarely switching"
    assert 20 < run.regret[-1] / 2e150 < 60
    with pytest.raises(RuntimeError, match="past the horizon"):
        run.policy.select(np.eye(2))
    env = vcl.FixedSet(vcl.Ball(20), np.eye(20)[3], 10**12)
    run = vcl.fast_forward(vcl.VCLSupLinUCB(20, 10**12), env)
    assert run.form == "held" and 25 < run.regret[-1] / 20e6 < 40


def test_checkpoints_do_not_alter_the_run():
    env, policy = vcl.Staged(2, 10**9, 50), vcl.VCLSupLinUCB(2, 10**9)
    blocks = blocks_of(vcl.fast_forward, policy, env)
    t = blocks[-1].start + blocks[-1].plays // 2
    run = vcl.fast_forward(policy, env, checkpoints=[t])
    total = sum(block.regret for block in blocks)
    assert run.regret == pytest.approx([total - blocks[-1].regret / 2, total])


SQUARE = vcl.Polytope([[1, 0], [0, 1], [-1, 0], [0, -1]])


@pytest.mark.parametrize(
    "make, env, bits, reason",
    [
        (vcl.OFUL, vcl.Staged(2, 100, 1, "uniform"), None, "Gaussian"),
        (vcl.OFUL, vcl.RandomArms(2, 3, 100), None, "every round"),
        (vcl.LinTS, vcl.Staged(2, 100, 1), None, "cannot hold"),
        (vcl.SupLinUCB, vcl.FixedSet(np.eye(2), [1, 0], 100), None, "cannot hold"),
        (vcl.OFUL, vcl.FixedSet(vcl.Ball(2), [1, 0], 10**15), None, "past the precision"),
        (vcl.OFUL, vcl.FixedSet(vcl.Ball(2), [1, 0], 10**5), 100, "doubles only"),
        (vcl.OFUL, vcl.FixedSet(SQUARE, [1, 0], 10**25), None, "past the precision"),
        (vcl.OFUL, vcl.Staged(2, 10**301, 1), None, "past the precision"),
        (vcl.OFUL, vcl.Staged(2, 10**30, 1), 100, "past a precision"),
        (vcl.VCLSupLinUCB, vcl.FixedSet(np.eye(2) * 1e-9, [1, 0], 10**12), None, "last layer"),
    ],
)
def test_what_cannot_be_exact_is_refused(make, env, bits, reason):
    with pytest.raises(ValueError, match=reason):
        vcl.fast_forward(make(2, env.horizon), env, precision=bits)


@pytest.mark.parametrize("make", HOLDERS)
def test_a_lone_zero_arm_is_held_to_the_end(make):
    env = vcl.FixedSet([[0, 0]], [1, 0], 10**20)
    assert [b.plays for b in blocks_of(vcl.fast_forward, make(2, 10**20), env)] == [10**20]


SEGMENT, THETA = vcl.Polytope([[0.6, 0.8], [0.8, 0.6]]), np.array([0.6, 0.5])


def test_a_subclass_with_sets_in_doubles_is_still_played_in_long_numbers():
    class Mine(vcl.Staged):
        def draw(self, seed, extended=False):
            return vcl.precision.extend(THETA), [(self.actions, self.horizon)]

    env = Mine(2, 10**20, 1)
    env.actions = SEGMENT
    right = vcl.fast_forward(vcl.OFUL(2), vcl.FixedSet(SEGMENT, THETA, env.horizon)).regret[-1]
    assert vcl.fast_forward(vcl.OFUL(2), env).regret[-1] == pytest.approx(right, rel=1e-9)
    env.actions = vcl.Ball(2)
    with pytest.raises(ValueError, match="Mine.draw has a set with no `points`"):
        vcl.fast_forward(vcl.OFUL(2), env)


def test_a_plain_environment_is_told_how_to_go_further():
    class Mine(vcl.Environment):
        actions = SEGMENT

        def draw(self, seed):
            return THETA, [(self.actions, self.horizon)]

    with pytest.raises(ValueError, match="set `long_runs = True` in Mine"):
        vcl.fast_forward(vcl.OFUL(2), Mine(2, 10**9))
    Mine.long_runs, T = True, 10**30
    right = vcl.fast_forward(vcl.OFUL(2), vcl.FixedSet(SEGMENT, THETA, T)).regret[-1]
    assert vcl.fast_forward(vcl.OFUL(2), Mine(2, T)).regret[-1] == pytest.approx(right, rel=1e-9)
    Mine.actions = vcl.Polytope(np.vstack([np.eye(2), -np.eye(2)]))
    with pytest.raises(ValueError, match="stay within 1e24"):
        vcl.fast_forward(vcl.OFUL(2), Mine(2, T))


def test_too_many_seeds_or_checkpoints_are_refused_at_once():
    env = vcl.FixedSet(SEGMENT, THETA, 10**20)
    with pytest.raises(ValueError, match="checkpoints: give at most 10,000,000"):
        vcl.fast_forward(vcl.OFUL(2), env, checkpoints=range(1000, 10**20, 1000))
    with pytest.raises(ValueError, match="seeds: give at most"):
        vcl.sweep({"OFUL": vcl.OFUL}, {"env": env}, seeds=10**9)
