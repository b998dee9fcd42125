"""The decoy: its sets, its three engines, and the law that it was built to show."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

import vcl
from vcl.compiled import blocks as bridge


def test_a_worked_instance():
    env = vcl.Decoy(3, 10**4, gap=5)
    theta, stages = env.draw(0)
    (known, first), *rest = stages
    unit = math.sqrt(2 * math.log(1e4) / 1e4)
    assert theta.tolist() == [1, 0, 0] == known.maximize(-theta).tolist() and first == 500
    assert len(rest) == 2 * 37 and {n for _, n in rest} == {128, 129}
    for j, (actions, _) in enumerate(rest):
        length, axis = unit ** (1 - j % 37 / 36), np.eye(3)[1 + j // 37]
        np.testing.assert_allclose(actions.vertices, [5 * unit * theta, length * axis])


@pytest.mark.parametrize("d, T, gap", [(2, 2, 1), (7, 3, 1), (5, 50, 1e9), (3, 10**300, 1e200)])
def test_every_round_has_a_set_inside_the_unit_ball(d, T, gap):
    stages = list(vcl.Decoy(d, T, gap).draw(0)[1])
    assert sum(n for _, n in stages) == T and min(n for _, n in stages) > 0
    assert max(np.linalg.norm(s.vertices, axis=1).max() for s, _ in stages) <= 1


@pytest.mark.parametrize(
    "given, word", [((1, 9, 1), "d"), ((2, 1, 1), "horizon"), ((2, 9, 0), "gap")]
)
def test_bad_input_is_named(given, word):
    with pytest.raises(ValueError, match=f"^{word} "):
        vcl.Decoy(*given)


@pytest.mark.kernel
@pytest.mark.parametrize(
    "make",
    [
        vcl.VCLSupLinUCB,
        partial(vcl.VCLSupLinUCB, level="fixed", corners=True),
        vcl.OFUL,
        vcl.ConfidenceBall,
        vcl.VCLLinUCB,
        vcl.GuardedLinUCB,
    ],
)
@pytest.mark.parametrize("T, gap", [(10**4, 3), (10**14, 100)])
def test_the_compiled_path_agrees_with_the_readable_one(make, T, gap, monkeypatch):
    # With one survivor, the guard's forced plays fall into other blocks, which draw other noise.
    env = vcl.Decoy(2, T, gap, noise_scale=float(make is not vcl.GuardedLinUCB))
    left, skip = [], bridge.skip_ahead
    slow = vcl.fast_forward(make(2, T), env, 5, compiled=False)
    monkeypatch.setattr(bridge, "skip_ahead", lambda *given: left.append(skip(*given)) or left[0])
    np.testing.assert_allclose(vcl.fast_forward(make(2, T), env, 5).regret, slow.regret, rtol=1e-9)
    assert left[0] and slow.regret[-1] > 0


@pytest.mark.kernel
def test_blocks_have_the_law_of_round_by_round_play():
    env, policy = vcl.Decoy(2, 400, 2), vcl.OFUL(2, scale=0.5, hold=0.1)
    blocks = [vcl.fast_forward(policy, env, s, checkpoints=()).regret[-1] for s in range(300)]
    rounds = [vcl.simulate(policy, env, s, checkpoints=()).regret[-1] for s in range(300, 400)]
    assert np.std(rounds) > 0.1 * np.mean(rounds)
    assert stats.ks_2samp(np.round(blocks, 6), np.round(rounds, 6), method="asymp").pvalue > 0.002


@pytest.mark.kernel
@pytest.mark.parametrize("d, e", [(2, 30), (2, 300), (4, 12)])
def test_an_optimist_has_the_regret_of_the_closed_form(d, e):
    """Without noise it plays the decoy until ρω = Δ: (1 − q⁻²)ρ²/Δ² times, if ℓ grew by q."""
    env, radius = vcl.Decoy(d, 10**e, gap=24, noise_scale=0), 8
    q = env.lengths[1] / env.lengths[0]
    longer = np.sum(env.lengths > env.cost / radius)  # a shorter decoy has ρω < Δ at once
    expected = (d - 1) * longer * (1 - q**-2) * radius**2 / env.cost
    run = vcl.fast_forward(vcl.LinUCB(d, alpha=radius, hold=0.02), env)
    assert run.regret[-1] == pytest.approx(expected, rel=0.03)


@pytest.mark.kernel
def test_a_cutting_policy_has_the_regret_of_its_law():
    T, twin = 10**100, vcl.VCLSupLinUCB(2, 10**100, level="fixed")
    law = 4 * math.sqrt(3) * twin.width(1.0) * math.sqrt(T * math.log(T))
    assert 0.8 < vcl.fast_forward(twin, vcl.Decoy(2, T, 4000)).regret[-1] / law < 1
