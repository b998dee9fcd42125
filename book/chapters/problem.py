"""The problem: the live figure, OFUL's ellipse, and the covering net."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import vcl
from book.kit import live, parameters, plots
from book.kit.numbers import Estimate, Number
from book.kit.page import Page
from book.kit.parameters import Limit
from book.kit.plots import BLUE, GREEN, INK, SKY, canvas
from vcl.numerics.precision import Array

LIMITS = {"HORIZON": Limit(2), "DRAWS": Limit(2), "DELTA": parameters.DELTA}


class Net(NamedTuple):
    """The largest error on the finest net."""

    measured: Estimate
    union_bound: Number


def measure_ways(page: Page) -> dict[str, live.Watched]:
    return {name: live.watch(page, name, live.HORIZON["problem"]) for name in ("OFUL", live.OURS)}


def draw_live(page: Page, runs: dict[str, live.Watched]) -> None:
    t, (figure, axes) = live.START["problem"], canvas(1, 2, height=3.7)
    titles = ["OFUL: where $\\theta$ may be", "The paper: the actions in play"]
    for ax, title, (name, (policy, blocks)) in zip(axes, titles, runs.items()):
        past = blocks[blocks.start < t]
        now = past.iloc[-1]
        belief = now.ellipse if name == "OFUL" else plots.outline(policy.surviving[now.layer])
        lost = past.regret.sum() - now.regret * (now.start + now.plays - t) / now.plays
        live.draw_disc(ax, name, belief, past.action[-4:])
        ax.set_title(title, color=plots.look(name)["color"], size=11.5)
        ax.text(0, -1.25, f"reward lost by round {t:,}: {lost:,.0f}", ha="center", size=10.5)
    caption = "The star is the best action, and the dots on the rim are the latest plays."
    hint = "Press Play, and drag θ to change the problem."
    alt = "OFUL's thin ellipse around θ, beside a cap of actions around the best one."
    page.figure(figure, "live-problem", caption, alt, None, live.html("problem", hint))


def measure_band(policy: vcl.OFUL, theta: Array) -> pd.DataFrame:
    """The error and the width of each action on the circle."""
    ridge, points = policy.ridge, plots.circle()
    reach = policy.radius() * vcl.Finite(points).omegas(ridge.inverse)
    errors = points @ (ridge.estimate - theta)
    return pd.DataFrame({"direction": np.arange(361), "error": errors, "width": reach})


def draw_ellipsoid(page: Page, policy: vcl.OFUL, theta: Array, band: pd.DataFrame) -> None:
    ridge = policy.ridge
    rim = ridge.estimate + policy.radius() * plots.circle() @ np.linalg.cholesky(ridge.inverse).T
    figure, (left, right) = canvas(1, 2, height=3.4)
    left.fill(*rim.T, color=SKY, alpha=0.4, label=r"radius $\rho$")
    left.plot(*ridge.estimate, "o", color=BLUE, label=r"estimate $\hat\theta$")
    left.plot(*theta, "*", color=INK, markersize=11, label=r"true $\theta$")
    left.set(aspect="equal", xlabel=r"$\theta_1$", ylabel=r"$\theta_2$")
    left.locator_params(nbins=3)
    right.fill_between(band.direction, -band.width, band.width, color=SKY, alpha=0.4, linewidth=0)
    right.plot(band.direction, band.error, color=INK, label="error")
    right.set(xlabel="direction of $x$ (°)", xticks=[0, 180, 360])
    right.set_ylabel(r"$\langle x,\hat\theta-\theta\rangle$")
    plots.legend_below(figure, 4)
    caption = r"""What OFUL knows at the end of that run. The ellipse is thin along the direction
        that it played most (left). It contains $\theta$ exactly when the error stays inside the
        band $\pm\rho\,\omega$ for all actions (right)."""
    alt = "A confidence ellipse around the estimate, and an error inside a band of varying width."
    page.figure(figure, "ellipsoid", caption, alt, band)


def _union_bound(sizes: Array) -> Array:
    """It bounds the mean of a maximum of K Gaussians."""
    return np.sqrt(2 * np.log(sizes))


def measure_net(page: Page, largest: pd.DataFrame) -> Net:
    sizes, means = largest.columns.to_numpy(), page.means("largest error on a net", largest)
    return Net(means.iloc[-1], page.exact("union bound", _union_bound(sizes)[-1]))


def draw_net(page: Page, largest: pd.DataFrame) -> None:
    sizes = largest.columns.to_numpy()
    data = largest.melt(var_name="K", value_name="largest_error")
    figure, ax = canvas(height=3.1)
    ax.plot(sizes, _union_bound(sizes), "--", color=INK, label="union bound\n$\\sqrt{2\\ln K}$")
    plots.band(ax, data, "K", "largest_error", color=GREEN, marker="o", label="measured")
    ax.set(xscale="log", xlabel="points $K$ in the net of the circle", ylim=0)
    ax.set_ylabel("mean of the largest error")
    plots.label_ends(ax)
    caption = f"""Refining the net raises the union bound without end, while the error that it
        bounds stops growing. Means over {len(largest):,} draws; the 95% band is about as thin as
        the line."""
    alt = "The union bound rises with the size of the net; the measured maximum is flat."
    page.figure(figure, "net", caption, alt, data)
