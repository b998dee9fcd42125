"""The cost of a miss: which actions can be missed, and the sampled miss against Lemma 5."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

import vcl
from book.kit import parameters, plots
from book.kit.numbers import Estimate, Number, power_of_ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import GREEN, INK, RED, SKY, canvas

LIMITS = {
    "DESIGNS": parameters.SEEDS,
    "DRAWS": Limit(1000),
    "EXPONENT": Limit(3, 14),
    "DELTA": Limit(1e-6, 0.1),
}


class Played(NamedTuple):
    """An action as wide as those that a run plays last."""

    radius: float  # its width, in standard deviations
    chance: Number  # of missing it


def draw_bins(page: Page, policy: vcl.VCLSupLinUCB) -> None:
    width = policy.width
    knee = math.exp(-width.log_a / 2)
    omega = np.geomspace(knee / 30, knee * 300, 400)
    alpha = width.alpha(omega)
    figure, (top, bottom) = canvas(2, 1, height=5.2, sharex=True)
    top.plot(omega, alpha, color=RED, label=r"level $\alpha$")
    top.axhline(2, color=INK, linestyle="--", linewidth=1.2, label="an unlucky $U=2$")
    missed = "actions that can be missed"
    top.fill_between(omega, alpha, 2, where=alpha < 2, color=SKY, alpha=0.4, label=missed)
    top.set(ylabel="level", ylim=0)
    top.legend(loc="upper left")
    edges = 2.0 ** np.arange(math.floor(math.log2(omega[0])), math.log2(omega[-1]))
    cost = (
        np.exp(-(width.alpha(edges) ** 2)) * width(edges) / (width.C * math.sqrt(policy.d) * knee)
    )
    bottom.bar(edges, cost, width=edges, align="edge", color=RED, alpha=0.7, edgecolor="white")
    bottom.set(xscale="log", xlabel=r"standard error $\omega$", xlim=omega[[0, -1]])
    bottom.set_ylabel("expected cost,\nin units of $C\\sqrt{d/A}$")
    caption = rf"""From the formulas, at $T={power_of_ten(policy.horizon)}$.
        Top: one unlucky estimate misses only the actions whose level is below $U$, and those are
        narrow. Bottom: the expected cost $e^{{-\alpha^2}}\varpi$ of actions of each width. It peaks
        where the level leaves 1, near $\omega=1/\sqrt A$."""
    alt = "The level rises and crosses a horizontal line; below, bars peak at the level's knee."
    page.figure(figure, "bins", caption, alt, None)


def draw_miss(page: Page, shares: pd.DataFrame, T: int) -> None:
    data = shares.melt(var_name="C", value_name="share_of_bound")
    figure, ax = canvas(height=3.5)
    plots.band(ax, data, "C", "share_of_bound", color=RED, marker="o", label="importance sampling")
    ax.axhline(1, color=INK, linestyle="--", linewidth=1.2, label="the bound of Lemma 5")
    ax.axvspan(1, 2.3, color=GREEN, alpha=0.15, label="covered by the proof")
    ax.set(yscale="log", xlabel="constant $C$", ylabel=r"$\mathbb{E}M\,/\,\bar M$", xlim=(0.2, 2.3))
    ax.legend()
    caption = f"""The expected miss on the disc at $T={power_of_ten(T)}$, as a fraction
        of the bound. The 95% band over {len(shares)} runs is thinner than the line."""
    alt = "The expected miss falls steeply as C grows, and is below the bound from C = 1 on."
    page.figure(figure, "miss", caption, alt, data)


def enter_lemma_5(page: Page, share: Estimate) -> None:
    page.claim(
        "Lemma 5",
        says=r"The expected miss is at most a constant times $\delta d/(\sqrt T\ln T)$.",
        how="Importance sampling from the exact Gaussian distribution, on designs from real runs "
        "on the disc with $C=1$, against the explicit bound.",
        measured=f"The expected miss is {share} of the bound",
        verdict="holds as corrected: for the layers before the last",
        holds=share.value > 0 and share.high < 1,
    )


def measure_played(page: Page, policy: vcl.VCLSupLinUCB) -> Played:
    ended = vcl.fast_forward(
        policy, vcl.FixedSet(vcl.Ball(policy.d), "random", policy.horizon)
    ).policy
    omega = math.sqrt(ended.critical(ended.layer))
    radius = ended.width(omega) / omega
    return Played(radius, page.exact("chance of missing a played action", 2 * ndtr(1 - radius)))
