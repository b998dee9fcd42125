"""One round's regret: a picture of a cut, and Lemmas 6 and 7 against real runs."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns

import vcl
from book.kit import parameters, plots
from book.kit.experiments import layer_totals
from book.kit.numbers import Estimate, Number
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, GREEN, GREY, INK, RED, canvas
from vcl.numerics.precision import Array

LIMITS = {
    "SEEDS": parameters.SEEDS,
    "RECKLESS_SEEDS": Limit(1),
    "EXPONENT": Limit(4, 14),
    "DELTA": parameters.DELTA,
}


class Elimination(NamedTuple):
    actions: pd.DataFrame  # the mean, estimate and width of some survivors, best first
    line: float  # a lower estimate is dropped


class Lemma6(NamedTuple):
    spread: pd.DataFrame  # on the disc, by seed and layer
    used: Number  # the largest share of the spread's bound
    kept: bool  # whether the best action always survives on the disc
    cuts: Number  # of the runs with a tiny C
    harmed: Number  # those that lose the best remaining action
    broken: Number  # those that break an inequality


class Lemma7(NamedTuple):
    by_layers: Estimate  # regret over the sum of the layers' accuracies
    by_widths: Estimate
    holds: bool


def measure_elimination(page: Page) -> Elimination:
    corners = np.array([[1, 0], [0, 1], [-0.7, 0.5], [-0.3, -0.8]])
    env = vcl.FixedSet(vcl.Polytope(corners), [0.3, 0.8], 10**5)
    policy, zeta = vcl.fast_forward(vcl.VCLSupLinUCB(2, 10**5), env, page.seeds(1)[0]).policy, 3
    ridge, survivors = policy.layers[zeta], policy.surviving[zeta]
    mixtures = np.random.default_rng(0).dirichlet(np.full(len(survivors.vertices), 0.4), 22)
    points = np.vstack([mixtures @ survivors.vertices, survivors.maximize(ridge.estimate)])
    points = points[np.argsort(-points @ env.theta)]
    data = pd.DataFrame({"mean": points @ env.theta, "estimate": points @ ridge.estimate})
    data["width"] = policy.width(vcl.Finite(points).omegas(ridge.inverse))
    return Elimination(data, data.estimate.max() - policy.margin(zeta))


def draw_elimination(page: Page, elimination: Elimination) -> None:
    data, line = elimination
    figure, ax = canvas(height=3.7)
    for kept, rows in data.groupby(data.estimate >= line):
        label = rf"estimate $\pm\,\varpi$, {'kept' if kept else 'dropped'}"
        colour = BLUE if kept else GREY
        ax.errorbar(rows.index, rows.estimate, rows.width, fmt="o", color=colour, label=label)
    ax.plot(data["mean"], "_", color=INK, markersize=11, label="true mean")
    ax.axhline(line, color=RED, label=r"best estimate $-\,2\cdot2^{-\zeta}$")
    ax.set(xlabel="actions that reach this layer, best first", ylabel="reward", xticks=[])
    plots.legend_below(figure)
    caption = """Layer 3 of a run on a polygon, at the moment of its cut; we show a sample of its
        infinitely many actions. To fall below the line, the best action would have to be
        underrated and another overrated, by more than their two bars together."""
    alt = "Estimates with error bars, in decreasing order, crossed by the line of the cut."
    page.figure(figure, "elimination", caption, alt, data)


def _spread_bound(spread: pd.DataFrame) -> Array:
    return 2.0 ** (3 - spread.columns.to_numpy())


def measure_lemma_6(page: Page, careful: list[Array], cuts: pd.DataFrame) -> Lemma6:
    spread = pd.DataFrame([best - worst for best, worst in careful]).dropna(axis=1)
    page.means("spread", spread)
    too_much = cuts[["loss", "excess"]].max(axis=1) > 2 * cuts.miss + 1e-12
    return Lemma6(
        spread,
        used=page.sample("largest spread/bound", (spread / _spread_bound(spread)).max().max()),
        kept=max(best[0] - best[-1] for best, _ in careful) < 1e-9,
        broken=page.exact("cuts that break Lemma 6", too_much.sum()),
        cuts=page.sample("cuts", len(cuts)),
        harmed=page.sample("harmful cuts", (cuts.loss > 0).sum()),
    )


def draw_lemma_6(
    page: Page, spread: pd.DataFrame, cuts: pd.DataFrame, policy: vcl.VCLSupLinUCB
) -> None:
    spreads = spread.melt(var_name="layer", value_name="spread")
    named = cuts.rename(columns={"loss": "best reward lost", "excess": "excess spread"})
    harm = named.melt("miss", var_name="kind", value_name="damage").query("damage > 0 and miss > 0")

    figure, (left, right) = canvas(1, 2, height=3.6)
    plots.band(left, spreads, "layer", "spread", color=RED, marker="o")
    left.plot(spread.columns, _spread_bound(spread), "--", color=INK, label="bound")
    left.set(yscale="log", xlabel=r"layer $\zeta$", ylabel="spread of the survivors")
    left.set_xticks(spread.columns[::3])
    for (kind, rows), colour, marker in zip(harm.groupby("kind"), (BLUE, GREEN), "o^"):
        style = {"color": colour, "marker": marker, "s": 16, "label": kind, "legend": False}
        sns.scatterplot(x=2 * rows.miss, y=rows.damage, ax=right, **style)
    right.axline((0.1, 0.1), (1, 1), color=INK, linestyle="--")
    right.set(xscale="log", yscale="log", ylabel="damage of one cut")
    right.set_xlabel(r"twice the miss, $2M_\zeta$")
    plots.legend_below(figure, 3)
    caption = rf"""Left: on the disc with $C={policy.width.C:g}$, the spread halves from layer to
        layer (95% band over {len(spread)} seeds). Right: the runs with a tiny $C$. Each point is a
        cut that did harm; none lies above the line. The excess spread is the spread beyond
        $4\cdot2^{{-\zeta}}$."""
    alt = "The spread runs parallel to its bound; scattered points all lie below the diagonal."
    data = pd.concat([spreads.assign(panel="left"), harm.assign(panel="right")])
    page.figure(figure, "lemma6", caption, alt, data)


def enter_lemma_6(page: Page, found: Lemma6) -> None:
    page.claim(
        "Lemma 6",
        says=r"A cut keeps the best reward, and leaves a spread of at most $2^{3-\zeta}$, "
        "up to the misses.",
        how="Exact extremes of the surviving sets on the disc; and both "
        "inequalities in every cut of runs with a tiny $C$, where misses are common.",
        measured=f"The spread is at most {found.used} of its bound; {found.broken} of "
        f"{found.cuts} cuts with a tiny $C$ break an inequality",
        verdict=r"consistent: for $\delta\le\frac12$, and where the layer cuts",
        holds=found.used <= 1 and found.kept and found.broken == 0,
    )


def _sums(policy: vcl.VCLSupLinUCB, env: vcl.Environment, seed: int) -> dict[str, float]:
    """The regret of a run, and its two bounds."""
    table = layer_totals(policy, env, seed)
    layers = (table.plays * 0.5**table.layer).sum()
    return {"regret": table.regret.sum(), "layers": 8 * layers, "widths": 8 * table.widths.sum()}


def measure_lemma_7(page: Page, policy: vcl.VCLSupLinUCB, env: vcl.Environment, n: int) -> Lemma7:
    totals = pd.DataFrame([_sums(policy, env, seed) for seed in page.seeds(n)])
    excess = (totals.regret - totals.layers).clip(lower=0)
    miss = 3.16 * policy.width.C * math.sqrt(env.d / math.exp(policy.width.log_a))
    allowed = 4 * env.horizon * policy.last_layer * miss
    page.exact("largest excess", excess.max())
    page.exact("allowed excess", allowed)
    return Lemma7(
        by_layers=page.mean("regret/layer sum", totals.regret / totals.layers),
        by_widths=page.mean("regret/width sum", totals.regret / totals.widths),
        holds=excess.mean() <= allowed and (totals.layers <= totals.widths).all(),
    )


def enter_lemma_7(page: Page, sums: Lemma7) -> None:
    page.claim(
        "Lemma 7",
        says=r"Regret exceeds $8\sum_t\varpi_t$ by $O(\delta d\sqrt T)$ in expectation.",
        how=r"Regret against $8\sum2^{-\zeta_t}$ and $8\sum\varpi_t$ on the disc.",
        measured=f"Regret is {sums.by_layers} of the first sum and {sums.by_widths} of the second",
        verdict=r"holds as corrected: for $\delta\le\frac12$, with the sharper Lemma 5",
        holds=sums.holds,
    )
