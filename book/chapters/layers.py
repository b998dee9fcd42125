"""Why layers: the picture of a design that peeks."""

import numpy as np
import pandas as pd
import seaborn as sns

from book.kit import plots
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import GREY, INK, SKY, WINE, canvas
from vcl.numerics.precision import Array

LIMITS = {
    "RUNS": Limit(2),
    "DIM": Limit(2, 1000),
    "BUDGET": Limit(2),
    "REPLAYS": Limit(1),
    "REPLAY_HORIZON": Limit(200),
}


def draw_peeking(page: Page, walks: list[Array], Z: pd.DataFrame, radius: float) -> None:
    figure, (top, bottom) = canvas(2, 1, height=5.6)
    for walk in walks:
        top.plot(np.arange(len(walk)) + 1, walk, color=GREY, linewidth=0.8)
        top.plot(len(walk), walk[-1], "o", color=WINE)
    top.set(xscale="log", xlabel="plays $n$ of one coordinate", ylabel=r"$S/\sqrt{1+n}$")
    bins = np.linspace(Z.min().min(), Z.max().max(), 50)
    for design, colour in zip(Z, (WINE, SKY)):
        sns.histplot(x=Z[design], bins=bins, element="step", color=colour, label=design, ax=bottom)
    bottom.axvline(radius, color=INK, label="radius of Lemma 3")
    bottom.set(xlabel=r"$Z=\|\hat\theta-\theta\|_\Lambda$", ylabel="runs")
    plots.legend_below(figure)
    caption = f"""Top: {len(walks)} coordinates under the peeking rule, each stopped at a dot.
        Bottom: the error in {len(Z)} runs. Peeking carries it past the radius, while the same
        design with fresh noise stays inside."""
    alt = "Random walks that are stopped, and histograms in which only peeking exceeds the radius."
    page.figure(figure, "peeking", caption, alt, Z.melt(var_name="design", value_name="Z"))
