"""The bridge from `fast_forward` to its kernel, for segments in the plane."""

from functools import partial
from typing import Any

import numpy as np
from gmpy2 import mpfr

from vcl.compiled import kernels
from vcl.compiled.algebra import Layers, arms_for, stack
from vcl.compiled.table import FINITE, SEGMENT, Entry, Rule
from vcl.environments import Stage
from vcl.numerics.precision import Array
from vcl.runs import Tally

MOST_BLOCKS = 2**16  # in one stage


def skip_ahead(
    policy: Any, entry: Entry, theta: Array, stages: list[Any], rng: Any, sigma: float, tally: Tally
) -> Stage | None:
    """Play all but the last block for a policy that has no data yet, and return what is left.

    None if doubles are not enough; `rng` and `tally` are then spoilt, but not the policy.
    """
    layers, rule = stack(policy.ridges_within()), entry.rule(policy, 2)
    layers.moment[:] = layers.estimate[:] = -theta.astype(float)  # θ̂ − θ before any data
    rule = rule._replace(shape=SEGMENT if entry.descends and not policy.corners else FINITE)
    loop, arms = kernels.blocks_loop(entry.kernel), arms_for(2, 2)
    arms, chooser = arms._replace(base=arms.mean), policy.policies_within()[-1]
    etas = float(policy.hold), float(chooser.hold or chooser.default_hold)
    ends, regret = sums = np.empty((2, MOST_BLOCKS))
    for j, (actions, rounds) in enumerate(stages, start=1):
        means, is_last = actions.points.dot(theta), j == len(stages)
        arms.features[:, :2], arms.mean[:2] = actions.points.T, means - max(means)
        stage = float(rounds), tally.played + 1.0, *etas, sigma, is_last
        n, layer, sound = loop(stage, rng, arms, layers, rule, sums)
        if not sound:
            return None
        played = min(int(ends[n]), rounds - 1) if is_last else rounds
        tally.add_curve(played, partial(_along, ends[: n + 1], regret[: n + 1]))
    _hand_back(policy.policies_within(), layers, theta, tally.played)
    if entry.descends:
        passed = _layers_that_keep_all(actions.points, float(means[1] - means[0]), layers, rule)
        policy.surviving = [policy.as_played(actions)] * (1 + min(layer, passed))
    return Stage(actions, rounds - played)


def _along(ends: Array, regret: Array, rounds: int) -> float:
    return regret.item(-1) if rounds >= ends.item(-1) else np.interp(float(rounds), ends, regret)


def _hand_back(players: list[Any], layers: Layers, theta: Array, rounds: int) -> None:
    """Turn the kernel's factored, shifted regressions into the policy's own."""
    number, ridges = mpfr if (kind := theta.dtype).hasobject else float, players[0].ridges_within()
    for z in np.flatnonzero(layers.size).tolist():
        first, slope, _, second = map(number, layers.gram[z].ravel().tolist())  # see `learn_block`
        ridge, (along, across) = ridges[z], map(number, layers.moment[z].tolist())
        cross, tilt = first * slope, -slope / second
        ridge.gram = np.array([[first, cross], [cross, second + cross * slope]], kind)
        ridge.inverse = np.array([[1 / first - tilt * slope, tilt], [tilt, 1 / second]], kind)
        ridge.estimate = theta + np.array([along - slope * across, across], kind)
        ridge.moment = ridge.gram.dot(ridge.estimate)
        ridge.size, ridge.log_det = int(layers.size[z]), float(layers.log_det[z])
    # The sizes were counted in doubles; the largest takes up their rounding.
    counted = players[-1].ridges_within()
    max(counted, key=lambda ridge: ridge.size).size += rounds - sum(r.size for r in counted)
    for player in players:
        player.t += rounds


def _layers_that_keep_all(ends: Array, difference: float, layers: Layers, rule: Rule) -> int:
    """How many of the first layers surely cut nothing, so that the descent can resume there."""
    apart = layers.estimate[: len(rule.margin)].dot(np.diff(ends.astype(float), axis=0)[0])
    return int(np.append(abs(apart + difference) > rule.margin / 2, True).argmax())
