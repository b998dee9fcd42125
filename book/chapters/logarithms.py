"""Where the logarithms come from: the ball and the decoy."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import vcl
from book.kit import parameters, plots
from book.kit.experiments import by_seed, tidy
from book.kit.numbers import Estimate, ratio_of
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import GREEN, GREY, RED, canvas

LIMITS = {
    **dict.fromkeys(["SEEDS", "DECOY_SEEDS"], parameters.SEEDS),
    "BALL_DIMS": Limit(2, 100, length=1),
    "DECOY_EXPONENTS": Limit(2, 8, length=2),
}


class OnBall(NamedTuple):
    runs: pd.DataFrame
    exponents: tuple[int, int]  # log₁₀ of the middle and the last horizon
    growth: Estimate  # between them, of the first policy in the lowest dimension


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
        {plots.seeds_of(data)}."""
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


def draw_rise(page: Page, runs: pd.DataFrame) -> None:
    figure, ax = canvas(height=3.1)
    plots.bands(ax, runs, "t", "scaled")
    ax.plot(runs.groupby("t").predicted.mean(), color=GREY, linewidth=1.2, label="formula")
    ax.set(xscale="log", xlabel="horizon $T$", ylabel=plots.SCALED, ylim=0)
    plots.label_ends(ax)
    caption = f"""OFUL on the decoy, choosing afresh in every round. The band is a 95% interval
        over {plots.seeds_of(runs)}."""
    alt = "OFUL's scaled regret rises along a straight line, parallel to the formula."
    page.figure(figure, "rise", caption, alt, runs)
