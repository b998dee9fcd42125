"""The search for the instance of a family that hurts a policy most."""

import math
import pickle
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import islice, product
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vcl.blocks import fast_forward
from vcl.checking import checks
from vcl.environments import Environment, Staged
from vcl.fits import standard_error
from vcl.sweeps import sweep

FRESH = 10**5  # the search takes only seeds below this


class WorstCase(NamedTuple):
    """Two tables as from `sweep`, whose environments are gaps: the result, and the search."""

    runs: pd.DataFrame
    trials: pd.DataFrame


def worst_case(
    policies: Mapping[Any, Any], horizons: Iterable[int], seeds: int | Iterable[int],
    *, family: Callable[[int, int, float], Environment] = Staged, d: int = 2, effort: int = 40,
    **options: Any,
) -> WorstCase:  # fmt: skip
    """Find each policy's worst gap at each horizon, and run it there on fresh seeds.

    The gap is halved and doubled until the regret falls off or the instance stops changing, and the
    highest humps are tried in quarter octaves. Then the leader gets more seeds, until its mean is
    known to 5% and it beats its neighbours. The result is a lower estimate: it can miss the peak by
    a few percent, and does not see runs too rare for its seeds.

    Args:
        policies: As in `sweep`.
        horizons: The values of T.
        seeds: Those of the result, which must be 10⁵ or more; or their count.
        family: What makes an instance from d, T and the gap: `Staged`, `Decoy` or your own.
        d: The dimension.
        effort: The search starts with ⌈effort/log₁₀T⌉ seeds, and ends with at most 32 times that.
            A longer run needs fewer, as it averages over more stages.
        options: For `sweep`. The engine is by default `fast_forward`.
    """
    horizons = [checks.whole(T, "horizons", least=10) for T in np.ravel(np.array(horizons, object))]
    effort, fresh = checks.whole(effort, "effort"), checks.seeds(seeds, first=FRESH)
    if min(fresh) < FRESH or 32 * effort > FRESH:
        raise ValueError(f"the search and the result would share seeds; they divide at {FRESH}")
    if not callable(family):
        raise ValueError(f"family must make an instance, as vcl.Decoy does; got {family!r}")
    options = {"engine": fast_forward, "progress": False, **options}

    def play(name: Any, horizon: int, gaps: Iterable[float], seeds: Any) -> pd.DataFrame:
        worlds = {gap: family(d, horizon, gap) for gap in gaps}
        return sweep({name: policies[name]}, worlds, seeds, **options)

    found = []
    for name, T in product(checks.named(policies, "policies"), horizons):
        n = math.ceil(effort / math.log10(T))
        gap, trials = _search(partial(play, name, T), partial(family, d, T), d, T, n)
        found.append((runs := play(name, T, [gap], fresh), trials))
        seen = trials.regret[(trials.environment == gap) & (trials.t == T)].mean()
        if runs.regret[runs.t == T].mean() < seen / 10:
            message = f"rare runs decide the regret of {name!r} at T = {T:.3g}: the search saw a "
            message += f"mean of {seen:.3g}, far above the result; take more seeds"
            warnings.warn(message, stacklevel=2)
    return WorstCase(*(pd.concat(tables, ignore_index=True) for tables in zip(*found)))


def _search(play: Any, make: Any, d: int, horizon: int, n: int) -> tuple[float, pd.DataFrame]:
    """The worst gap, and the runs that found it. Gaps are handled as octaves, log₂ g."""
    tables, regrets = [], defaultdict[float, list[float]](list)
    last = math.ceil(4 * math.log2(horizon) - 16) / 8  # √T/4, where the far gaps end at first

    def measure(octaves: Iterable[float], count: int, done: int = 0) -> bool:
        distinct = sorted({min(at, last) for at in octaves})
        gaps = {2.0**at: at for at in distinct if len(regrets[at]) == done}
        if gaps:
            tables.append(table := play(gaps, range(done, count)))
            for gap, regret in table.loc[table.t == horizon, ["environment", "regret"]].values:
                regrets[gaps[gap]].append(regret)
        return bool(gaps)

    def is_settled(runs: list[float]) -> bool:
        return len(runs) >= (4 if standard_error(runs) <= 0.05 * fmean(runs) else 32) * n

    def hope(at: float) -> float:
        return fmean(runs := regrets[at]) + (0 if is_settled(runs) else standard_error(runs))

    def goes_on(top: float) -> bool:  # on a plateau, the far gaps are a cheaper way to look
        recent = [hope(top - i) for i in range(6)]
        return recent[0] > max(map(hope, regrets)) / 2 and max(recent) > 1.1 * min(recent)

    def widens(end: float, step: int) -> bool:
        if abs(end) > 600 or _are_alike(make, end, end + step):
            return False
        best, inner = max(map(hope, regrets)), sorted(regrets, key=lambda at: abs(at - end))[:2][-1]
        # On vcl's families a gap g costs less than g√(dT ln T), so below that nothing can hide.
        may_hide = step < 0 and 2**end * math.sqrt(d * horizon * math.log(horizon)) > best > 0
        return may_hide or hope(end) > min(best / 2, hope(inner))

    measure(range(1, 18), n)
    while max(regrets) < last and goes_on(max(regrets)):
        measure([max(regrets) + 1], n)
    while widens(min(regrets), -1):
        measure([min(min(regrets) - 1, 1.5 * min(regrets) // 1)], n)  # in growing strides
    scan = pd.Series({at: fmean(runs) for at, runs in regrets.items()}).sort_index()
    is_peak = scan == scan.rolling(3, center=True, min_periods=1).max()
    for hump in scan[is_peak & (scan >= scan.max() / 3)].drop_duplicates().nlargest(3).index:
        measure([hump + i / 4 for i in range(-3, 4)], n)
    if last > (near := max(regrets) + 2):
        measure(np.linspace(last, near, 8, endpoint=False).tolist(), n)
    while widens(last, 1):
        measure([last := last + 1], n)
    while True:
        done = len(regrets[leader := max(regrets, key=hope)])
        around = [leader + step for step in (-1 / 4, -1 / 8, 1 / 8, 1 / 4)]
        strides = (leader + sign * 2**i for i in range(7) for sign in (-1, 1))
        if leader > near and measure([at for at in strides if at > near], 4 * n):
            continue  # the far gaps are sparse, so look between them first
        if not is_settled(regrets[leader]):  # one stuck run may be all of its lead
            measure([leader], 2 * done, done)
        elif not measure(around, n):
            return 2.0**leader, pd.concat(tables)


def _are_alike(make: Callable[[float], Environment], *octaves: float) -> bool:
    """Whether these gaps give one instance. A gap that the family refuses gives no other."""
    try:
        worlds = [(env := make(2.0**at), *env.draw(0)) for at in octaves]
        return len({pickle.dumps((e.noise_scale, x, [*islice(s, 100)])) for e, x, s in worlds}) == 1
    except (ValueError, pickle.PicklingError, TypeError, AttributeError) as error:
        return isinstance(error, ValueError)
