"""numba loops over a batch of rounds. They mirror `choose` of the built-in policies."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import njit
from numba.extending import register_jitable

from vcl import widths
from vcl.fingerprint import library
from vcl.precision import TIE, Array

for _formula in (widths.varying_level, widths.width, widths.oful_radius):
    register_jitable(_formula)
register_jitable(widths.confidence_ball_radius)

PLAIN, OFUL, CONFIDENCE_BALL, ALGORITHM_1, SUPLINUCB = range(5)
LANES = 8  # arms are padded to a multiple of this, so that the vector loops have no remainder
REFRESH = 1024  # Sherman–Morrison steps between direct inversions, which end its drift

inline = njit(inline="always")
FAST = {"contract", "reassoc", "nsz", "arcp"}


@inline
def _load(d: int, arms: Array, t: int, theta: Array, columns: Array, means: Array) -> float:
    """Store round t's arms feature by feature, so that loops over arms vectorise."""
    best = -np.inf
    for k in range(arms.shape[1]):
        mean = 0.0
        for i in range(d):
            columns[i, k] = arms[t, k, i]
            mean += arms[t, k, i] * theta[i]
        means[k] = mean
        best = max(best, mean)
    return best


@inline
def _measure(
    d: int, count: int, columns: Array, inverse: Array, estimate: Array, z: int, out: Array
) -> None:
    """out[0] = ⟨x, θ̂⟩ and out[1] = ω² in layer z, for the first `count` columns."""
    padded = (count + LANES - 1) // LANES * LANES
    if d <= 8:  # the loops over features unroll completely
        for k in range(padded):
            guess, square = 0.0, 0.0
            for i in range(d):
                row = 0.0
                for j in range(d):
                    row += inverse[z, i, j] * columns[j, k]
                square += row * columns[i, k]
                guess += estimate[z, i] * columns[i, k]
            out[0, k], out[1, k] = guess, max(square, 0.0)
        return
    for k in range(padded):
        out[0, k], out[1, k] = 0.0, 0.0
    rows = np.dot(inverse[z], columns)
    for i in range(d):
        for k in range(padded):
            out[1, k] += rows[i, k] * columns[i, k]
            out[0, k] += estimate[z, i] * columns[i, k]
    for k in range(padded):
        out[1, k] = max(out[1, k], 0.0)


@inline
def _largest(count: int, table: Array, row: int) -> int:
    best, top = 0, table[row, 0]
    for k in range(1, count):
        if table[row, k] > top:
            best, top = k, table[row, k]
    return best


@inline
def _first_above(count: int, table: Array, row: int, level: float) -> int:
    first = count - 1
    for k in range(count):
        first = min(first, k if table[row, k] >= level else count)
    return first


@inline
def _best_index(count: int, table: Array, cap: float) -> int:
    """The first maximiser of min{cap, table[0] + table[2]}."""
    for k in range(count):
        table[3, k] = min(table[0, k] + table[2, k], cap)
    top = _largest(count, table, 3)
    return _first_above(count, table, 3, table[3, top] - TIE * table[2, top])


@inline
def _keep(d: int, count: int, table: Array, level: float, columns: Array, means: Array) -> int:
    """Move the arms with table[3] ≥ level to the front, in order, and count them."""
    kept = 0
    for k in range(count):
        for i in range(d):
            columns[i, kept] = columns[i, k]
        means[kept] = means[k]
        kept += table[3, k] >= level
    return kept


@cache
def kernel(d: int, layered: bool) -> Callable[..., Any]:
    """The loop for dimension d. A constant d lets the compiler unroll the algebra."""
    source = library()  # numba keys its disk cache on closure values, but not on other files

    @njit(cache=True, fastmath=FAST, error_model="numpy")
    def play(
        arms: Array, theta: Array, noise: Array, rule: Any, state: Any, played: int
    ) -> tuple[Array, str]:
        kind, scale, delta, log_a, floor, critical = rule
        gram, inverse, moment, estimate, size, log_det = state
        rounds, offered = arms.shape[0], arms.shape[1]
        columns, table = np.zeros((d, offered + LANES)), np.zeros((4, offered + LANES))
        means, direction, regret = np.empty(offered), np.empty(d), np.empty(rounds)
        total = 0.0
        for t in range(rounds):
            best = _load(d, arms, t, theta, columns, means)
            count, z, store = offered, 0, True
            while True:
                _measure(d, count, columns, inverse, estimate, z, table)
                radius, cap = scale, np.inf
                if layered:
                    widest = table[1, _largest(count, table, 1)]
                    if kind == SUPLINUCB and radius * math.sqrt(widest) <= floor:
                        store = False
                    elif kind == ALGORITHM_1 and z == len(size) - 1:
                        cap = 1.0
                    elif widest > critical[z]:
                        choice = _first_above(count, table, 1, widest - TIE * widest)
                        break
                    else:
                        bonus = radius if kind == SUPLINUCB else 0.0
                        margin = math.ldexp(1.0 if kind == SUPLINUCB else 2.0, -z)
                        for k in range(count):
                            table[3, k] = table[0, k] + bonus * math.sqrt(table[1, k])
                        level = table[3, _largest(count, table, 3)] - margin
                        count, z = _keep(d, count, table, level, columns, means), z + 1
                        continue
                elif kind == OFUL:
                    radius *= widths.oful_radius(log_det[0], delta)
                elif kind == CONFIDENCE_BALL:
                    radius *= widths.confidence_ball_radius(d, played + t + 1, delta)
                if math.isnan(log_a):
                    for k in range((count + LANES - 1) // LANES * LANES):
                        table[2, k] = radius * math.sqrt(table[1, k])
                else:
                    for k in range(count):
                        omega = math.sqrt(table[1, k])
                        alpha = widths.varying_level(omega, log_a)
                        table[2, k] = widths.width(omega, alpha, d, scale)
                choice = _best_index(count, table, cap)
                break
            total += best - means[choice]
            regret[t] = total
            if not store:
                continue

            reward, shrink = means[choice] + noise[t], 1 / (1 + table[1, choice])
            surprise = (reward - table[0, choice]) * shrink
            for i in range(d):
                entry = 0.0
                for j in range(d):
                    entry += inverse[z, i, j] * columns[j, choice]
                direction[i] = entry
            for i in range(d):
                estimate[z, i] += direction[i] * surprise
                moment[z, i] += columns[i, choice] * reward
                for j in range(d):
                    inverse[z, i, j] -= direction[i] * direction[j] * shrink
                    gram[z, i, j] += columns[i, choice] * columns[j, choice]
            if kind == OFUL:
                log_det[z] += math.log1p(table[1, choice])
            size[z] += 1
            if size[z] % REFRESH == 0:
                _refresh(gram[z], moment[z], inverse[z], estimate[z])
        return regret, source

    return play


@njit
def _refresh(gram: Array, moment: Array, inverse: Array, estimate: Array) -> None:
    fresh = np.linalg.inv(gram)
    for i in range(len(moment)):
        estimate[i] = 0.0
        for j in range(len(moment)):
            inverse[i, j] = fresh[i, j]
            estimate[i] += fresh[i, j] * moment[j]
