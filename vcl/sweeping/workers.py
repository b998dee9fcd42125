"""Where runs are played. A worker takes a run only if it would give the caller's result."""

import os
import pickle
import sys
import uuid
import warnings
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import LokyBackend, get_active_backend

from vcl.checking import shipped
from vcl.compiled.table import NOT_AS_SHIPPED
from vcl.environments import stream
from vcl.playing import chance
from vcl.runs import DISPOSABLE
from vcl.sweeping.cache import Part
from vcl.sweeping.factories import Recipe

_IMPORT = uuid.uuid4().hex  # with the process id, it tells the caller from a worker


class Job(NamedTuple):
    """A run. `parts` are the engine, the policy and the environment."""

    place: int
    parts: tuple[Part, ...]
    seed: int
    title: str


class Parcel(NamedTuple):
    """What a worker needs for the runs of one policy on one environment."""

    pickles: tuple[Any, ...]
    orders: tuple[Any, str]  # the checkpoints, and the title
    library: str
    sweep: str  # workers outlive a sweep, and must remember nothing for longer
    proof: Any = None  # for users' code: the caller, and a seed with the regrets it got there


def play_all(
    jobs: list[Job], marks: Any, n_jobs: int | None, send_code: bool
) -> Iterator[tuple[Job, Any]]:
    """Each job and its result, as they finish."""
    backend, configured = get_active_backend()
    asked = configured if n_jobs is None else n_jobs
    workers = effective_n_jobs(n_jobs := -1 if asked is None else asked)
    left, calls, reasons = {job.place: job for job in jobs}, [], set()
    for _, same in groupby(jobs if workers > 1 else [], lambda job: id(job.parts)):
        first, *rest = group = list(same)
        frozen = tuple(part.frozen for part in first.parts)
        parcel = Parcel(frozen, (marks, first.title), shipped.library(), uuid.uuid4().hex)
        if all(frozen):
            calls += [(job.place, parcel, job.seed) for job in group]
        elif send_code and rest and not shipped.status().patched:
            try:
                pickles = _by_value([part.live for part in first.parts])
            except Exception as error:
                reasons.add(f"your code cannot be sent ({error})")
                continue
            yield left.pop(first.place), (result := _play_here(first, marks))
            proof = (_IMPORT, os.getpid()), first.seed, tuple(result["regret"])
            parcel = parcel._replace(pickles=pickles, proof=proof)
            calls += [(job.place, parcel, job.seed) for job in rest]
        elif not send_code and (asked or not isinstance(backend, LokyBackend)):
            reasons.add("they involve your code; pass send_code=True, or n_jobs=1 to stay here")
    if len(calls) > 1:
        streams = backend.supports_return_generator
        step = len(calls) if streams else 32 * workers  # hand back often, so that a sweep resumes
        with Parallel(n_jobs, return_as="generator_unordered" if streams else "list") as pool:
            for start in range(0, len(calls), step):
                for place, result in pool(delayed(_work)(*c) for c in calls[start : start + step]):
                    if isinstance(result, str):
                        reasons.add(result)
                    else:
                        yield left.pop(place), result
    for reason in sorted(reasons):
        warnings.warn(f"some runs are played in this process: {reason}", stacklevel=3)
    yield from ((job, _play_here(job, marks)) for job in left.values())


def _by_value(parts: list[Any]) -> tuple[bytes, ...]:
    """Pickles that hold the code of all modules that are not installed, and not only its names."""
    own, skipped = [], {"vcl", *sys.stdlib_module_names}
    for name, module in list(sys.modules.items()):
        facts = getattr(module, "__dict__", {})
        place = facts.get("__file__") or next(iter(facts.get("__path__", [])), "-packages")
        is_source = place.endswith(".py") or not facts.get("__file__")
        if is_source and "-packages" not in place and name.partition(".")[0] not in skipped:
            own += [module] * (facts["__name__"] == name)
    own = [m for m in own if m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        return tuple(map(cloudpickle.dumps, parts))
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _work(place: int, parcel: Parcel, seed: int) -> tuple[int, Any]:
    parts = _unpack(parcel)
    return place, parts if isinstance(parts, str) else _play(parts, seed, *parcel.orders)


@lru_cache(2)
def _unpack(parcel: Parcel) -> list[Any] | str:
    """The parts, or why this worker must not play them."""
    status = shipped.status()
    if status.patched or shipped.library() != parcel.library:
        return "the workers have another vcl, NumPy, SciPy, gmpy2 or numba; restart them"
    if status.edited:
        warnings.filterwarnings("ignore", NOT_AS_SHIPPED)  # the caller has said so
    if not parcel.proof:
        return [*map(pickle.loads, parcel.pickles)]
    caller, seed, expected = parcel.proof
    if caller == (_IMPORT, os.getpid()):  # loading would overwrite the caller's own classes
        return "the workers are threads of it, which would gain nothing"
    try:
        parts = [*map(pickle.loads, parcel.pickles)]
        regret = _play(parts, seed, *parcel.orders)["regret"]
    except Exception as error:
        return f"your code fails on a worker ({error!r})"
    if np.allclose(regret, expected, rtol=1e-9, atol=0):
        return parts
    causes = "read a file, a clock or a generator that the seed does not reach, or keep state"
    return f"seed {seed} gave a worker another result; your code may {causes} between runs"


def _play_here(job: Job, marks: Any) -> dict[str, Any]:
    return _play([part.live for part in job.parts], job.seed, marks, job.title)


def _play(parts: list[Any], seed: int, marks: Any, title: str) -> dict[str, Any]:
    engine, policy, env = parts
    token = DISPOSABLE.set(None)
    try:
        if isinstance(policy, Recipe):
            with chance.seeded(int(stream(seed, "policy").integers(2**63))):
                DISPOSABLE.set(policy := policy.make())
        run = engine(policy, env, seed, checkpoints=marks)
    except Exception as error:
        error.add_note(f"This was in the sweep's run of {title}, with the seed {seed}.")
        raise
    finally:
        DISPOSABLE.reset(token)
    t, regret = run.t.tolist(), run.regret.tolist()
    if len(t) != len(regret) or not {env.horizon, *(marks or ())} <= set(t):
        raise ValueError(
            f"engine returned {len(regret)} regrets for the rounds {t} of {type(env).__name__}; "
            f"it must give one for each checkpoint and for the horizon, {env.horizon}"
        )
    return {"form": run.form, "t": t, "regret": regret}
