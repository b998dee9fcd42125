"""Arithmetic that serves both doubles and object arrays of gmpy2 numbers."""

import math
from typing import Any, TypeAlias

import gmpy2
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg.lapack import dpotrf

Array: TypeAlias = NDArray[Any]
Real: TypeAlias = Any  # a float or a gmpy2.mpfr

DOUBLE_BITS = 53
TIE = 1e-12
"""Widths that agree to this relative accuracy tie, and the first action wins."""


def bits_for(horizon: int) -> int:
    """Bits that resolve errors of order 1/√T beside a Gram matrix of condition number T."""
    return math.ceil(5 * math.log10(horizon)) + 64


def extend(values: ArrayLike) -> Array:
    """The same numbers, in the precision of the current gmpy2 context."""
    with np.errstate(all="ignore"):  # MPFR leaves the flags of doubles raised as it converts
        return np.frompyfunc(gmpy2.mpfr, 1, 1)(np.asarray(values, dtype=object))


def is_extended(values: Any) -> bool:
    holds_objects = isinstance(values, np.ndarray) and values.dtype == object and values.size > 0
    return holds_objects and isinstance(values.item(0), gmpy2.mpfr)


def epsilon(values: Array) -> Real:
    """The spacing of numbers near 1 in the arithmetic of `values`."""
    if values.dtype == object:
        return gmpy2.mul_2exp(gmpy2.mpfr(1), 1 - gmpy2.get_context().precision)
    return 2.0 ** (1 - DOUBLE_BITS)


def cholesky(M: Array) -> Array:
    """The lower triangular R with RRᵀ = M."""
    if M.dtype != object:
        root, failed = dpotrf(M.T, lower=True)
        if failed:
            raise FloatingPointError("Λ is singular in double precision")
        return root
    root = M * 0
    for j in range(len(M)):
        rest = M[j:, j] - root[j:, :j].dot(root[j, :j])
        root[j:, j] = rest / gmpy2.sqrt(rest[0])
    return root


def first_best(scores: Array, slack: Real) -> int:
    """The first index whose score is within `slack` of the largest."""
    return int((scores >= scores[scores.argmax()] - slack).argmax())
