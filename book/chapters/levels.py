"""Varying against fixed levels: the formulas, the paired runs, and the two ideas apart."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

import vcl
from book.kit import live, parameters, plots
from book.kit.experiments import by_horizon, by_seed, tidy
from book.kit.numbers import Estimate, Number, ratio_of, ratio_samples, rough, ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import GREY, canvas, look

LIMITS = {
    "SEEDS": Limit(2, hosted=8),
    "TUNING": Limit(1, 3000, hosted=25),
    "PAIRED_EXPONENTS": Limit(2, 300, length=3),
    "EXPONENTS": Limit(10, 300, length=2),
    "SLIDER_EXPONENTS": Limit(3, live.EXPONENT, length=1),
    "DELTA": Limit(1e-12, 0.2),
    "C": parameters.CONSTANT,
    "GAP": parameters.GAP,
}
PAIR = ["VCL-SupLinUCB", "fixed twin"]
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


class Ideas(NamedTuple):
    """Ratios of worst cases at the longest horizon."""

    gain_with_layers: Estimate
    gain_without: Estimate
    price_of_layers: Estimate
    flat_over_oful: Estimate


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
    caption = rf"""From the formulas, at $T={ten(25)}$, $d=2$ and $\delta=0.1$. The twin keeps the
        expected loss far below what we can afford. The varying level uses that room, and still
        stays under the line."""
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
    return Paired(data, samples, ratios)


def draw_paired(page: Page, paired: Paired) -> None:
    figure, (top, bottom) = canvas(2, 1, height=5.2, sharex=True)
    plots.bands(top, paired.runs, "exponent", "scaled")
    plots.bands(bottom, paired.samples, "exponent", "ratio")
    plots.plain_log_axis(top, plots.SCALED)
    top.legend()
    bottom.axhline(1, color=GREY, linewidth=1)
    bottom.set(ylabel=f"ratio to {_cast(paired.runs, PAIR)[0]}")
    plots.horizon_axis(bottom, page["PAIRED_EXPONENTS"])
    caption = rf"""Algorithm 1 and its twin on the staged instance with $d=2$, $g={page["GAP"]:g}$,
        $\delta={page["DELTA"]}$ and $C={page["C"]:g}$. Bands are 95% intervals over
        {page["SEEDS"]} paired seeds."""
    alt = "Two regret curves that coincide at short horizons and then separate; their ratio rises."
    page.figure(figure, "paired", caption, alt, paired.runs)


def measure_ideas(page: Page, runs: pd.DataFrame) -> Ideas:
    last, seeds = page["EXPONENTS"][-1], page.seeds(page["SEEDS"])
    ours, twin, flat, flat_twin = _cast(runs, FOUR)
    if "OFUL" not in set(runs.policy):
        oful = vcl.worst_case({"OFUL": vcl.OFUL}, [10**last], seeds, effort=page["TUNING"])
        runs = pd.concat([runs, oful.runs])
    table = by_seed(by_horizon(runs), ["exponent", "policy"])
    page.means("worst case", table)

    def ratio(name: str, top: str, bottom: str) -> Estimate:
        return page.estimate(name, ratio_of(table[last, top], table[last, bottom]))

    return Ideas(
        ratio("gain of varying, with layers", twin, ours),
        ratio("gain of varying, without layers", flat_twin, flat),
        ratio("price of layers", ours, flat),
        ratio("VCLLinUCB/OFUL", flat, "OFUL"),
    )


def draw_ideas(page: Page, runs: pd.DataFrame) -> None:
    figure, ax = canvas(height=4.0)
    plots.bands(ax, worst := by_horizon(runs), "exponent", "scaled")
    plots.horizon_axis(ax, page["EXPONENTS"][::2])
    plots.plain_log_axis(ax, f"worst-case {plots.SCALED}")
    labels = ["layers,\nvarying", "layers,\nfixed", "no layers,\nvarying", "no layers,\nfixed"]
    plots.label_ends(ax, dict(zip(FOUR, labels)), room=0.14)
    caption = f"""The level sets the slope; the layers set the height. Bands are 95% intervals over
        {page["SEEDS"]} seeds."""
    alt = "Two pairs of lines far apart; in each pair the fixed level is the steeper."
    page.figure(figure, "ideas", caption, alt, worst)
