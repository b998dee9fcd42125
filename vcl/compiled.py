"""The bridge between a policy object and the numba loop in `kernels`."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from vcl import kernels
from vcl.algorithm import VCLSupLinUCB
from vcl.baselines import OFUL, ConfidenceBall, Greedy, LinUCB, SupLinUCB, VCLLinUCB
from vcl.environments import NOISES, ChangingArms, stream
from vcl.policy import LayeredPolicy
from vcl.precision import TIE, Array
from vcl.runs import Tally

SUPPORTED = (VCLSupLinUCB, SupLinUCB, OFUL, ConfidenceBall, LinUCB, VCLLinUCB, Greedy)
SLICE = 2**16  # rounds in one call


class Rule(NamedTuple):
    """A policy's settings, as numbers."""

    kind: int
    scale: float  # the radius, or what multiplies it
    delta: float = math.nan
    log_a: float = math.nan  # set only for a varying level, for which `scale` is C
    floor: float = 0.0  # SupLinUCB exploits below this width
    critical: Array = np.empty(0)  # each layer explores above this ω²


def supports(policy: Any) -> bool:
    """Subclasses and patched objects may change any step, so they take the readable path."""
    return (
        type(policy) in SUPPORTED
        and policy.hold is None
        and not any(callable(getattr(type(policy), name, None)) for name in vars(policy))
    )


def play(policy: Any, env: ChangingArms, seed: int, tally: Tally) -> Array:
    """Play all of `env`, leave `policy` as the readable path would, and return θ."""
    layered = isinstance(policy, LayeredPolicy)
    ridges = policy.layers if layered else [policy.ridge]
    fields = ("gram", "inverse", "moment", "estimate", "size", "log_det")
    state = tuple(np.array([getattr(ridge, name) for ridge in ridges]) for name in fields)
    theta, batches = env.batches(seed)
    rng, loop = stream(seed, "noise"), kernels.kernel(env.d, layered)
    rules: dict[int, Rule] = {}
    for arms in _slices(batches):
        noise = NOISES[env.noise](rng, len(arms))
        if tally.played + len(arms) == env.horizon:
            final_arms, final_noise, arms = arms[-1], noise[-1], arms[:-1]
        offered = arms.shape[1]
        if offered not in rules:
            rules[offered] = _rule(policy, offered)
        if len(arms):
            regret, _ = loop(arms, theta, noise, tuple(rules[offered]), state, policy.t)
            tally.add(len(arms), np.append(0.0, regret).item)
            policy.t += len(arms)

    for ridge, gram, moment, size in zip(ridges, state[0], state[2], state[4]):
        ridge.gram, ridge.moment, ridge.size = gram, moment, int(size)
        ridge.solve()
    if layered:
        policy.surviving = []
    # The readable path plays the final round, which sets `layer` and `surviving`.
    x = policy.select(final_arms)
    policy.update(x, x @ theta + final_noise)
    tally.add(1, lambda _: max((final_arms @ theta).max() - x @ theta, 0.0))
    return theta


def _slices(batches: Iterator[Array]) -> Iterator[Array]:
    for batch in batches:
        for start in range(0, len(batch), SLICE):
            yield batch[start : start + SLICE]


def _rule(policy: Any, arms: int) -> Rule:
    if isinstance(policy, SupLinUCB):
        radius = policy.radius(arms)
        limits = (1 + TIE) * 0.5 ** np.arange(1, len(policy.layers) + 1)
        floor = (1 + TIE) * policy.floor
        return Rule(kernels.SUPLINUCB, radius, floor=floor, critical=(limits / radius) ** 2)
    if isinstance(policy, VCLSupLinUCB | VCLLinUCB):
        width = policy.width
        rule = Rule(kernels.PLAIN, width.C, log_a=width.log_a)
        if width.level == "fixed":
            rule = Rule(kernels.PLAIN, width(1.0))
        if isinstance(policy, VCLLinUCB):
            return rule
        critical = np.array([policy.critical(zeta) for zeta in range(len(policy.layers))])
        return rule._replace(kind=kernels.ALGORITHM_1, critical=critical * (1 + TIE))
    if isinstance(policy, OFUL | ConfidenceBall):
        kind = kernels.OFUL if isinstance(policy, OFUL) else kernels.CONFIDENCE_BALL
        return Rule(kind, policy.scale, policy.delta)
    return Rule(kernels.PLAIN, policy.radius() if isinstance(policy, LinUCB) else 0.0)
