"""Bring your own problem: the sweep, the long runs, and real data."""

from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import vcl
from book.kit import parameters, plots
from book.kit.experiments import by_horizon, by_seed
from book.kit.numbers import Estimate, Number
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import canvas, look
from vcl.numerics.precision import Array

LIMITS = {
    "SEEDS": parameters.SEEDS,
    "HORIZON": Limit(1),
    "EXPONENTS": Limit(2, 300, length=2),
    "SHUFFLES": parameters.SEEDS,
    "IMAGES": Limit(20, 1797),
}


class Fit(NamedTuple):
    """Of least squares with all the labels, in percent."""

    explained: Number  # of the variance
    accuracy: Number


def measure_sweep(page: Page, runs: pd.DataFrame) -> None:
    page.means("regret", by_seed(runs, ["policy", "environment"], "regret"))


def draw_sweep(page: Page, runs: pd.DataFrame) -> None:
    colours = {name: look(name)["color"] for name in runs.policy.unique()}
    figure = vcl.plot(runs, palette=colours, height=2.6, aspect=1.25).figure
    plt.close(figure)
    caption = f"""What `vcl.plot(runs)` draws, here in the book's colours: the mean regret at
        $T={runs.t.max()}$, with 95% intervals over {plots.seeds_of(runs)}."""
    alt = "A dot with an interval for each policy, in two environments."
    page.figure(figure, "sweep", caption, alt, runs)


def measure_worst(page: Page, runs: pd.DataFrame) -> Estimate:
    """RandomUCB's worst case over OFUL's, at the longest horizon."""
    page.means("worst case", table := by_seed(by_horizon(runs), ["exponent", "policy"]))
    last = table[max(table.columns)[0]]
    return page.ratio("first/second", last.RandomUCB, last.OFUL)


def draw_worst(page: Page, runs: pd.DataFrame) -> None:
    figure, ax = canvas(height=3.0)
    plots.bands(ax, worst := by_horizon(runs), "exponent", "scaled", held=True)
    plots.horizon_axis(ax, sorted({*worst.exponent}))
    plots.plain_log_axis(ax, f"worst-case {plots.SCALED}")
    ax.legend()
    caption = f"Worst cases on the decoy, with 95% bands over {plots.seeds_of(runs)}."
    page.figure(figure, "yours", caption, "A rising line for each policy.", worst)


def measure_accuracy(page: Page, rewards: dict[str, list[list[float]]]) -> dict[str, Estimate]:
    """Each policy's percentage of right guesses."""
    return {n: page.mean(f"accuracy, {n}", 100 * np.mean(r, axis=1)) for n, r in rewards.items()}


def draw_digits(page: Page, rewards: dict[str, list[list[float]]]) -> None:
    images = min(len(run) for runs in rewards.values() for run in runs)
    marks = np.linspace(images / 20, images, 20).astype(int)
    rows = [
        (name, shuffle, t, np.mean(run[:t]))
        for name, runs in rewards.items()
        for shuffle, run in enumerate(runs)
        for t in marks
    ]
    data = pd.DataFrame(rows, columns=["policy", "seed", "images", "share_right"])
    figure, ax = canvas(height=3.5)
    plots.bands(ax, data, "images", "share_right", markers=False)
    ax.set(xlabel="images seen", ylabel="share of right guesses so far", ylim=(0, 1))
    plots.label_ends(ax)
    caption = f"""Digits as a bandit, with default constants.
        Bands are 95% intervals over {data.seed.nunique()} shuffles of the same images."""
    alt = "LinUCB's accuracy climbs highest; VCL-SupLinUCB stays at one in ten."
    page.figure(figure, "digits", caption, alt, data)


def measure_radius(page: Page, oful: Any, classify: Callable[..., object]) -> Number:
    """OFUL's radius after one pass."""
    made: list[vcl.OFUL] = []

    def make(d: int, horizon: int) -> vcl.OFUL:
        made.append(oful(d, horizon))
        return made[0]

    classify(make, seed=page.seeds(1)[0])
    return page.sample("OFUL's final radius", made[0].radius())


def measure_fit(page: Page, features: Array, target: Array) -> Fit:
    labels = np.eye(10)[target]
    fit = features @ np.linalg.lstsq(features, labels)[0]
    return Fit(
        page.exact("variance explained", 100 * (1 - (labels - fit).var() / labels.var())),
        page.exact("accuracy with all labels", 100 * np.mean(fit.argmax(axis=1) == target)),
    )
