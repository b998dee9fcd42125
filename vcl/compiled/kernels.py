"""The built-in policies and the two engines as numba loops.

Each policy is a function that mirrors its `choose`. It is given the first `count` arms, which
have survived to layer `z`, and the round `t`. It returns the arm, and the new `count` and `z`.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba.extending import register_jitable

from vcl import widths
from vcl.compiled import algebra
from vcl.compiled.algebra import Arms, Layers, best_index, keep, largest, measure, step, widest
from vcl.compiled.table import FINITE, POLYTOPE, Rule
from vcl.numerics import jit
from vcl.numerics.precision import TIE, Array

_RADII = widths.oful_radius, widths.confidence_ball_radius, widths.thompson_radius
for _formula in (widths.varying_level, widths.width, *_RADII):
    register_jitable(_formula)

STOP = -1  # in place of an arm: only the readable path can play this round
NO_LAYER = -1  # in place of z: store the round nowhere


@step
def algorithm_1(d: int, arms: Arms, count: int, layers: Layers, z: int, rule: Rule, t: Any) -> Any:
    return _descend(d, arms, count, layers, z, rule, len(rule.critical) - 1, 1.0)


@step
def guard(d: int, arms: Arms, count: int, layers: Layers, z: int, rule: Rule, t: float) -> Any:
    """The regression after the last layer is that of the inner policy, a LinUCB."""
    return _descend(d, arms, count, layers, z, rule, len(rule.critical), np.inf)


@step
def _descend(
    d: int, arms: Arms, count: int, layers: Layers, z: int, rule: Rule, last: int, cap: float
) -> Any:
    while True:  # line 5
        measure(d, arms, count, layers, z)  # line 6
        if z == last:  # line 7
            _paper_widths(d, arms, count, rule)
            return best_index(arms, count, cap), count, z  # line 8
        if arms.square[largest(arms.square, count)] > rule.critical[z] * (1 + TIE):  # line 9 fails
            return widest(arms, count), count, z  # line 12
        if rule.shape == POLYTOPE:
            return STOP, count, z
        level = arms.guess[largest(arms.guess, count)] - rule.margin[z]  # line 10
        if rule.shape == FINITE:
            count = keep(d, arms, count, arms.guess, level)
        else:
            algebra.cut_segment(arms, level)
        z += 1


@step
def suplinucb(d: int, arms: Arms, count: int, layers: Layers, z: int, rule: Rule, t: float) -> Any:
    while True:
        measure(d, arms, count, layers, z)
        _radius_widths(arms, count, rule.scale)
        most = arms.bonus[largest(arms.bonus, count)]
        if most <= rule.floor * (1 + TIE):
            return best_index(arms, count, np.inf), count, NO_LAYER
        if most > math.ldexp(1 + TIE, -z - 1):
            return widest(arms, count), count, z
        for k in range(count):
            arms.score[k] = arms.guess[k] + arms.bonus[k]
        level = arms.score[largest(arms.score, count)] - math.ldexp(1.0, -z)
        count, z = keep(d, arms, count, arms.score, level), z + 1


@step
def vcl_linucb(d: int, arms: Arms, count: int, layers: Layers, z: int, rule: Rule, t: float) -> Any:
    """Also LinUCB and Greedy: a fixed level is a constant radius."""
    measure(d, arms, count, layers, z)
    _paper_widths(d, arms, count, rule)
    return best_index(arms, count, np.inf), count, z


@step
def oful(d: int, arms: Arms, count: int, layers: Layers, z: int, rule: Rule, t: float) -> Any:
    measure(d, arms, count, layers, z)
    radius = widths.oful_radius(layers.log_det[z], rule.delta, rule.penalty, d)
    _radius_widths(arms, count, rule.scale * radius)
    return best_index(arms, count, np.inf), count, z


@step
def ball(d: int, arms: Arms, count: int, layers: Layers, z: int, rule: Rule, t: Any) -> Any:
    measure(d, arms, count, layers, z)
    _radius_widths(arms, count, rule.scale * widths.confidence_ball_radius(d, t, rule.delta))
    return best_index(arms, count, np.inf), count, z


@step
def lints(d: int, arms: Arms, count: int, layers: Layers, z: int, rule: Rule, t: Any) -> Any:
    measure(d, arms, count, layers, z)
    spread, root = rule.scale * widths.thompson_radius(d, t, rule.delta), layers.scratch
    for k in range(count):
        arms.score[k] = arms.guess[k]
    for i in range(d):  # row i of the Cholesky factor of Λ⁻¹ gives entry i of θ̃ − θ̂
        shift = 0.0
        for j in range(i + 1):
            entry = layers.inverse[z, i, j]
            for m in range(j):
                entry -= root[i, m] * root[j, m]
            root[i, j] = entry / root[j, j] if j < i else math.sqrt(entry)
            shift += root[i, j] * rule.shocks[int(t - rule.first), j]
        for k in range(count):
            arms.score[k] += spread * shift * arms.features[i, k]
    return largest(arms.score, count), count, z


@step
def _radius_widths(arms: Arms, count: int, radius: float) -> None:
    for k in range(algebra.padded(count)):
        arms.bonus[k] = radius * math.sqrt(arms.square[k])


@step
def _paper_widths(d: int, arms: Arms, count: int, rule: Rule) -> None:
    if math.isnan(rule.log_a):
        _radius_widths(arms, count, rule.scale)
        return
    for k in range(count):
        omega = math.sqrt(arms.square[k])
        arms.bonus[k] = widths.width(omega, widths.varying_level(omega, rule.log_a), d, rule.scale)


@cache
def rounds_loop(kernel: str, fixed_d: int) -> Callable[..., int]:
    """`simulate`. A `fixed_d` other than 0 lets the compiler unroll the algebra."""
    choose = globals()[kernel]
    resumes, needs_log_det, guarded = choose is not suplinucb, choose is oful, choose is guard

    def rounds(
        world: Any, start: Any, arms: Arms, layers: Layers, rule: Rule, regret: Array
    ) -> int:
        """Play a round for each `noise`, on a set for each or one for all. Return how many.

        Below layer 0 a set holds only the survivors, so `best` must give the best mean.
        """
        (sets, theta, noise, binary), (first_layer, best) = world, start
        d, total, count, z = fixed_d or len(theta), 0.0, 0, 0
        for t in range(len(noise)):
            if t < len(sets) or not resumes:
                top = algebra.load(d, sets, min(t, len(sets) - 1), theta, arms)
                best, count, z = max(best, top) if first_layer else top, sets.shape[1], first_layer
            k, count, z = choose(d, arms, count, layers, z, rule, rule.first + t)
            if k == STOP:
                return t
            total += best - arms.mean[k]
            regret[t] = total
            if z != NO_LAYER:
                reward = 1.0 * (noise[t] < arms.mean[k]) if binary else arms.mean[k] + noise[t]
                algebra.learn_round(d, arms, k, reward, layers, z)
                if needs_log_det:
                    layers.log_det[z] += math.log1p(arms.square[k])
                if guarded and z < len(rule.critical):  # the inner policy learns too
                    measure(d, arms, count, layers, len(rule.critical))
                    algebra.learn_round(d, arms, k, reward, layers, len(rule.critical))
        return len(noise)

    return jit.compiled(rounds, f"{kernel}_{fixed_d}", fastmath={"contract"}, _nrt=False)


@cache
def blocks_loop(kernel: str) -> Callable[..., tuple[int, int, bool]]:
    """`fast_forward` on a segment in the plane, in doubles.

    The caller shifts the rewards: `arms.mean` is an arm's mean less the best, and the layers
    estimate θ̂ − θ. Then no two rewards are subtracted that agree to many digits.
    """
    choose = globals()[kernel]
    guarded, has_line_8 = choose is guard, choose is algorithm_1

    def blocks(stage: Any, rng: Any, arms: Arms, layers: Layers, rule: Rule, sums: Array) -> Any:
        """Fill `ends` and `regret` from entry 1; return the blocks, the layer and success."""
        (rounds, first, layer_eta, eta, sigma, leave_last), ends, regret = stage, sums[0], sums[1]
        z, n, count, depth = 0, 0, 2, len(rule.critical)
        ends[0] = regret[0] = 0.0
        while ends[n] < rounds:
            k, count, z = choose(2, arms, count, layers, z, rule, first + ends[n])
            if z < depth:
                narrowed = rule.critical[z] / arms.square[k]
                hold = min(1 - narrowed, layer_eta) / rule.critical[z]
            else:
                narrowed, hold = 1.0, eta * (1 - TIE) / max(arms.square[k], algebra.TINY)
            # Rounding must stay below TIE, except in a width that is far above its threshold.
            error = 1e-15 * algebra.cancellation(arms, k, layers, z)
            sound = error * max(narrowed, 1e-6) < TIE
            if not sound or (has_line_8 and z == depth - 1) or n + 1 == len(ends):
                return n, z, False
            plays = min(np.ceil(hold), rounds - ends[n])
            is_last = plays == rounds - ends[n]
            if is_last and leave_last:
                break
            ends[n + 1] = rounds if is_last else ends[n] + plays
            regret[n + 1] = regret[n] - plays * arms.mean[k]
            noise = sigma * math.sqrt(plays) * rng.standard_normal()
            algebra.learn_block(arms, k, noise, plays, layers, z)
            if guarded and z < depth:  # the inner policy learns too
                measure(2, arms, count, layers, depth)
                algebra.learn_block(arms, k, noise, plays, layers, depth)
            n += 1
        return n, z, True

    return jit.compiled(blocks, kernel)
