"""What `sets` and `ridge` do, as numba loops over flat arrays, for `kernels`."""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from vcl.numerics.precision import TIE, Array
from vcl.ridge import REFRESH, Ridge

LANES = 8  # arms are padded to a multiple of this, so that the vector loops have no remainder
TINY = 1e-307  # in place of an ω² that underflows; no hold can be longer than its inverse

# These steps allocate nothing, so they need no reference counts, which would triple the time.
step = register_jitable(_nrt=False, forceinline=True, fastmath={"contract"}, error_model="numpy")


class Arms(NamedTuple):
    """The arms on offer, a column each, so that loops over them vectorise."""

    features: Array
    product: Array  # Λ⁻¹ times the features
    mean: Array  # ⟨x, θ⟩
    base: Array  # what `guess` adds to the layer's estimate: 0, or `mean` for shifted rewards
    guess: Array  # ⟨x, θ̂⟩
    square: Array  # ω²
    bonus: Array  # the width
    score: Array


class Layers(NamedTuple):
    """The attributes of a list of `Ridge`s, stacked."""

    gram: Array
    inverse: Array
    moment: Array
    estimate: Array
    size: Array
    log_det: Array
    scratch: Array  # (d, d)


def arms_for(d: int, count: int) -> Arms:
    return Arms(*np.zeros((2, d, count + LANES)), *np.zeros((6, count + LANES)))


def stack(ridges: list[Ridge]) -> Layers:
    fields = ((r.gram, r.inverse, r.moment, r.estimate, r.size, r.log_det) for r in ridges)
    stacked = [np.array(rows, float) for rows in zip(*fields)]
    return Layers._make([*stacked, np.zeros_like(stacked[0][0])])


@step
def padded(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@step
def load(d: int, sets: Array, t: int, theta: Array, arms: Arms) -> float:
    """Put `sets[t]` on offer, and return its best mean."""
    best = -np.inf
    for k in range(sets.shape[1]):
        mean = 0.0
        for i in range(d):
            arms.features[i, k] = sets[t, k, i]
            mean += sets[t, k, i] * theta[i]
        arms.mean[k] = mean
        best = max(best, mean)
    return best


@step
def measure(d: int, arms: Arms, count: int, layers: Layers, z: int) -> None:
    """Set `guess` and `square` by layer z."""
    x = arms.features
    if d <= 8:  # the loops over features unroll completely
        for k in range(padded(count)):
            guess, square = arms.base[k], 0.0
            for i in range(d):
                entry = 0.0
                for j in range(d):
                    entry += layers.inverse[z, i, j] * x[j, k]
                square += entry * x[i, k]
                guess += layers.estimate[z, i] * x[i, k]
            arms.guess[k], arms.square[k] = guess, max(square, 0.0)
        return
    _multiply(layers.inverse[z], x, arms.product)
    for k in range(padded(count)):
        arms.guess[k], arms.square[k] = arms.base[k], 0.0
    for i in range(d):
        for k in range(padded(count)):
            arms.square[k] += arms.product[i, k] * x[i, k]
            arms.guess[k] += layers.estimate[z, i] * x[i, k]
    for k in range(padded(count)):
        arms.square[k] = max(arms.square[k], 0.0)


@register_jitable(_nrt=True)  # BLAS is reached only with reference counts
def _multiply(left: Array, right: Array, product: Array) -> None:
    np.dot(left, right, product)


@step
def largest(values: Array, count: int) -> int:
    best, top = 0, values[0]
    for k in range(1, count):
        if values[k] > top:
            best, top = k, values[k]
    return best


@step
def _first_above(values: Array, count: int, level: float) -> int:
    first = count - 1
    for k in range(count):
        first = min(first, k if values[k] >= level else count)
    return first


@step
def widest(arms: Arms, count: int) -> int:
    top = arms.square[largest(arms.square, count)]
    return _first_above(arms.square, count, top - TIE * top)


@step
def best_index(arms: Arms, count: int, cap: float) -> int:
    """The first maximiser of min{cap, guess + bonus}."""
    for k in range(count):
        arms.score[k] = min(arms.guess[k] + arms.bonus[k], cap)
    top = largest(arms.score, count)
    return _first_above(arms.score, count, arms.score[top] - TIE * arms.bonus[top])


@step
def keep(d: int, arms: Arms, count: int, values: Array, level: float) -> int:
    """Move the arms with a value of at least `level` to the front, in order, and count them."""
    kept = 0
    for k in range(count):
        for i in range(d):
            arms.features[i, kept] = arms.features[i, k]
        arms.mean[kept] = arms.mean[k]
        kept += values[k] >= level
    return kept


@step
def cut_segment(arms: Arms, level: float) -> None:
    """Shorten a segment in the plane to `guess` ≥ level. The end that stays comes first."""
    top = largest(arms.guess, 2)
    above, below = arms.guess[top] - level, arms.guess[1 - top] - level
    if below < 0:
        share = above / (above - below)
        for ends in (arms.features[0], arms.features[1], arms.mean):
            ends[0], ends[1] = ends[top], ends[top] + (ends[1 - top] - ends[top]) * share


@step
def learn_round(d: int, arms: Arms, k: int, reward: float, layers: Layers, z: int) -> None:
    """Store one play of arm k, by Sherman–Morrison."""
    x, direction = arms.features, layers.scratch
    shrink = 1 / (1 + arms.square[k])
    surprise = (reward - arms.guess[k]) * shrink
    for i in range(d):
        entry = 0.0
        for j in range(d):
            entry += layers.inverse[z, i, j] * x[j, k]
        direction[0, i] = entry
    for i in range(d):
        layers.estimate[z, i] += direction[0, i] * surprise
        layers.moment[z, i] += x[i, k] * reward
        for j in range(d):
            layers.inverse[z, i, j] -= direction[0, i] * direction[0, j] * shrink
            layers.gram[z, i, j] += x[i, k] * x[j, k]
    layers.size[z] += 1
    if int(layers.size[z]) % REFRESH == 0:
        _solve(layers, z)


@step
def learn_block(arms: Arms, k: int, reward: float, plays: float, layers: Layers, z: int) -> None:
    """Store `plays` plays of arm k in the plane, by a Givens rotation without roots.

    One block can outweigh the past by 10³⁰⁰, which only a factored Λ survives (Gentleman 1973).
    So with Λ = UᵀDU and U unit triangular, `gram` holds D and U₀₁, and `moment` holds Uθ̂.
    """
    x, y, average = arms.features[0, k], arms.features[1, k], reward / plays
    factors, rotated, inverse = layers.gram[z], layers.moment[z], layers.inverse[z]
    first = factors[0, 0] + plays * x * x
    old, new = factors[0, 0] / first, plays * x / first
    rest, surprise = y - factors[0, 1] * x, average - rotated[0] * x
    weight = plays * old * rest
    second, slope = factors[1, 1] + weight * rest, old * factors[0, 1] + new * y
    rotated[0] = old * rotated[0] + new * average
    rotated[1] = factors[1, 1] / second * rotated[1] + weight / second * surprise
    factors[0, 0], factors[0, 1], factors[1, 1] = first, slope, second
    inverse[0, 0], inverse[1, 1] = 1 / first + slope * slope / second, 1 / second
    inverse[0, 1] = inverse[1, 0] = -slope / second
    layers.estimate[z, 0], layers.estimate[z, 1] = rotated[0] - slope * rotated[1], rotated[1]
    layers.size[z] += plays
    layers.log_det[z] += math.log1p(plays * arms.square[k])


@step
def cancellation(arms: Arms, k: int, layers: Layers, z: int) -> float:
    """The factor by which rounding is magnified in the ω² of arm k, in the plane."""
    x, y, inverse = arms.features[0, k], arms.features[1, k], layers.inverse[z]
    return (inverse[0, 0] * x * x + inverse[1, 1] * y * y) / max(arms.square[k], TINY)


@register_jitable(_nrt=False, error_model="numpy")
def _solve(layers: Layers, z: int) -> None:
    """Invert Λ afresh, by Gauss–Jordan."""
    inverse, d = layers.inverse[z], len(layers.scratch)
    for i in range(d):
        for j in range(d):
            inverse[i, j] = layers.gram[z, i, j]
    for p in range(d):
        pivot, inverse[p, p] = inverse[p, p], 1.0
        for j in range(d):
            inverse[p, j] /= pivot
        for i in range(d):
            if i != p:
                factor, inverse[i, p] = inverse[i, p], 0.0
                for j in range(d):
                    inverse[i, j] -= factor * inverse[p, j]
    for i in range(d):
        layers.estimate[z, i] = 0.0
        for j in range(d):
            layers.estimate[z, i] += inverse[i, j] * layers.moment[z, j]
