"""Simulation in exact blocks, for astronomical horizons."""

import math
from collections.abc import Iterable
from typing import Any

import gmpy2

from vcl.algorithm import VCLSupLinUCB
from vcl.checking import checks, shipped
from vcl.compiled import table
from vcl.environments import ChangingArms, Decoy, Environment, FixedSet, Stage, Staged
from vcl.guard import Guarded
from vcl.numerics.precision import DOUBLE_BITS, Array, bits_for
from vcl.playing import protocol
from vcl.playing.asking import selector, updater
from vcl.policy import Policy
from vcl.ridge import Ridge
from vcl.runs import Block, Run, Tally, Watcher, gap_of, playing
from vcl.sets import PointSet

DOUBLES_ON_POINTS = 8  # log₁₀T; one arm played T times gives Λ the condition number T
SINGLE_ROUNDS = 10**6  # the most that the last layer is worth stepping through
LONG_NUMBERS = (
    "Past 10⁸ rounds, actions, rewards and regressions hold gmpy2 numbers, and `t` outgrows "
    "NumPy's integers. Use math.sqrt and math.log on counts, `ridge.root()` for a Cholesky factor, "
    "and `actions.omegas(M)` or `actions.optimistic` for widths. Do not round estimates to floats"
)


def fast_forward(
    policy: Policy, env: Environment, seed: int = 0,
    *, checkpoints: Iterable[int] | None = None, watch: Watcher | None = None,
    precision: int | None = None, compiled: bool = True,
) -> Run:  # fmt: skip
    """Play `env` in blocks: n plays of x are one step, with reward sum N(n⟨x, θ⟩, n).

    The run has the same law as `simulate` with the same `hold`. A policy without one gets its
    default: η = ¼ for VCLSupLinUCB and Guarded, whose rounds all stay legal, and η = 0.1 for OFUL,
    ConfidenceBall, LinUCB and VCLLinUCB, which become rarely switching. `run.form` says which.

    `precision` is in bits, and by default the least that is safe; the other arguments are those
    of `simulate`. Horizons reach 10¹⁴ on the ball, 10²⁴ on a polytope, and 10³⁰⁰ on finite sets,
    simplices, `Staged` and `Decoy`. What cannot be done exactly raises a ValueError; that includes
    reaching the last layer of Algorithm 1 with more than 10⁶ rounds to go.

    On those two with d = 2, the built-in policies take a numba path that plays the same blocks (the
    guard may divide its forced plays differently). It needs extended precision only for the gaps
    between rewards, and counts rounds to 15 digits. Giving `precision`, `watch` or `compiled=False`
    forces the readable path, and so does rounding that could change a choice.
    """
    seed = checks.whole(seed, "seed", least=0)
    with playing(policy, env, seed) as (policy, rng):
        _require_blocks(policy, env)
        bits, tally = _precision(policy, env, precision), Tally(env.horizon, checkpoints)
        policy.hold = policy.hold or policy.default_hold
        in_the_plane = type(env) in (Staged, Decoy) and shipped.owns(env) and env.d == 2
        with gmpy2.context(precision=bits):
            theta, stages = protocol.draw(env, seed, policy, extended=bits > DOUBLE_BITS)
            if compiled and in_the_plane and precision is None and watch is None:
                stages, tally = _skip_ahead(policy, theta, [*stages], rng, env.noise_scale, tally)
            try:
                _play(policy, env, theta, stages, rng, tally, watch)
            except (TypeError, AttributeError) as error:
                if bits > DOUBLE_BITS:
                    error.add_note(LONG_NUMBERS)
                raise
    if bits > DOUBLE_BITS:
        policy.horizon = policy.t  # playing on outside this context would silently lose digits
    return tally.finish(policy, theta, "blocks", bits)


def _play(
    policy: Policy, env: Any, theta: Array, stages: Any, rng: Any, tally: Tally, watch: Any
) -> None:
    select, update = selector(policy), updater(policy, env, watch)
    for actions, rounds in stages:
        best = actions.maximize(theta).dot(theta)
        while rounds:
            x = select(actions)
            plays, mean = min(policy.holds_for, rounds), x.dot(theta)
            if plays == 1 and rounds > SINGLE_ROUNDS:
                _refuse_last_layer(policy)
            reward = mean * plays + env.noise_scale * math.sqrt(plays) * rng.standard_normal()
            gap = gap_of(best, mean, policy, actions)
            if watch:
                layer = getattr(policy, "layer", None)
                watch(policy, Block(tally.played, plays, actions, x, reward, gap * plays, layer))
            update(x, reward, plays)
            tally.add(plays, gap)
            rounds -= plays


def _skip_ahead(
    policy: Policy, theta: Array, stages: list[Stage], rng: Any, sigma: float, tally: Tally
) -> tuple[Any, Tally]:
    """Let a kernel play what it can. Return the stages that are left, and the tally so far."""
    entry = not (policy.t or policy.holds_for) and table.entry_for(policy)
    if not (entry and all(map(protocol.is_blank, policy.ridges_within()))):
        return stages, tally
    from vcl.compiled.blocks import skip_ahead  # it needs numba

    start = rng.bit_generator.state
    if rest := skip_ahead(policy, entry, theta, stages, rng, sigma, tally):
        return [rest], tally
    rng.bit_generator.state = start
    return stages, Tally(tally.t[-1], tally.t)


def _require_blocks(policy: Policy, env: Environment) -> None:
    for member in reversed(policy.policies_within()) if isinstance(policy, Policy) else [policy]:
        is_willing = isinstance(member, Policy) and (member.hold or member.default_hold)
        if not is_willing or (type(member).hold_length is Policy.hold_length and env.horizon > 1e8):
            raise ValueError(
                f"policy {type(member).__name__} cannot hold a choice; use simulate. Your own "
                "class can, if it derives from vcl.RidgePolicy (or has a `hold_length`) and is "
                "given hold=0.1 (or has a `default_hold`)"
            )
    if isinstance(env, ChangingArms):
        raise ValueError("env changes its arms in every round, so it has no blocks; use simulate")
    if env.noise != "gaussian":
        raise ValueError(f"noise is {env.noise!r}; block sums need Gaussian noise, so use simulate")


def _precision(policy: Policy, env: Environment, asked: int | None) -> int:
    actions = env.actions if isinstance(env, FixedSet) else None
    extensible = env.long_runs or isinstance(env, Staged | Decoy) or isinstance(actions, PointSet)
    reach = protocol.WIDTHS_IN_DOUBLES if extensible else DOUBLES_ON_POINTS
    if actions is not None:
        protocol.require_reach(actions, env.horizon)
    elif env.horizon > 10**reach:
        cure = "" if extensible else f", or set `long_runs = True` in {type(env).__name__}"
        raise ValueError(f"horizon is past the precision of its sets; stay within 1e{reach}{cure}")
    penalties = [ridge.penalty for ridge in policy.ridges_within() if isinstance(ridge, Ridge)]
    condition = env.horizon * math.ceil(1 / min([1, *penalties]))
    needs_more = extensible and condition > 10**DOUBLES_ON_POINTS
    least = bits_for(condition) if needs_more else DOUBLE_BITS
    bits = least if asked is None else checks.whole(asked, "precision")
    if bits < least:
        raise ValueError(f"horizon is past a precision of {bits} bits; give {least}, or None")
    if bits > DOUBLE_BITS and not extensible:
        raise ValueError("precision: this action set is solved in doubles only; leave it at None")
    return bits


def _refuse_last_layer(policy: Policy) -> None:
    if isinstance(policy, Guarded) and policy.layer == len(policy.layers):
        policy = policy.inner
    if isinstance(policy, VCLSupLinUCB) and policy.layer == policy.last_layer:
        cause = "policy reached its last layer, which must be played round by round"
        raise ValueError(f"{cause}; use simulate, or raise C, lower delta or lengthen the actions")
