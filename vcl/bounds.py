"""The explicit bounds that the book derives. L stands for ln(1 + T/d).

Start with `proved`. `expected_miss`, `regret_threshold` and `regret_excess` give a looser bound for
Algorithm 1, with the varying level, T ≥ 2, δ ≤ ½ and the C of Corollary 4, `sufficient_C(noise)`.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vcl import widths
from vcl.algorithm import VCLSupLinUCB
from vcl.baselines import OFUL, VCLLinUCB
from vcl.checking import checks, shipped
from vcl.environments import Staged
from vcl.numerics.precision import Array


def proved(policy: VCLSupLinUCB | VCLLinUCB | OFUL) -> float:
    """The book's bound on the regret of `policy` over its horizon, round by round or in blocks.

    It holds for any ‖θ‖ ≤ 1 and 1-sub-Gaussian noise. What no proof covers raises a ValueError.

    - `VCLSupLinUCB` and `VCLLinUCB`: it bounds the *expected* regret, on sets that are fixed before
      play. They need the varying level, T ≥ 2, δ ≤ ½ and C²d > 4/3, as for C = 1 and d ≥ 2.
    - `OFUL`: it holds *with probability 1 − δ*, also on sets that adapt. It needs a scale ≥ 1.
    """
    d, T, dL, held = _settings(policy, VCLSupLinUCB, VCLLinUCB, OFUL)
    if isinstance(policy, OFUL):
        radius = policy.scale * float(widths.oful_radius(dL / 2, policy.delta))
        return 2 * radius * math.sqrt(held * (T + 2 * dL) * dL)
    c, log_a = policy.width.C * math.sqrt(d), policy.width.log_a
    if isinstance(policy, VCLSupLinUCB):
        accuracies, last = 0.5 ** np.arange(policy.last_layer + 1), policy.last_layer
        with np.errstate(divide="ignore", over="ignore"):  # a layer may be too deep to fill
            sizes = dL / np.log1p([policy.critical(zeta) for zeta in range(last)])
            shallow = [(accuracies[:z] - accuracies[z]) @ sizes[:z] for z in range(last + 1)]
        miss = c * math.sqrt(3 / math.e) * (1 - 4 / (3 * c * c)) ** (-d / 2) * math.exp(-log_a / 2)
        return float(8 * min(accuracies * T + shallow) + 4 * last * miss * T)
    typical, first = np.logaddexp(1, log_a + np.array([math.log(2 * held * dL / T), 0]))
    bonuses = c * math.sqrt(held * dL * (T * typical + 2 * dL * first))
    # An upper sum of ∫ W·p. Beyond its end, p is far below 1/T.
    z = np.geomspace(2, 10 + 3 * math.sqrt((d + 2) * (dL / d + math.log(c * d) + 20)), 10**5)
    widest = np.exp(np.minimum(0, (z[1:] / c) ** 2 - log_a) / 2)
    misses = _shortfall(2, c, log_a) + (widest * error_tail(policy, z[:-1])) @ np.diff(z)
    return float(bonuses + math.sqrt(held * (T + 2 * dL) * (1 + dL)) + T * misses)


def error_tail(policy: VCLLinUCB, z: ArrayLike) -> Array:
    """p(z): it bounds the chance that ‖θ̂ − θ‖_Λ ever exceeds z, on sets fixed before play."""
    d, T, dL, held = _settings(policy, VCLLinUCB)
    c, log_a, y = policy.width.C * math.sqrt(d), policy.width.log_a, np.maximum(z, 2.0)
    lag = _shortfall(y + 1 / y, c, log_a) * math.sqrt(T / dL)
    log_q = np.log(y * (math.sqrt(held) * (policy.width(1.0) + y) + lag) * (d + 15 * dL))
    log_p = np.log(9 * (1 + dL) * (1 + log_q)) + d * np.log(2 * y) + (d - 1) * log_q - y * y / 2
    return np.exp(np.minimum(0, log_p))


def _shortfall(z: Any, c: float, log_a: float) -> Any:
    """A bound on h(z), the most by which the error zω can exceed the width."""
    return np.exp(np.minimum(np.log(z), np.log(2 * c * c / z) - 1 + ((z / c) ** 2 - log_a) / 2))


def _settings(policy: Any, *kinds: type) -> tuple[int, float, float, float]:
    """d, T, dL and 1 + η, if a proof covers the policy."""
    name = getattr(policy, "__name__", type(policy).__name__)
    if type(policy) not in kinds or not shipped.owns(policy):
        covered = ", ".join(f"{kind.__name__}(d, T)" for kind in kinds)
        raise ValueError(f"policy: no proof here covers {name}; give one of {covered}")
    d, T = policy.d, policy.horizon
    needs = {"a horizon from 2 to 1e300": T and 2 <= T <= 10**300}
    needs["penalty = 1"] = all(ridge.penalty == 1 for ridge in policy.ridges_within())
    if isinstance(policy, OFUL):
        needs["scale ≥ 1"] = policy.scale >= 1
    else:
        is_varying = type(width := policy.width) is widths.PaperWidth and width.level == "varying"
        needs |= {"level='varying'": is_varying, "delta ≤ ½": policy.delta <= 0.5}
        needs["C²d > 4/3, as for C = 1 and d ≥ 2"] = is_varying and width.C**2 * d > 4 / 3
    if lacking := [need for need, is_met in needs.items() if not is_met]:
        raise ValueError(f"policy: the proof for {name} needs {lacking[0]}")
    return d, float(T), potential(d, T) / 2, 1 + (policy.hold or policy.default_hold)


@checks.reads_settings
def potential(d: int, rounds: int) -> float:
    """2d·ln(1 + n/d), which bounds Σω² over n rounds of one layer (Lemma 8)."""
    return 2 * d * (math.log(d + rounds) - math.log(d))


@checks.reads_settings
def expected_miss(d: int, horizon: int, delta: float, C: float) -> float:
    """2.01·C√(d/A), which bounds the expected error outside the band (Lemma 5)."""
    return 2.01 * C * math.sqrt(d) * math.exp(-widths.log_scale(d, horizon, delta) / 2)


@checks.reads_settings
def layer_size(zeta: int, d: int, horizon: int, delta: float, C: float) -> float:
    """2C²d²·4^ζ·a·L with a = max{1, ln(A·4^(−ζ)/(C²d))}, which bounds the size of layer ζ < ζ₀."""
    omega = 2.0**-zeta / (C * math.sqrt(d))
    level = float(widths.varying_level(omega, widths.log_scale(d, horizon, delta)))
    return potential(d, horizon) * (level / omega) * (level / omega)


@checks.reads_settings
def regret_threshold(d: int, horizon: int, delta: float, C: float) -> float:
    """The least over z < ζ₀ of 8·(Σ_{ζ≤z} 2^(−ζ)·layer_size(ζ) + T·2^(−z−1)) (Theorem 2)."""
    best, shallow = float(horizon), 0.0
    for zeta in range(widths.last_layer(d, horizon, delta)):
        shallow += 2.0**-zeta * layer_size(zeta, d, horizon, delta, C)
        best = min(best, shallow + horizon * 2.0 ** (-zeta - 1))
    return 8 * best


@checks.reads_settings
def regret_excess(d: int, horizon: int, delta: float, C: float) -> float:
    """4Tζ₀·expected_miss, which bounds E max{R_T − regret_threshold, 0} (Theorem 2)."""
    return expected_miss(d, horizon, delta, C) * horizon * 4 * widths.last_layer(d, horizon, delta)


@checks.reads_settings
def guarded_regret(d: int, horizon: int, slack: float = 1.0) -> float:
    """8(s + 1/s)(√d + 1.23)√(dTL) + JdL: it bounds the expected regret of `Guarded`.

    Here s is the guard's slack, and J its number of layers.
    """
    spent, layers = potential(d, horizon) / 2, len(widths.guard_schedule(d, horizon, slack))
    leading = 8 * (slack + 1 / slack) * (math.sqrt(d) + 1.23) * math.sqrt(spent * horizon)
    return leading + layers * spent


@checks.reads_settings
def guarded_gap_regret(d: int, horizon: int, gap: float, slack: float = 1.0) -> float:
    """[512ρ²dL + 32Tw²(2d + (1 + 1.21√J)²)]/Δ + JdL: another bound on it, for easy instances.

    Each action that the guard may play must be optimal, or worse by at least Δ = `gap`. Finite
    sets and corners can satisfy that; a polytope that is cut cannot. ρ is the radius at height J.
    """
    spent, layers = potential(d, horizon) / 2, len(widths.guard_schedule(d, horizon, slack))
    exploring = 512 * widths.guard_radius(d, layers) ** 2 * spent
    finest = horizon * widths.guard_accuracy(d, horizon, slack) ** 2
    misled = 32 * finest * (2 * d + (1 + 1.21 * math.sqrt(layers)) ** 2)
    return (exploring + misled) / checks.positive(gap, "gap") + layers * spent


def staged_floor(env: Staged) -> float:
    """k·g√n/12·max{1 − h/√8, ½·exp(−h²/4)}: no policy's mean regret on `env` is lower.

    Here g = min(gap, √n/4) and h = 2g/d. It is for Gaussian noise, and peaks at gap = d/√2.
    """
    if (env.noise, env.noise_scale) != ("gaussian", 1):
        raise ValueError("noise: the floor is proved only for 'gaussian' with noise_scale = 1")
    root_n = math.sqrt(env.stage_length)
    gap = min(env.gap, root_n / 4)
    signal = 2 * gap / env.d
    confusion = max(1 - signal / math.sqrt(8), math.exp(-signal * signal / 4) / 2)
    return env.stages * gap * root_n / 12 * confusion
