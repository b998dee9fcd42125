"""The search for the staged instance that hurts a policy most."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vcl.blocks import fast_forward
from vcl.checking import checks
from vcl.environments import Staged
from vcl.sweeps import sweep

FRESH = 10**5  # the search takes only seeds below this


class WorstCase(NamedTuple):
    """Two tables as from `sweep`, whose environments are gaps: the result, and the search."""

    runs: pd.DataFrame
    trials: pd.DataFrame


def worst_case(
    policies: Mapping[Any, Any],
    horizons: Iterable[int],
    seeds: int | Iterable[int],
    *,
    d: int = 2,
    effort: int = 40,
    **options: Any,
) -> WorstCase:
    """Find each policy's worst gap of `Staged` at each horizon, and run it there on fresh seeds.

    Doubling gaps locate the humps of the regret, and the highest are tried in quarter octaves. Then
    the leader gets more seeds, until its mean is known to 5% and it beats its neighbours an eighth
    of an octave away. The result is a lower estimate: it can miss the peak by a few percent, and
    does not see runs too rare for its seeds.

    Args:
        policies: As in `sweep`.
        horizons: The values of T.
        seeds: Those of the result, which must be 10⁵ or more; or their count.
        d: The dimension, an even number.
        effort: The search starts with ⌈effort/log₁₀T⌉ seeds, and ends with at most 32 times that.
            A longer run needs fewer, as it averages over more stages.
        options: For `sweep`. The engine is by default `fast_forward`.
    """
    horizons = [checks.whole(T, "horizons", least=10) for T in np.ravel(np.array(horizons, object))]
    effort, fresh = checks.whole(effort, "effort"), checks.seeds(seeds, first=FRESH)
    if min(fresh) < FRESH or 32 * effort > FRESH:
        raise ValueError(f"the search and the result would share seeds; they divide at {FRESH}")
    options = {"engine": fast_forward, "progress": False, **options}

    def play(name: Any, horizon: int, gaps: Iterable[float], seeds: Any) -> pd.DataFrame:
        family = {gap: Staged(d, horizon, gap) for gap in gaps}
        return sweep({name: policies[name]}, family, seeds, **options)

    found = []
    for name, T in product(checks.named(policies, "policies"), horizons):
        gap, trials = _search(partial(play, name, T), T, math.ceil(effort / math.log10(T)))
        found.append((play(name, T, [gap], fresh), trials))
    return WorstCase(*(pd.concat(tables, ignore_index=True) for tables in zip(*found)))


def _search(play: Callable[..., pd.DataFrame], horizon: int, n: int) -> tuple[float, pd.DataFrame]:
    """The worst gap, and the runs that found it. Gaps are handled as octaves, log₂ g."""
    tables, regrets = [], defaultdict[float, list[float]](list)
    last = math.ceil(4 * math.log2(horizon) - 16) / 8  # from g = √T/4 on, the instance is the same

    def measure(octaves: Iterable[float], count: int, done: int = 0) -> bool:
        distinct = sorted({min(at, last) for at in octaves})
        gaps = {2.0**at: at for at in distinct if len(regrets[at]) == done}
        if gaps:
            tables.append(table := play(gaps, range(done, count)))
            for gap, regret in table.loc[table.t == horizon, ["environment", "regret"]].values:
                regrets[gaps[gap]].append(regret)
        return bool(gaps)

    def is_settled(runs: list[float]) -> bool:
        return len(runs) >= 32 * n or (len(runs) >= 4 * n and _error(runs) <= 0.05 * fmean(runs))

    def hope(at: float) -> float:
        return fmean(runs := regrets[at]) + (0 if is_settled(runs) else _error(runs))

    measure(range(1, 18), n)
    while max(regrets) < last and hope(max(regrets)) > max(map(hope, regrets)) / 2:
        measure([max(regrets) + 1], n)
    scan = pd.Series({at: fmean(runs) for at, runs in regrets.items()})
    is_peak = scan == scan.rolling(3, center=True, min_periods=1).max()
    for hump in scan[is_peak & (scan >= scan.max() / 3)].drop_duplicates().nlargest(3).index:
        measure([hump + i / 4 for i in range(-3, 4)], n)
    while True:
        done = len(regrets[leader := max(regrets, key=hope)])
        if not is_settled(regrets[leader]):  # one stuck run may be all of its lead
            measure([leader], 2 * done, done)
        elif not measure([leader + step for step in (-1 / 4, -1 / 8, 1 / 8, 1 / 4)], n):
            return 2.0**leader, pd.concat(tables)


def _error(runs: list[float]) -> float:
    mean, n = fmean(runs), len(runs)
    return math.hypot(*(run - mean for run in runs)) / math.sqrt(max(1, n * (n - 1)))
