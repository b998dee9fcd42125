"""The algorithm's figures: a width, the two levels, one round, and a run on the disc."""

from typing import Any

import numpy as np
import pandas as pd

import vcl
from book.kit import live, parameters, plots
from book.kit.numbers import power_of_ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, GREY, INK, RED, canvas

LIMITS = {
    "EXPONENT": Limit(1, 14),
    "DELTA": Limit(1e-12, 0.2),
    "C": parameters.CONSTANT,
    "SEEDS": parameters.SEEDS,
    "HORIZON": Limit(100),
}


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


def draw_levels(page: Page, levels: pd.DataFrame) -> None:
    figure, axes = canvas(1, levels["T"].nunique(), height=3.4, squeeze=False)
    for ax, (T, rows) in zip(axes[0], levels.groupby("T")):
        for name, own in rows.groupby("policy", sort=False):
            style = plots.look(name, markers=False)
            label = name.replace(live.OURS, "varying level")
            ax.semilogx(own.omega, own.alpha, **style | {"label": label})
            ax.plot(own.typical[0], own.final[0], "o", color=style["color"], markersize=7)
        ax.set(xlabel=r"standard error $\omega$", ylim=(0, 1.05 * levels.alpha.max()))
        ax.set_title(f"$T={power_of_ten(T)}$", size=11.5)
    axes[0, 0].set_ylabel(r"confidence level $\alpha$")
    plots.legend_below(figure)
    caption = r"""The two levels, from their formulas. An action moves from right to left as it
        becomes known. The dots mark a typical round of a hard instance, where the varying level is
        the larger in the short run and the smaller in the long one."""
    alt = "A level line, crossed by a curve that falls towards small standard errors."
    page.figure(figure, "levels", caption, alt, levels)


def draw_round(page: Page, traced: pd.DataFrame, policy: Any, played: str) -> None:
    heights = traced.groupby("layer").size()
    figure, axes = canvas(len(heights), height=5.6, sharex=True, height_ratios=heights + 0.6)
    for ax, (zeta, arms) in zip(axes, traced.groupby("layer")):
        cuts, bar = zeta < policy.layer, arms.bar.iloc[0]
        for arm in arms.itertuples():
            colour = BLUE if arm.passes else RED if arm.arm == played and not cuts else GREY
            ax.errorbar(arm.estimate, arm.arm, xerr=arm.width, fmt="o", color=colour, capsize=3)
        if cuts:
            ax.axvline(bar, color=INK, linestyle="--", linewidth=1.2)
        sign, accuracy = "≤" if cuts else ">", f"1/{2**zeta}" if zeta else "1"
        step = f"cut below {bar:.2f}" if cuts else f"play {played}"
        words = f"layer {zeta}: largest width {arms.width.max():.3f} {sign} {accuracy}, so {step}"
        ax.set_title(words.replace("-", "−"), loc="left", size=13.5)
        ax.set_ylim(len(arms) - 0.3, -0.7)
    axes[-1].set_xlabel("estimated reward ± width")
    caption = f"""Round {policy.t + 1:,} of a run with $C={policy.width.C:g}$,
        $T={power_of_ten(policy.horizon)}$ and {heights[0]} random actions in every round, named
        here from the best to the worst. Each layer has its own estimates. An action goes down a
        layer if its estimate is to the right of the dashed line."""
    alt = "Error bars of a few actions in four layers. They narrow, and the worse ones are dropped."
    page.figure(figure, "descent", caption, alt, traced)


def draw_live(page: Page, run: vcl.Run, blocks: pd.DataFrame, cuts: pd.DataFrame) -> None:
    shown, cuts = min(live.START["algorithm"], len(cuts) - 1), cuts[: live.LAYERS]
    figure, (left, right) = canvas(1, 2, height=3.1, width_ratios=[2, 3])
    if shown >= 0:
        before, after = map(plots.outline, run.policy.surviving[shown : shown + 2])
        left.fill(*before.T, color=GREY, alpha=0.45, linewidth=0)
        live.draw_disc(left, live.OURS, after, blocks.action[blocks.layer == shown], run.theta)
        left.set_title(f"the cut of layer {shown}", size=11.5)
    for zeta, cut in cuts.iterrows():
        own = blocks[blocks.layer == zeta]
        x = zeta - 0.45 + 0.9 * np.append((own.start - own.start.min()) / cut.rounds, 1)
        style = {"color": RED, "markevery": [-1], "alpha": 1 if zeta == shown else 0.4}
        right.semilogy(x, [*own.width, cut.width], "o-", **style)
        right.plot(x[[0, -1]], [2.0**-zeta] * 2, "--", color=INK, linewidth=1.2)
    right.set(xlabel="layer", ylabel="largest width", xticks=cuts.index)
    right.set_yticks([4, 1, 1 / 4, 1 / 16, 1 / 64], ["4", "1", "1/4", "1/16", "1/64"])
    right.minorticks_off()
    caption = """On the disc, the dots are one layer's plays, the star is the best action, and the
        cut drops the grey part. In the chart, each layer starts with no data, and its largest width
        falls to its dashed accuracy. Each takes about four times the rounds of the one before."""
    hint = "Press Step to follow a layer, and then lower C until the best action is cut."
    hint += f" This run has {live.HORIZON['algorithm']:,} rounds."
    alt = "A cut across the disc, and widths that fall, layer after layer, to ever lower steps."
    page.figure(figure, "live-algorithm", caption, alt, None, live.html("algorithm", hint))


def draw_sieves(page: Page, data: pd.DataFrame, run: vcl.Run) -> None:
    figure, (left, right) = canvas(1, 2, height=3.2)
    left.semilogy(data.layer, data.worst, "o-", color=RED)
    left.set(xlabel=r"layer $\zeta$", ylabel="regret of the worst survivor")
    right.semilogy(data.layer, data.plays, "s-", color=INK, label="rounds")
    right.semilogy(data.layer, data.regret, "o-", color=RED, label="regret")
    right.set(xlabel=r"layer $\zeta$", ylabel="total in the layer")
    right.legend()
    for ax in (left, right):
        ax.set_xticks(data.layer[::2])
    caption = rf"""One run on the disc, with $T={power_of_ten(run.t[-1])}$. Once cutting has begun,
        each layer halves what a round can lose (left) and takes about four times as many rounds
        (right). So in the deep layers, the regret about doubles with each."""
    alt = "On logarithmic axes, the worst regret falls and the layer size rises, both in lines."
    page.figure(figure, "sieves", caption, alt, data)
