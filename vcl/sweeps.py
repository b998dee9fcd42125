"""Many runs at once: parallel, cached, and returned as one tidy table."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from typing import Any

import pandas as pd
from tqdm import tqdm

from vcl.checking import checks, shipped
from vcl.compiled import table
from vcl.environments import Environment
from vcl.playing.asking import require_fit
from vcl.rounds import simulate
from vcl.runs import Run, require_environment
from vcl.sweeping.cache import Part, RunCache
from vcl.sweeping.factories import build
from vcl.sweeping.workers import Job, play_all

COLUMNS = ["policy", "environment", "seed", "d", "horizon", "form", "t", "regret"]


def sweep(
    policies: Mapping[Any, Any], environments: Mapping[Any, Environment],
    seeds: int | Iterable[int],
    *, engine: Callable[..., Run] = simulate, checkpoints: Iterable[int] | None = (),
    n_jobs: int | None = None, cache: str | os.PathLike[str] | bool | None = True,
    version: str | int | None = None, progress: bool = True, send_code: bool = False,
) -> pd.DataFrame:  # fmt: skip
    """Run every policy on every environment with every seed.

    Runs made only of vcl's own objects go to workers and are cached. Runs that involve your code
    (a policy, set, environment or engine) are played in this process unless you `send_code`, and
    are cached only under a `version`.

    Args:
        policies: By name: a policy, or a callable such as `vcl.OFUL` that makes one. Its first
            parameter gets d, unless it is optional and no name points to d. The horizon goes to a
            parameter named `horizon`, or else to a required second one. An optional second one
            that could be a number of rounds gets a warning, and the horizon only if it is named
            like `T`, `T_max` or `n_rounds`.
        environments: By name.
        seeds: The seeds, or a count n for 0…n−1; at most 10⁷.
        engine: `simulate` or `fast_forward`.
        checkpoints: As in `simulate`, but by default T alone; None gives whole curves.
        n_jobs: The worker count, which does not affect the results. By default that of
            `joblib.parallel_config`, which also picks the backend, or else all cores.
        cache: The folder for finished runs, or None. By default the one that the environment
            variable `VCL_CACHE` names, or else ".vcl-cache". `~` and variables are expanded.
        version: Your name for the state of your code. Change it whenever that code, or a global
            or file that it reads, changes. Your objects' attributes are covered without that.
        progress: Whether to show a progress bar.
        send_code: Send your code to the workers too, as it is now. Each worker first repeats a run
            of this process; if the results differ, the runs stay here, with a warning.

    Returns:
        One row for each run and checkpoint, with the columns policy, environment, seed, d,
        horizon, form, t and regret. Rounds are Python integers where they exceed 64 bits.
    """
    checks.named(policies, "policies")
    checks.named(environments, "environments")
    seeds = checks.seeds(seeds)
    marks = None if checkpoints is None else checks.checkpoints(checkpoints)
    if not isinstance(version, str | int | None):
        raise ValueError(f"version must be a string or an integer; got {version!r}")
    status = shipped.status()
    if status.patched:
        message = f"{status.patched} changed after vcl was imported, so runs are played in this "
        message += "process and not cached; restart Python, or subclass in place of patching"
        warnings.warn(message, stacklevel=2)
    elif status.edited:
        table.is_usable()  # its one warning comes from here, and not from each worker
    runs = RunCache(cache, version, marks, trusts_vcl=not status.patched)
    runner, worlds = runs.part(engine), {name: runs.part(e) for name, e in environments.items()}

    labels, results, jobs, made = list[Any](), list[Any](), list[Job](), dict[Any, Part]()
    for (name, make), (env_name, env) in product(policies.items(), environments.items()):
        require_environment(env)
        if (size := (name, env.d, env.horizon)) not in made:
            is_factory = callable(make) and (isinstance(make, type) or not hasattr(make, "select"))
            policy, played = build(name, make, env.d, env.horizon) if is_factory else (make, make)
            require_fit(policy, env.d, env.horizon, "policy")  # before any work is done
            made[size] = runs.part(played)
        parts = runner, made[size], worlds[env_name]
        known = runs.load(parts)
        for seed in seeds:
            if str(seed) not in known:
                jobs.append(Job(len(labels), parts, seed, f"policy {name!r} on {env_name!r}"))
            labels.append((name, env_name, seed, env.d, env.horizon))
            results.append(known.get(str(seed)))

    finished = play_all(jobs, marks, n_jobs, send_code) if jobs else ()
    done, total = len(labels) - len(jobs), len(labels)
    try:
        for job, result in tqdm(finished, total=total, initial=done) if progress else finished:
            results[job.place] = result
            runs.save(job.parts, job.seed, result)
    finally:
        runs.flush()
    curves = ((label, r["form"], zip(r["t"], r["regret"])) for label, r in zip(labels, results))
    rows = [(*label, form, *point) for label, form, points in curves for point in points]
    return pd.DataFrame(rows, columns=COLUMNS)
