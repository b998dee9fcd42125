"""Experiments and tables that more than one chapter uses. Pages show none of this code."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import vcl
from vcl.numerics.precision import Array


def tidy(runs: pd.DataFrame, environment: str = "environment") -> pd.DataFrame:
    """A sweep's table, with R/(d√T) as `scaled`, and its environments under a telling name."""
    scaled = runs.regret / (runs.d * runs.horizon.astype(float) ** 0.5)
    kept = runs.drop(columns="horizon").assign(t=runs.t.astype(float), scaled=scaled)
    return kept.rename(columns={"environment": environment}).reset_index(drop=True)


def by_seed(table: pd.DataFrame, columns: Any, values: str = "scaled") -> pd.DataFrame:
    """A row for each seed, and a column for each case, in the order of the table."""
    order = table.set_index(columns).index.unique()
    return table.pivot(index="seed", columns=columns, values=values)[order]


def by_horizon(runs: pd.DataFrame) -> pd.DataFrame:
    """`tidy` for runs on instances that are named by gap, with log₁₀T as `exponent`."""
    table = tidy(runs, "gap")
    return table.assign(exponent=np.log10(table.t).round().astype(int))


def trace(
    policy: vcl.Policy, env: vcl.Environment, seed: int, engine: Any = vcl.fast_forward
) -> tuple[vcl.Run, pd.DataFrame]:
    """A run of Algorithm 1, and its blocks, each with the ω of its action in its first round."""
    rows = []

    def watch(policy: Any, block: vcl.Block) -> None:
        omega = math.sqrt(policy.layers[block.layer].omega_squared(block.action))
        rows.append({**block._asdict(), "omega": omega})

    return engine(policy, env, seed, watch=watch), pd.DataFrame(rows)


def block_sum(f: Callable[[Array], Array], omega: float, plays: int) -> float:
    """Σ f(ω) over a block, in whose round i the action has 1/ω² + i in place of 1/ω².

    The first 200 terms are added. The rest is the integral whose midpoint rule it is, which is
    accurate to about one part in a million for the smooth f of this book.
    """
    start, head = omega**-2, min(plays, 200)
    total = f((start + np.arange(head)) ** -0.5).sum()
    if plays > head:
        low = start + head - 0.5
        span = math.log1p((plays - head) / low)
        points = low * np.exp(span * (_NODES + 1) / 2)
        total += span / 2 * (_WEIGHTS * points * f(points**-0.5)).sum()
    return float(total)


_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def layer_totals(policy: Any, env: vcl.Environment, seed: int) -> pd.DataFrame:
    """For each layer of a run of Algorithm 1: its rounds, regret, Σω, Σω², Σϖ and ln det Λ."""
    run, blocks = trace(policy, env, seed)
    for name, f in [("omegas", np.abs), ("squares", np.square), ("widths", policy.width)]:
        blocks[name] = [block_sum(f, *block) for block in zip(blocks.omega, blocks.plays)]
    sums = ["plays", "regret", "omegas", "squares", "widths"]
    table = blocks.groupby("layer")[sums].sum().astype(float)
    table["log_det"] = [run.policy.layers[zeta].log_det for zeta in table.index]
    return table.reset_index().assign(seed=seed)


def error_norm(ridge: vcl.Ridge, theta: Array) -> float:
    """Z = ‖θ̂ − θ‖_Λ."""
    error = ridge.estimate - theta
    return math.sqrt(error @ ridge.gram @ error)


def design_changes(
    make: Callable[[], Any], arms: Array, theta: Array, depth: int, seed: int
) -> tuple[int, int]:
    """Play a layered policy twice, with the noise of the layers from `depth` down redrawn.

    Returns the size of that layer, and the number of rounds in which its design differs.
    """
    rng, horizon = np.random.default_rng(seed), len(arms)
    shallow, designs = rng.standard_normal(horizon), []
    for deep in rng.standard_normal((2, horizon)):
        policy, design = make(), {}
        for t, offered in enumerate(arms):
            x = policy.select(offered)
            policy.update(x, x @ theta + (shallow[t] if policy.layer < depth else deep[t]))
            if policy.layer == depth:
                design[t] = x.tobytes()
        designs.append(design)
    first, second = designs
    return len(first), sum(first.get(t) != second.get(t) for t in range(horizon))
