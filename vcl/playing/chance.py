"""One seed, one result, however a user's code comes by its randomness."""

import gc
import pickle
import random
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

import numpy as np

from vcl.environments import stream

GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_ENTROPY: Any = np.random.bit_generator  # its `randbits` seeds what is made with no seed
_GLOBALS = threading.RLock()  # threads share the global generators, so they take turns
_watched: WeakSet[type] = WeakSet()


def reseed(parts: Iterable[Any], seed: int) -> None:
    """Tie each generator among `parts` to the run's seed, and to its own if it was given one."""
    for place, part in enumerate(part for part in parts if isinstance(part, GENERATORS)):
        own = place if _is_unseeded(part) else int(part.random() * 2**53)
        fresh = int(stream(seed, "policy", own).integers(2**32))
        if isinstance(part, np.random.Generator):
            part.bit_generator.state = type(part.bit_generator)(fresh).state
        else:
            part.seed(fresh)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """For a while, `seed` fixes the global generators, and NumPy's new ones that have no seed."""
    with _GLOBALS:
        before = np.random.get_state(), random.getstate(), _ENTROPY.randbits  # noqa: NPY002
        random.seed(seed)
        np.random.seed(random.getrandbits(32))  # noqa: NPY002
        _ENTROPY.randbits = random.getrandbits
        try:
            yield
        finally:
            np.random.set_state(before[0])  # noqa: NPY002
            random.setstate(before[1])
            _ENTROPY.randbits = before[2]


@contextmanager
def watched(policy: Any, kind: type, ours: Iterable[Any]) -> Iterator[None]:
    """In the first run of a class, warn of draws from a generator that the seed did not reach."""
    if kind in _watched:
        yield
        return
    _watched.add(kind)
    known = {id(part) for part in [*ours, *parts_of(policy), np.random.mtrand._rand, random._inst]}
    others = [o for o in gc.get_objects() if issubclass(type(o), GENERATORS) and id(o) not in known]
    states = [_state(other) for other in others]
    held = [part for part in parts_of(policy) if isinstance(part, GENERATORS)]
    yield
    late = (p for p in parts_of(policy) if isinstance(p, GENERATORS) and p not in held)
    if states != [_state(other) for other in others] or not all(map(_is_unseeded, late)):
        warnings.warn(
            f"{kind.__name__} draws from a generator outside itself, or seeds one as it plays, so "
            "its draws do not follow the run's seed; make the generator in __init__ and keep it "
            "as an attribute",
            stacklevel=6,
        )


def parts_of(thing: Any) -> list[Any]:
    """All that `thing` holds, in attributes and containers."""
    found, waiting = {}, [thing]
    while waiting:
        if id(part := waiting.pop()) not in found and not isinstance(part, type | type(gc)):
            found[id(part)] = part
            inside = (
                part if isinstance(part, dict | list | tuple) else getattr(part, "__dict__", ())
            )
            waiting += inside.values() if isinstance(inside, dict) else inside
    return list(found.values())


def _is_unseeded(generator: Any) -> bool:
    """Whether it is a NumPy generator that took 128 bits from the system."""
    source = (
        generator.bit_generator.seed_seq if isinstance(generator, np.random.Generator) else None
    )
    return isinstance(entropy := getattr(source, "entropy", 0), int) and entropy >= 2**96


def _state(generator: Any) -> bytes:
    return b"" if isinstance(generator, random.SystemRandom) else pickle.dumps(generator)
