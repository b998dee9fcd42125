"""Why layers: peeking against a real layer, and the ledger rows of the exact replay."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns

import vcl
from book.kit import plots
from book.kit.experiments import error_norm
from book.kit.numbers import Estimate, Number, Share
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import GREY, INK, RED, SKY, WINE, canvas
from vcl.numerics.precision import Array

LIMITS = {
    "RUNS": Limit(2),
    "DIM": Limit(2, 1000),
    "BUDGET": Limit(2),
    "REPLAYS": Limit(1),
    "REPLAY_HORIZON": Limit(200),
}
REAL = "layer 3 of Algorithm 1"


class Peeking(NamedTuple):
    Z: pd.DataFrame  # by run and design
    walks: Array  # S/√(1 + n) of eight coordinates, before they are stopped
    radius: Number
    failed: dict[str, Share]  # how often Z exceeds the radius, by design
    survivors: Estimate  # the actions that reach layer 3


class Replays(NamedTuple):
    """Rounds, by layer."""

    stored: dict[int, Number]
    changed: dict[int, Number]


def _real_layer(d: int, seed: int) -> tuple[float, int]:
    """Z in layer 3 of a run on pure noise, and how many actions reach that layer."""
    env = vcl.FixedSet(np.eye(d), np.zeros(d), 300 * d)
    policy = vcl.VCLSupLinUCB(d, env.horizon, 0.01, C=0.03, hold=1)
    ended = vcl.fast_forward(policy, env, seed, checkpoints=()).policy
    return error_norm(ended.layers[3], env.theta), len(ended.surviving[:4][-1].points)


def measure_peeking(page: Page, errors: pd.DataFrame) -> Peeking:
    d, budget, seeds = page["DIM"], page["BUDGET"], page.seeds(page["RUNS"])
    real, survivors = np.transpose([_real_layer(d, seed) for seed in seeds])
    Z = errors.drop(columns="log_det").assign(**{REAL: real})
    radius = page.exact("radius", vcl.widths.sharp_radius(d, 0.05))
    failed = {design: page.share(f"radius fails: {design}", Z[design] > radius) for design in Z}
    sums = np.random.default_rng(seeds[0]).standard_normal((8, budget)).cumsum(axis=1)
    walks = sums / np.sqrt(np.arange(2, budget + 2))
    return Peeking(Z, walks, radius, failed, page.mean("survivors in layer 3", survivors))


def draw_peeking(page: Page, peeking: Peeking) -> None:
    d, budget, Z = page["DIM"], page["BUDGET"], peeking.Z
    figure, (top, bottom) = canvas(2, 1, height=5.6)
    n = np.arange(1, budget + 1)
    for walk in peeking.walks:
        stop = (abs(walk) >= 2).argmax() if (abs(walk) >= 2).any() else budget - 1
        top.plot(n[: stop + 1], walk[: stop + 1], color=GREY, linewidth=0.8)
        top.plot(n[stop], walk[stop], "o", color=WINE)
    top.hlines([-2, 2], 1, budget, color=WINE, linewidth=1, linestyle=":")
    top.set(xscale="log", xlabel="plays $n$ of one coordinate", ylabel=r"$S/\sqrt{1+n}$")
    bins = np.linspace(Z.min().min(), Z.max().max(), 50)
    for design, colour in zip(Z, (WINE, SKY, RED)):
        sns.histplot(x=Z[design], bins=bins, element="step", color=colour, label=design, ax=bottom)
    bottom.axvline(peeking.radius, color=INK, label="95% radius of Lemma 3")
    bottom.set(xlabel=r"$Z=\|\hat\theta-\theta\|_\Lambda$", ylabel="runs")
    plots.legend_below(figure)
    caption = f"""Top: eight coordinates under the peeking rule, each stopped at a dot. Bottom: the
        error in {len(Z)} runs with $d={d}$. Peeking carries it past the radius. The same design
        with fresh noise stays inside, and so does a layer of the real algorithm on these arms. Its
        error is the smallest because we gave it a tiny $C$, so that the layers above keep only
        about {peeking.survivors.rough} arms."""
    alt = "Random walks that are stopped, and histograms in which only peeking exceeds the radius."
    page.figure(figure, "peeking", caption, alt, Z.melt(var_name="design", value_name="Z"))


def measure_replays(page: Page, totals: dict[int, Array]) -> Replays:
    return Replays(
        {z: page.sample(f"stored in layer {z}", n) for z, (n, _) in totals.items()},
        {z: page.exact(f"changed in layer {z}", n) for z, (_, n) in totals.items()},
    )


def enter_independence(page: Page, replays: Replays, failed: dict[str, Share]) -> None:
    stored, changed = replays
    page.claim(
        "Independence of the layers",
        says="A layer's noise is independent of its design (used in the proof of Lemma 3).",
        how=r"Redraw the noise of layers $\ge\zeta$ and compare the designs of layer $\zeta$. "
        "Also count failures of the 95% radius in a layer of the algorithm.",
        measured=f"{sum(changed.values()):.0f} of {sum(stored.values()):,.0f} rounds differ. "
        f"The radius fails in {failed[REAL]} of runs, against {failed['peeking']} with peeking",
        verdict="holds as corrected: for the layers before the last, and a blind exploring step",
        holds=sum(changed.values()) == 0 < stored[4] and failed[REAL].interval().low < 0.05,
    )


def enter_leak(page: Page, stored: int, changed: int) -> None:
    page.claim(
        "Any choice in line 12",
        says="Line 12 may select any wide survivor, and the layers stay independent.",
        how="Take the wide survivor nearest to the previous action, which reads no reward. With "
        "$C=1$, redraw the noise of layer 2 alone.",
        measured=f"{changed} of the {stored} rounds of layer 2 change",
        verdict="fails as printed: this refutes the step of independence, not Theorem 2. It holds "
        "for a blind rule, such as the widest survivor",
        holds=changed > 0,
        needs_full_size=True,
    )
