"""Measuring the three powers: the worst gaps, the headline figure, and the fits."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import vcl
from book.kit import experiments, parameters, plots
from book.kit.experiments import by_horizon, by_seed, tidy
from book.kit.numbers import Estimate, Number, power_of, ratio_of, ratio_samples, ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import GREEN, GREY, INK, WINE, canvas, held_name, look
from vcl.numerics.precision import Array

LIMITS = {
    "SEEDS": Limit(2, hosted=8),
    "TUNING": Limit(1, 3000, hosted=25),
    "EXPONENTS": Limit(10, 300, length=3),
    "FIT_FROM": Limit(10, 300),
    "BALL_DIMS": Limit(2, 100, length=2),
    "DIM_SEEDS": parameters.SEEDS._replace(hosted=4),
}
OURS = "VCL-SupLinUCB"
THEORY = {OURS: 0.5, "fixed twin": 1.0, "OFUL": 1.0, "guard": 0.5, "ConfidenceBall": 1.5}
NAMES = list(THEORY)  # those that the prose speaks of; a reader may add more
TITLES = {
    "ConfidenceBall": "ConfidenceBall, 2008",
    "fixed twin": "the paper's, but with\na fixed confidence level",
    OURS: "the paper's, 2021",
    "OFUL": "OFUL, 2011",
    "guard": "this book's guard",
}


class Scan(NamedTuple):
    runs: pd.DataFrame
    humps: dict[str, int]


class Powers(NamedTuple):
    """Powers of ln T over the fitted range."""

    fitted: dict[str, Estimate]
    by_stages: dict[str, Estimate]  # with √k in place of √(ln T)
    coin_flipper: Number  # of √k, at the guard's second hump
    iterated: Number  # of √(ln ln T)
    oful_radius: Number


class Extrapolation(NamedTuple):
    ratios: pd.DataFrame  # samples of VCL-SupLinUCB/OFUL, by exponent
    power: Estimate
    curves: pd.DataFrame  # by digits of T
    by_fit: Any
    by_theory: Any


class Dimensions(NamedTuple):
    runs: pd.DataFrame
    of_T: list[Estimate]
    of_d: list[Estimate]


def measure_worst_cases(page: Page, runs: pd.DataFrame) -> pd.DataFrame:
    worst = by_horizon(runs)
    for (name, e), rows in worst.groupby(["policy", "exponent"], sort=False):
        page.tuned(f"worst gap: {name}, {e}", rows.gap.iloc[0])
        page.mean(f"worst case, {name}: {e}", rows.scaled)
    page.exact("seeds", page["SEEDS"])
    page.exact("first fitted exponent", page["FIT_FROM"])
    page.exact("last exponent", page["EXPONENTS"][-1])
    return worst


def measure_scan(page: Page, policies: dict[str, Any]) -> Scan:
    """Regret against the gap, at the middle horizon."""
    e, seeds = page["EXPONENTS"][len(page["EXPONENTS"]) // 2], page.seeds(page["SEEDS"] // 4 + 2)
    gaps = [2 ** (i / 2) for i in range(33) if 2**i < 10**e / 100]
    runs, humps = experiments.staged_runs(policies, gaps, e, seeds), {}
    for name, rows in runs.groupby("policy"):
        high = (mean := rows.groupby("gap").scaled.mean()) > 0.6 * mean.max()
        humps[str(name)] = int((np.diff(np.flatnonzero(high)) > 4).sum()) + 1
    return Scan(runs, humps)


def measure_humps(page: Page, scan: Scan) -> list[Number]:
    """The share of the guard's regret that arises in its layers, near each hump."""
    T, shares = 10 ** min(25, int(scan.runs.exponent.iloc[0])), []
    for gap in (8, 400):
        blocks: list[vcl.Block] = []
        guard, env = vcl.GuardedLinUCB(2, T), vcl.Staged(2, T, gap)
        for seed in page.seeds(3):
            vcl.fast_forward(guard, env, seed, watch=lambda _, b, to=blocks: to.append(b))  # type: ignore[misc]
        share = sum(b.regret * (b.layer != len(guard.layers)) for b in blocks)
        shares.append(page.sample(f"in layers, g = {gap}", share / sum(b.regret for b in blocks)))
    return shares


def measure_search_error(page: Page, policies: dict[str, Any], worst: pd.DataFrame) -> Number:
    """The largest percentage by which a gap near the chosen one has more regret."""
    e, gains = page["EXPONENTS"][-1], []
    for name in (OURS, "OFUL", "guard"):
        gap = worst.gap[(worst.policy == name) & (worst.exponent == e)].iloc[0]
        near = gap * 2 ** (np.arange(-5, 6) / 16)
        runs = experiments.staged_runs({name: policies[name]}, near, e, page.seeds(3))
        means = runs.groupby("gap").scaled.mean()
        gains.append(100 * (means.max() / means[gap] - 1))
    return page.sample("percent that a finer grid adds", max(gains))


def measure_powers(page: Page, worst: pd.DataFrame) -> Powers:
    late = worst[worst.exponent >= page["FIT_FROM"]]
    if len(exponents := late.exponent.unique().tolist()) < 3:
        raise ValueError("FIT_FROM must leave at least 3 of the EXPONENTS to fit a power on")
    log_T, fitted, by_stages = np.array(exponents) * math.log(10), {}, {}

    def root_stages(gaps: Any) -> Array:
        return np.sqrt([vcl.Staged(2, 10**e, gap).stages for e, gap in zip(exponents, gaps)])

    def power(name: str, values: Array) -> Number:
        return page.exact(f"power of {name}", np.polyfit(np.log(log_T), np.log(values), 1)[0])

    for name, rows in late.groupby("policy", sort=False):
        table, gaps = by_seed(rows, "exponent"), rows.groupby("exponent").gap.first()
        fitted[name] = page.estimate(f"power of ln T, {name}", power_of(log_T, table))
        corrected = power_of(log_T, table * np.sqrt(log_T) / root_stages(gaps))
        by_stages[name] = page.estimate(f"power with ln T stages, {name}", corrected)
    return Powers(
        fitted,
        by_stages,
        coin_flipper=power("a coin-flipper", root_stages([400] * len(exponents))),
        iterated=power("the iterated logarithm", np.sqrt(np.log(log_T))),
        # Halfway through the stages, each of the two directions has been played for about √T.
        oful_radius=power("OFUL's radius", vcl.widths.oful_radius(log_T, 0.1)),
    )


def over_oful(page: Page, worst: pd.DataFrame, name: str) -> list[Estimate]:
    """The ratio at each horizon."""
    table = by_seed(worst, ["policy", "exponent"])
    ratios = [ratio_of(table[name, e], table["OFUL", e]) for e in page["EXPONENTS"]]
    page.estimate(f"{name}/OFUL at the end", ratios[-1])
    return ratios


def measure_floors(page: Page) -> dict[int, Number]:
    """The proved floor over d√T, by exponent."""
    floors = {}
    for e in page["EXPONENTS"]:
        floor = vcl.bounds.staged_floor(vcl.Staged(2, 10**e, math.sqrt(2)))
        floors[e] = page.exact(f"floor {e}", floor / (2 * 10 ** (e / 2)))
    return floors


def enter_upper_bounds(page: Page, powers: Powers) -> None:
    for source, name, bound in [
        ("Dani et al.", "ConfidenceBall", r"\ln^{3/2}T)$"),
        ("Abbasi-Yadkori et al.", "OFUL", r"\ln T)$"),
        ("the paper", OURS, r"\ln^{1/2}T)$, up to iterated logarithms"),
    ]:
        page.claim(
            f"Upper bound of {source}",
            says=rf"{name} has regret $O(d\sqrt T\,{bound}.",
            how=f"The fitted power of $\\ln T$ for {held_name(name)}, on its worst staged instance,"
            f" must be within ¼ of {THEORY[name]:g}: nearer to it than to the next row.",
            measured=f"The power is {powers.fitted[name].value:.1f}, with a bias of about 0.1 "
            "from the finite horizons",
            verdict="consistent",
            holds=abs(powers.fitted[name].value - THEORY[name]) < 0.25,
            needs_full_size=True,
        )


def extrapolate(page: Page, worst: pd.DataFrame) -> Extrapolation:
    table = by_seed(worst[worst.exponent >= page["FIT_FROM"]], ["policy", "exponent"])
    ours, oful = table[OURS], table["OFUL"]
    ratios = pd.DataFrame({e: ratio_samples(ours[e], oful[e]) for e in ours})
    power = page.estimate("power of the ratio", power_of(ratios.columns, ratios))
    digits, last = np.geomspace(ratios.columns[-1], 1e9, 4000), ratios.iloc[:, -1].mean()
    level, stretch = np.array([experiments.final_level(e) for e in digits]), digits / digits[0]
    models = {"fit": stretch**power.value, "theory": level / level[0] / np.sqrt(stretch)}
    curves = last * pd.DataFrame(models, digits)
    by_fit, by_theory = (
        page.sample(f"crossing by {model}", float(f"{met[0]:.0e}"))
        if len(met := digits[curve <= 1])
        else "over a billion"
        for model, curve in curves.items()
    )
    return Extrapolation(ratios, power, curves, by_fit, by_theory)


def measure_dimensions(page: Page, worst: pd.DataFrame, ball: pd.DataFrame) -> Dimensions:
    runs = tidy(ball).assign(over_root=lambda table: table.scaled * table.d)
    horizons, of_T, of_d = [10.0**e for e in page["EXPONENTS"]], [], []
    for name, rows in worst.groupby("policy", sort=False):
        power = power_of(horizons, by_seed(rows, "exponent", "regret"))
        of_T.append(page.estimate(f"power of T, {name}", power))
    for name, rows in runs.groupby("policy", sort=False):
        page.means(f"ball by d, {name}", table := by_seed(rows, "d", "over_root"))
        of_d.append(page.estimate(f"power of d, ball, {name}", power_of(table.columns, table)))
    return Dimensions(runs[["policy", "d", "seed", "regret", "over_root"]], of_T, of_d)


def draw_gaps(page: Page, scan: Scan, worst: pd.DataFrame) -> None:
    figure, ax = canvas(height=4.3)
    plots.bands(ax, scan.runs, "gap", "scaled", held=True, markers=False)
    e = scan.runs.exponent.iloc[0]
    for name, rows in worst[worst.exponent == e].groupby("policy"):
        style = look(str(name))
        ax.plot(rows.gap.iloc[0], rows.scaled.mean(), style["marker"], color=style["color"], ms=9)
    ax.set(xscale="log", xlabel="gap $g$", ylim=(0.2, 2 * scan.runs.scaled.max()))
    plots.plain_log_axis(ax, plots.SCALED)
    plots.legend_below(figure)
    caption = f"""Regret against the gap at $T={ten(e)}$, with 95% bands over
        {scan.runs.seed.nunique()} seeds. A marker shows the worst case that the search found. The
        guard has two humps, and either can be the higher."""
    alt = "Five humped curves of regret against the gap; the guard's has two humps."
    page.figure(figure, "gaps", caption, alt, scan.runs)


def draw_headline(page: Page, worst: pd.DataFrame, powers: Powers) -> None:
    figure, ax = canvas(height=5.0, width=7.4)
    plots.bands(ax, worst, "exponent", "scaled")
    plots.horizon_axis(ax, (exponents := page["EXPONENTS"])[::2])
    ax.set(xlabel="rounds $T$", xlim=(exponents[0] / 1.06, exponents[-1] * 1.04))
    plots.plain_log_axis(ax, r"worst-case regret $/\;(d\sqrt{T})$")
    labels = {
        name: f"{TITLES.get(name, name)}\ngrows like $(\\ln T)^{{{power.value:.1f}}}$"
        for name, power in powers.fitted.items()
    }
    plots.label_ends(ax, labels, room=0.135)
    caption = rf"""Each policy's worst case over the staged family, for $d=2$. The horizons are
        spaced by $\ln\ln T$, so that a power of $\ln T$ is a straight line. The labels give the
        fitted powers, which are good to about 0.1. Bands are 95% intervals over {page["SEEDS"]}
        seeds."""
    alt = """Five rising lines. ConfidenceBall is highest and steepest. The paper's algorithm is
        flatter than its fixed twin and than OFUL, but above OFUL. The guard is as flat, and is the
        lowest throughout."""
    page.figure(figure, "headline", caption, alt, worst)


def tabulate_powers(page: Page, powers: Powers) -> None:
    rows = {
        held_name(name): {
            r"as $T\to\infty$": f"{THEORY[name]:g}" if name in THEORY else "?",
            "as fitted": power,
            "corrected for the stages": powers.by_stages[name],
        }
        for name, power in powers.fitted.items()
    }
    page.table(pd.DataFrame(rows).T.rename_axis(r"power of $\ln T$"))


def draw_extrapolation(page: Page, onward: Extrapolation) -> None:
    figure, ax = canvas(height=3.4)
    measured = onward.ratios.melt(var_name="exponent", value_name="ratio")
    plots.band(ax, measured, "exponent", "ratio", color=INK, marker="o", label="measured")
    ax.plot(onward.curves["fit"], "--", color=GREEN, label="extrapolated: fitted power")
    ax.plot(onward.curves["theory"], ":", color=WINE, label="extrapolated: theory")
    ax.axhline(1, color=GREY, linewidth=1)
    ax.set(xscale="log", xlabel="number of digits of $T$", xlim=(10, 1e6), ylim=(0.5, 12))
    plots.plain_log_axis(ax, "VCL-SupLinUCB / OFUL")
    ax.legend()
    caption = (
        f"The ratio of worst-case regrets. Only the dots are measured ({page['SEEDS']} seeds)."
    )
    alt = "A short measured line, and extrapolations that reach one when T has very many digits."
    page.figure(figure, "overtake", caption, alt, measured)


def draw_dimensions(page: Page, found: Dimensions) -> None:
    figure, ax = canvas(height=3.3)
    plots.bands(ax, found.runs, "d", "over_root")
    ax.set(xscale="log", xlabel="dimension $d$")
    ax.set_xticks(page["BALL_DIMS"], page["BALL_DIMS"])
    ax.set_xticks([], minor=True)
    plots.plain_log_axis(ax, r"$R_T\,/\,\sqrt{T}$")
    plots.label_ends(ax)
    caption = f"""Regret on the ball against the dimension at $T={ten(12)}$, with 95% bands over
        {page["DIM_SEEDS"]} seeds."""
    alt = "Regret rising about in proportion to the dimension for every policy."
    page.figure(figure, "dimension", caption, alt, found.runs)
