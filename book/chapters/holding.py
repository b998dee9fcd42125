"""Do the shortcuts matter: regret in blocks, over regret when choosing more often."""

from collections.abc import Iterable

import pandas as pd

from book.kit import parameters
from book.kit.numbers import Estimate, ratio_of
from book.kit.page import Page
from book.kit.parameters import Limit

LIMITS = {
    "SEEDS": parameters.SEEDS,
    "HORIZON": Limit(10),
    "EXPONENT": Limit(1, 300),
}


def all_within(ratios: Iterable[Estimate], factor: float) -> bool:
    """Whether each whole interval is that near 1, so that too few seeds cannot pass."""
    return all(1 / factor < ratio.low and ratio.high < factor for ratio in ratios)


def measure_long(page: Page, runs: pd.DataFrame) -> dict[str, Estimate]:
    """`runs` names the policy as its environment, and the η as its policy."""
    ratios = {}
    for name, rows in runs.groupby("environment", sort=False):
        usual, tenth = (rows.regret[rows.policy == form] for form in ("usual", "a tenth"))
        ratios[name] = page.estimate(f"usual η/a tenth: {name}", ratio_of(usual, tenth))
    return ratios


def measure_short(page: Page, runs: pd.DataFrame) -> dict[str, Estimate]:
    ratios = {}
    for case, rows in runs.groupby(["policy", "environment"], sort=False):
        name, is_held = ", ".join(case), rows.form != "every round"
        ratios[name] = page.ratio(
            f"held/afresh: {name}", rows.regret[is_held], rows.regret[~is_held]
        )
    return ratios


def tabulate(page: Page, ratios: dict[str, Estimate], heading: str) -> None:
    page.table(pd.DataFrame({heading: ratios}).rename_axis("policy"))
