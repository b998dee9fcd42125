"""The search for the worst gap."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import vcl

QUIET = {"cache": None, "n_jobs": 1}


def search(profile, horizon=10**20):
    """Search a made-up `profile(log₂ gap, seed)` of the regret."""

    def engine(policy, env, seed, checkpoints):
        regret = np.array([profile(np.log2(env.gap), seed)])
        return SimpleNamespace(t=np.array([env.horizon]), regret=regret, form="held")

    found = vcl.worst_case({"p": vcl.OFUL}, [horizon], 2, engine=engine, **QUIET)
    assert not {*found.runs.seed} & {*found.trials.seed}
    return found


def worst_gap(profile):
    return np.log2(search(profile).runs.environment[0])


def hump(at, centre, width):
    return np.exp(-(((at - centre) / width) ** 2))


def test_finds_a_peak_between_doublings_on_the_hump_that_looks_lower():
    assert worst_gap(lambda at, _: hump(at, 3, 2) + 1.2 * hump(at, 9.375, 0.5)) == 9.375


def test_follows_a_regret_that_keeps_rising_to_the_largest_instance():
    assert 2 ** worst_gap(lambda at, _: 2**at) == pytest.approx(10**10 / 4, rel=0.1)


def test_finds_a_far_hump_behind_a_near_one():
    assert abs(worst_gap(lambda at, _: hump(at, 4, 2) + 50 * hump(at, 26, 3)) - 26) < 0.1


def test_a_plateau_is_not_climbed_step_by_step():
    assert search(lambda at, _: min(at, 8), 10**300).trials.environment.nunique() < 80


def test_warns_when_the_result_lacks_the_rare_runs_that_the_search_saw():
    with pytest.warns(UserWarning, match="rare runs decide"):
        search(lambda at, seed: 1 + 2**at * (seed in (1, 5)))


@pytest.mark.kernel
def test_the_family_is_an_argument():
    T, policy = 10**20, {"p": partial(vcl.LinUCB, alpha=40)}
    runs = vcl.worst_case(policy, T, 2, family=vcl.Decoy, effort=1, **QUIET).runs
    assert runs.environment[0] == pytest.approx(40, rel=0.15)
    assert runs.regret.mean() == pytest.approx(40 * (T * np.log(1e20)) ** 0.5, rel=0.15)
    with pytest.raises(ValueError, match="family must"):
        vcl.worst_case(policy, T, 2, family="decoy")


def test_one_stuck_run_does_not_decide():
    def profile(at, seed):
        return hump(at, 4, 2) + 20 * (seed == 1 and 5 < at < 8)

    assert worst_gap(profile) == 4


@pytest.mark.kernel
def test_agrees_with_a_fine_grid_of_real_runs():
    policy, T = {"p": partial(vcl.VCLSupLinUCB, corners=True)}, 10**30
    runs = vcl.worst_case(policy, T, 4, **QUIET).runs
    family = {gap: vcl.Staged(2, T, gap) for gap in 2 ** np.arange(5.5, 8.5, 1 / 12)}
    grid = vcl.sweep(policy, family, runs.seed, engine=vcl.fast_forward, progress=False, **QUIET)
    assert runs.regret.mean() > 0.95 * grid.groupby("environment").regret.mean().max()


def test_the_result_may_not_use_the_seeds_of_the_search():
    with pytest.raises(ValueError, match="share seeds"):
        vcl.worst_case({"p": vcl.OFUL}, [10**6], range(5))


@pytest.mark.parametrize(
    "policy, T, gap",
    [(vcl.VCLSupLinUCB, 1000, 16), (partial(vcl.LinUCB, alpha=0.03), 10**8, 0.03)],
    ids=["above √T/4", "below 1"],
)
@pytest.mark.kernel
def test_the_search_goes_as_far_as_the_family_needs(policy, T, gap):
    found = vcl.worst_case({"p": policy}, T, 30, family=vcl.Decoy, effort=4, **QUIET).runs
    options = {"engine": vcl.fast_forward, "progress": False, **QUIET}
    known = vcl.sweep({"p": policy}, {gap: vcl.Decoy(2, T, gap)}, found.seed, **options)
    assert found.regret.mean() > 0.8 * known.regret.mean()


def test_finds_a_peak_far_below_the_first_gaps():
    assert worst_gap(lambda at, _: hump(at, -9, 2) + hump(at, 5, 2) / 100) == -9
