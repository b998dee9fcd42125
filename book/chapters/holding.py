"""Do the shortcuts matter: regret in blocks, over regret when choosing more often."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns

from book.kit import parameters, plots
from book.kit.numbers import Estimate, ratio_of, ratio_samples
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, INK, WINE, canvas
from vcl.plots import interval

LIMITS = {
    "SEEDS": parameters.SEEDS,
    "HORIZON": Limit(10),
    "EXPONENT": Limit(1, 300),
}


class Short(NamedTuple):
    samples: pd.DataFrame
    ratios: dict[tuple[str, str], Estimate]  # by policy and instance


def all_within(ratios: Iterable[Estimate], factor: float) -> bool:
    """Whether each whole interval is that near 1, so that too few seeds cannot pass."""
    return all(1 / factor < ratio.low and ratio.high < factor for ratio in ratios)


def measure_long(page: Page, runs: pd.DataFrame) -> dict[str, Estimate]:
    """`runs` names the policy as its environment, and the η as its policy."""
    ratios = {}
    for name, rows in runs.groupby("environment", sort=False):
        usual, tenth = (rows.regret[rows.policy == form] for form in ("usual", "a tenth"))
        ratios[name] = page.estimate(f"usual η/a tenth: {name}", ratio_of(usual, tenth))
    return ratios


def measure_short(page: Page, runs: pd.DataFrame) -> Short:
    pairs = {}
    for case, rows in runs.groupby(["policy", "environment"], sort=False):
        is_held, rows = (rows.form != "every round").to_numpy(), rows.regret.to_numpy()
        pairs[case] = np.array([rows[is_held], rows[~is_held]])
    samples = pd.concat(
        pd.DataFrame({"policy": name, "instance": world, "ratio": ratio_samples(*pair)})
        for (name, world), pair in pairs.items()
    )
    ratios = {
        case: page.estimate(f"held/afresh: {', '.join(case)}", ratio_of(*pair))
        for case, pair in pairs.items()
    }
    return Short(samples.reset_index(drop=True), ratios)


def tabulate(page: Page, ratios: dict[str, Estimate], heading: str) -> None:
    page.table(pd.DataFrame({heading: ratios}).rename_axis("policy"))


def draw_holding(page: Page, short: Short, runs: pd.DataFrame) -> None:
    figure, ax = canvas(height=2.6)
    style: dict[str, Any] = {"markers": list("oD"), "palette": [BLUE, WINE], "linestyle": "none"}
    style |= {"dodge": 0.35, "markersize": 4, "err_kws": {"linewidth": 1.5}, "errorbar": interval}
    sns.pointplot(short.samples, x="ratio", y="policy", hue="instance", ax=ax, **style)
    ax.axvline(1, color=INK, linewidth=0.8)
    ax.set(xlabel="regret in blocks / when choosing afresh", ylabel="")
    ax.get_legend().remove()
    plots.legend_below(figure)
    counts = runs.groupby("environment").seed.nunique()
    seeds = " and ".join(f"{n} seeds on the {world}" for world, n in counts.items())
    caption = f"""The effect of blocks at $T={runs.t.max()}$: ratios of mean regret, with 95%
        intervals over {seeds}."""
    alt = "Ratios near one, with error bars, for three policies on two instances."
    page.figure(figure, "holding", caption, alt, runs)
