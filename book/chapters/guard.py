"""The last logarithm: the guard's race with OFUL, and its losses."""

from typing import NamedTuple

import pandas as pd

from book.kit import plots
from book.kit.experiments import by_horizon, by_seed
from book.kit.numbers import Estimate, ratio_of, ratio_of_means
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import canvas

LIMITS = {
    "SEEDS": Limit(1),
    "TUNING": Limit(1, 3000),
    "EXPONENTS": Limit(3, 300, length=2),
    "EASY_SEEDS": Limit(2),
}


class Race(NamedTuple):
    runs: pd.DataFrame
    ratios: dict[str, dict[int, Estimate]]  # to OFUL, each on its worse family, by exponent


class Losses(NamedTuple):
    """The runs, and the guard's regret over OFUL's at 10¹² rounds."""

    runs: pd.DataFrame
    octahedron: Estimate
    line: Estimate
    closer: Estimate  # with the arms a quarter as far apart


def measure_race(page: Page, race: pd.DataFrame) -> Race:
    runs, worst = by_horizon(race), dict[tuple[str, int], Estimate]()
    for (name, e, family), scaled in runs.groupby(["policy", "exponent", "family"]).scaled:
        mean = page.mean(f"race, {name} at 1e{e}, {family}", scaled)
        worst[name, e] = max(mean, worst.get((name, e), mean), key=lambda found: found.value)
    ratios: dict[str, dict[int, Estimate]] = {}
    for (name, e), mean in worst.items():
        if name != "OFUL":
            ratio = page.estimate(f"{name}/OFUL at 1e{e}", ratio_of_means(mean, worst["OFUL", e]))
            ratios.setdefault(name, {})[e] = ratio
    return Race(runs, ratios)


def measure_losses(page: Page, easy: pd.DataFrame) -> Losses:
    def ratio(name: str, runs: pd.DataFrame) -> Estimate:
        table = by_seed(runs[runs.t == 10**12], "policy", "regret")
        return page.estimate(f"guard/OFUL, {name}", ratio_of(table["guard"], table["OFUL"]))

    runs = easy.assign(instance=easy.environment.str[0], exponent=easy.environment.str[1])
    page.means("easy", by_seed(runs, ["instance", "policy", "exponent"], "regret"))
    return Losses(
        runs.query("instance != 'closer line'")[
            ["instance", "policy", "form", "seed", "t", "regret"]
        ],
        ratio("octahedron", runs[runs.instance == "octahedron"]),
        ratio("line", runs[runs.instance == "line"]),
        ratio("closer line", runs[runs.instance == "closer line"]),
    )


def draw_race(page: Page, race: Race) -> None:
    figure, axes = canvas(1, 2, height=3.8, sharey=True)
    for ax, (family, rows) in zip(axes, race.runs.groupby("family", sort=False)):
        plots.bands(ax, rows, "exponent", "scaled")
        plots.horizon_axis(ax, sorted({*rows.exponent}))
        ax.set(xlabel=f"horizon $T$ ({str(family).lower()})")
    plots.plain_log_axis(axes[0], f"worst-case {plots.SCALED}")
    plots.legend_below(figure, 3)
    counts = race.runs.groupby("exponent").seed.nunique()
    caption = f"""Worst cases over each family, with $d=2$. OFUL and the guard's LinUCB switch
        rarely. Bands are 95% intervals, over {counts.iloc[0]} seeds at the shortest horizon and
        {counts.iloc[-1]} at the longest."""
    alt = "The guard is below OFUL on both families, and far below on the decoy."
    page.figure(figure, "race", caption, alt, race.runs)


def draw_losses(page: Page, losses: Losses) -> None:
    figure, axes = canvas(1, 2, height=3.6, sharey=True)
    for ax, (instance, rows) in zip(axes, losses.runs.groupby("instance", sort=False)):
        plots.bands(ax, rows, "t", "regret", held=True)
        ax.set(xscale="log", xlabel=f"horizon $T$ ({instance})")
    axes[0].set(yscale="log", ylabel="regret $R_T$")
    plots.legend_below(figure)
    caption = f"Two instances that favour OFUL, with 95% bands over {plots.seeds_of(losses.runs)}."
    alt = "The guard's regret lies above OFUL's; on the line, by orders of magnitude."
    page.figure(figure, "easy", caption, alt, losses.runs)
