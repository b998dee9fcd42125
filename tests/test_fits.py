import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vcl
from vcl.fits import power_of

HORIZONS = [10**6, 10**20, 10**80, 10**300]


def table(powers, seeds=3):
    rows = [
        (name, T, seed, 2, T, t, (1 + seed) * 2 * t**0.5 * np.log(float(T)) ** power)
        for name, power in powers.items()
        for T in HORIZONS
        for seed in range(seeds)
        for t in (100, T)
    ]
    columns = ["policy", "environment", "seed", "d", "horizon", "t", "regret"]
    return pd.DataFrame(rows, columns=columns)


def test_exact_powers_are_recovered_in_the_tables_order(tmp_path):
    runs = table({"b": 1.5, "a": 0.5})
    runs.to_csv(tmp_path / "runs.csv", index=False)
    for given in (runs, pd.read_csv(tmp_path / "runs.csv"), pd.concat([runs[:9], runs[9:]])):
        found = vcl.fit_power(given)
        assert list(found) == ["power", "low", "high"] and list(found.index) == ["b", "a"]
        np.testing.assert_allclose(found, [[1.5] * 3, [0.5] * 3])


def test_the_interval_is_the_regressions_and_a_literal_jackknifes():
    x, runs = np.array([2, 3, 5, 8, 13]), np.random.default_rng(0).uniform(1, 2, (6, 5))

    def line(rows):
        return stats.linregress(np.log(x), np.log(rows.mean(axis=0)))

    slopes = np.array([line(np.delete(runs, i, 0)).slope for i in range(6)])
    jackknife = 5 / 6 * ((slopes - slopes.mean()) ** 2).sum()
    se = np.sqrt(line(runs).stderr ** 2 + jackknife)
    expected = stats.t.interval(0.95, 3, line(runs).slope, se)
    assert list(power_of(x, runs)[["low", "high"]]) == pytest.approx(expected)


def test_the_interval_covers_the_truth_also_with_fewer_seeds_at_the_end():
    rng, x, covered = np.random.default_rng(0), np.array([25, 35, 50, 70, 100]), []
    for _ in range(300):
        runs = x**0.7 * rng.uniform(0.8, 1.2, (10, 5))
        runs[6:, -1] = np.nan
        _, low, high = power_of(x, runs)
        covered.append([low < 0.7 < high, high - low < 0.5])
    assert np.mean(covered, axis=0).min() > 0.95


@pytest.mark.parametrize(
    "spoil, message",
    [
        (lambda runs: [runs], "from vcl.sweep"),
        (lambda runs: pd.concat([runs, runs.assign(environment="other")]), "mixes environments"),
        (lambda runs: runs.assign(d=runs.seed + 2), "one d"),
        (lambda runs: runs[runs.horizon < 10**30], "3 or more horizons"),
        (lambda runs: runs[runs.seed == 0], "at least 2 seeds"),
        (lambda runs: runs.assign(regret=0.0), "positive"),
        (lambda runs: runs[runs.t == 100], "equal to the horizon"),
    ],
)
def test_what_has_no_power_is_refused(spoil, message):
    with pytest.raises(ValueError, match=message):
        vcl.fit_power(spoil(table({"a": 1})))
