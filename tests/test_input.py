import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import POLICIES, in_ball

import vcl

EYE = np.eye(2)


def play(policy, sets):
    choices = []
    for t, actions in enumerate(sets):
        choices.append(policy.select(actions).tolist())
        policy.update(choices[-1], np.sin(t))
    return choices


@pytest.mark.parametrize("make", POLICIES)
def test_every_container_gives_the_same_choices(make):
    rows = [[1, 0], [0, 1], [0, 0], [0, 1], [-1, 0]]
    forms = [rows, np.array(rows), np.float32(rows), pd.DataFrame(rows), vcl.Finite(rows)]
    first, *rest = [play(make(2, 30), [form] * 30) for form in forms]
    assert all(other == first for other in rest)
    assert all(x in rows for x in first)


@pytest.mark.parametrize("make", POLICIES)
@pytest.mark.parametrize("d, T", [(1, 20), (3, 1), (3, 20)])
def test_small_sizes_rounded_unit_vectors_and_a_changing_arm_count(make, d, T):
    rng = np.random.default_rng(0)
    sets = [np.float32(in_ball(rng, 1 + (t + 2) % 4, d, shortest=1)) for t in range(T)]
    for x, arms in zip(play(make(d, T), sets), sets):
        assert x in arms.tolist()


@pytest.mark.parametrize("make", POLICIES)
def test_all_zero_arms(make):
    assert play(make(2, 3), [np.zeros((2, 2))] * 3) == [[0, 0]] * 3


@pytest.mark.parametrize("make", [*POLICIES, lambda d, T: vcl.VCLSupLinUCB(d, T, C=0.1, hold=0.3)])
def test_a_policy_pickled_with_a_choice_pending_goes_on_identically(make):
    arms = in_ball(np.random.default_rng(0), 6, 2)
    policy = make(2, 200)
    play(policy, [arms] * 90)
    x = policy.select(arms)
    twin = pickle.loads(pickle.dumps(policy))
    policy.update(x, 1.0)
    twin.update(x, 1.0)
    assert play(twin, [arms] * 100) == play(policy, [arms] * 100)


def test_the_callers_arrays_are_not_shared():
    arms, policy = np.eye(2), vcl.VCLSupLinUCB(2, 10)
    x = policy.select(arms)
    arms[:], x[:] = 0, 0
    assert policy.surviving[0].points.tolist() == EYE.tolist()
    policy.update([1, 0], 1)


def test_whole_floats_and_huge_integers_are_horizons():
    assert vcl.VCLSupLinUCB(2, 1e100).horizon == 10**100
    assert vcl.FixedSet(EYE, [0, 1], np.float64(1e6)).horizon == 10**6
    for make in POLICIES:
        assert make(2, 10**400).select(EYE).tolist() in EYE.tolist()
    assert vcl.OFUL(2).horizon is None


def test_hold_may_be_a_flag():
    assert [vcl.OFUL(2, hold=flag).hold for flag in (True, False)] == [0.1, None]


@pytest.mark.parametrize("make", POLICIES)
@pytest.mark.parametrize(
    "call, message",
    [
        (lambda p, x: p.update(x, np.nan), "reward.*finite"),
        (lambda p, x: p.update(x, np.float32("inf")), "reward.*finite"),
        (lambda p, x: p.update(x, "1"), "reward"),
        (lambda p, x: p.update(x, [1, 2]), "reward"),
        (lambda p, x: p.update([np.nan, 0], 1), "x contains NaN"),
        (lambda p, x: p.update([1, 0, 0], 1), "x has the wrong dimension"),
        (lambda p, x: p.update([1, 1], 1), "x must lie in the unit ball.*rescale"),
        (lambda p, x: p.update(x, 1, plays=0), "plays"),
        (lambda p, x: p.select([[np.inf, 0]]), "actions.*infinity"),
        (lambda p, x: p.select([[None, 0]]), "actions.*NaN"),
        (lambda p, x: p.select(np.eye(3)), "actions have dimension 3"),
        (lambda p, x: p.select([1, 0]), "actions.*dimension"),
        (lambda p, x: p.select([[1, 0], [1]]), "actions.*rectangular"),
        (lambda p, x: p.select(EYE * 1j), "actions.*real"),
        (lambda p, x: p.select(np.empty((0, 2))), "actions.*empty"),
        (lambda p, x: p.select([[1, 0.01]]), "actions.*unit ball"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(make, call, message):
    policy = make(2, 10)
    play(policy, [EYE] * 3)
    x = policy.select(EYE)
    before = pickle.dumps(policy)
    with pytest.raises(ValueError, match=message):
        call(policy, x)
    assert pickle.dumps(policy) == before


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: vcl.VCLSupLinUCB(2, 10, delta=0), "delta"),
        (lambda: vcl.OFUL(2, 10, delta=1), "delta"),
        (lambda: vcl.LinTS(2, 10, delta=np.nan), "delta"),
        (lambda: vcl.VCLSupLinUCB(2, 10, C=0), "C must"),
        (lambda: vcl.VCLLinUCB(2, 10, C=-1), "C must"),
        (lambda: vcl.VCLSupLinUCB(2, 10.5), "horizon"),
        (lambda: vcl.SupLinUCB(2, None), "horizon"),
        (lambda: vcl.VCLSupLinUCB(2, 10, level="vary"), "level.*'varying'"),
        (lambda: vcl.LinUCB(2, alpha=-1), "alpha"),
        (lambda: vcl.Ball(0), "d must"),
        (lambda: vcl.Polytope([]), "vertices is empty"),
        (lambda: vcl.FixedSet(EYE, [1, 1], 5), "theta.*unit ball"),
        (lambda: vcl.FixedSet(EYE, [1], 5), "theta.*dimension"),
        (lambda: vcl.FixedSet(EYE, [1, 0], 5, noise="cauchy"), "noise"),
        (lambda: vcl.ArmSequence([EYE, 2 * EYE], [1, 0]), r"arms\[1\].*unit ball"),
        (lambda: vcl.ArmSequence([vcl.Polytope(EYE)], [1, 0]), "arms must be finite"),
        (lambda: vcl.Staged(3, 100, 1), "even"),
        (lambda: vcl.Staged(2, 100, 0), "gap"),
        (lambda: vcl.SupLinUCB(2, 5).select(vcl.Polytope(EYE)), "Finite"),
        (lambda: vcl.VCLLinUCB(2, 5).select(vcl.Ball(2)), "Polytope"),
        (lambda: vcl.simulate(vcl.OFUL(3), vcl.RandomArms(2, 2, 5)), "dimension"),
        (lambda: vcl.simulate(vcl.OFUL(2, 4), vcl.RandomArms(2, 2, 5)), "horizon = 5"),
        (lambda: vcl.simulate(vcl.OFUL, vcl.RandomArms(2, 2, 5)), "instance"),
        (lambda: vcl.simulate(vcl.OFUL(2), vcl.RandomArms(2, 2, 5), seed=-1), "seed"),
        (lambda: vcl.simulate(vcl.OFUL(2), vcl.RandomArms(2, 2, 5), checkpoints=[6]), "checkp"),
        (lambda: vcl.simulate(vcl.OFUL(2), vcl.Staged(2, 10**50, 1)), "fast_forward"),
    ],
)
def test_bad_settings_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize("make", [vcl.VCLSupLinUCB, vcl.SupLinUCB])
def test_a_layered_update_needs_the_pending_choice(make):
    policy = make(2, 5)
    for _ in range(2):
        before = pickle.dumps(policy)
        with pytest.raises(RuntimeError, match="call select"):
            policy.update([1, 0], 1)
        assert pickle.dumps(policy) == before
        x = policy.select(EYE)
        with pytest.raises(ValueError, match="pending choice"):
            policy.update(-x, 1)
        policy.update(x, 1)


@pytest.mark.parametrize("make", POLICIES)
def test_playing_past_the_horizon(make):
    policy = make(2, 2)
    play(policy, [EYE] * 2)
    before = pickle.dumps(policy)
    for call in (lambda: policy.select(EYE), lambda: policy.update([1, 0], 1)):
        with pytest.raises(RuntimeError, match="past the horizon"):
            call()
    assert pickle.dumps(policy) == before
