"""Adding it up: the sizes and costs of the layers, and Theorems 1 and 2."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import vcl
from book.kit import parameters, plots
from book.kit.experiments import layer_totals
from book.kit.numbers import Estimate, Number, power_of_ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, INK, PINK, RED, SKY, WINE, canvas
from vcl import bounds
from vcl.numerics.precision import Array

LIMITS = {
    "SEEDS": parameters.SEEDS,
    "EXPONENTS": Limit(2, 300, length=3),
    "LAYER_EXPONENT": Limit(6, 100),
    "TAIL_RUNS": parameters.SEEDS,
    "DELTA": parameters.DELTA,
    "GAP": parameters.GAP,
}


class Sizes(NamedTuple):
    layers: pd.DataFrame
    fullest: dict[str, Estimate]  # the largest share of a layer's bound, by instance
    potential: Number  # the largest share of Lemma 8's bound


class Split(NamedTuple):
    costs: pd.DataFrame  # what each layer adds, in the runs on the staged instance
    by_size: Array  # the two bounds on that, by layer
    by_time: Array
    horizon: int
    depth: int  # ζ*
    near: float  # the share of the cost within four layers of ζ*


def _size_bound(zeta: int, policy: vcl.VCLSupLinUCB) -> float:
    return bounds.layer_size(zeta, policy.d, policy.horizon, policy.delta, policy.width.C)


def measure_sizes(page: Page, make: Any, worlds: dict[str, vcl.Environment], n: int) -> Sizes:
    tables, fullest = [], {}
    for name, env in worlds.items():
        policy, seeds = make(env.d, env.horizon), page.seeds(n)
        table = pd.concat([layer_totals(policy, env, seed) for seed in seeds], ignore_index=True)
        table["bound"] = [_size_bound(zeta, policy) for zeta in table.layer]
        table["potential"] = table.squares / (2 * table.log_det)
        table["full"] = table.plays / table.bound
        dL = bounds.potential(env.d, env.horizon) / 2
        table["sharp_size"] = table.plays * np.log1p(table.layer.map(policy.critical)) / dL
        table["sharp_sum"] = table.omegas / np.sqrt((table.plays + 2 * dL) * dL)
        fullest[name] = page.mean(f"fullest layer, {name}", table.groupby("seed").full.max())
        tables.append(table.assign(instance=name))
    layers = pd.concat(tables, ignore_index=True)
    potential = page.sample("largest potential/bound", layers.potential.max())
    return Sizes(layers, fullest, potential)


def enter_lemma_8(page: Page, sizes: Sizes) -> None:
    page.claim(
        "Lemma 8",
        says=r"$\sum\omega^2\le2\ln\det\Lambda$.",
        how="Both sides, and the bound on the layer's size that follows, in every layer of runs on "
        "the staged instance and the disc.",
        measured=f"The left side is at most {sizes.potential} of the right",
        verdict="holds as corrected: for vectors of norm at most 1",
        holds=sizes.potential <= 1 and (sizes.layers.full <= 1).all(),
    )


def enter_sharper(page: Page, layers: pd.DataFrame) -> None:
    total, size = (
        page.sample(f"largest {n}", layers[n].max()) for n in ("sharp_sum", "sharp_size")
    )
    page.claim(
        "The sharper sums",
        says=r"$\sum\omega\le\sqrt{(n+2dL)\,dL}$ over $n$ rounds, and "
        r"$T_\zeta\le dL/\ln(1+\omega_*^2)$ ([the proof](#sharper)).",
        how="Both, in every layer of runs on the staged instance and the disc.",
        measured=f"The left sides are at most {total} and {size} of the right",
        verdict="consistent",
        holds=max(total, size) <= 1,
    )


def measure_split(layers: pd.DataFrame, policy: vcl.VCLSupLinUCB) -> Split:
    T, zeta = policy.horizon, np.arange(policy.last_layer)
    by_size = 0.5**zeta * [_size_bound(z, policy) for z in zeta.tolist()]
    by_time = 0.5**zeta * float(T)
    split = int((by_size.cumsum() + by_time / 2).argmin())
    run = layers[layers.instance == "staged"].assign(cost=lambda t: t.plays * 0.5**t.layer)
    near = run.cost[abs(run.layer - split) <= 4].sum() / run.cost.sum()
    return Split(run[["seed", "layer", "cost"]], by_size, by_time, T, split, near)


def draw_split(page: Page, found: Split) -> None:
    by_size, by_time, split = found.by_size, found.by_time, found.depth
    zeta = np.arange(len(by_size))
    figure, ax = canvas(height=3.6)
    ax.bar(zeta[: split + 1], by_size[: split + 1], color=SKY)
    ax.bar(split + 1, by_time[split] / 2, color=PINK)
    ax.plot(zeta, by_size, "--", color=BLUE, label=r"by its size, $2^{-\zeta}\,\bar T_\zeta$")
    ax.plot(zeta, by_time, ":", color=WINE, label=r"by the horizon, $2^{-\zeta}\,T$")
    plots.band(ax, found.costs, "layer", "cost", color=RED, marker="o", label="measured")
    top = 1.3 * max(by_size[split], by_time[split] / 2)
    ax.axvline(split + 0.5, color=INK, linewidth=1)
    ax.text(split + 0.4, 0.93 * top, r"$\zeta^\star$ ", ha="right")
    ax.set(xlim=(split - 7.5, split + 7.5), ylim=(0, top), xlabel=r"layer $\zeta$")
    ax.set(ylabel=r"its part of $\Sigma\,2^{-\zeta_t}$", xticks=range(split - 6, split + 7, 2))
    plots.legend_below(figure, 3)
    caption = f"""What each layer can add, at $T={power_of_ten(found.horizon)}$. The bars are
        what the proof charges: a blue one for each layer down to the split, and one pink bar for
        all deeper layers together, as they share $T$ rounds. In runs on a hard instance too, a
        few layers near the split carry nearly everything."""
    alt = "Bars that double up to the split, then one bar for the rest, under two crossing curves."
    page.figure(figure, "split", caption, alt, found.costs)


def draw_theorem(page: Page, runs: pd.DataFrame) -> None:
    limits = runs.groupby("exponent").limit.first()
    figure, ax = canvas(height=3.4)
    ax.plot(limits, "--", color=INK, label="proved")
    style = plots.look("VCL-SupLinUCB") | {"label": "measured"}
    plots.band(ax, runs, "exponent", "scaled", **style)
    plots.horizon_axis(ax, [*limits.index])
    plots.plain_log_axis(ax, plots.SCALED)
    plots.label_ends(ax)
    caption = rf"""The bound, with the sharper constants, and the regret, over $d\sqrt T$. On
        these axes a power of $\ln T$ is a straight line. The band is a 95% interval over
        {plots.seeds_of(runs)}."""
    alt = "The bound runs above the measured regret, roughly parallel at long horizons."
    page.figure(figure, "theorem", caption, alt, runs)


def enter_theorem_1(page: Page, limits: dict[int, float]) -> None:
    """`limits` are the bounds for d = 2, by log₁₀T."""
    log_T = np.array([*limits]) * math.log(10)
    rate = [*limits.values()] / (2 * np.exp(log_T / 2) * np.sqrt(log_T * np.log(log_T)))
    least, most = (
        page.exact("least bound/rate", min(rate)),
        page.exact("largest bound/rate", max(rate)),
    )
    page.claim(
        "Theorem 1",
        says=r"Some policy has worst-case regret $O(d\sqrt{T\ln T})\cdot\mathrm{poly}(\ln\ln T)$.",
        how=r"The explicit bound, divided by $d\sqrt{T\ln T\ln\ln T}$, must not grow between "
        rf"$T=10^{{{min(limits)}}}$ and $10^{{{max(limits)}}}$.",
        measured=f"The ratio stays between {least} and {most}",
        verdict="not testable by simulation: it is a limit, over all instances. It follows from "
        "Theorem 2",
        holds=rate.argmax() < len(rate) / 2,
    )


def enter_theorem_2(page: Page, closest: Number) -> None:
    page.claim(
        "Theorem 2",
        says=r"Regret exceeds $C_1d\sqrt{T\ln T\ln(1/\delta)}\,\ln\ln(T/\delta)$ by at most "
        r"$C_2\delta d\sqrt T$ in expectation.",
        how=r"Runs on the staged instance, for several horizons and values of $\delta$, against "
        "the book's explicit and slightly stronger bound.",
        measured=f"No run is above {closest} of the bound",
        verdict=r"holds as corrected: for $T\ge2$, $\delta\le\frac12$ and a blind exploring step",
        holds=closest <= 1,
    )
