"""Adding it up: the potential, the sizes and costs of the layers, and Theorems 1 and 2."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns
from scipy.optimize import brentq

import vcl
from book.kit import parameters, plots
from book.kit.experiments import by_seed, layer_totals, tidy
from book.kit.numbers import Estimate, Number, ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, GREEN, GREY, INK, PINK, RED, SKY, WINE, canvas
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
C = vcl.sufficient_C()


class Sizes(NamedTuple):
    layers: pd.DataFrame
    horizons: dict[str, int]  # by instance
    fullest: dict[str, Estimate]  # the largest share of a layer's bound, by instance
    potential: Number  # the largest share of Lemma 8's bound


class Split(NamedTuple):
    costs: pd.DataFrame  # what each layer adds, in the runs on the staged instance
    by_size: Array  # the two bounds on that, by layer
    by_time: Array
    depth: int  # ζ*
    near: float  # the share of the cost within four layers of ζ*


class Rate(NamedTuple):
    """The bound over d√(T ln T ln ln T), from T = 10¹⁰ to 10³⁰⁰."""

    least: Number
    most: Number
    level: bool  # whether the second half stays below the first half's peak


class Theorem(NamedTuple):
    runs: pd.DataFrame
    limits: dict[int, Number]  # the bound, by exponent
    rate: Rate
    slack: Estimate  # the bound over the regret, at the last horizon
    earlier: float  # the same, two horizons before
    closest: Number  # the largest share of the bound that any run used


class Tail(NamedTuple):
    summary: pd.DataFrame  # the mean, largest and promised regret, by δ
    closest: Number  # the largest share of its bound that any run used


def _scaled_bound(T: int, delta: float, markov: float = 1) -> float:
    excess = bounds.regret_excess(2, T, delta, C) / markov
    return (bounds.regret_threshold(2, T, delta, C) + excess) / (2 * math.sqrt(T))


def measure_potential() -> pd.DataFrame:
    def total(squares: np.ndarray) -> float:
        return np.sqrt(squares / (1 + squares.cumsum() - squares)).sum() / math.sqrt(len(squares))

    rows = []
    for n in (10**power for power in range(1, 7)):
        # With squared lengths c(1 + c)ⁱ each ω² is c; this c makes the last length 1.
        c = brentq(lambda c, n=n: math.log(c) + (n - 1) * math.log1p(c), 1e-12, 1)
        growing, bound = total(c * (1 + c) ** np.arange(n)), math.sqrt(bounds.potential(1, n))
        rows.append({"n": n, "bound": bound, "growing": growing, "repeated": total(np.ones(n))})
    return pd.DataFrame(rows)


def draw_potential(page: Page, data: pd.DataFrame) -> None:
    figure, ax = canvas(height=3.2)
    ax.semilogx(data.n, data.bound, "--", color=INK, label="bound")
    ax.semilogx(data.n, data.growing, "o-", color=GREEN, label="growing\nactions")
    ax.semilogx(data.n, data.repeated, "s-", color=GREY, label="one repeated\naction")
    ax.set(xlabel="length $n$ of the sequence", ylabel=r"$\Sigma\,\omega_i\,/\,\sqrt{n}$", ylim=0)
    plots.label_ends(ax)
    caption = """The sum of the standard errors in one dimension, computed exactly. Growing actions
        follow the bound up to a constant; a repeated action levels off."""
    page.figure(figure, "potential", caption, "One curve grows with the bound, one flattens.", data)


def measure_sizes(page: Page) -> Sizes:
    e, delta, seeds = page["LAYER_EXPONENT"], page["DELTA"], page.seeds(page["SEEDS"])
    worlds = {
        "staged": vcl.Staged(2, 10**e, page["GAP"]),
        "disc": vcl.FixedSet(vcl.Ball(2), "random", 10 ** min(e, 14)),
    }
    tables, fullest = [], {}
    for name, env in worlds.items():
        policy = vcl.VCLSupLinUCB(2, env.horizon, delta, C)
        table = pd.concat([layer_totals(policy, env, seed) for seed in seeds], ignore_index=True)
        table["bound"] = [bounds.layer_size(z, 2, env.horizon, delta, C) for z in table.layer]
        table["potential"] = table.squares / (2 * table.log_det)
        table["full"] = table.plays / table.bound
        fullest[name] = page.mean(f"fullest layer, {name}", table.groupby("seed").full.max())
        tables.append(table.assign(instance=name))
    layers = pd.concat(tables, ignore_index=True)
    potential = page.sample("largest potential/bound", layers.potential.max())
    return Sizes(layers, {name: env.horizon for name, env in worlds.items()}, fullest, potential)


def draw_sizes(page: Page, sizes: Sizes) -> None:
    delta = page["DELTA"]
    figure, (left, right) = canvas(1, 2, height=3.5)
    for (name, table), colour in zip(sizes.layers.groupby("instance", sort=False), (RED, BLUE)):
        label = f"{name}, $T={ten(round(math.log10(sizes.horizons[name])))}$"
        for ax, column in [(left, "potential"), (right, "full")]:
            each = {"units": "seed", "estimator": None, "linewidth": 0.8, "legend": False}
            sns.lineplot(table, x="layer", y=column, color=colour, label=label, ax=ax, **each)
            ax.axhline(1, color=INK, linestyle="--", label="bound")
    left.set(xlabel=r"layer $\zeta$", ylabel=r"$\Sigma\,\omega^2\,/\,(2\ln\det\Lambda)$", ylim=0)
    right.set(xlabel=r"layer $\zeta$", ylabel=r"$T_\zeta\,/\,\bar T_\zeta$", yscale="log")
    plots.legend_below(figure, 3)
    caption = rf"""Lemma 8 (left) and the bound on the layer sizes (right), in every layer of
        {page["SEEDS"]} runs on each instance, with the proved $C$, $\delta={delta}$ and
        $g={page["GAP"]:g}$. The runs nearly coincide. The staged instance fills its deep layers far
        more than the disc does."""
    alt = "Ratios near one half, and layer sizes below their bound, closer on the staged instance."
    page.figure(figure, "sizes", caption, alt, sizes.layers)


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


def measure_split(page: Page, layers: pd.DataFrame) -> Split:
    T, delta = 10 ** page["LAYER_EXPONENT"], page["DELTA"]
    zeta = np.arange(vcl.widths.last_layer(2, T, delta))
    by_size = 0.5**zeta * [bounds.layer_size(z, 2, T, delta, C) for z in zeta.tolist()]
    by_time = 0.5**zeta * float(T)
    split = int((by_size.cumsum() + by_time / 2).argmin())
    run = layers[layers.instance == "staged"].assign(cost=lambda t: t.plays * 0.5**t.layer)
    near = run.cost[abs(run.layer - split) <= 4].sum() / run.cost.sum()
    return Split(run[["seed", "layer", "cost"]], by_size, by_time, split, near)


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
    caption = f"""What each layer can add, at $T={ten(page["LAYER_EXPONENT"])}$. The bars are
        what the proof charges: a blue one for each layer down to the split, and one pink bar for
        all deeper layers together, as they share $T$ rounds. In runs on the staged instance too, a
        few layers near the split carry nearly everything."""
    alt = "Bars that double up to the split, then one bar for the rest, under two crossing curves."
    page.figure(figure, "split", caption, alt, found.costs)


def _rate(page: Page) -> Rate:
    log_T = np.arange(10, 301, 10) * math.log(10)
    far = np.array([_scaled_bound(10**e, 0.1) for e in range(10, 301, 10)])
    rate = far / np.sqrt(log_T * np.log(log_T))
    return Rate(
        page.exact("least bound/rate", rate.min()),
        page.exact("largest bound/rate", rate.max()),
        level=rate[15:].max() <= rate[:15].max(),
    )


def measure_theorem(page: Page, runs: pd.DataFrame) -> Theorem:
    data, delta, exponents = tidy(runs, "exponent"), page["DELTA"], page["EXPONENTS"]
    limits = {e: page.exact(f"bound at 1e{e}", _scaled_bound(10**e, delta)) for e in exponents}
    table = by_seed(data, "exponent")
    page.means("regret with the proved C", table)
    rate = _rate(page)
    slack = page.mean("bound/regret at the end", limits[exponents[-1]] / table[exponents[-1]])
    earlier = limits[exponents[-3]] / table[exponents[-3]].mean()
    closest = page.sample("largest regret/bound", (data.scaled / data.exponent.map(limits)).max())
    return Theorem(data, limits, rate, slack, earlier, closest)


def draw_theorem(page: Page, theorem: Theorem) -> None:
    data, limits, delta, exponents = theorem.runs, theorem.limits, page["DELTA"], page["EXPONENTS"]
    figure, ax = canvas(height=3.4)
    ax.plot(exponents, [*limits.values()], "--", color=INK, label="proved")
    plots.band(
        ax, data, "exponent", "scaled", **plots.look("VCL-SupLinUCB") | {"label": "measured"}
    )
    plots.horizon_axis(ax, exponents)
    plots.plain_log_axis(ax, plots.SCALED)
    plots.label_ends(ax)
    caption = rf"""The bound $H+4T\zeta_0\bar M$ over the regret on the staged instance, for $d=2$,
        $g={page["GAP"]:g}$, $\delta={delta}$ and the proved $C$. The band is a 95% interval over
        {page["SEEDS"]} seeds."""
    alt = "The bound runs above the measured regret, roughly parallel at long horizons."
    page.figure(figure, "theorem", caption, alt, data.assign(bound=data.exponent.map(limits)))


def enter_theorem_1(page: Page, rate: Rate) -> None:
    page.claim(
        "Theorem 1",
        says=r"Some policy has worst-case regret $O(d\sqrt{T\ln T})\cdot\mathrm{poly}(\ln\ln T)$.",
        how=r"The explicit bound, divided by $d\sqrt{T\ln T\ln\ln T}$, must not grow between "
        r"$T=10^{10}$ and $10^{300}$.",
        measured=f"The ratio stays between {rate.least} and {rate.most}",
        verdict="not testable by simulation: it is a limit, over all instances. It follows from "
        "Theorem 2",
        holds=rate.level,
    )


def measure_tail(page: Page, tails: pd.DataFrame) -> Tail:
    data = tidy(tails).rename(columns={"policy": "delta"})[["delta", "seed", "scaled"]]
    table = by_seed(data, "delta")
    promised = pd.Series({delta: _scaled_bound(10**9, delta, markov=delta) for delta in table})
    means = page.means("tail mean", table)
    rows = {
        delta: {
            "mean": means[delta],
            "largest": page.sample(f"tail maximum, {delta:g}", table[delta].max()),
            "promised": page.exact(f"promised, {delta:g}", promised[delta]),
        }
        for delta in table
    }
    closest = page.sample("largest regret/promise", (table / promised).max().max())
    return Tail(pd.DataFrame(rows).T, closest)


def tabulate_tail(page: Page, tail: Tail) -> None:
    page.table(tail.summary.rename("{:g}".format).rename_axis(r"$\delta$"))


def enter_theorem_2(page: Page, theorem: Theorem, tail: Tail) -> None:
    closest = max(theorem.closest, tail.closest)
    page.claim(
        "Theorem 2",
        says=r"Regret exceeds $C_1d\sqrt{T\ln T\ln(1/\delta)}\,\ln\ln(T/\delta)$ by at most "
        r"$C_2\delta d\sqrt T$ in expectation.",
        how="Runs on the staged instance with the proved $C$, up to "
        rf"$T={ten(page['EXPONENTS'][-1])}$ and for five values of $\delta$, against the book's "
        "explicit and slightly stronger bound.",
        measured=f"No run is above {closest} of the bound",
        verdict=r"holds as corrected: for $T\ge2$, $\delta\le\frac12$ and a blind exploring step",
        holds=closest <= 1,
    )
