import inspect
import math

import numpy as np
import pytest
from scipy import integrate, stats

import vcl
from vcl import bounds, widths


@pytest.mark.parametrize(
    "d, T, delta, expected",
    [(1, 64, 0.5, 4), (1, 65, 0.5, 5), (2, 2000, 0.1, 9), (100, 1, 0.9, 0), (2, 10**300, 0.1, 502)],
)
def test_last_layer(d, T, delta, expected):
    assert widths.last_layer(d, T, delta) == expected


def test_worked_values():
    # T = e⁴ is not whole, so take T = 100, δ = 1/e, d = 4: A = 100·ln⁴100·e²/4.
    a = 25 * math.log(100) ** 4 * math.e**2
    log_a = widths.log_scale(4, 100, 1 / math.e)
    assert widths.varying_level(0.5, log_a) == pytest.approx(math.sqrt(math.log(a / 4)))
    assert widths.varying_level(np.array([0.0, 1e-4]), log_a).tolist() == [1, 1]
    assert widths.varying_level(1.0, widths.log_scale(3, 1, 0.1)) == 1
    assert widths.fixed_level(1, 64, 0.5) == pytest.approx(math.sqrt(math.log(640)))
    assert widths.oful_radius(5, math.exp(-2)) == pytest.approx(4)
    assert widths.confidence_ball_radius(3, 1, math.exp(-3)) == pytest.approx(8)
    assert widths.confidence_ball_radius(2, 100, 0.1) == pytest.approx(116.5026, abs=1e-4)
    assert widths.suplinucb_radius(5, 100, 0.1) == pytest.approx(2.145966)
    assert widths.thompson_radius(4, 1, math.exp(-1)) == pytest.approx(6)
    assert widths.gaussian_radius(1, 0.05) == pytest.approx(2.959964)
    assert widths.subgaussian_radius(4, math.exp(-4)) == pytest.approx(1 + math.sqrt(20))


@pytest.mark.parametrize("T", [1, 10**4, 10**300])
def test_critical_omega_inverts_the_width(T):
    policy = vcl.VCLSupLinUCB(3, T, C=1.5)
    for zeta in {0, policy.last_layer // 2, policy.last_layer}:
        assert policy.width(math.sqrt(policy.critical(zeta))) * 2.0**zeta == pytest.approx(1, 1e-13)


@pytest.mark.parametrize(
    "noise, radius",
    [("gaussian", widths.gaussian_radius), ("subgaussian", widths.subgaussian_radius)],
)
def test_sufficient_C_is_the_least_that_serves_every_d_and_gamma(noise, radius):
    d, gamma = np.arange(1, 300)[:, None], np.geomspace(0.5, 1e-100, 2000)
    needed = (radius(d, gamma) / np.sqrt(d * np.log(1 / gamma))).max()
    assert 0 <= vcl.sufficient_C(noise) - needed < 1e-3


def test_expected_miss_matches_its_integral():
    tail = integrate.quad(lambda b: (1 + b * b) * math.exp(-b * b / 2), 1, np.inf)[0]
    scale = 2 * 0.1 * 3 / (100 * math.log(1e4) ** 2 * math.log(10))
    assert 1 <= bounds.expected_miss(3, 10**4, 0.1, 2) / scale / (math.exp(-0.5) + tail) < 1.002


def test_regret_threshold_matches_a_direct_minimum():
    d, T, delta, C = 2, 10**10, 0.1, 2.0
    A = T * math.log(T) ** 4 * math.log(1 / delta) ** 2 / (d * delta**2)
    terms = [2**z * max(1, math.log(A / (4**z * C**2 * d))) for z in range(20)]
    factor = 2 * C**2 * d**2 * math.log(1 + T / d)
    direct = min(factor * sum(terms[: z + 1]) + T / 2 ** (z + 1) for z in range(20))
    assert bounds.regret_threshold(d, T, delta, C) == pytest.approx(8 * direct)


@pytest.mark.parametrize("gap", [0.3, math.sqrt(2), 4.0])
def test_floor_is_below_the_exact_bayes_error_of_one_stage(gap):
    env = vcl.Staged(2, 300, gap)
    # With perfect use of the data the two thirds are gap/√2 standard deviations apart at most.
    error = 2 * stats.norm.sf(gap / math.sqrt(8))
    exact = env.stages * gap * math.sqrt(env.stage_length) / 12 * error
    assert 0.05 * exact < bounds.staged_floor(env) <= exact


def test_regret_excess_is_four_misses_for_each_round_and_layer():
    miss = 2.01 * 3 * 0.1 * 2 / (1e3 * math.log(1e6) ** 2 * math.log(10))
    assert bounds.regret_excess(2, 10**6, 0.1, 3.0) == pytest.approx(4 * 10**6 * 13 * miss)


SETTINGS = {"d": 2, "horizon": 10**18, "rounds": 10**18, "t": 10**18, "arms": 10, "zeta": 3}
SETTINGS |= {"height": 3, "delta": 0.125, "gamma": 0.125, "C": 3, "gap": 0.5, "slack": 2}
FORMULAS = [
    formula
    for module in (bounds, widths)
    for _, formula in inspect.getmembers(module, inspect.isfunction)
    if {"d"} < {*inspect.signature(formula).parameters} | {"d"} <= {*SETTINGS}
]


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.__name__)
def test_a_formula_takes_the_numbers_that_a_policy_takes(formula):
    plain = {name: SETTINGS[name] for name in inspect.signature(formula).parameters}
    for form in (float, np.float64, lambda x: np.array([x])[0]):  # the last as from a table
        assert formula(*map(form, plain.values())) == formula(**plain)
    if "horizon" in plain:
        assert formula(**plain | {"horizon": np.array([10**18])}) == formula(**plain)


def test_a_horizon_need_be_whole_only_where_layers_are_counted():
    assert bounds.potential(2, 2.5) == pytest.approx(4 * math.log(2.25))
    with pytest.raises(ValueError, match="horizon must be a whole number"):
        bounds.regret_threshold(2, 2.5, 0.1, 3.0)
