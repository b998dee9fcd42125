"""Every confidence formula, once.

Throughout, ω = √(xᵀΛ⁻¹x), and a *radius* is what multiplies ω to make a width.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri

from vcl.checking import checks
from vcl.numerics.precision import Real


def last_layer(d: int, horizon: int, delta: float) -> int:
    """ζ₀ = ⌈log₂(√(T/d)/δ)⌉, clamped at 0 (line 1 of Algorithm 1)."""
    top, bottom = checks.probability(delta, "delta").as_integer_ratio()
    # In integers, so that exact powers of two and T = 10³⁰⁰ come out right.
    ratio = -(-checks.whole(horizon, "horizon") * bottom**2 // (checks.whole(d, "d") * top**2))
    return ((ratio - 1).bit_length() + 1) // 2


@checks.reads_settings
def log_scale(d: int, horizon: int, delta: float) -> float:
    """ln A, where A = T ln⁴T ln²(1/δ)/(dδ²). It is −∞ at T = 1, which makes α = 1."""
    if horizon == 1:
        return -math.inf
    log_t, log_delta = math.log(horizon), -math.log(delta)
    return log_t + 4 * math.log(log_t) + 2 * math.log(log_delta) + 2 * log_delta - math.log(d)


def varying_level(omega: Real, log_a: float) -> Real:
    """α = √max{1, ln(Aω²)} (line 6), for a number or an array ω."""
    return np.sqrt(np.maximum(1.0, log_a + 2 * np.log(np.maximum(omega, 1e-300))))


@checks.reads_settings
def fixed_level(d: int, horizon: int, delta: float) -> float:
    """α = √ln(T(ζ₀+1)/δ): the union bound over rounds and layers."""
    return math.sqrt(math.log(horizon * (last_layer(d, horizon, delta) + 1)) - math.log(delta))


def width(omega: Real, alpha: Real, d: int, C: float) -> Real:
    """ϖ = C√d·α·ω (line 6)."""
    return C * math.sqrt(d) * alpha * omega


def critical_omega(width_of: Callable[[float], float], target: float) -> float:
    """The ω at which the increasing function `width_of` equals `target`."""
    if target < 1e-170:  # ω² underflows; no horizon up to 10³⁰⁰ can narrow an action so far
        return 0.0
    u = brentq(lambda u: math.log(width_of(target * math.exp(u)) / target), -150, 150, xtol=1e-15)
    return target * math.exp(u)


class PaperWidth:
    """Line 6 as a function of ω: ϖ = C√d·α·ω, with a varying or a fixed level α."""

    def __init__(self, d: int, horizon: int, delta: float, C: float, level: str) -> None:
        self.d, self.C = d, checks.positive(C, "C")
        self.level = checks.one_of(level, "level", ["varying", "fixed"])
        self.log_a = log_scale(d, horizon, delta)
        self.fixed = fixed_level(d, horizon, delta)

    @cached_property
    def solved(self) -> dict[Any, float]:
        return {}

    def settings(self) -> tuple[Any, ...]:
        return self.d, self.C, self.level, self.log_a, self.fixed

    def alpha(self, omega: Real) -> Real:
        return self.fixed if self.level == "fixed" else varying_level(omega, self.log_a)

    def __call__(self, omega: Real) -> Real:
        return width(omega, self.alpha(omega), self.d, self.C)


def omega_at(width_of: Callable[[float], float], target: float) -> float:
    """`critical_omega`, which a `PaperWidth` works out only once for each target."""
    if type(width_of) is not PaperWidth:
        return critical_omega(width_of, target)
    if (key := (target, width_of.settings())) not in width_of.solved:
        width_of.solved[key] = critical_omega(width_of, target)
    return width_of.solved[key]


def gaussian_radius(d: Real, gamma: Real) -> Real:
    """1 + √χ²(d, 1−γ): bounds ‖θ̂ − θ‖_Λ for a fixed design and Gaussian noise."""
    return 1 + np.sqrt(chdtri(d, gamma))


def subgaussian_radius(d: Real, gamma: Real) -> Real:
    """1 + √(d + 2√(du) + 2u), u = ln(1/γ): the same for any 1-sub-Gaussian noise.

    Source: Hsu, Kakade and Zhang (2012). This is Lemma 3 with its constants.
    """
    u = -np.log(gamma)
    return 1 + np.sqrt(d + 2 * np.sqrt(d * u) + 2 * u)


def sharp_radius(d: Real, gamma: Real) -> Real:
    """√(d + 2√(du) + 2u), u = ln(1/γ): `subgaussian_radius` holds without its 1 for the bias."""
    return subgaussian_radius(d, gamma) - 1


def product_radius(d: Real, gamma: Real, C: float) -> Real:
    """C√(d ln(1/γ)): the form of Corollary 4."""
    return C * np.sqrt(-d * np.log(gamma))


def sufficient_C(noise: str = "gaussian") -> float:
    """The C of Corollary 4, which the book's proof does not need, for "gaussian" or other noise.

    With it, Corollary 4 holds for every d and every γ ≤ ½. The worst case is d = 1, γ = ½: by a
    proof for sub-Gaussian noise, by a grid search for Gaussian noise. Rounded up to 3 decimals.
    """
    kinds = ["gaussian", "subgaussian", "sub-gaussian", "rademacher", "uniform", "bernoulli"]
    is_gaussian = checks.one_of(noise, "noise", kinds) == "gaussian"
    radius = gaussian_radius if is_gaussian else subgaussian_radius
    return math.ceil(1000 * radius(1, 0.5) / product_radius(1, 0.5, 1.0)) / 1000


def sharp_C() -> float:
    """The C that `sharp_radius` proves for any 1-sub-Gaussian noise, rounded up to 3 decimals."""
    return math.ceil(1000 * sharp_radius(1, 0.5) / product_radius(1, 0.5, 1.0)) / 1000


@checks.reads_settings
def guard_accuracy(d: int, horizon: int, slack: float = 1.0) -> float:
    """w = s·√(8dL(√d + 2.25)/(T(2√d + 0.41))), with L = ln(1 + T/d): the finest accuracy."""
    root, L = math.sqrt(d), math.log(d + horizon) - math.log(d)
    balanced = math.sqrt(8 * d * L * (root + 2.25) / (2 * root + 0.41))
    return checks.positive(slack, "slack") * balanced * math.exp(-math.log(horizon) / 2)


def guard_radius(d: int, height: int) -> float:
    """ρᵢ = √d + √(2i·ln 4), for the layer that is i above the finest."""
    return math.sqrt(d) + math.sqrt(2 * height * math.log(4))


@checks.reads_settings
def guard_schedule(d: int, horizon: int, slack: float = 1.0) -> list[tuple[float, float]]:
    """The accuracy 2ⁱw and the radius ρᵢ for each 2ⁱw below 1, coarsest first."""
    w = guard_accuracy(d, horizon, slack)
    heights = reversed(range(math.ceil(-math.log2(w))))
    return [(math.ldexp(w, i), guard_radius(d, i)) for i in heights]


def oful_radius(log_det: Real, delta: Real, penalty: float = 1.0, d: int = 1) -> Real:
    """√p + √(ln det(Λ/p) + 2 ln(1/δ)) for the ridge penalty p (Abbasi-Yadkori et al. 2011)."""
    return math.sqrt(penalty) + np.sqrt(log_det - d * math.log(penalty) - 2 * np.log(delta))


def confidence_ball_radius(d: int, t: int, delta: float) -> float:
    """√max{128·d·ln t·ln(t²/δ), ((8/3)·ln(t²/δ))²} (Dani, Hayes and Kakade 2008)."""
    level = 2 * math.log(t) - math.log(delta)
    return math.sqrt(max(128 * d * math.log(t) * level, (8 / 3 * level) ** 2))


@checks.reads_settings
def suplinucb_radius(arms: int, horizon: int, delta: float) -> float:
    """√(½ ln(2TK/δ)) (Chu, Li, Reyzin and Schapire 2011)."""
    return math.sqrt((math.log(2 * horizon * arms) - math.log(delta)) / 2)


def thompson_radius(d: int, t: int, delta: float) -> float:
    """√(9d ln(t/δ)) (Agrawal and Goyal 2013, arXiv version)."""
    return math.sqrt(9 * d * (math.log(t) - math.log(delta)))
