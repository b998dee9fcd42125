"""Maxima of a quadratic on a sphere: the trust-region problem."""

import math

import numpy as np

from vcl.precision import Array


def local_maxima(Q: Array, g: Array, radius: float) -> list[Array]:
    """The local maximisers of yᵀQy + 2gᵀy on ‖y‖ = radius, the global one first.

    There are at most two (Martínez 1994); of a continuum, one point or two stand for all.
    In the eigenbasis, yᵢ = gᵢ/(μ + gapᵢ), where gapᵢ is the distance to the top eigenvalue.
    The global maximiser has μ > 0, the other −gap₂ < μ < 0.
    """
    if len(g) == 1:
        first = np.array([math.copysign(radius, g[0])])
        return [first, -first]
    spectrum, basis = np.linalg.eigh(Q)
    gaps, pull = spectrum[-1] - spectrum, g.dot(basis) / radius
    scale = max(gaps[0], abs(pull).max()) or 1.0
    gaps, pull = gaps / scale, pull / scale
    # In the "hard case" g has no part along the top eigenvector; a nudge below rounding ends it.
    pull[-1] = math.copysign(max(abs(pull[-1]), 1e-20), pull[-1])
    starts = [(abs(pull) - gaps).max(), -abs(pull[-1])]
    solutions = (_unit_solution(gaps, pull, start) for start in starts)
    return [radius * basis.dot(y) for y in solutions if y is not None]


def _unit_solution(gaps: Array, pull: Array, mu: float) -> Array | None:
    """Newton's method on 1/‖y(μ)‖ = 1. That is concave between poles, so it never overshoots."""
    side = math.copysign(1.0, mu)
    for _ in range(200):
        if mu <= -gaps[-2]:
            return None
        shifted = mu + gaps
        y = pull / shifted
        norm = math.sqrt(y.dot(y))
        if norm <= 1 + 1e-14:
            break
        slope = y.dot(y / shifted)
        if slope * side <= 0:
            return None
        mu += (norm - 1) * norm**2 / slope
    return y / norm
