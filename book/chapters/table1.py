"""Measuring the three powers: the worst gaps, the headline figure, the brackets and the fits."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import vcl
from book.kit import experiments, parameters, plots
from book.kit.experiments import by_horizon, by_seed, tidy
from book.kit.numbers import Estimate, Number, power_of, ratio_of, ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import canvas, look
from vcl import bounds, widths

LIMITS = {
    "SEEDS": parameters.SEEDS,
    "TUNING": Limit(1, 3000),
    "EXPONENTS": Limit(10, 300, length=3),
    "FIT_FROM": Limit(10, 300),
    "DIMS": Limit(2, 100, length=2),
    "DIM_SEEDS": parameters.SEEDS,
}
OURS = "VCL-SupLinUCB"
THEORY = {OURS: 0.5, "fixed twin": 1.0, "OFUL": 1.0, "ConfidenceBall": 1.5}  # a reader may add more
TITLES = {
    "fixed twin": "the paper's, fixed",
    OURS: "the paper's",
}


class Scan(NamedTuple):
    runs: pd.DataFrame
    missed: Number  # the most regret, in percent, that a search adds to the law's gap


class Powers(NamedTuple):
    """Powers of ln T over the fitted range."""

    fitted: dict[str, Estimate]
    level: Number  # of the final level
    labels: dict[str, str]


class Brackets(NamedTuple):
    runs: pd.DataFrame  # with each `bound`, scaled as the regret is
    ratios: pd.Series  # the bound over the regret, by policy and exponent


class Families(NamedTuple):
    """The worst regret of Algorithm 1 over OFUL's."""

    lowest: Estimate  # on the decoy, over the horizons
    last: list[Estimate]  # on the decoy; with corners on the staged instance, and on the decoy


class Dimensions(NamedTuple):
    runs: pd.DataFrame
    of_d: dict[str, Estimate]
    of_law: Number


def _searched(page: Page, policies: dict[str, Any], e: int, family: Any) -> vcl.search.WorstCase:
    seeds = page.seeds(page["SEEDS"])
    return vcl.worst_case(policies, 10**e, seeds, family=family, effort=page["TUNING"])


def measure_worst_cases(page: Page, runs: pd.DataFrame) -> pd.DataFrame:
    worst = by_horizon(runs)
    for (name, e), rows in worst.groupby(["policy", "exponent"], sort=False):
        page.mean(f"worst case, {name}: {e}", rows.scaled)
    page.exact("seeds", page["SEEDS"])
    page.exact("first fitted exponent", page["FIT_FROM"])
    page.exact("last exponent", page["EXPONENTS"][-1])
    return worst


def measure_scan(page: Page, policies: dict[str, Any], worst: pd.DataFrame) -> Scan:
    """Regret against the gap, at the first horizon of the fits."""
    e = min([e for e in page["EXPONENTS"] if e >= page["FIT_FROM"]], default=page["EXPONENTS"][0])
    runs, trials = map(by_horizon, _searched(page, policies, e, vcl.Decoy))
    found, taken = (t[t.exponent == e].groupby("policy").scaled.mean() for t in (runs, worst))
    missed = page.sample("percent that a search adds", max(0, 100 * (found / taken - 1).max()))
    return Scan(trials[(trials.gap <= 2**17) & (trials.seed == 0)], missed)


def measure_powers(page: Page, worst: pd.DataFrame) -> Powers:
    late = worst[worst.exponent >= page["FIT_FROM"]]
    if len(exponents := late.exponent.unique()) < 3:
        raise ValueError("FIT_FROM must leave at least 3 of the EXPONENTS to fit a power on")
    fitted = {
        name: page.estimate(
            f"power of ln T, {name}", power_of(exponents, by_seed(rows, "exponent"))
        )
        for name, rows in late.groupby("policy", sort=False)
    }
    levels = [experiments.final_level(e) for e in exponents]
    level = np.polyfit(np.log(exponents), np.log(levels), 1)[0]
    return Powers(fitted, page.exact("power of the final level", level), plots.labels_of(worst))


def _bound(name: str, e: int) -> float:
    """Over d√T, with d = 2 and δ = 0.1."""
    if name == "OFUL":  # holding adds the factor √(1 + η) to the five lines
        spent = bounds.potential(2, 10**e)
        return float(widths.oful_radius(spent / 2, 0.1)) * math.sqrt(1.1 * spent)
    settings = 2, 10**e, 0.1, vcl.sufficient_C()
    return (
        (bounds.regret_threshold(*settings) + bounds.regret_excess(*settings)) / 2 / 10 ** (e / 2)
    )


def measure_brackets(page: Page, runs: pd.DataFrame) -> Brackets:
    data = by_horizon(runs)
    cases = data[["policy", "exponent"]].drop_duplicates()
    cases["bound"] = [_bound(*case) for case in cases.itertuples(index=False)]
    data = data.merge(cases).eval("ratio = bound / scaled")
    ratios = page.means("bound/regret", by_seed(data, ["policy", "exponent"], "ratio"))
    for name in data.policy.unique():
        page.estimate(f"bound/regret at the end, {name}", ratios[name, page["EXPONENTS"][-1]])
    return Brackets(data, ratios)


def measure_families(page: Page, worst: pd.DataFrame) -> Families:
    table, e = by_seed(worst, ["exponent", "policy"]), page["EXPONENTS"][-1]
    ratios = [ratio_of(table[e, OURS], table[e, "OFUL"]) for e in page["EXPONENTS"]]
    ends = {OURS: partial(vcl.VCLSupLinUCB, corners=True)}
    staged = by_seed(tidy(_searched(page, ends | {"OFUL": vcl.OFUL}, e, vcl.Staged).runs), "policy")
    decoy = tidy(_searched(page, ends, e, vcl.Decoy).runs).scaled
    last = {
        "decoy": ratios[-1],
        "staged, with corners": ratio_of(staged[OURS], staged.OFUL),
        "decoy, with corners": ratio_of(decoy, table[e, "OFUL"]),
    }
    recorded = [page.estimate(f"{OURS}/OFUL, {where}", ratio) for where, ratio in last.items()]
    return Families(min(ratios, key=lambda ratio: ratio.low), recorded)


def measure_dimensions(page: Page, by_d: pd.DataFrame) -> Dimensions:
    runs, of_d = tidy(by_d, "gap").eval("over_root = scaled * d"), {}
    for name, rows in runs.groupby("policy", sort=False):
        page.means(f"by d, {name}", table := by_seed(rows, "d", "over_root"))
        of_d[name] = page.estimate(f"power of d, {name}", power_of(table.columns, table))
    d = np.array(page["DIMS"])
    of_law = np.polyfit(np.log(d), np.log(d * (d - 1)) / 2, 1)[0]
    return Dimensions(runs, of_d, page.exact("power of d in the law", of_law))


def enter_upper_bounds(page: Page, powers: Powers) -> None:
    for source, name, bound in [
        ("Dani et al.", "ConfidenceBall", r"\ln^{3/2}T)$"),
        ("Abbasi-Yadkori et al.", "OFUL", r"\ln T)$"),
        ("the paper", OURS, r"\ln^{1/2}T)$, up to iterated logarithms"),
    ]:
        page.claim(
            f"Upper bound of {source}",
            says=rf"{name} has regret $O(d\sqrt T\,{bound}.",
            how=f"The fitted power of $\\ln T$ for {powers.labels[name]}, on its worst decoy, "
            f"must be within ¼ of {THEORY[name]:g}: nearer to it than to the next row.",
            measured=f"The power is {powers.fitted[name]}",
            verdict="consistent",
            holds=abs(powers.fitted[name].value - THEORY[name]) < 0.25,
            needs_full_size=True,
        )


def enter_brackets(page: Page, brackets: Brackets) -> None:
    for name, title, bound in [
        ("OFUL", "OFUL", "[the five-line bound](#five-lines), which holds with probability 0.9"),
        (OURS, "Algorithm 1", "[the bound on its expected regret](#theorem-2-explicit)"),
    ]:
        ratios = sorted(brackets.ratios[name], key=lambda ratio: ratio.value)
        page.claim(
            f"The bound for {title} is tight",
            says=f"The worst case of {title} is within a constant factor of {bound}.",
            how="At every horizon, the bound must be between 1 and 10 times the regret on the "
            "decoy, with $d=2$" + " and the proved $C$" * (name == OURS) + ".",
            measured=f"It is between {ratios[0].rough} and {ratios[-1].rough} times",
            verdict="consistent",
            holds=1 < ratios[0].value <= ratios[-1].value < 10,
        )


def draw_gaps(page: Page, scan: Scan, worst: pd.DataFrame) -> None:
    figure, ax = canvas(height=3.7)
    e = scan.runs.exponent.iloc[0]
    for name, rows in worst[worst.exponent == e].groupby("policy", sort=False):
        tried, style = scan.runs[scan.runs.policy == name].sort_values("gap"), look(str(name))
        ax.plot(tried.gap, tried.scaled, **style | {"marker": ""})
        ax.plot(rows.gap.iloc[0], rows.scaled.mean(), style["marker"], color=style["color"], ms=8)
    ax.set(xscale="log", xlabel="gap $g$", ylim=(2, 2 * scan.runs.scaled.max()))
    plots.plain_log_axis(ax, plots.SCALED)
    plots.legend_below(figure)
    caption = f"""Regret on the decoy against its gap, at $T={ten(e)}$, from one run at each gap
        that the search tried. A marker shows the gap that we take from the law."""
    alt = "Two tents, for the optimists, and two curves that rise to a plateau, for the layers."
    page.figure(figure, "gaps", caption, alt, scan.runs)


def draw_headline(page: Page, worst: pd.DataFrame, powers: Powers) -> None:
    figure, ax = canvas(height=4.0, width=4.7)  # small, so that its labels are large on a phone
    plots.bands(ax, worst, "exponent", "scaled")
    plots.horizon_axis(ax, (exponents := page["EXPONENTS"])[::-2])
    ax.set(xlabel="rounds $T$", xlim=(exponents[0] / 1.06, exponents[-1] * 1.04))
    plots.plain_log_axis(ax, r"regret $/\;(d\sqrt{T})$")
    labels = {
        name: f"{TITLES.get(name, name)}\n$(\\ln T)^{{{power.value:.1f}}}$"
        for name, power in powers.fitted.items()
    }
    plots.label_ends(ax, labels, room=0.14)
    holders = " and ".join(worst.policy[worst.form == "rarely switching"].unique())
    caption = rf"""Each policy on its worst decoy, for $d=2$. The horizons are spaced by
        $\ln\ln T$, and the labels give the powers fitted from $T={ten(page["FIT_FROM"])}$ on. The
        95% bands over {page["SEEDS"]} seeds are mostly thinner than the lines. {holders} switch
        rarely."""
    alt = """Four rising lines. ConfidenceBall is highest and steepest. The paper's algorithm is
        flatter than its fixed twin and than OFUL, but above OFUL."""
    page.figure(figure, "headline", caption, alt, worst)


def tabulate_powers(page: Page, powers: Powers) -> None:
    rows = {
        powers.labels[name]: {r"as $T\to\infty$": THEORY.get(name, "?"), "as fitted": power}
        for name, power in powers.fitted.items()
    }
    page.table(pd.DataFrame(rows).T.rename_axis(r"power of $\ln T$"))


def draw_brackets(page: Page, brackets: Brackets) -> None:
    figure, axes = canvas(1, 2, height=3.5, sharey=True)
    for ax, (name, rows) in zip(axes, brackets.runs.groupby("policy", sort=False)):
        style, ends = look(str(name)), rows.groupby("exponent")[["scaled", "bound"]].mean()
        plots.band(ax, rows, "exponent", "scaled", **style)
        ax.plot(ends.bound, color=plots.INK, linewidth=1.2)
        ax.fill_between(ends.index, ends.scaled, ends.bound, color=style["color"], alpha=0.13)
        ax.annotate("proved bound", (ends.index[0], ends.bound.iloc[len(ends) // 2] * 1.3))
        ax.annotate("measured", (ends.index[len(ends) // 2], ends.scaled.iloc[1]), c=style["color"])
        plots.horizon_axis(ax, page["EXPONENTS"][::-2])
        ax.set(xlabel=f"horizon $T$ ({'OFUL' if name == 'OFUL' else 'Algorithm 1'})")
    plots.plain_log_axis(axes[0], plots.SCALED)
    caption = rf"""The regret on the decoy, over {page["SEEDS"]} seeds, under the proved bound.
        OFUL's bound includes a factor $\sqrt{{1.1}}$ for switching rarely."""
    alt = "For each policy, two parallel lines with a shaded band between them."
    page.figure(figure, "bracket", caption, alt, brackets.runs)


def draw_dimensions(page: Page, found: Dimensions) -> None:
    figure, ax = canvas(height=3.6)
    plots.bands(ax, found.runs, "d", "over_root")
    ax.set(xscale="log", xlabel="dimension $d$")
    ax.set_xticks(page["DIMS"], page["DIMS"])
    ax.set_xticks([], minor=True)
    plots.plain_log_axis(ax, r"$R_T\,/\,\sqrt{T}$")
    plots.label_ends(ax, {name: f"{name}: {p}" for name, p in found.of_d.items()}, room=0.09)
    caption = f"""Regret on the worst decoy at $T={ten(8)}$, over {page["DIM_SEEDS"]} seeds. The
        labels give the fitted powers of $d$, with 95% intervals."""
    alt = "Regret rising about in proportion to the dimension for every policy."
    page.figure(figure, "dimension", caption, alt, found.runs)
