"""The algorithm: a width, one round in numbers, and the sieves of runs on the disc."""

from typing import NamedTuple, cast

import numpy as np
import pandas as pd

import vcl
from book.kit import live, parameters, plots
from book.kit.numbers import ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, GREY, INK, RED, canvas

LIMITS = {"EXPONENT": Limit(1, 14), "DELTA": Limit(1e-12, 0.2), "C": parameters.CONSTANT}
ARMS, FROM_ROUND, DEPTH = 5, 3000, 3  # of the traced round


class Round(NamedTuple):
    number: int
    arms: pd.DataFrame  # each arm in each layer that it reaches, and whether it `passes` it
    layers: pd.DataFrame  # the largest `width`, the `best` estimate, and the `bar` of the cut
    played: str


class Sieves(NamedTuple):
    layers: pd.DataFrame  # plays, regret, and the regret of the worst survivor
    growth: float  # the factor in plays from one layer to the next
    best_left: float  # the best mean reward among the last survivors


def draw_error_bar(page: Page) -> None:
    figure, ax = canvas(height=1.9)
    spans = [
        (1, GREY, r"standard error $\omega$"),
        (2, BLUE, r"typical bound $Z\omega\approx\sqrt{d}\,\omega$"),
        (5, RED, r"width $\varpi=C\sqrt{d}\,\alpha\,\omega$"),
    ]
    ax.errorbar(0, 0, xerr=5, fmt="o", color=INK, capsize=6, markersize=8)
    ax.text(0, 0.4, r"estimate $\langle x,\hat\theta\rangle$", ha="center")
    for row, (length, colour, name) in enumerate(spans, start=1):
        ax.plot([0, length], [-row, -row], color=colour, linewidth=6, solid_capstyle="butt")
        ax.text(-0.2, -row, name, ha="right", va="center", color=colour)
    ax.plot([5, 5], [0, -3], ":", color=GREY, linewidth=1)
    ax.set(xlim=(-5.5, 5.5), ylim=(-3.5, 1.1))
    ax.axis("off")
    caption = r"""One action's error bar, for $d=4$, $C=1$ and $\alpha=2.5$. The width *fails* if
        the true mean lies outside."""
    alt = "An error bar above three lengths: the standard error, the typical bound and the width."
    page.figure(figure, "error-bar", caption, alt, None)


def measure_round(page: Page) -> Round:
    """The first round after `FROM_ROUND` that ends at `DEPTH`, and whose last cut drops an arm."""
    rng, policy = np.random.default_rng(page.seeds(1)[0]), vcl.VCLSupLinUCB(2, 10_000)
    while True:
        points = rng.uniform(-0.7, 0.7, (ARMS, 2))
        points = points[np.argsort(-points @ live.THETA)]
        x = policy.select(points)
        sets = [cast(vcl.Finite, survivors).points for survivors in policy.surviving]
        if policy.t >= FROM_ROUND and policy.layer == DEPTH and 1 < len(sets[-1]) < len(sets[-2]):
            break
        policy.update(x, x @ live.THETA + rng.standard_normal())
    names, rows = dict(zip(map(tuple, points), "abcde")), []
    for zeta, (ridge, survivors) in enumerate(zip(policy.layers, sets)):
        for arm in survivors:
            width = policy.width(ridge.omega_squared(arm) ** 0.5)
            rows.append((zeta, names[tuple(arm)], arm @ ridge.estimate, width))
    arms = pd.DataFrame(rows, columns=["layer", "arm", "estimate", "width"])
    arms["passes"] = arms.layer < arms.groupby("arm").layer.transform("max")
    layers = arms.groupby("layer").agg(width=("width", "max"), best=("estimate", "max"))
    layers["bar"] = layers.best - [policy.margin(zeta) for zeta in layers.index]
    return Round(policy.t + 1, arms, layers, names[tuple(x)])


def draw_round(page: Page, traced: Round) -> None:
    heights = traced.arms.groupby("layer").size() + 0.6
    figure, axes = canvas(DEPTH + 1, height=5.6, sharex=True, height_ratios=heights)
    for zeta, (ax, layer) in enumerate(zip(axes, traced.layers.itertuples())):
        arms, cuts = traced.arms[traced.arms.layer == zeta], zeta < DEPTH
        for arm in arms.itertuples():
            colour = BLUE if arm.passes else RED if arm.arm == traced.played and not cuts else GREY
            ax.errorbar(arm.estimate, arm.arm, xerr=arm.width, fmt="o", color=colour, capsize=3)
        if cuts:
            ax.axvline(layer.bar, color=INK, linestyle="--", linewidth=1.2)
        sign, accuracy = "≤" if cuts else ">", f"1/{2**zeta}" if zeta else "1"
        step = f"cut below {layer.bar:.2f}" if cuts else f"play {traced.played}"
        words = f"layer {zeta}: largest width {layer.width:.3f} {sign} {accuracy}, so {step}"
        ax.set_title(words.replace("-", "−"), loc="left", size=13.5)
        ax.set_ylim(len(arms) - 0.3, -0.7)
    axes[-1].set_xlabel("estimated reward ± width")
    caption = f"""Round {traced.number:,} of a run with $C=1$, $T=10^4$ and {ARMS} random actions in
        every round, named here from the best to the worst. Each layer has its own estimates. An
        action goes down a layer if its estimate is to the right of the dashed line."""
    alt = "Error bars of five actions in four layers. They narrow, and the worse ones are dropped."
    page.figure(figure, "descent", caption, alt, traced.arms)


def draw_live(page: Page, run: live.Watched, cuts: pd.DataFrame) -> None:
    shown, blocks = live.START["algorithm"], run.blocks
    figure, (left, right) = canvas(1, 2, height=3.1, width_ratios=[2, 3])
    before, after = map(plots.outline, run.policy.surviving[shown : shown + 2])
    left.fill(*before.T, color=GREY, alpha=0.45, linewidth=0)
    live.draw_disc(left, live.OURS, after, blocks.action[blocks.layer == shown])
    left.set_title(f"the cut of layer {shown}", size=11.5)
    for zeta, end in enumerate(cuts.rounds.cumsum()[: live.LAYERS] + 1):
        own = blocks[blocks.layer == zeta]
        curve = [*own.start + 1, end], [*own.width, cuts.width[zeta]]
        right.loglog(*curve, "o-", color=RED, markevery=[-1], alpha=1 if zeta == shown else 0.4)
        right.plot([curve[0][0], end], [2.0**-zeta] * 2, "--", color=INK, linewidth=1.2)
    right.set(xlabel="round", ylabel="largest width")
    right.set_yticks([4, 1, 1 / 4, 1 / 16, 1 / 64], ["4", "1", "1/4", "1/16", "1/64"])
    right.minorticks_off()
    caption = rf"""On the disc, the dots are one layer's plays, the star is the best action, and the
        cut drops the grey part. In the chart, each layer starts with no data, and its largest width
        falls to its dashed accuracy. Online, press Step to follow a layer, and then lower $C$ until
        the best action is cut. {live.SMALL_PRINT}"""
    alt = "A cut across the disc, and widths that fall, layer after layer, to ever lower steps."
    page.figure(figure, "live-algorithm", caption, alt, None, live.html("algorithm", alt))


def measure_sieves(run: vcl.Run, blocks: list[vcl.Block]) -> Sieves:
    policy, theta = run.policy, run.theta
    data = pd.DataFrame(blocks).groupby("layer", as_index=False)[["plays", "regret"]].sum()
    data["worst"] = [1 - policy.surviving[zeta].maximize(-theta) @ theta for zeta in data.layer]
    whole = data.plays.to_numpy()[3:-1]  # the first layers cut nothing, and the last is unfinished
    growth = (whole[-1] / whole[0]) ** (1 / (len(whole) - 1)) if len(whole) > 1 else 0
    return Sieves(data, growth, policy.surviving[-1].maximize(theta) @ theta)


def draw_sieves(page: Page, data: pd.DataFrame) -> None:
    figure, (left, right) = canvas(1, 2, height=3.2)
    left.semilogy(data.layer, data.worst, "o-", color=RED)
    left.set(xlabel=r"layer $\zeta$", ylabel="regret of the worst survivor")
    right.semilogy(data.layer, data.plays, "s-", color=INK, label="rounds")
    right.semilogy(data.layer, data.regret, "o-", color=RED, label="regret")
    right.set(xlabel=r"layer $\zeta$", ylabel="total in the layer")
    right.legend()
    for ax in (left, right):
        ax.set_xticks(data.layer[::2])
    caption = rf"""One run on the disc, with $T={ten(page["EXPONENT"])}$. Once cutting has begun,
        each layer halves what a round can lose (left) and takes about four times as many rounds
        (right). So the regret about doubles from layer to layer."""
    alt = "On logarithmic axes, the worst regret falls and the layer size rises, both in lines."
    page.figure(figure, "sieves", caption, alt, data)
