"""Optimism without layers: the two kinds of design, the regret, and the ledger's rows."""

import numpy as np
import pandas as pd

import vcl
from book.kit import parameters, plots
from book.kit.numbers import mean_of, power_of_ten
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import INK, WINE, canvas
from vcl.numerics.precision import Array

LIMITS = {
    "SEEDS": parameters.SEEDS,
    "EXPONENTS": Limit(10, 300, length=2),
    "RUNS": parameters.SEEDS,
    "HORIZON": Limit(100, 10**5),
    "WATCHED_EXPONENT": Limit(3, 150),
}
STEPS = {  # by row of the ledger: its claim, and the notebook's shares that test it
    "The ghost's inequality": ("Neither player's action is very new to the other", "step 1"),
    "The two designs stay close": ("Both traces are at most a power of $\\ln T$", "step 2"),
    "One fixed matrix fits": ("$P$ lies below $\\Lambda/z^2$, and not far below", "step 3"),
}


def draw_designs(page: Page, designs: dict[str, list[Array]], ghost: Array, T: int) -> None:
    def ellipse(gram: Array) -> Array:
        return np.linalg.cholesky(np.linalg.inv(gram)) @ plots.circle().T

    figure, axes = canvas(1, 2, height=3.6)
    for ax, (title, grams) in zip(axes, designs.items()):
        for gram in grams:
            ax.plot(*ellipse(gram), color=WINE, linewidth=0.9, alpha=0.55, label="one run")
        ax.set(aspect="equal", adjustable="datalim", xlabel="error in $\\theta_1$")
        ax.set_title(title, size=11.5)
        ax.locator_params(nbins=3)
    axes[0].plot(*ellipse(ghost), "--", color=INK, label="the ghost")
    axes[0].set_ylabel("error in $\\theta_2$")
    plots.legend_below(figure)
    caption = rf"""The matrix $\Lambda$ after ${power_of_ten(T)}$ rounds, drawn as the ellipse
        $Z\le1$, in {len(grams)} runs that differ only in their noise. Left: on a fixed set of
        points of the circle, every run of VCLLinUCB ends with nearly the same matrix, close to the
        ghost's. Right, on much wider axes: under the adversary, the noise decides the matrix."""
    alt = "On the left, ellipses that nearly coincide. On the right, ellipses of many shapes."
    rows = [(n, i, *g.ravel()[[0, 1, 3]]) for n in designs for i, g in enumerate(designs[n])]
    data = pd.DataFrame(rows, columns=["sets", "run", "gram_11", "gram_12", "gram_22"])
    page.figure(figure, "designs", caption, alt, data)


def draw_regret(page: Page, runs: pd.DataFrame) -> None:
    figure, ax = canvas(height=3.8)
    plots.bands(ax, runs, "exponent", "scaled")
    own = runs[runs.policy == "VCLLinUCB"].eval("limit = over * scaled").groupby("exponent")
    ax.plot(own.limit.first(), color=WINE, linewidth=1, label="its proved bound")
    ax.fill_between([*own.groups], own.scaled.mean(), own.limit.first(), color=WINE, alpha=0.1)
    plots.horizon_axis(ax, [*own.groups])
    plots.plain_log_axis(ax, plots.SCALED)
    plots.label_ends(ax, {"its proved bound": "VCLLinUCB's bound"})
    caption = f"""Each policy on its worst decoy, with 95% bands over {plots.seeds_of(runs)}. On any
        oblivious sets, the expected regret of VCLLinUCB stays below the thin line."""
    alt = "VCLLinUCB is the lowest line, and at long horizons even its bound is below the others."
    page.figure(figure, "oblivious", caption, alt, runs)


def enter_steps(page: Page, shares: pd.DataFrame, over: pd.Series) -> None:
    """`over` is the whole bound over the regret, by horizon."""
    most = {name: page.sample(f"largest share, {name}", shares[name].max()) for name in shares}
    for row, (says, step) in STEPS.items():
        own = [share for name, share in most.items() if name.startswith(step)]
        page.claim(
            row,
            says=f"{says} ({step} of [the proof](#oblivious-error)).",
            how=f"Both its inequalities, in every round of {len(shares)} runs on the circle.",
            measured=f"The left sides are at most {own[0]} and {own[1]} of the right",
            verdict="consistent",
            holds=max(own) <= 1 + 1e-9,
        )
    least = min(over, key=lambda ratio: ratio.value)
    page.claim(
        "The regret without layers",
        says="VCLLinUCB has [the paper's rate in $T$](#oblivious-regret) on oblivious sets.",
        how="The cost of each round, the sums of the bonuses and of the errors, and the identity "
        "for $Z^2$, on the circle; and the whole bound on the decoy.",
        measured=f"They are at most {most['one round']}, {most['bonuses']} and {most['errors']} of "
        f"their bounds. The whole bound is at least {least.rough} times the regret",
        verdict="consistent",
        holds=max(most["one round"], most["bonuses"], shares.errors.mean(), 1 / least.value) <= 1
        and most["identity"] == 0,
    )


def enter_error(
    page: Page, short: vcl.VCLLinUCB, Z: pd.Series, long: vcl.VCLLinUCB, watched: pd.Series
) -> None:
    """`Z` are the largest errors on the circle, and `watched` the last ones under the adversary."""
    rare = page.share("rare error, disc", vcl.bounds.error_tail(short, Z) < 0.01)
    forced = page.share("rare error, watched", vcl.bounds.error_tail(long, watched) < 0.01)
    page.claim(
        "The error on oblivious sets",
        says="$Z$ ever exceeds $z$ with probability [at most](#oblivious-error) $p(z)$.",
        how="Count the runs whose error has $p<0.01$. The adversary, whom the theorem does not "
        "cover, shows that this count can be large.",
        measured=f"{rare.hits} of {rare.trials} on the circle, and {forced.hits} when watched",
        verdict="consistent",
        holds=rare.interval().low <= 0.01,
    )
    share = mean_of(watched**2 / (0.72 * np.log(1 + float(long.horizon or 0) / 2)))
    page.claim(
        "The error under an adversary",
        says=r"An adversary who watches makes $\mathbb EZ^2\ge0.72\ln(1+T/2)$.",
        how="The mean of $Z^2$ after its first $T/2$ rounds, over that bound.",
        measured=f"It is {page.estimate('watched Z²/bound', share)}",
        verdict="consistent",
        holds=share.high >= 1,
    )
