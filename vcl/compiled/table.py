"""Which classes are compiled, and how. This module does not need numba."""

import math
import warnings
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from vcl.algorithm import VCLSupLinUCB
from vcl.baselines import OFUL, ConfidenceBall, Greedy, LinTS, LinUCB, SupLinUCB, VCLLinUCB
from vcl.checking import shipped
from vcl.guard import Guarded, GuardedLinUCB
from vcl.numerics import jit
from vcl.numerics.precision import Array
from vcl.playing.protocol import is_blank, stale
from vcl.widths import PaperWidth

FINITE, SEGMENT, POLYTOPE = range(3)  # what the arms stand for
NOT_AS_SHIPPED = "vcl is not as shipped"


class Rule(NamedTuple):
    """A policy's settings, as numbers."""

    scale: float = 0.0  # the radius, or what multiplies it; C for a varying level
    delta: float = math.nan
    penalty: float = 1.0
    log_a: float = math.nan  # set only for a varying level
    floor: float = 0.0  # SupLinUCB exploits below this width
    critical: Array = np.empty(0)  # for each layer that the descent can resume at, ω*²
    margin: Array = np.empty(0)  # and how far below the best an arm survives
    shocks: Array = np.empty((0, 0))  # LinTS's standard Gaussians; round t takes row t − first
    first: float = 0.0
    shape: int = FINITE


class Entry(NamedTuple):
    kernel: str  # the function in `kernels` that mirrors `choose`
    rule: Callable[[Any, int], Rule]  # from the policy and the number of arms
    fits: Callable[[Any], bool] = lambda policy: True  # False if a setting is beyond the kernel
    descends: bool = False  # whether it resumes a descent through `surviving`


def _calibrated(policy: Any, arms: int) -> Rule:
    return Rule(float(policy.scale), float(policy.delta), float(policy.ridge.penalty))


def _paper_width(policy: Any, arms: int) -> Rule:
    width = policy.width
    if width.level == "fixed":
        return Rule(width(1.0))
    return Rule(width.C * math.sqrt(width.d / policy.d), log_a=width.log_a)


def _layers(rule: Rule, policy: Any) -> Rule:
    depths = range(len(policy.layers))
    critical = np.array([*map(policy.critical, depths)], float)
    return rule._replace(critical=critical, margin=np.array([*map(policy.margin, depths)], float))


def _algorithm_1(policy: VCLSupLinUCB, arms: int) -> Rule:
    """Runs share their thresholds, which would otherwise be a third of the work of each."""
    shared = _thresholds(policy.width.settings())
    policy.width.solved |= shared
    rule = _layers(_paper_width(policy, arms), policy)
    shared |= policy.width.solved
    return rule


_thresholds: Callable[[Any], dict[Any, float]] = lru_cache(16)(lambda settings: {})


def _guard_fits(guard: Any) -> bool:
    inner = guard.inner
    is_linucb = type(inner) is LinUCB and shipped.owns(inner)
    return is_linucb and bool(guard.hold or not inner.hold) and not inner.holds_for


def _has_paper_width(policy: Any) -> bool:
    return type(policy.width) is PaperWidth and shipped.owns(policy.width)


def _layers_fit(policy: Any) -> bool:
    return _has_paper_width(policy) and policy.last_layer == len(policy.layers) - 1


_GUARD = Entry("guard", lambda p, arms: _layers(Rule(float(p.inner.alpha)), p), _guard_fits, True)
TABLE: dict[type, Entry] = {
    VCLSupLinUCB: Entry("algorithm_1", _algorithm_1, _layers_fit, descends=True),
    **dict.fromkeys([Guarded, GuardedLinUCB], _GUARD),
    SupLinUCB: Entry("suplinucb", lambda p, arms: Rule(p.radius(arms), floor=p.floor)),
    OFUL: Entry("oful", _calibrated),
    ConfidenceBall: Entry("ball", _calibrated),
    LinTS: Entry("lints", _calibrated),
    VCLLinUCB: Entry("vcl_linucb", _paper_width, _has_paper_width),
    LinUCB: Entry("vcl_linucb", lambda policy, arms: Rule(float(policy.alpha))),
    Greedy: Entry("vcl_linucb", lambda policy, arms: Rule()),
}


def entry_for(policy: Any) -> Entry | None:
    """How to compile `policy`; None unless a kernel would play just as the readable code does."""
    entry = TABLE.get(type(policy))
    if not (entry and shipped.owns(policy) and entry.fits(policy) and is_usable()):
        return None
    ridges = policy.ridges_within()
    are_apart = len(set(map(id, ridges))) == len(ridges)
    return entry if are_apart and all(map(_is_plain, ridges)) else None


def _is_plain(ridge: Any) -> bool:
    """The kernels update Λ⁻¹ in place, which would lose digits under a tiny penalty."""
    is_ours = shipped.owns(ridge)
    return is_ours and (is_blank(ridge) or (ridge.inverse.max() < 1e3 and not stale(ridge)))


def is_usable() -> bool:
    """Whether the kernels can run, and mirror the code that is loaded. If not the latter, warn."""
    if not jit.available():
        return False
    if change := (found := shipped.status()).patched or found.edited:
        _warn_once(change)
    return not change


@cache
def _warn_once(change: str) -> None:
    message = f"{NOT_AS_SHIPPED}: {change} has changed. Your code is played, on the slower path"
    warnings.warn(message, stacklevel=5)
