"""One seed, one result, however a user's code comes by its randomness."""

import gc
import pickle
import random
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from inspect import isfunction
from types import ModuleType
from typing import Any
from weakref import WeakSet

import numpy as np

from vcl.environments import stream

GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
GLOBAL = {id(source): source for source in (np.random.mtrand._rand, random._inst)}
_TURN = threading.RLock()  # threads share the global generators
_watched: WeakSet[type] = WeakSet()


def reseed(parts: Iterable[Any], seed: int) -> None:
    """Tie each generator among `parts` to the run's seed, and to its own if it was given one."""
    held = (part for part in parts if isinstance(part, GENERATORS) and id(part) not in GLOBAL)
    for place, part in enumerate(held):
        own = place if _is_unseeded(part) else int(part.random() * 2**53)
        fresh = int(stream(seed, "policy", own).integers(2**32))
        if isinstance(part, np.random.Generator):  # also the seed from which it spawns
            bits: Any = part.bit_generator
            bits.__setstate__(type(bits)(fresh).__getstate__())
        else:
            part.seed(fresh)


def global_states() -> tuple[Any, Any]:
    return np.random.get_state(), random.getstate()  # noqa: NPY002


def restore(states: tuple[Any, Any]) -> None:
    np.random.set_state(states[0])  # noqa: NPY002
    random.setstate(states[1])


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """For a while, `seed` fixes the global generators, and NumPy's new ones that have no seed."""
    private = vars(np.random.bit_generator)  # its `randbits` seeds those, while NumPy has one
    with _TURN:
        before, hooks = global_states(), {k: private[k] for k in ["randbits"] if k in private}
        random.seed(seed)
        np.random.seed(random.getrandbits(32))  # noqa: NPY002
        private |= dict.fromkeys(hooks, random.getrandbits)
        try:
            yield
        finally:
            restore(before)
            private |= hooks


@contextmanager
def watched(policy: Any, kind: type, reached: Iterable[Any]) -> Iterator[None]:
    """In the first run of a class, warn if the policy draws from what the seed has not reached."""
    if kind in _watched:
        yield
        return
    _watched.add(kind)
    known = {part for part in reached if isinstance(part, GENERATORS)}
    before = {g: _state(g) for g in {*generators_in(policy)} - known}
    yield
    strays = {*generators_in(policy)} - known
    if any(_state(g) != before[g] if g in before else not _is_unseeded(g) for g in strays):
        message = f"the draws of {kind.__name__} do not follow the run's seed; make a generator "
        message += "with np.random.default_rng in __init__, and keep that itself as an attribute"
        warnings.warn(message, stacklevel=6)


def warn_of_early_draws(policy: Any, seed: int) -> None:
    """A `Policy` that drew from `rng` as it was made brings the same draws to every run."""
    bits = getattr(policy.rng, "bit_generator", None)
    if bits and policy.seed != seed and _state(bits) != _state(type(bits)(bits.seed_seq)):
        message = f"{type(policy).__name__} drew from self.rng before the run, so every seed gets "
        message += "those same draws; make them in the first `choose`, and not in __init__"
        warnings.warn(message, stacklevel=5)


def generators_in(thing: Any) -> list[Any]:
    """All that `thing` holds, in attributes, containers and closures, but for the global ones."""
    seen, waiting, found = set(GLOBAL), [thing], []
    while waiting:
        if id(part := waiting.pop()) not in seen and not isinstance(part, type | ModuleType):
            seen.add(id(part))
            if isinstance(part, (*GENERATORS, np.random.BitGenerator)):
                found.append(part)
            else:  # of a function, not the globals
                waiting += gc.get_referents(part.__closure__ if isfunction(part) else part)
    return found


def _is_unseeded(generator: Any) -> bool:
    """Whether it is a NumPy generator that took 128 bits from the system."""
    source = isinstance(generator, np.random.Generator) and generator.bit_generator.seed_seq
    return isinstance(entropy := getattr(source, "entropy", 0), int) and entropy >= 2**96


def _state(generator: Any) -> Any:
    is_python = isinstance(generator, random.Random)  # whose subclasses may not pickle
    return super(random.Random, generator).getstate() if is_python else pickle.dumps(generator)
