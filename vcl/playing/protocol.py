"""What the engines require of a user's own environment and action set, and of state set by hand."""

import copy
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np

from vcl.checking import checks, shipped
from vcl.environments import Environment, Stage
from vcl.layered import LayeredPolicy
from vcl.numerics.precision import Array, extend, is_extended
from vcl.polytope import Polytope
from vcl.ridge import Ridge
from vcl.sets import ActionSet, PointSet, as_action_set

REPEATED = 100  # stages of a user's environment that are drawn again after a run
# The longest horizons in blocks, as powers of ten.
DOUBLES_ON_BALL = 14  # curved sets are explored in all directions, which keeps Λ well conditioned
FACES_IN_DOUBLES = 24  # a polytope's faces are found to 16 digits; margins shrink like 1/√T
WIDTHS_IN_DOUBLES = 300  # ω² ≈ 1/T must not underflow


def draw(
    env: Environment, seed: int, policy: Any, extended: bool = False
) -> tuple[Array, Iterator[Stage]]:
    """`env.draw`, refusing what would make the regret wrong."""
    name = f"{type(env).__name__}.draw"
    asks = extended and not env.long_runs
    deal = partial(env.draw, seed, extended=True) if asks else partial(env.draw, seed)
    theta, stages = _pair(deal(), f"{name} must return (theta, stages)")
    theta = checks.array(theta, f"theta from {name}", env.d)
    if asks and not is_extended(theta):
        raise ValueError(f"{name} ignores `extended`; pass it on, or stay within T = 1e8")
    plain, theta = theta, extend(theta) if extended else theta

    def checked() -> Iterator[Stage]:
        total, probed, opening, is_foreign = 0, set(), list[Any](), not shipped.owns(env)
        for stage in stages:
            actions, rounds = _pair(stage, f"each stage of {name} must be (actions, rounds)")
            actions = as_action_set(actions, env.d)
            rounds = checks.whole(rounds, f"the rounds of a stage from {name}", least=0)
            if (total := total + rounds) > env.horizon:
                break
            if type(actions) not in probed and not shipped.owns(actions):
                _probe(actions, cuts=isinstance(policy, LayeredPolicy))
            probed.add(type(actions))
            if env.noise == "bernoulli":
                require_probability(np.array(_ends(actions, theta)))
            if is_foreign and len(opening) < REPEATED:
                opening.append(_ends(actions, plain))
            if is_foreign and extended:
                if not isinstance(actions, PointSet):
                    raise ValueError(f"{name} has a set with no `points`; stay within T = 1e8")
                require_reach(actions, env.horizon)
                actions = actions.extended()
            yield Stage(actions, rounds)
        if total != env.horizon:
            count = f"at least {total}" if total > env.horizon else total
            raise ValueError(f"the stages of {name} add up to {count} rounds, not {env.horizon}")
        if is_foreign and not _repeats(deal, opening):
            message = f"{name} gave two worlds for one seed, so policies do not meet the same one; "
            message += "take all its draws from a generator made in `draw`, "
            message += "np.random.default_rng(seed)"
            warnings.warn(message, stacklevel=4)

    return theta, checked()


def require_reach(actions: ActionSet, horizon: int) -> None:
    reach = WIDTHS_IN_DOUBLES if isinstance(actions, PointSet) else DOUBLES_ON_BALL
    if isinstance(actions, Polytope) and not (is_extended(actions.points) or actions._is_simplex()):
        reach = FACES_IN_DOUBLES
    if horizon > 10**reach:
        raise ValueError(f"horizon is past the precision of this action set; stay within 1e{reach}")


def _pair(value: Any, rule: str) -> Any:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise ValueError(f"{rule}; got a {type(value).__name__}")
    return value


def _ends(actions: ActionSet, theta: Array) -> list[Any]:
    """The best and the worst mean reward."""
    return [theta.dot(actions.maximize(v)) for v in (theta, -theta)]


def _repeats(deal: Callable[[], Any], opening: list[Any]) -> bool:
    with suppress(Exception):  # it may read a stream, which has run out by now
        theta, stages = deal()
        theta = checks.array(theta, "theta", "d")
        return opening == [_ends(as_action_set(a), theta) for a, _ in islice(stages, len(opening))]
    return False


def require_probability(means: Array) -> None:
    if abs(worst := means.flat[abs(means - 0.5).argmax()] - 0.5) > 0.5 + checks.NORM_SLACK:
        raise ValueError(
            f"noise is 'bernoulli', but an action has the mean {worst + 0.5:.3g}; "
            "rescale, or add a constant feature, so that every mean lies in [0, 1]"
        )


def _probe(actions: ActionSet, cuts: bool) -> None:
    """Ask a set a few questions whose answers must agree. `cuts` if the policy will cut it."""
    with suppress(TypeError):  # it may hold a lock or a file
        actions = copy.deepcopy(actions)
    name, d, slack = type(actions).__name__, actions.d, checks.NORM_SLACK
    v = np.cos(np.arange(1.0, d + 1))

    def along(of: ActionSet, sign: int) -> Array:
        return checks.in_unit_ball(of.maximize(sign * v), f"the point from {name}.maximize", d)

    top, bottom = along(actions, 1), along(actions, -1)
    if top @ v < bottom @ v - slack:
        raise ValueError(f"{name}.maximize(v) must return the point with the largest ⟨x, v⟩")
    if not cuts:
        return
    widest = checks.in_unit_ball(actions.widest(np.eye(d)), f"the point from {name}.widest", d)
    if widest @ widest < max(top @ top, bottom @ bottom) - slack:
        raise ValueError(f"{name}.widest(M) must return the point with the largest xᵀMx")
    level = float((top + bottom) @ v) / 2
    half = actions.cut(v, level - slack)
    if not isinstance(half, ActionSet) or along(half, -1) @ v < level - 2 * slack:
        raise ValueError(f"{name}.cut(v, b) must return the set of the points with ⟨x, v⟩ ≥ b")
    if along(actions, -1) @ v > bottom @ v + slack:
        raise ValueError(f"{name}.cut changed the set itself; return a new set")


def require_derived(ridges: list[Ridge]) -> None:
    for ridge in ridges:
        names = type(ridge) is Ridge and stale(ridge) - {"estimate"}
        if names and not ridge.is_edited():
            raise ValueError(
                f"a regression's `{min(names)}` was set by hand, and the engines would keep it for "
                "different times; set `gram` and `moment` instead"
            )


def stale(ridge: Ridge) -> set[str]:
    """The attributes that do not follow from Λ and λ, since something was set by hand."""
    if is_blank(ridge):
        return set()
    (right := copy.copy(ridge)).solve()
    has, should = vars(ridge), vars(right)
    tolerances = {"inverse": 1e-3, "log_det": 1e-3, "estimate": 1e-9}
    allowed = {name: t * np.max(np.abs(should[name])) + 1e-13 for name, t in tolerances.items()}
    return {name for name in allowed if np.max(abs(has[name] - should[name])) > allowed[name]}


def is_blank(ridge: Ridge) -> bool:
    """Whether it is as `Ridge(d)` makes it."""
    return _state(ridge) == _blank(len(ridge.gram))


def _state(ridge: Ridge) -> list[Any]:
    arrays = ridge.gram, ridge.inverse, ridge.moment, ridge.estimate
    return [ridge.size, ridge.log_det, *(np.asarray(array).tobytes() for array in arrays)]


_blank = cache(lambda d: _state(Ridge(d)))
