"""Making a policy from a class or a function, for an environment's d and horizon."""

import inspect
import pickle
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from inspect import Parameter
from typing import Any, NamedTuple

from vcl.playing import chance
from vcl.runs import copy_of

DIMENSION = re.compile(r"(?i)d|dim.*|(n|num)_?(dim|feature)s?")
LIKE_A_HORIZON = re.compile(r"(?i)t(_?max)?|.*horizon.*|((n|num|total)_?)?(rounds|steps|trials)")


class Recipe(NamedTuple):
    """In place of a policy that has to be made afresh for each run."""

    make: Callable[[], Any]


def build(name: Any, make: Callable[..., Any], d: int, horizon: int) -> tuple[Any, Any]:
    """A policy, and what stands for it in the runs: itself, or a `Recipe` if copies will not do."""
    make = _filled(name, make, d, horizon)
    if inspect.isclass(make.func) and make.func.__module__.startswith("vcl."):
        return (policy := make()), policy  # no user's code runs, so nothing needs seeding
    with chance.seeded(0):
        before, policy = pickle.dumps(chance.global_states()), make()
        drew = pickle.dumps(chance.global_states()) != before
    with suppress(ValueError):  # it holds a lock or a handle
        if not drew and copy_of(policy):
            return policy, policy
    return policy, Recipe(make)


def _filled(name: Any, make: Callable[..., Any], d: int, horizon: int) -> partial[Any]:
    """`make` with its arguments, by the rule in `sweep`'s docstring."""
    signature = inspect.signature(make)
    bound = getattr(make, "keywords", {})  # by functools.partial
    free = [p for p in signature.parameters.values() if p.name not in bound]
    places = [p for p in free if p.kind <= p.VAR_POSITIONAL and p.name != "horizon"]
    first, second, *_ = *places, None, None
    given: list[tuple[Parameter, int]] = [(p, horizon) for p in free if p.name == "horizon"]
    if first and first.kind is first.VAR_POSITIONAL:
        second = first
    next_is_horizon = any(LIKE_A_HORIZON.fullmatch(p.name) for p in free[1:2])
    counts = first and next_is_horizon and isinstance(first.default, int | None)
    if first and (first.default is first.empty or DIMENSION.fullmatch(first.name) or counts):
        given.insert(0, (first, d))
    else:
        given += [(p, d) for p in free if p.name == "d"]
    if second and "horizon" not in signature.parameters:
        if second.kind is second.VAR_POSITIONAL and free[-1].kind is second.VAR_KEYWORD:
            # A subclass hands on its *args, so only a name keeps the horizon from a wrong place.
            by_keyword = Parameter("horizon", second.KEYWORD_ONLY)
            second = second if inspect.isfunction(make) else by_keyword
        if second.default is second.empty or _takes_the_horizon(name, second):
            given.append((second, horizon))
    in_order: list[int] = []
    by_name = {}
    for p, value in given:
        if p.kind is not p.KEYWORD_ONLY and free.index(p) <= len(in_order):
            in_order.append(value)
        else:
            by_name[p.name] = value
    try:
        signature.bind(*in_order, **by_name)
    except TypeError as error:
        raise ValueError(
            f"policy {name!r} takes {signature}, and d and the horizon do not fill that ({error}); "
            "pass `lambda d, horizon: ...`"
        ) from None
    return partial(make, *in_order, **by_name)


def _takes_the_horizon(name: Any, optional: Parameter) -> bool:
    """Decide by its name, and say so if its default could be a number of rounds."""
    default, points = optional.default, bool(LIKE_A_HORIZON.fullmatch(optional.name))
    is_large = points and type(default) is float and default >= 2
    if not (default is None or type(default) is int or is_large):
        return False
    message = f"policy {name!r} has the optional parameter `{optional}`, which "
    message += f"{'gets the horizon' if points else 'keeps its default'}. Write `(d, horizon)` to "
    message += f"get the horizon, or `(d, *, {optional})` to keep the default"
    warnings.warn(message, stacklevel=5)
    return points
