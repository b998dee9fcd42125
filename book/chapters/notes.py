"""Notes on the paper: the counterexamples, and their rows of the ledger."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

import vcl
from book.kit import experiments, plots
from book.kit.numbers import Estimate, Number, ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import INK, RED, canvas
from vcl import widths

LIMITS = {"DIMS": Limit(1, 500, length=2)}
LEMMA_8, LEMMA_10 = "Lemma 8, with d = 1 and x = 2", "Lemma 10, with y = 100"


class Sides(NamedTuple):
    """Of an inequality that is printed as left ≤ right."""

    left: Number
    right: Number


class Replay(NamedTuple):
    """Rounds of the last layer."""

    stored: int
    changed: int


class Reset(NamedTuple):
    rounds: pd.DataFrame
    opening: Number  # the first width in layer 1


def measure_table(page: Page, values: pd.DataFrame) -> pd.DataFrame:
    """Record numbers that depend on no seed."""
    exact = {
        column: {row: page.exact(f"{row}, {column}", value) for row, value in cells.items()}
        for column, cells in values.items()
    }
    return pd.DataFrame(exact)


def measure_row(page: Page, name: str, values: dict[int, Any]) -> pd.DataFrame:
    return measure_table(page, pd.DataFrame([values], [name]))


def measure_power(page: Page, name: str, values: dict[int, Any]) -> Number:
    return page.exact(name, np.polyfit(np.log([*values]), np.log([*values.values()]), 1)[0])


def tabulate(page: Page, table: pd.DataFrame, heading: str, exponents: bool = False) -> None:
    labels = [f"${ten(column)}$" if exponents else f"{column:,}" for column in table]
    page.table(table.set_axis(labels, axis=1).T.rename_axis(heading))


def _refute(
    page: Page, row: str, says: str, how: str, measured: str, repair: str, holds: Any
) -> None:
    verdict = f"fails as printed: {repair}"
    page.claim(row, says=says, how=how, measured=measured, verdict=verdict, holds=holds)


def _two_arms(page: Page) -> tuple[vcl.Run, pd.DataFrame]:
    env = vcl.FixedSet(np.eye(2), [0.6, 0.5], 2000)
    run, blocks = experiments.trace(vcl.VCLSupLinUCB(2, 2000), env, page.seeds(1)[0], vcl.simulate)
    return run, blocks.assign(width=run.policy.width(blocks.omega))


def _one_vector(*x: float) -> tuple[float, float]:
    """Its ω², and ln det Λ after it."""
    ridge = vcl.Ridge(len(x))
    square = ridge.omega_squared(np.array(x))
    ridge.add(np.array(x), reward=0.0)
    return square, ridge.log_det


def measure_misprints(page: Page) -> dict[str, Sides]:
    run, blocks = _two_arms(page)
    first, second = run.policy.surviving[1].points @ run.policy.layers[0].estimate
    long, flat = _one_vector(2.0), _one_vector(1.0, 0.0)
    printed = {
        "(21), with two arms and ζ = 1": (first - second, -2),
        LEMMA_8: (long[0], 2 * long[1]),
        "(28), first step, with d = 1 and x = 1": _one_vector(1.0),
        "(28), second step, with d = 2 and one round": (flat[1], 2 * math.log(1 / 2)),
        "(29), with d = 2 and one unit vector": (math.exp(flat[1]), ((1 + 1) / 2) ** 2),
        "(30), with Aω² = 2": (widths.varying_level(1.0, math.log(2)), math.sqrt(math.log(2))),
        "before (33), in units of the layer's accuracy": (
            2,
            (blocks.width * 2.0**blocks.layer).min(),
        ),
        LEMMA_10: (ndtr(-3 * math.sqrt(math.log(2)) - 1), 3 * math.exp(-100 / 3)),
    }
    sides = {}
    for name, (left, right) in printed.items():
        report = page.sample if name.startswith("(21)") else page.exact
        sides[name] = Sides(report(f"{name}: left", left), report(f"{name}: right", right))
    return sides


def tabulate_misprints(page: Page, sides: dict[str, Sides]) -> None:
    page.table(pd.DataFrame(sides, ["left side", "right side"]).T.rename_axis("as printed"))


def enter_misprints(page: Page, sides: dict[str, Sides]) -> None:
    for name, says in [
        (LEMMA_8, "The potential bound holds for vectors of any length."),
        (LEMMA_10, "The tail has the diameter, not its square, in the exponent."),
    ]:
        (left, right), row = sides[name], f"{name.partition(',')[0]} as printed"
        how, measured = f"Evaluate both sides of {name}.", f"{left} is not at most {right}"
        _refute(
            page, row, says, how, measured, "a misprint that the proof does not use", left > right
        )


def measure_last_layer(page: Page) -> Replay:
    seed, policy = page.seeds(1)[0], partial(vcl.VCLSupLinUCB, 2, 400, 0.3)
    theta, batches = vcl.RandomArms(2, 6, 400).batches(seed)
    arms = np.concatenate(list(batches)) / 1000
    stored, changed = experiments.design_changes(policy, arms, theta, policy().last_layer, seed)
    page.sample("rounds of the last layer that change", changed)
    return Replay(stored, changed)


def enter_last_layer(page: Page, replay: Replay) -> None:
    stored, changed = replay
    says = r"The design of layer $\zeta_0$ is independent of its noise."
    how = "Redraw the noise of the last layer, with short arms."
    measured, repair = f"{changed} of {stored} rounds change", "the theorem does not need it"
    _refute(page, "Independence in the last layer", says, how, measured, repair, changed > 0)


def measure_reset(page: Page) -> Reset:
    blocks = _two_arms(page)[1]
    data = blocks.assign(t=blocks.start + 1, claimed=2.0 ** (1 - blocks.layer))
    opening = page.exact("first width in layer 1", data.width[data.layer == 1].iloc[0])
    return Reset(data[["t", "layer", "width", "claimed"]], opening)


def draw_reset(page: Page, data: pd.DataFrame) -> None:
    figure, ax = canvas(height=3.1)
    ax.semilogy(data.t, data.width, color=RED, label=r"width $\varpi$ of the action played")
    ax.semilogy(data.t, data.claimed, "--", color=INK, label=r"claimed bound $2^{1-\zeta}$")
    ax.set(xlabel="round $t$", ylabel="width")
    ax.set_yticks([0.25, 0.5, 1, 2, 4], ["¼", "½", "1", "2", "4"])
    ax.set_yticks([], minor=True)
    plots.legend_below(figure)
    caption = """Algorithm 1 on two orthogonal arms, with $C=1$. Each time a new layer opens, the
        width jumps back to its initial value."""
    alt = "A sawtooth of widths that rises above a descending staircase at each new layer."
    page.figure(figure, "reset", caption, alt, data)


def measure_openings(policy: vcl.VCLSupLinUCB, layers: Iterable[int]) -> bool:
    """Whether a real run opens each of these layers with ω = 1, and plays 100 rounds in it."""
    run, blocks = experiments.trace(policy, vcl.FixedSet([[1]], [0], policy.horizon), 0)
    opening = blocks.groupby("layer").omega.first()
    return all(opening[zeta] == 1 and run.policy.layers[zeta].size >= 100 for zeta in layers)


def enter_width_sum(page: Page, ratios: dict[int, float], real: bool) -> None:
    deepest, shallowest = max(ratios), min(ratios)
    says = r"In layer $\zeta$, $\sum\varpi_t\lesssim2^{-\zeta}T_\zeta$."
    how = "Cut a layer short after 100 plays of one action; a run confirms that the layer has them."
    measured = f"The ratio of the sides is {Number(ratios[deepest])} in layer {deepest}"
    unbounded = ratios[deepest] > 1000 * ratios[shallowest]
    repair = "the theorem follows without the widths"
    _refute(page, "The step before (34)", says, how, measured, repair, real and unbounded)


def enter_layer_size(page: Page, power: Number) -> None:
    says = r"A layer has $O(4^\zeta d^{3/2}\ln T\ln(T/\delta))$ rounds."
    how, measured = "Fit the power of $d$ in the size of layer 0.", f"The power is {power}"
    _refute(page, "Equation (33)", says, how, measured, "it holds with $d^2$", power > 1.75)


def enter_lemma_9_as_printed(page: Page, excess: dict[int, float]) -> None:
    first, *_, last = values = [Number(ratio) for ratio in excess.values()]
    says = r"The constant in Lemma 9 does not depend on $\delta$."
    how = r"A run with $\delta=2^{-\lfloor\sqrt{\ln T}/3\rfloor}$, worked in logarithms."
    measured = f"The sum of the widths grows from {first} to {last} times the printed bound"
    diverges = values == sorted(values) and last > 10 * first
    _refute(page, "Lemma 9 as printed", says, how, measured, "Theorem 2 does not need it", diverges)


def measure_lemma_9(page: Page) -> dict[str, Estimate]:
    """By instance, the largest share of Jensen's bound that a layer uses."""
    worlds = {
        "staged": vcl.Staged(2, 10**18, 512),
        "disc": vcl.FixedSet(vcl.Ball(2), "random", 10**14),
    }
    used = {}
    for name, env in worlds.items():
        policy, budget = vcl.VCLSupLinUCB(2, env.horizon), vcl.bounds.potential(2, env.horizon)
        table = pd.concat(experiments.layer_totals(policy, env, seed) for seed in page.seeds(8))
        level = np.log(math.e + math.exp(policy.width.log_a) * budget / table.plays)
        table["share"] = table.widths / np.sqrt(2 * table.plays * budget * level) / policy.width.C
        used[name] = page.mean(
            f"largest width sum/bound, {name}", table.groupby("seed").share.max()
        )
    return used


def enter_lemma_9(page: Page, used: dict[str, Estimate]) -> None:
    page.claim(
        "Lemma 9",
        says=r"$\sum_t\varpi_t\lesssim d\sqrt{T\ln T\ln(1/\delta)}\,\ln\ln(T/\delta)$.",
        how="The sum of the widths in every layer of runs, against Jensen's bound.",
        measured=f"The tightest layer uses {used['staged']} of the bound",
        verdict=r"holds as corrected: for fixed $\delta$ and $d$; as printed it is false",
        holds=all(share.high <= 1 for share in used.values()),
    )


def enter_delta_near_one(page: Page, power: Number) -> None:
    says = r"The bound holds for every $\delta$ in $(0,1)$."
    how = r"Divide the lower bound by the printed one, with $\delta$ tending to 1 as $T$ grows."
    measured = rf"The ratio grows like the power {power} of $\ln T$"
    repair = r"it holds for $\delta\le\frac12$"
    _refute(page, "Theorem 2 for δ near 1", says, how, measured, repair, power > 0.4)
