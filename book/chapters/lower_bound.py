"""The lower bound: pictures of the staged instance and of its proof, and two ledger rows."""

import pandas as pd

import vcl
from book.kit import parameters, plots
from book.kit.experiments import by_seed
from book.kit.numbers import Estimate, power_of_ten, pretty
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, GREEN, GREY, INK, RED, SKY, WINE, canvas
from vcl.numerics.precision import Array

LIMITS = {
    **dict.fromkeys(["FLOOR_SEEDS", "CURVE_SEEDS"], parameters.SEEDS),
    "FLOOR_EXPONENTS": Limit(3, 300, length=1),
    "SHORT_HORIZON": Limit(50),
    "GAP": Limit(0.1, 1000),
}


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


def draw_stairs(page: Page, data: pd.DataFrame, env: vcl.Staged) -> None:
    figure, ax = canvas(height=3.1)
    plots.bands(ax, data, "stage", "scaled", held=True, markers=False)
    ax.set(xlabel="time, in stages", ylabel=r"$R_t\,/\,(d\sqrt{T})$", xticks=range(env.stages + 1))
    ax.legend()
    caption = f"""Regret through the stages at $T={power_of_ten(env.horizon)}$ and
        $g={env.gap:g}$, with a 95% band over {plots.seeds_of(data)}. Having solved one stage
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


def enter_bound(page: Page, runs: pd.DataFrame, source: str, rate: str, kind: str) -> Estimate:
    """Returns the lowest ratio of regret to the bound."""
    runs = runs.assign(instance=[f"d = {d}, T = {pretty(float(T))}" for d, T in runs.environment])
    table = by_seed(runs, ["policy", "instance"], "over_bound")
    ratios = page.means(f"regret/lower bound, {kind}", table)
    lowest = min(ratios, key=lambda ratio: ratio.value)
    page.claim(
        f"Lower bound of {source}",
        says=rf"Every policy has worst-case regret $\Omega({rate})$.",
        how=f"Mean regret in {kind} runs on the staged instance, against the explicit bound: "
        f"{', '.join(runs.policy.unique())}.",
        measured=f"The lowest is {lowest} times the bound",
        verdict="not testable by simulation: it speaks of all policies. "
        "The book proves it for even d and large T, and no run contradicts that",
        holds=all(ratio.high >= 1 for ratio in ratios),
    )
    return lowest
