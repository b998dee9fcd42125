"""Varying against fixed levels: the formulas, the paired runs, and the level as read off."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

import vcl
from book.kit import live, parameters, plots
from book.kit.experiments import by_horizon, by_seed, final_level, tidy
from book.kit.numbers import Estimate, Number, ratio_of, ratio_samples, rough, ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import GREY, canvas, look
from vcl.numerics.precision import Array

LIMITS = {
    "SEEDS": parameters.SEEDS,
    "TUNING": Limit(1, 3000),
    "PAIRED_EXPONENTS": Limit(2, 300, length=3),
    "EXPONENTS": Limit(10, 300, length=2),
    "SLIDER_EXPONENTS": Limit(3, live.EXPONENT, length=1),
    "DELTA": Limit(1e-12, 0.2),
    "C": parameters.CONSTANT,
    "GAP": parameters.GAP,
}
PAIR = ["VCL-SupLinUCB", "fixed level"]
FOUR = [*PAIR, "VCLLinUCB", "fixed VCLLinUCB"]
LEVELS = ["varying", "fixed"]


class Spending(NamedTuple):
    """From the formulas, with a row for each ω and a column for each policy."""

    chance: pd.DataFrame  # that a width fails
    loss: pd.DataFrame  # that chance times the width
    affordable: float


class Paired(NamedTuple):
    runs: pd.DataFrame
    samples: pd.DataFrame  # of each other policy's ratio to Algorithm 1, for its band
    ratios: dict[int, Estimate]  # the twin's regret over that of Algorithm 1, by exponent
    law: pd.Series  # the fixed level over the final one


class Readings(NamedTuple):
    levels: pd.DataFrame  # as read off, and by the `formula`
    worst_error: Number
    slopes: dict[str, Estimate]  # of α² against ln ln T
    predicted: Number  # that slope, by the varying level's formula


class Ideas(NamedTuple):
    """Worst cases on the decoy, and their ratios."""

    means: list[Estimate]  # in the order of `FOUR`
    exponent: int
    gain_with_layers: Estimate
    gain_without: Estimate
    price_of_layers: Estimate


def _cast(runs: pd.DataFrame, roles: list[str]) -> list[str]:
    """Who plays each role. A reader may have renamed policies, or added some."""
    names = list(runs.policy.unique())
    if len(names) < len(roles):
        raise ValueError(f"this comparison needs {len(roles)} policies or more; got {names}")
    others = (name for name in names if name not in roles)
    return [role if role in names else next(others) for role in roles]


def measure_spending() -> Spending:
    T, chance, loss = 10**25, {}, {}
    omega = np.geomspace(0.01 * math.exp(-vcl.widths.log_scale(2, T, 0.1) / 2), 1, 300)
    for name, level in zip(PAIR, LEVELS):
        width = vcl.VCLSupLinUCB(2, T, level=level).width
        chance[name] = np.exp(-(width.alpha(omega) ** 2))
        loss[name] = chance[name] * width(omega)
    return Spending(pd.DataFrame(chance, omega), pd.DataFrame(loss, omega), 2 / math.sqrt(T))


def draw_spending(page: Page, spending: Spending) -> None:
    figure, (left, right) = canvas(1, 2, height=3.4)
    for name in PAIR:
        left.loglog(spending.chance[name], **look(name, markers=False))
        right.loglog(spending.loss[name], **look(name, markers=False))
    label = r"affordable in a round: $d/\sqrt{T}$"
    right.axhline(spending.affordable, color=GREY, linewidth=1, label=label)
    left.set(xlabel=r"standard error $\omega$", ylabel=r"failure probability $e^{-\alpha^2}$")
    right.set(xlabel=r"standard error $\omega$", ylabel=r"probability × width $\varpi$")
    plots.legend_below(figure)
    caption = rf"""From the formulas, at $T={ten(25)}$, $d=2$ and $\delta=0.1$. The fixed level
        keeps the expected loss far below what we can afford. The varying level comes nearer, and
        the padding in $A$ leaves the rest."""
    alt = """The fixed level's failure probability is flat; the varying level's rises as omega
        falls. Both expected losses stay below a horizontal line."""
    page.figure(figure, "spending", caption, alt, None)


def measure_thresholds(page: Page, last_behind: dict[float, int]) -> dict[float, Number]:
    return {
        delta: page.exact(f"varying is smaller from, delta={delta}", float(f"{T:.2g}"))
        for delta, T in last_behind.items()
    }


def tabulate_thresholds(page: Page, thresholds: dict[float, Number]) -> None:
    rows = {str(delta): rough(T) for delta, T in thresholds.items()}
    table = pd.DataFrame({"the final level is the smaller from about $T=$": rows})
    page.table(table.rename_axis(r"$\delta$"))


def measure_paired(page: Page, runs: pd.DataFrame) -> Paired:
    data = tidy(runs, "exponent")
    tables = {name: by_seed(rows, "exponent") for name, rows in data.groupby("policy", sort=False)}
    for name, table in tables.items():
        page.means(f"paired, {name}", table)
    ours, twin = (tables[name] for name in _cast(data, PAIR))
    samples = pd.concat(
        pd.DataFrame({"policy": name, "exponent": e, "ratio": ratio_samples(table[e], ours[e])})
        for name, table in tables.items()
        for e in ours
        if table is not ours
    )
    ratios = {e: page.estimate(f"twin/varying at 1e{e}", ratio_of(twin[e], ours[e])) for e in ours}
    delta = page["DELTA"]
    law = {e: vcl.widths.fixed_level(2, 10**e, delta) / final_level(e, delta) for e in ours}
    return Paired(data, samples, ratios, pd.Series(law))


def draw_paired(page: Page, paired: Paired) -> None:
    figure, ax = canvas(height=3.2)
    plots.bands(ax, paired.samples, "exponent", "ratio")
    ax.plot(paired.law, color=GREY, linewidth=1.2, label="fixed level / final level")
    ax.set(ylabel="regret over that of Algorithm 1")
    plots.horizon_axis(ax, page["PAIRED_EXPONENTS"])
    ax.legend()
    caption = rf"""The fixed level's regret over that of Algorithm 1, on the decoy with $d=2$,
        $g={page["GAP"]:g}$, $\delta={page["DELTA"]}$ and $C={page["C"]:g}$. The 95% band over
        {page["SEEDS"]} paired seeds is mostly thinner than the line."""
    alt = "A ratio that stays near one at short horizons, and then rises with that of the levels."
    page.figure(figure, "paired", caption, alt, paired.runs)


def _formula(name: str, env: vcl.Decoy) -> float:
    """The level at the ω whose width is Δ, where the policy holds the decoy."""
    if name == "control":
        return 5.0
    width = vcl.VCLLinUCB(2, env.horizon, level="fixed" if "fixed" in name else "varying").width
    return float(width.alpha(vcl.widths.critical_omega(width, env.cost)))


def measure_readings(page: Page, level: pd.DataFrame, decoys: dict[int, vcl.Decoy]) -> Readings:
    data = level[[*FOUR[2:], "control"]].melt(value_name="level", ignore_index=False).reset_index()
    data = data.rename(columns={"environment": "exponent"})
    data["formula"] = [_formula(name, decoys[e]) for name, e in zip(data.policy, data.exponent)]
    page.means("level as read", by_seed(data, ["policy", "exponent"], "level"))
    error = (data.level / data.formula).groupby([data.policy, data.exponent]).mean() - 1

    def slopes(name: str, column: str) -> Array:
        table = by_seed(data[data.policy == name], "exponent", column)
        return np.polyfit(np.log(table.columns.to_numpy(float)), table.T**2, 1)[0]

    return Readings(
        data,
        page.sample("largest error of a reading", error.abs().max()),
        {n: page.mean(f"slope of α², {n}", slopes(n, "level")) for n in ("VCLLinUCB", "control")},
        page.exact("slope of α² by the formula", slopes("VCLLinUCB", "formula")[0]),
    )


def draw_readings(page: Page, read: Readings) -> None:
    figure, axes = canvas(1, 2, height=3.7)
    labels = {"VCLLinUCB": "varying level", "fixed VCLLinUCB": "fixed level", "control": "control"}
    for ax, power, names in zip(axes, (1, 2), (FOUR[2:], ["VCLLinUCB", "control"])):
        for name in names:
            rows = read.levels[read.levels.policy == name].eval(f"y = level**{power}")
            style = look(name.replace("control", "LinUCB")) | {"label": labels[name]}
            plots.band(ax, rows, "exponent", "y", **style | {"linestyle": ""})
            formula = rows.groupby("exponent").formula.first() ** power
            ax.plot(formula, color=style["color"], linewidth=1.2)
        plots.horizon_axis(ax, page["EXPONENTS"][::2])
        ax.set(xlabel="horizon $T$")
    axes[0].set(ylabel=r"level $\alpha$", ylim=0)
    axes[1].set(ylabel=r"a close-up of $\alpha^2$")
    plots.legend_below(figure, 3)
    caption = rf"""Markers are read off the regret, with 95% bands over {page["SEEDS"]} seeds, and
        lines are the formulas. The horizons are spaced by $\ln\ln T$, so on the right that term is
        a straight, rising line. All these policies switch rarely."""
    alt = "Readings on their formulas. The fixed level soars; the varying one's square creeps up."
    page.figure(figure, "readings", caption, alt, read.levels)


def measure_ideas(page: Page, runs: pd.DataFrame) -> Ideas:
    table = by_seed(worst := by_horizon(runs), "policy")
    ours, twin, flat, flat_twin = cast = _cast(runs, FOUR)

    def ratio(name: str, top: str, bottom: str) -> Estimate:
        return page.estimate(name, ratio_of(table[top], table[bottom]))

    return Ideas(
        list(page.means("worst case", table)[cast]),
        int(page.exact("exponent of the worst cases", worst.exponent[0])),
        ratio("gain of varying, with layers", twin, ours),
        ratio("gain of varying, without layers", flat_twin, flat),
        ratio("price of layers", ours, flat),
    )


def tabulate_ideas(page: Page, ideas: Ideas) -> None:
    rows = {"with layers": ideas.means[:2], "without": ideas.means[2:]}
    heading = rf"$R_T/(d\sqrt T)$ at $T={ten(ideas.exponent)}$"
    page.table(pd.DataFrame(rows, [f"{level} level" for level in LEVELS]).T.rename_axis(heading))
