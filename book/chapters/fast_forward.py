"""How to play many rounds: the lengths of blocks, and the two ways of playing."""

import pandas as pd
import seaborn as sns
from scipy import stats

import vcl
from book.kit import parameters
from book.kit.numbers import Number, power_of_ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import RED, canvas

LIMITS = {"SEEDS": parameters.SEEDS, "HORIZON": Limit(2), "EXPONENT": Limit(1, 300)}


def draw_blocks(page: Page, blocks: list[vcl.Block], T: int) -> None:
    rows = [(n, block.layer, float(block.plays)) for n, block in enumerate(blocks[:60], start=1)]
    first = pd.DataFrame(rows, columns=["block", "layer", "plays"])
    figure, ax = canvas(height=3.1)
    sns.scatterplot(first, x="block", y="plays", color=RED, ax=ax)
    ax.set(yscale="log", ylabel="rounds in the block")
    caption = f"""The first blocks of that run. Each step of the staircase is one layer, and each
        is about four times as high as the one before. The staircase goes on to
        $T={power_of_ten(T)}$."""
    alt = "A staircase of block lengths that rises steadily on a logarithmic axis."
    page.figure(figure, "blocks", caption, alt, first)


def measure_laws(page: Page, runs: pd.DataFrame) -> Number:
    """The p-value of the test that both ways of playing give one distribution."""
    samples = [rows.regret.round(6) for _, rows in runs.groupby("engine")]
    return page.sample(
        "p-value of one distribution", stats.ks_2samp(*samples, method="asymp").pvalue
    )
