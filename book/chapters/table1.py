"""Regret scaling: the figures of the worst gaps, the brackets and the dimensions."""

import pandas as pd

from book.kit import parameters, plots
from book.kit.numbers import Estimate, ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import canvas, look

LIMITS = {
    "SEEDS": parameters.SEEDS,
    "TUNING": Limit(1, 3000),
    "EXPONENTS": Limit(10, 300, length=3),
    "FIT_FROM": Limit(10, 300),
    "DIMS": Limit(2, 100, length=2),
    "DIM_SEEDS": parameters.SEEDS,
}


def draw_gaps(page: Page, scan: pd.DataFrame, taken: pd.DataFrame) -> None:
    figure, ax = canvas(height=3.7)
    for name, rows in taken.groupby("policy", sort=False):
        tried, style = scan[scan.policy == name].sort_values("gap"), look(str(name))
        ax.plot(tried.gap, tried.scaled, **style | {"marker": ""})
        ax.plot(rows.gap.iloc[0], rows.scaled.mean(), style["marker"], color=style["color"], ms=8)
    ax.set(xscale="log", xlabel="reward gap $g$, in standard errors")
    ax.set_ylim(2, 2 * scan.scaled.max())
    plots.plain_log_axis(ax, plots.SCALED)
    plots.legend_below(figure)
    caption = f"""Regret on the decoy at $T={ten(scan.exponent.max())}$, from one run at each gap
        that the search tried. A marker shows the gap that we take."""
    alt = "Two tents, for the optimists, and two curves that rise to a plateau, for the layers."
    page.figure(figure, "gaps", caption, alt, scan)


def draw_brackets(page: Page, runs: pd.DataFrame) -> None:
    figure, axes = canvas(1, runs.policy.nunique(), height=3.5, sharey=True)
    for ax, (name, rows) in zip(axes, runs.groupby("policy", sort=False)):
        rows, style = rows.eval("bound = ratio * scaled"), look(str(name))
        ends = rows.groupby("exponent")[["scaled", "bound"]].mean()
        plots.band(ax, rows, "exponent", "scaled", **style)
        ax.plot(ends.bound, color=plots.INK, linewidth=1.2)
        ax.fill_between(ends.index, ends.scaled, ends.bound, color=style["color"], alpha=0.13)
        ax.annotate("proved bound", (ends.index[0], ends.bound.iloc[len(ends) // 2] * 1.3))
        ax.annotate("measured", (ends.index[len(ends) // 2], ends.scaled.iloc[1]), c=style["color"])
        plots.horizon_axis(ax, [*ends.index[::-2]])
        ax.set(xlabel=f"horizon $T$ ({name})")
    plots.plain_log_axis(axes[0], plots.SCALED)
    caption = f"The regret on the worst decoy, over {plots.seeds_of(runs)}, under the proved bound."
    alt = "For each policy, two parallel lines with a shaded band between them."
    page.figure(figure, "bracket", caption, alt, runs)


def draw_dimensions(page: Page, runs: pd.DataFrame, powers: dict[str, Estimate]) -> None:
    figure, ax = canvas(height=3.6)
    plots.bands(ax, runs, "d", "over_root")
    ax.set(xscale="log", xlabel="dimension $d$")
    ax.set_xticks(runs.d.unique(), runs.d.unique())
    ax.set_xticks([], minor=True)
    plots.plain_log_axis(ax, r"$R_T\,/\,\sqrt{T}$")
    plots.label_ends(ax, {name: f"{name}: {p}" for name, p in powers.items()}, room=0.09)
    caption = f"""Regret on the worst decoy at $T={ten(runs.exponent.max())}$, over
        {plots.seeds_of(runs)}. The labels give the fitted powers of $d$, with 95% intervals."""
    alt = "Regret rising about in proportion to the dimension for every policy."
    page.figure(figure, "dimension", caption, alt, runs)
