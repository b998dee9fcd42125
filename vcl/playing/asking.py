"""How an engine or a guard calls a policy, which may be any object with `select` and `update`."""

import copy
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from vcl.checking import shipped
from vcl.environments import Environment
from vcl.layered import LayeredPolicy
from vcl.numerics.precision import Array
from vcl.playing import chance
from vcl.policy import NO_ARRAY, Policy
from vcl.sets import ActionSet, Finite, on_offer


def require_fit(policy: Any, d: int, rounds: int, name: str) -> None:
    """Refuse what is no policy, or cannot play `rounds` more rounds in dimension d."""
    if isinstance(policy, type) or not hasattr(policy, "select"):
        raise ValueError(f"{name} must be an instance, such as vcl.OFUL(d); got {policy!r}")
    if not hasattr(policy, "update"):
        raise ValueError(f"{name} {type(policy).__name__} needs a method `update(x, reward)`")
    if not isinstance(policy, Policy):
        return
    if not hasattr(policy, "horizon"):
        raise ValueError(f"{type(policy).__name__} must call super().__init__(d, horizon)")
    if policy.d != d:
        raise ValueError(f"{name} has dimension d = {policy.d}; make it with d = {d}")
    if policy.horizon is not None and policy.horizon - policy.t < rounds:
        cause = f"{name} has {policy.horizon - policy.t} rounds left of its horizon"
        raise ValueError(f"{cause}; make a new one with horizon = {rounds}")


def selector(policy: Any) -> Callable[[ActionSet], Array]:
    """`policy.select`, with its choice checked unless it does that itself."""
    return policy.select if _checks_itself(policy) else Asker(policy).select


class Asker:
    """Asks a user's `select`. One that fails on its first finite set gets arrays from then on."""

    def __init__(self, policy: Any) -> None:
        self.policy = policy
        self.wants_array: bool | None = None

    def select(self, actions: Any) -> Array:
        if self.wants_array is None:
            return self._first(actions)
        as_array = self.wants_array and isinstance(actions, Finite)
        x = self.policy.select(actions.points if as_array else actions)
        return on_offer(x, actions, self.policy)

    def _first(self, actions: ActionSet) -> Array:
        """A copy tries the set first, so that a failure leaves no trace in the user's objects."""
        understudy, states = self.policy, chance.global_states()
        bindings = dict(state := getattr(self.policy, "__dict__", {}))
        with suppress(Exception):  # it may hold a lock or a handle
            understudy = copy.deepcopy(self.policy, dict(chance.GLOBAL))
        try:
            x, self.wants_array = understudy.select(actions), False
        except Exception as error:
            if not isinstance(actions, Finite):
                error.add_note(NO_ARRAY.format(actions))
                raise
            state.update(bindings)
            self.wants_array = True
        else:
            if understudy is self.policy:
                return on_offer(x, actions, self.policy)
            chance.restore(states)
        return self.select(actions)


def updater(policy: Any, env: Environment, watch: Any) -> Callable[..., None]:
    """`policy.update`, less its checks if only vcl's own code could have failed them."""
    is_plain = getattr(policy.update, "__func__", None) is Policy.update and _checks_itself(policy)
    return policy.take_reward if is_plain and shipped.owns(env) and not watch else policy.update


def _checks_itself(policy: Any) -> bool:
    return getattr(policy.select, "__func__", None) in (Policy.select, LayeredPolicy.select)
