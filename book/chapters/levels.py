"""Varying against fixed levels: stuck runs, the dilemma, the two regrets, and two ledger rows."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr

from book.kit import live, parameters, plots
from book.kit.experiments import by_seed
from book.kit.numbers import Estimate, ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import GREY, INDIGO, INK, RED, canvas

LIMITS = {
    "RUNS": Limit(2),
    "HORIZON": Limit(100, 10**7),
    "SEEDS": parameters.SEEDS,
    "PAIRED_EXPONENTS": Limit(2, 300, length=3),
    "EXPONENTS": Limit(10, 300, length=2),
    "SLIDER_EXPONENTS": Limit(3, live.EXPONENT, length=1),
    "DELTA": Limit(1e-12, 0.2),
    "C": parameters.CONSTANT,
    "GAP": parameters.GAP,
}


class Bracket(NamedTuple):
    """The best fixed level's regret over the varying level's."""

    tip: Estimate  # if getting stuck costs only what is proved
    safe: Estimate  # if it costs its union bound


def draw_stuck(page: Page, curves: pd.DataFrame, radius: float) -> None:
    figure, axes = canvas(1, 2, height=3.4, sharey=True)
    titles = {"fixed": (f"fixed radius {radius:g}", INDIGO), "varying": ("varying level", RED)}
    for ax, (name, (title, colour)) in zip(axes, titles.items()):
        own = curves[curves.policy == name]
        table = by_seed(own, "t", "regret")
        ax.plot(table[:300].T, color=colour, linewidth=0.7, alpha=0.35)
        plots.band(ax, own, "t", "regret", color=INK, label="mean")
        ax.plot(table.median(), "--", color=plots.GREEN, linewidth=2.5, label="median")
        ax.set(xlabel="round $t$")
        stuck = (table.iloc[:, -1] > 0).sum()
        counts = f"{stuck:,} runs stuck\n{len(table) - stuck:,} runs flat"
        ax.text(0.04, 0.96, counts, color=colour, va="top", transform=ax.transAxes)
        ax.set_title(title, color=colour, size=11.5)
    axes[0].set_ylabel("cumulative regret $R_t$")
    plots.legend_below(figure)
    caption = f"""The thin lines are {len(table[:300])} runs of each policy. Most lie flat on the
        axis, and those that rise are stuck. The mean, with its 95% band, and the median are over
        {plots.seeds_of(curves)}."""
    alt = (
        "With the fixed radius a few regret curves rise in straight lines; otherwise all are flat."
    )
    page.figure(figure, "stuck", caption, alt, curves)


def draw_dilemma(page: Page, runs: pd.DataFrame, stuck: Callable[..., float]) -> None:
    figure, axes = canvas(2, 2, height=6.2)
    for row, (kind, own) in zip(axes, runs.groupby("policy", sort=False)):
        for ax, e in zip(row, (own.exponent.min(), own.exponent.max())):
            ours, fixed = (
                own.query(f"exponent == {e} and level {s} 'varying'") for s in ("==", "!=")
            )
            unit, tip = (ours.regret / ours.scaled).iloc[0], fixed.radius.min()
            radii = np.linspace(max(1.05, tip / 2), tip, 300)
            left = [stuck(kind, radius, 10.0**e) / unit for radius in radii]
            left = np.maximum(left, fixed.scaled[fixed.radius == tip].mean() * radii / tip).tolist()
            ax.plot(radii, left, "--", color=INDIGO, label="fixed: stuck (proved)")
            style = {"color": INDIGO, "marker": "s", "label": "fixed: lured (measured)"}
            plots.band(ax, fixed, "radius", "scaled", **style)
            line, bound = ours.scaled.mean(), ours.bound.iloc[0] / unit
            ax.axhline(line, color=RED, label="varying (measured)")
            ax.axhspan(line, bound, color=RED, alpha=0.12, lw=0, label="up to its proved bound")
            ax.set(xlim=(tip / 2, 2.1 * tip), ylim=(0, 1.25 * max(bound, fixed.scaled.max())))
            ax.set_title(f"{kind}, $T={ten(e)}$", size=11.5)
        row[0].set_ylabel(f"worst expected {plots.SCALED}")
    for ax in axes[-1]:
        ax.set_xlabel(r"fixed radius $\rho$")
    plots.legend_below(figure)
    caption = f"""The dilemma. A fixed radius pays at least the V: its left branch is the proved
        cost of getting stuck, and its right one is measured on the decoy. The varying level's worst
        case lies in the shaded band. Its measured regret is above the tip of the V at the short
        horizon, and below it at the long one; without layers, so is its proved bound. The 95% bands
        over {plots.seeds_of(runs)} are mostly thinner than the lines."""
    alt = "Four V-shaped curves, each with a level line: above the tip at first, and later below."
    page.figure(figure, "dilemma", caption, alt, runs)


def measure_tips(page: Page, runs: pd.DataFrame) -> dict[str, dict[int, Bracket]]:
    page.means("worst decoy", table := by_seed(runs, ["policy", "exponent", "level"]))

    def ratio(kind: str, e: int, level: str) -> Estimate:
        pair = table[kind, e, level], table[kind, e, "varying"]
        return page.ratio(f"fixed/varying, {kind}, {level}: {e}", *pair)

    return {
        kind: {e: Bracket(ratio(kind, e, "tip"), ratio(kind, e, "safe")) for e in own.unique()}
        for kind, own in runs.groupby("policy", sort=False).exponent
    }


def tabulate_tips(page: Page, over: dict[str, dict[int, Bracket]]) -> None:
    table = pd.DataFrame({kind: pd.Series(row) for kind, row in over.items()})
    cells = table.map(lambda pair: f"{pair.tip.value:.2f} to {pair.safe.value:.2f}")
    page.table(cells.rename(lambda e: f"$T={ten(e)}$").rename_axis("horizon"))


def enter_lower_bounds(page: Page, chances: dict[str, Any], shares: dict[str, float]) -> None:
    found = {k: (page.share(f"stuck, {k}", runs), p) for k, (runs, p) in chances.items()}
    page.claim(
        "A small radius gets stuck",
        says="A fixed radius loses in every round, with [a chance](#stuck) that ignores $T$.",
        how="The share of stuck runs, with and without layers, against the proved chance.",
        measured="; ".join(f"{s} against {p:.1%} {kind}" for kind, (s, p) in found.items()),
        verdict="consistent",
        holds=all(bdtr(s.hits, s.trials, p) > 1e-4 for s, p in found.values()),
    )
    exact = {kind: page.exact(f"lured/bound, {kind}", share) for kind, share in shares.items()}
    page.claim(
        "A large radius is lured",
        says=r"A fixed radius $\rho$ [loses](#lured) about $\rho\sqrt{T\ln T}$ or more.",
        how="Play the instances of both proofs round by round. They have no noise.",
        measured="The regret over its bound is "
        + " and ".join(f"{share} {kind}" for kind, share in exact.items()),
        verdict="consistent",
        holds=min(shares.values()) > 1 - 1e-9,
    )


def draw_paired(page: Page, runs: pd.DataFrame, capped: int) -> None:
    """Up to the horizon 10^capped, the decoy's reward gap is 1."""
    figure, ax = canvas(height=3.4)
    plots.bands(ax, runs, "exponent", "scaled")
    plots.horizon_axis(ax, sorted({*runs.exponent}))
    plots.plain_log_axis(ax, plots.SCALED)
    ax.axvspan(runs.exponent.min(), max(capped, runs.exponent.min()), color=GREY, alpha=0.1, lw=0)
    plots.label_ends(ax, {"VCL-SupLinUCB": "varying level"})
    caption = f"""Algorithm 1 with each level, on the decoy. At the shaded horizons the reward gap
        is capped at 1. The 95% bands over {plots.seeds_of(runs)} are thinner than the lines."""
    alt = "Two rising curves that coincide at short horizons. Then the fixed level's pulls away."
    page.figure(figure, "paired", caption, alt, runs)
