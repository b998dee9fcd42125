"""Maxima of a quadratic on a sphere: the trust-region problem."""

import math

import numpy as np
from scipy.linalg.lapack import dsyevd

from vcl.numerics import jit
from vcl.numerics.precision import Array


def eigen(Q: Array) -> tuple[Array, Array]:
    """`np.linalg.eigh`, less an overhead that is most of its time on a small matrix."""
    spectrum, basis, failed = dsyevd(Q, 1, 1)
    if failed:
        raise FloatingPointError("the eigenvalues of a quadratic form did not converge")
    return spectrum, basis


def local_maxima(spectrum: Array, g: Array, radius: float) -> Array:
    """The local maximisers of Σ spectrumᵢyᵢ² + 2gᵢyᵢ on ‖y‖ = radius, as rows, the global first.

    `spectrum` ascends. There are at most two maximisers (Martínez 1994); of a continuum, one
    point or two stand for all.
    """
    found = np.empty((2, len(g)))
    return found[: _solver(spectrum, g, radius, found)]


def _solve(spectrum: Array, g: Array, radius: float, found: Array) -> int:
    """Here yᵢ ∝ gᵢ/(μ + gapᵢ), where gapᵢ is the distance to the top eigenvalue.

    The global maximiser has μ > 0, the other −gap₂ < μ < 0. Newton's method on 1/‖y(μ)‖ = 1
    finds each: that function is concave between poles, so it never overshoots.
    """
    n, top, count = len(g), spectrum[-1], 0
    scale = top - spectrum[0]
    for i in range(n):
        scale = max(scale, abs(g[i]) / radius)
    scale = scale or 1.0
    # In the "hard case" g has no part along the top eigenvector; a nudge below rounding ends it.
    last = math.copysign(max(abs(g[-1]) / radius / scale, 1e-20), g[-1])
    start = abs(last)
    for i in range(n - 1):
        start = max(start, (abs(g[i]) / radius - (top - spectrum[i])) / scale)
    for mu in (start, -abs(last)):
        side = math.copysign(1.0, mu)
        for _ in range(200):
            if n > 1 and mu <= (spectrum[-2] - top) / scale:
                return count
            square, slope = 0.0, 0.0
            for i in range(n):
                shifted = mu + (top - spectrum[i]) / scale
                y = found[count, i] = (g[i] / radius / scale if i < n - 1 else last) / shifted
                square, slope = square + y * y, slope + y * y / shifted
            norm = math.sqrt(square)
            if norm <= 1 + 1e-14:
                break
            if slope * side <= 0:
                return count
            mu += (norm - 1) * square / slope
        for i in range(n):
            found[count, i] *= radius / norm
        count += 1
    return count


_solver = jit.compiled(_solve, signature="intp(float64[:], float64[:], float64, float64[:, ::1])")
