"""Where the logarithms come from: the ball, the decoy, the staged instance and the floor."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import vcl
from book.kit import parameters, plots
from book.kit.experiments import by_seed, in_blocks, tidy
from book.kit.numbers import Estimate, pretty, ratio_of, ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, GREEN, GREY, INK, RED, SKY, WINE, canvas
from vcl.numerics.precision import Array

LIMITS = {
    **dict.fromkeys(["SEEDS", "DECOY_SEEDS", "FLOOR_SEEDS", "CURVE_SEEDS"], parameters.SEEDS),
    "BALL_DIMS": Limit(2, 100, length=1),
    "DECOY_EXPONENTS": Limit(2, 8, length=2),
    "FLOOR_EXPONENTS": Limit(3, 300, length=1),
    "SHORT_HORIZON": Limit(50),
    "GAP": Limit(0.1, 1000),
}
UNTESTABLE = (
    "not testable by simulation: it speaks of all policies. "
    "The book proves it for even d and large T, and no run contradicts that"
)


class OnBall(NamedTuple):
    runs: pd.DataFrame
    exponents: tuple[int, int]  # log₁₀ of the middle and the last horizon
    growth: Estimate  # between them, of the first policy in the lowest dimension


class Rise(NamedTuple):
    """OFUL's R/(d√T) on the decoy."""

    runs: pd.DataFrame
    law: pd.Series  # by T
    excess: pd.Series  # of the law over the runs
    steps: pd.Series  # for each tenfold of T
    step: Estimate  # their mean
    far: Estimate  # the regret over the law at 10¹⁰⁰


class Stairs(NamedTuple):
    runs: pd.DataFrame
    over_early: list[Estimate]  # each policy's regret, over what its early stages predict


class Floor(NamedTuple):
    """Regret over the floor."""

    ratios: pd.Series  # by policy and instance
    lowest: Estimate
    labels: dict[str, str]


def measure_ball(page: Page, runs: pd.DataFrame) -> OnBall:
    data = tidy(runs).drop(columns="environment")
    data["exponent"] = data.t.map(math.log10).round().astype(int)
    page.means("ball", by_seed(data, ["policy", "d", "exponent"]))
    chosen = data[(data.policy == data.policy[0]) & (data.d == data.d.min())]
    curve, exponents = by_seed(chosen, "exponent"), sorted(set(chosen.exponent))
    early, late = exponents[(len(exponents) - 1) // 2], exponents[-1]
    growth = page.estimate("growth on the ball", ratio_of(curve[late], curve[early]))
    return OnBall(data, (early, late), growth)


def draw_ball(page: Page, data: pd.DataFrame) -> None:
    figure, ax = canvas(height=3.3)
    names = [str(name) for name in data.policy.unique()]
    for name, runs in data.groupby("policy", sort=False):
        for i, (d, rows) in enumerate(runs.groupby("d")):
            label = f"{name}, " * (len(names) > 1) + f"$d={d}$"
            style = {"alpha": 0.65**i, "marker": "osD^v"[i % 5], "label": label}
            plots.band(ax, rows, "t", "scaled", **plots.look(str(name)) | style)
    ax.set(xscale="log", xlabel="horizon $T$", ylabel=plots.SCALED, ylim=0)
    ax.legend()
    caption = rf"""{" and ".join(plots.labels_of(data).values())} on the unit ball, with a random
        $\theta$ of norm 1. The curves level off at one height. Bands are 95% intervals over
        {page["SEEDS"]} seeds."""
    page.figure(figure, "ball", caption, "Curves that rise and then level off together.", data)


def measure_lure(page: Page) -> pd.DataFrame:
    """The decoy's width over Δ, in the blocks of a few stages from the middle of a run."""
    env, rows = vcl.Decoy(2, 10**6, gap=12, noise_scale=0), []

    def watch(policy: Any, block: vcl.Block) -> None:
        decoy = block.actions.maximize(np.array([0.0, 1.0]))
        width = policy.radius() * math.sqrt(policy.ridge.omega_squared(decoy))
        rows.append((block.start, block.plays, width / env.cost, block.regret > 0))

    vcl.fast_forward(vcl.OFUL(2, hold=0.01), env, page.seeds(1)[0], watch=watch)
    blocks = pd.DataFrame(rows, columns=["round", "plays", "width", "is_decoy"])
    return blocks[blocks["round"].between(500_000, 590_000)]


def draw_decoy(page: Page, blocks: pd.DataFrame) -> None:
    figure, (left, right) = canvas(1, 2, height=3.1, width_ratios=[2, 3])
    for length in 0.6 ** np.arange(5):
        left.plot([0, 0.45], [length, 0], "o-", color=RED, alpha=length**0.6, markevery=[0])
    left.plot(0.45, 0, "*", color=GREEN, markersize=15)
    left.text(0.07, 1, "the decoy\npays 0", color=RED, va="center")
    left.text(0.5, 0.08, "the known\narm pays $\\Delta$", color=GREEN)
    left.set(xlim=(-0.08, 1.25), ylim=(-0.08, 1.15), xlabel="$x_1$", ylabel="$x_2$")
    left.set_xticks([0, 0.45], ["0", r"$\Delta$"])
    left.set_yticks([0, 1], ["0", r"$\ell$"])
    time = (blocks["round"] + blocks.plays * ~blocks.is_decoy) / 1000
    times = np.column_stack([blocks["round"] / 1000, time]).ravel()
    right.plot(times, blocks.width.repeat(2), color=RED)
    right.axhline(1, color=GREEN, linestyle="--", linewidth=1.2)
    right.set(
        xlabel="round, in thousands", ylabel=r"the decoy's width $\rho\omega$", ylim=(0.9, 1.25)
    )
    right.set_yticks([1, 1.2], [r"$\Delta$", r"$1.2\Delta$"])
    caption = r"""Left: the action set as the decoy grows, which it does in about $4\ln T$ steps.
        Right: part of a run of OFUL, with the noise turned off. Each step lifts the decoy's width
        above $\Delta$, and OFUL plays the decoy until the width is back down, to $\Delta$ plus
        the known arm's own small width."""
    alt = "A fan of segments from one point to a growing arm, beside a sawtooth above a level line."
    page.figure(figure, "decoy", caption, alt, blocks)


def measure_rise(page: Page, runs: pd.DataFrame) -> Rise:
    data = tidy(runs, "exponent")
    page.means("OFUL round by round", table := by_seed(data, "exponent"))
    log_T = table.columns.to_numpy() * math.log(10)
    law = pd.Series(vcl.widths.oful_radius(log_T, 0.1) * np.sqrt(log_T) / 2, 10.0**table.columns)
    step = page.mean("rise for a tenfold", np.polyfit(table.columns, table.T, 1)[0])
    steps = pd.Series(np.diff(table.mean()) / np.diff(table.columns))
    radius = float(vcl.widths.oful_radius(math.log(1e100), 0.1))
    long = in_blocks({"OFUL": vcl.OFUL}, {100: vcl.Decoy(2, 10**100, radius)}, page.seeds(4))
    far = page.mean("regret/law", long.regret / radius / math.sqrt(1e100 * math.log(1e100)))
    return Rise(data, law, law - table.mean().to_numpy(), steps, step, far)


def draw_rise(page: Page, rise: Rise) -> None:
    figure, ax = canvas(height=3.1)
    plots.bands(ax, rise.runs, "t", "scaled")
    ax.plot(rise.law, color=GREY, linewidth=1.2, label="the law")
    ax.set(xscale="log", xlabel="horizon $T$", ylabel=plots.SCALED, ylim=0)
    plots.label_ends(ax)
    caption = f"""OFUL on the decoy, choosing afresh in every round. The band is a 95% interval
        over {page["DECOY_SEEDS"]} seeds."""
    alt = "OFUL's scaled regret rises along a straight line, parallel to the law."
    page.figure(figure, "rise", caption, alt, rise.runs)


def draw_stages(page: Page, theta: Array, segments: list[Array]) -> None:
    figure, (left, right) = canvas(1, 2, height=3.2)
    for j, ends in enumerate(segments):
        colour = [SKY, BLUE, GREEN, WINE][j % 4]
        centre, breadth = ends[1, 1] / (2 * ends[0, 0]), 3.0 ** -(j + 1)
        left.barh(j, breadth, left=centre - breadth / 2, height=0.5, color=colour)
        right.plot(*ends.T, color=colour, linewidth=2.5)
        right.plot(*ends[(ends @ theta).argmax()], "*", color=INK, markersize=9)
    left.axvline(theta[0], color=INK, linewidth=1)
    left.set(xlabel=r"where $\theta_1$ may be", ylabel="stage $j$", yticks=range(len(segments)))
    right.set(xlabel="$x_1$", ylabel="$x_2$", aspect="equal")
    caption = r"""One draw of the instance, with a colour for each stage. Left: the interval for
        $\theta_1$ (the vertical line) shrinks to a third each time. Right: the action set triples
        in length; a star marks its better end."""
    alt = "Nested intervals closing in on one point, beside line segments of growing length."
    rows = [(j, ends[0, 0], ends[1, 1], theta[0]) for j, ends in enumerate(segments)]
    data = pd.DataFrame(rows, columns=["stage", "first_end_x1", "second_end_x2", "theta_1"])
    page.figure(figure, "staged", caption, alt, data)


def measure_stairs(page: Page, runs: pd.DataFrame, env: vcl.Staged) -> Stairs:
    data = tidy(runs).assign(stage=lambda table: table.t / env.stage_length)
    early, ratios = max(1, env.stages // 2), []
    for name, rows in data.groupby("policy", sort=False):
        curves = by_seed(rows, "t")
        projected = curves[early * env.stage_length] * env.stages / early
        ratio = ratio_of(curves[env.horizon], projected)
        ratios.append(page.estimate(f"all stages/early stages: {name}", ratio))
    return Stairs(data, ratios)


def draw_stairs(page: Page, data: pd.DataFrame, env: vcl.Staged) -> None:
    figure, ax = canvas(height=3.1)
    plots.bands(ax, data, "stage", "scaled", held=True, markers=False)
    ax.set(xlabel="time, in stages", ylabel=r"$R_t\,/\,(d\sqrt{T})$", xticks=range(env.stages + 1))
    ax.legend()
    caption = f"""Regret through the stages at $T={ten(round(math.log10(env.horizon)))}$ and
        $g={env.gap:g}$, with a 95% band over {page["CURVE_SEEDS"]} seeds. Having solved one stage
        is of little help in the next, so each costs about the same."""
    alt = "A regret curve made of similar concave arcs, one for each stage."
    page.figure(figure, "stairs", caption, alt, data[["policy", "seed", "t", "stage", "scaled"]])


def draw_worlds(page: Page) -> None:
    figure, axes = canvas(1, 2, height=2.7, sharey=True)
    for ax, sign, name, colour in zip(axes, (-1, 1), "−+", (BLUE, WINE)):
        ax.plot([0, 1], [sign, 0], color=colour, linewidth=2.5)
        ax.axhline(max(sign, 0), color=GREY, linewidth=1, linestyle=":")
        ax.plot(sign < 0, max(sign, 0), "*", color=INK, markersize=12)
        ax.plot([0.35, 0.35], [0.65 * sign, max(sign, 0)], "o-", color=RED, markevery=[0])
        loss = r"$F\Delta$" if sign > 0 else r"$(1-F)\Delta$"
        ax.text(0.38, max(sign, 0) + 0.1, f"loses {loss}", color=RED)
        ax.set_xticks([0, 0.35, 1], ["first end", "$F$", "second end"])
        side = "above" if sign > 0 else "below"
        ax.set(yticks=[], ylim=(-1.15, 1.5), xlabel=f"world {name}: $\\theta_1$ {side} the centre")
        ax.grid(False)
    axes[0].set_ylabel("mean reward")
    caption = """The mean reward along the segment in the two worlds, with a star at the better
        end. Wherever the policy plays, its two losses add up to at least $\\Delta$, the least
        difference between the ends. It can do well only by playing
        differently in the two worlds."""
    alt = "A rising and a falling line, each with the loss of the same point marked."
    page.figure(figure, "worlds", caption, alt, None)


def measure_floor(page: Page, runs: pd.DataFrame, name: str) -> Floor:
    runs = runs.assign(instance=[f"d = {d}, T = {pretty(float(T))}" for d, T in runs.environment])
    table = by_seed(runs, ["policy", "instance"], "over_floor")
    ratios = page.means(f"regret/floor, {name}", table)
    return Floor(ratios, min(ratios, key=lambda ratio: ratio.value), plots.labels_of(runs))


def draw_floor(page: Page, long: Floor, short: Floor) -> None:
    rows = [
        (found.labels[policy], policy, instance, r.value, r.half)
        for found in (long, short)
        for (policy, instance), r in zip(found.ratios.index, found.ratios)
    ]
    data = pd.DataFrame(rows, columns=["label", "policy", "instance", "over_floor", "half_width"])
    labels = list(data.label.unique())
    figure, ax = canvas(height=1 + 0.45 * len(labels))
    for place, label in enumerate(labels):
        own = data[data.label == label]
        heights = place + np.linspace(-0.4, 0.4, len(own) + 2)[1:-1]
        colour = plots.look(own.policy.iloc[0])["color"]
        ax.errorbar(own.over_floor, heights, xerr=own.half_width, fmt="o", color=colour)
    ax.axvline(1, color=INK, linestyle="--")
    ax.set_yticks(range(len(labels)), labels)
    ax.set(xlabel="regret over the floor", xlim=0, ylim=(len(labels) - 0.5, -0.5))
    caption = f"""Each dot is one instance, with a 95% interval over {page["FLOOR_SEEDS"]} seeds.
        The dashed line is the floor."""
    alt = "A row of dots for each policy, all well to the right of the floor."
    page.figure(figure, "floor", caption, alt, data.drop(columns="label"))


def enter_lower_bounds(page: Page, long: Floor, short: Floor) -> None:
    def enter(source: str, rate: str, where: str, found: Floor) -> None:
        names = ", ".join(found.ratios.index.unique(0))
        page.claim(
            f"Lower bound of {source}",
            says=rf"Every policy has worst-case regret $\Omega({rate})$.",
            how=f"Mean regret on the staged instance against the explicit floor, {where}: {names}.",
            measured=f"The lowest is {found.lowest} times the floor",
            verdict=UNTESTABLE,
            holds=all(ratio.high >= 1 for ratio in found.ratios),
        )

    enter("Li et al.", r"d\sqrt{T\ln T}", "at long horizons", long)
    enter("Dani et al.", r"d\sqrt T", "in several dimensions", short)
