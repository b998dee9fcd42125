"""Statistics of a sweep: the interval of a mean, and fitted powers."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit


def standard_error(values: Any) -> float:
    mean, n = np.mean(values), len(values)  # by hypot, since the squares of 10¹⁶⁰ overflow
    return math.hypot(*(value - mean for value in values)) / math.sqrt(max(1, n * (n - 1)))


def interval(samples: ArrayLike) -> tuple[float, float]:
    """A 95% t interval for the mean of independent samples of a quantity such as regret.

    If none is negative and yet the interval would be, as when one run in many is stuck, it is
    taken for the logarithm of the mean. So it does not suit a quantity of unknown sign.
    """
    if (n := len(values := np.asarray(samples, dtype=float))) < 2:
        return math.nan, math.nan
    mean, half = float(values.mean()), float(stdtrit(n - 1, 0.975) * standard_error(values))
    if half > mean > 0 <= values.min():
        return mean * math.exp(-half / mean), mean * math.exp(half / mean)
    return mean - half, mean + half


def power_of(x: ArrayLike, runs: ArrayLike) -> pd.Series:
    """The `power` p in mean(runs) ∝ xᵖ, and the ends `low` and `high` of its 95% interval.

    `runs` has a row for each seed and a column for each x, with NaN for a run not played. The error
    adds the spread over seeds (a jackknife) to the scatter about the line, and so errs wide.
    """
    log_x, values = np.log(np.asarray(x, dtype=float)), np.asarray(runs, dtype=float)
    played, total = np.isfinite(values), np.nansum(values, axis=0)
    if (seeds := played.sum(axis=0)).min() < 2 or (np.nan_to_num(values) >= total).any():
        raise ValueError("a power needs at least 2 seeds with a positive result at every point")
    y, left_out = np.log(total / seeds), (total - np.nan_to_num(values)) / (seeds - played)
    line, unscaled = np.polyfit(log_x, y, 1, cov="unscaled")
    scatter = unscaled[0, 0] * ((y - np.polyval(line, log_x)) ** 2).sum() / max(1, len(y) - 2)
    jackknife = (len(values) - 1) * np.var(np.polyfit(log_x, np.log(left_out).T, 1)[0])
    half = stdtrit(max(1, min(len(y) - 2, seeds.min() - 1)), 0.975) * math.sqrt(scatter + jackknife)
    return pd.Series({"power": line[0], "low": line[0] - half, "high": line[0] + half})


def fit_power(runs: pd.DataFrame) -> pd.DataFrame:
    """For each policy, the power of ln T in R/(d√T), as `power_of` gives it.

    `runs` is a table from `sweep` or `worst_case`, with one d, three or more horizons, and one
    environment for each policy and horizon. The interval leaves out the bias of finite horizons.
    """
    if not {"policy", "seed", "d", "horizon", "t", "regret"} <= {*getattr(runs, "columns", ())}:
        raise ValueError("runs must be a table from vcl.sweep, or vcl.worst_case(...).runs")
    T, powers = runs.horizon.astype(float), {}
    final = runs.assign(T=T, scaled=runs.regret / T**0.5)[runs.t.astype(float) == T]
    for name, rows in final.groupby("policy", sort=False):
        if rows.duplicated(["T", "seed"]).any() or rows.d.nunique() > 1:
            raise ValueError(f"runs mixes environments for {name!r}; select one family and one d")
        table = rows.pivot(index="seed", columns="T", values="scaled")
        if len(table.columns) < 3 or table.columns.min() < 2:
            raise ValueError(f"runs needs 3 or more horizons above 1 for {name!r}")
        powers[name] = power_of(np.log(table.columns), table)
    if not powers:
        raise ValueError("runs has no row with t equal to the horizon")
    index = pd.Index([*powers], name="policy", tupleize_cols=False)
    return pd.DataFrame([*powers.values()], index)
