"""The confidence width's figures: the map of the proof, and the measured tails."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns

from book.kit import plots
from book.kit.numbers import exact_interval
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, GREEN, INK, OLIVE, PINK, RED, WINE, arrow, box, canvas

LIMITS = {"RUNS": Limit(10), "HORIZON": Limit(2)}


def draw_map(page: Page) -> None:
    figure, ax = canvas(height=4.9)
    steps = [
        "Independence\na layer's actions ignore its noise",
        "Lemma 3\nits error is about $\\sqrt{d}$ standard errors",
        "Lemma 5\nfailed widths cost little on average",
        "Lemmas 6 and 7\na round in layer $\\zeta$ costs about $2^{-\\zeta}$",
    ]
    chance = [box(ax, 0.28, 4 - i, text, BLUE, 11) for i, text in enumerate(steps)]
    counts = [
        box(ax, 0.8, 2, "Lemma 8\n$\\Sigma\\,\\omega^2\\leq 2d\\,\\ln T$, roughly", GREEN, 11),
        box(ax, 0.8, 1, "Layer $\\zeta$ has\nabout $4^\\zeta$ rounds", GREEN, 11),
    ]
    goal = box(ax, 0.54, 0, "Theorems 2 and 1\nthe regret is about $d\\sqrt{T\\,\\ln T}$", RED, 11)
    for chain in ([*chance, goal], [*counts, goal]):
        for start, end in zip(chain, chain[1:]):
            arrow(ax, start, end)
    ax.set(xlim=(0, 1), ylim=(-0.4, 4.4))
    ax.axis("off")
    caption = """The map of the proof. The left column is probability, and takes four chapters; we
        begin with its second box. The right column is counting, and takes one."""
    alt = "A chain from independence through Lemmas 3 to 7, joined by Lemma 8, leads to Theorem 2."
    page.figure(figure, "map", caption, alt, None)


def draw_tails(page: Page, found: pd.DataFrame, radii: dict[str, Callable[[Any], Any]]) -> None:
    runs = found.seed.nunique()
    figure, ax = canvas(height=4.4)
    for (noise, rows), colour in zip(found.groupby("noise"), cycle([GREEN, PINK, OLIVE])):
        sns.ecdfplot(x=rows.Z, complementary=True, color=colour, label=f"measured, {noise}", ax=ax)
        rho = np.linspace(0, rows.Z.max(), 100)
        low, high = exact_interval((rows.Z.to_numpy() > rho[:, None]).sum(axis=1), runs)
        ax.fill_between(rho, low, high, color=colour, alpha=0.15, linewidth=0)
    gamma = np.geomspace(0.5, 3 / runs, 100)
    looks = cycle([(INK, "-"), (BLUE, "-."), (RED, "-"), (WINE, ":")])
    for (label, radius), (colour, line) in zip(radii.items(), looks):
        ax.plot(radius(gamma), gamma, line, color=colour, linewidth=1.4, label=label)
    ax.set(yscale="log", xlabel=r"radius $\rho$", ylabel=r"$\Pr[Z>\rho]$")
    ax.set(xlim=0, ylim=(3 / runs, 1.1))
    plots.legend_below(figure)
    caption = f"""The tail of $Z$ over {runs:,} runs for each noise, with 95% bands; they nearly
        coincide. Each other curve is a bound, and holds if it lies to the right of them."""
    alt = "Overlapping measured tails to the left of three theoretical radii."
    page.figure(figure, "tails", caption, alt, found)
