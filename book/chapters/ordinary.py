"""Which should I use: the standings at an ordinary horizon, and longer runs."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import pandas as pd
import seaborn as sns

from book.kit import plots
from book.kit.experiments import by_seed, tidy
from book.kit.numbers import Estimate, Share, mean_of, ratio_of
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, GREY, RED, canvas
from vcl.plots import interval

LIMITS = {
    "SEEDS": Limit(2, hosted=60),
    "TUNING_SEEDS": Limit(1, hosted=24),
    "BALL_SEEDS": Limit(2),
    "BALL_TUNING": Limit(1, hosted=2),
    "HORIZON": Limit(20),
    "LONG_HORIZON": Limit(1000, hosted=10**5),
    "LONG_SEEDS": Limit(2),
}
Standings = dict[str, dict[str, pd.DataFrame]]  # by setting and instance: regret by seed and policy


class Longer(NamedTuple):
    runs: pd.DataFrame
    over_oful: dict[str, dict[str, Estimate]]  # by policy and instance, at the longest horizon
    guard_leads_on_ball: bool


def measure_standings(page: Page, runs: pd.DataFrame) -> Standings:
    final: Standings = {}
    for (setting, world), rows in runs[runs.t == runs.horizon].groupby(["setting", "environment"]):
        final.setdefault(setting, {})[world] = table = by_seed(rows, "policy", "regret")
        page.means(f"{setting}, {world}", table)
    return final


def ratios(
    page: Page, final: Standings, setting: str, name: str, rival: str
) -> dict[str, Estimate]:
    """One policy's regret over another's, on each instance."""
    return {
        world: page.estimate(f"{setting}: {name}/{rival}, {world}", ratio_of(at[name], at[rival]))
        for world, at in final[setting].items()
    }


def measure_inner(page: Page, play: Callable[..., pd.DataFrame], many: int) -> list[Estimate]:
    """The guard's regret over that of its inner policy alone, on each instance."""
    found = []
    # Rare stuck runs decide the mean on the octahedron, so it takes far more seeds.
    for world, seeds in [("ball", 0), ("octahedron", many), ("changing arms", 0)]:
        chosen = page.seeds(seeds) if seeds else None
        pair = play("guard", world, 1.0, chosen), play("LinUCB, radius 2", world, 1.0, chosen)
        guard, bare = (runs.regret[runs.t == runs.horizon] for runs in pair)
        found.append(page.estimate(f"guard/bare, {world}", ratio_of(guard, bare)))
    return found


def span(found: Iterable[Estimate]) -> str:
    least, *_, most = sorted(found, key=lambda ratio: ratio.value)
    return f"{least.rough} to {most.rough}"


def lead(final: Standings, leaders: list[str]) -> float:
    """Untuned, the least factor between the leaders and the other policies with a theorem."""
    others = ["VCL-SupLinUCB", "SupLinUCB", "ConfidenceBall", "LinTS"]
    means = [at.mean() for at in final["untuned"].values()]
    return min(mean.filter(others).min() / mean.filter(leaders).max() for mean in means)


def spread_when_tuned(final: Standings) -> float:
    """The largest factor between two tuned optimists that their intervals leave no doubt of."""
    optimists = ["OFUL", "ConfidenceBall", "LinUCB", "VCLLinUCB", "guard"]
    means = [[mean_of(at[n]) for n in optimists if n in at] for at in final["tuned"].values()]
    return max(max(m.low for m in row) / min(m.high for m in row) for row in means)


def measure_stuck(page: Page, runs: pd.DataFrame) -> Share:
    """How often LinUCB still loses 0.1 a round on the octahedron, in the last tenth of a run."""
    rows = runs.query("policy == 'LinUCB' and environment == 'octahedron'")
    curves = by_seed(rows[rows.setting == "untuned"], "t", "regret")
    early, last = curves.columns
    return page.share("LinUCB stuck", curves[last] - curves[early] >= 0.1 * (last - early))


def measure_longer(page: Page, arms: pd.DataFrame, ball: pd.DataFrame) -> Longer:
    runs = tidy(pd.concat([arms.assign(instance="changing arms"), ball.assign(instance="ball")]))
    over_oful: dict[str, dict[str, Estimate]] = {"VCL-SupLinUCB": {}, "guard": {}}
    for world, rows in runs.groupby("instance"):
        page.means(f"long, {world}", by_seed(rows, ["policy", "environment"]))
        last = by_seed(rows[rows.t == rows.t.max()], "policy")
        for name, found in over_oful.items():
            ratio = ratio_of(last[name], last.OFUL)
            found[world] = page.estimate(f"long: {name}/OFUL, {world}", ratio)
    means = ball.groupby(["policy", "environment"]).regret.mean()
    return Longer(runs.drop(columns="environment"), over_oful, (means.guard < means.OFUL).all())


def draw_standings(page: Page, runs: pd.DataFrame) -> None:
    final = runs[runs.t == runs.horizon][["environment", "setting", "policy", "seed", "regret"]]
    figure, axes = canvas(3, 1, height=9.2, sharex=True)
    style: dict[str, Any] = {"markers": list("os"), "palette": [BLUE, RED], "dodge": 0.35}
    style |= {"linestyle": "none", "markersize": 3.5, "err_kws": {"linewidth": 1.3}}
    for ax, (world, rows) in zip(axes, final.groupby("environment", sort=False)):
        where = {"x": "regret", "y": "policy", "hue": "setting", "errorbar": interval}
        sns.pointplot(rows.reset_index(), **where, **style, ax=ax)
        ax.get_legend().remove()
        ax.set(ylabel=world, xlabel="")
        for row in range(0, count := rows.policy.nunique(), 2):
            ax.axhspan(row - 0.5, row + 0.5, color=GREY, alpha=0.1, linewidth=0)
        ax.set_ylim(count - 0.5, -0.5)
    axes[-1].set(xscale="log", xlabel=f"regret at $T={runs.t.max()}$")
    axes[-1].xaxis.set_major_formatter("{x:,g}")
    plots.legend_below(figure, 3)
    seeds = final.groupby("environment").seed.nunique()
    caption = f"""Mean regret; further left is better. The lines are 95% intervals over
        {seeds.max()} seeds ({seeds.ball} on the ball), and often shorter than the marker."""
    alt = "Dots for each policy on three instances. Tuning moves most of them far to the left."
    page.figure(figure, "ordinary", caption, alt, final)


def tabulate_scales(page: Page, scales: dict[tuple[str, str], float], grid: list[float]) -> None:
    cells: dict[str, dict[str, str]] = {}
    for (name, world), scale in scales.items():
        mark = "" if min(grid) < scale < max(grid) else " †"
        cells.setdefault(name, {})[world] = f"{Fraction(scale).limit_denominator()}{mark}"
    page.table(pd.DataFrame(cells).T.fillna("–").rename_axis("scale"))


def draw_longer(page: Page, longer: Longer) -> None:
    figure, axes = canvas(1, 2, height=3.8, sharey=True)
    for ax, (world, rows) in zip(axes, longer.runs.groupby("instance", sort=False)):
        plots.bands(ax, rows, "t", "scaled")
        ax.set(xscale="log", xlabel=f"horizon $T$ ({world})")
    plots.plain_log_axis(axes[0], plots.SCALED)
    plots.legend_below(figure, 2)
    seeds = longer.runs.groupby("instance").seed.nunique()
    caption = f"""Longer horizons, with 95% bands over {seeds["changing arms"]} seeds, and
        {seeds.ball} on the ball. There OFUL and the guard's LinUCB are rarely switching."""
    alt = "VCL-SupLinUCB stays far above OFUL. The guard is above it on arms, below on the ball."
    page.figure(figure, "longer", caption, alt, longer.runs)
