"""The explicit bounds that the book derives. L stands for ln(1 + T/d).

Those for Algorithm 1 hold for the varying level, T ≥ 2, δ ≤ ½ and C ≥ `sufficient_C(noise)`.
"""

import math

from vcl import widths
from vcl.checking import checks
from vcl.environments import Staged


def potential(d: int, rounds: int) -> float:
    """2d·ln(1 + n/d), which bounds Σω² over n rounds of one layer (Lemma 8)."""
    return 2 * d * (math.log(d + rounds) - math.log(d))


def expected_miss(d: int, horizon: int, delta: float, C: float) -> float:
    """2.01·C√(d/A), which bounds the expected error outside the band (Lemma 5)."""
    return 2.01 * C * math.sqrt(d) * math.exp(-widths.log_scale(d, horizon, delta) / 2)


def layer_size(zeta: int, d: int, horizon: int, delta: float, C: float) -> float:
    """2C²d²·4^ζ·a·L with a = max{1, ln(A·4^(−ζ)/(C²d))}, which bounds the size of layer ζ < ζ₀."""
    omega = 2.0**-zeta / (C * math.sqrt(d))
    level = float(widths.varying_level(omega, widths.log_scale(d, horizon, delta)))
    return potential(d, horizon) * (level / omega) * (level / omega)


def regret_threshold(d: int, horizon: int, delta: float, C: float) -> float:
    """The least over z < ζ₀ of 8·(Σ_{ζ≤z} 2^(−ζ)·layer_size(ζ) + T·2^(−z−1)) (Theorem 2)."""
    best, shallow = float(horizon), 0.0
    for zeta in range(widths.last_layer(d, horizon, delta)):
        shallow += 2.0**-zeta * layer_size(zeta, d, horizon, delta, C)
        best = min(best, shallow + horizon * 2.0 ** (-zeta - 1))
    return 8 * best


def regret_excess(d: int, horizon: int, delta: float, C: float) -> float:
    """4Tζ₀·expected_miss, which bounds E max{R_T − regret_threshold, 0} (Theorem 2)."""
    return expected_miss(d, horizon, delta, C) * horizon * 4 * widths.last_layer(d, horizon, delta)


def guarded_regret(d: int, horizon: int, slack: float = 1.0) -> float:
    """8(s + 1/s)(√d + 1.23)√(dTL) + JdL: it bounds the expected regret of `Guarded`.

    Here s is the guard's slack, and J its number of layers.
    """
    spent, layers = potential(d, horizon) / 2, len(widths.guard_schedule(d, horizon, slack))
    leading = 8 * (slack + 1 / slack) * (math.sqrt(d) + 1.23) * math.sqrt(spent * horizon)
    return leading + layers * spent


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
