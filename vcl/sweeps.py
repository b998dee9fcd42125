"""Many runs at once: parallel, cached, and returned as one tidy table."""

import os
import pickle
import warnings
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

from vcl import checks
from vcl.environments import Environment
from vcl.fingerprint import fingerprint
from vcl.rounds import simulate
from vcl.runs import Run, player
from vcl.store import Store

COLUMNS = ["policy", "environment", "seed", "d", "horizon", "form", "t", "regret"]


def sweep(
    policies: Mapping[Any, Any],
    environments: Mapping[Any, Environment],
    seeds: int | Iterable[int],
    *,
    engine: Callable[..., Run] = simulate,
    checkpoints: Iterable[int] | None = (),
    n_jobs: int = -1,
    cache: str | os.PathLike[str] | None = ".vcl-cache",
    progress: bool = True,
) -> pd.DataFrame:
    """Run every policy on every environment with every seed.

    Args:
        policies: By name: a policy, or a callable `(d, horizon) -> policy` such as `vcl.OFUL`.
        environments: By name.
        seeds: The seeds, or a count n for 0…n−1.
        engine: `simulate` or `fast_forward`.
        checkpoints: As in `simulate`, but by default T alone; None gives whole curves.
        n_jobs: joblib's worker count, which does not affect the results. Inside
            `joblib.parallel_config(backend="dask")` the runs go to the cluster.
        cache: The folder for finished runs, or None. A run's key covers its parameters, the
            source of vcl, and the code of your own policies and sets.
        progress: Whether to show a progress bar.

    Returns:
        One row for each run and checkpoint, with the columns policy, environment, seed, d,
        horizon, form, t and regret. Rounds are Python integers where they exceed 64 bits.
    """
    for name, given in [("policies", policies), ("environments", environments)]:
        if not isinstance(given, Mapping) or not given:
            raise ValueError(f"{name} must be a non-empty dict that gives each one a name")
    if not isinstance(seeds, Iterable):
        seeds = range(checks.whole(seeds, "seeds"))
    seeds = [checks.whole(seed, "seeds", least=0) for seed in seeds]
    if not seeds or len(set(seeds)) < len(seeds):
        raise ValueError(f"seeds must be distinct, and at least one; got {seeds}")
    marks = None if checkpoints is None else [checks.whole(t, "checkpoints") for t in checkpoints]

    store = Store(cache)
    labels, jobs = [], []
    results: list[Any] = []
    for (name, make), (env_name, env) in product(policies.items(), environments.items()):
        is_factory = callable(make) and (isinstance(make, type) or not hasattr(make, "select"))
        policy = make(env.d, env.horizon) if is_factory and isinstance(env, Environment) else make
        player(policy, env, 0)  # refuse a mismatch before any work is done
        key = None if cache is None else _key(policy, env, engine, marks)
        for seed in seeds:
            labels.append((name, env_name, seed, env.d, env.horizon))
            results.append(key and store.get(f"{key}-{seed}"))
            if results[-1] is None:
                job = len(results) - 1, key and f"{key}-{seed}"
                jobs.append(delayed(_run)(job, engine, policy, env, seed, marks))

    with tqdm(total=len(labels), initial=len(labels) - len(jobs), disable=not progress) as bar:
        finished = Parallel(n_jobs, return_as="generator_unordered")(jobs) if jobs else []
        for (position, key), result in finished:
            results[position] = result
            if key:
                store.put(key, result)
            bar.update()
    rows = [
        (*label, result["form"], t, regret)
        for label, result in zip(labels, results)
        for t, regret in zip(result["t"], result["regret"])
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _key(*ingredients: Any) -> str | None:
    try:
        return fingerprint(*ingredients)
    except (pickle.PicklingError, TypeError, ValueError) as error:
        warnings.warn(f"these runs cannot be hashed, so are not cached: {error}", stacklevel=3)
        return None


def _run(
    job: Any, engine: Callable[..., Run], policy: Any, env: Environment, seed: int, marks: Any
) -> tuple[Any, Any]:
    run = engine(policy, env, seed, checkpoints=marks)
    return job, {"form": run.form, "t": run.t.tolist(), "regret": run.regret.tolist()}
