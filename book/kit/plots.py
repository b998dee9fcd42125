"""One look for every figure: a policy keeps its colour, line and marker through the book."""

from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

import vcl
from book.kit.numbers import Estimate
from vcl.precision import Array

# Okabe and Ito's colour-blind-safe palette, with two of Paul Tol's.
RED, ORANGE, BLUE, SKY, GREEN = "#D55E00", "#E69F00", "#0072B2", "#56B4E9", "#009E73"
PINK, WINE, OLIVE, GREY, INK = "#CC79A7", "#882255", "#999933", "#777777", "#222222"

LOOKS = {
    "VCL-SupLinUCB": (RED, "-", "o"),
    "fixed twin": (ORANGE, "--", "s"),
    "OFUL": (BLUE, "-.", "^"),
    "ConfidenceBall": (INK, ":", "D"),
    "SupLinUCB": (PINK, (0, (5, 1)), "v"),
    "LinUCB": (SKY, "-", "P"),
    "LinTS": (GREEN, (0, (3, 1, 1, 1, 1, 1)), "X"),
    "Greedy": (GREY, (0, (1, 1)), "<"),
    "VCLLinUCB": (WINE, (0, (6, 2, 2, 2)), "p"),
    "fixed VCLLinUCB": (OLIVE, (0, (2, 2)), ">"),
}
RARELY_SWITCHING = {"OFUL", "ConfidenceBall", "VCLLinUCB", "fixed VCLLinUCB"}

STYLE: Any = {
    "font.size": 11.5,
    "legend.fontsize": 10.5,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#ececec",
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "figure.facecolor": "white",  # a white card stays readable in the dark theme
}


def canvas(rows: int = 1, columns: int = 1, height: float = 3.9, **options: Any) -> Any:
    """A figure of the book's width, and its axes."""
    plt.rcParams.update(STYLE)
    return plt.subplots(rows, columns, figsize=(6.4, height), layout="constrained", **options)


def held_name(policy: str) -> str:
    """A policy's name as it runs in `fast_forward`."""
    return f"{policy} (rarely switching)" if policy in RARELY_SWITCHING else policy


def look(policy: str, held: bool = False, markers: bool = True) -> dict[str, Any]:
    colour, line, marker = LOOKS[policy]
    label = held_name(policy) if held else policy
    return {"color": colour, "linestyle": line, "marker": marker if markers else "", "label": label}


def band(ax: Axes, x: ArrayLike, estimates: Iterable[Estimate], **style: Any) -> None:
    """Means as a line, inside their 95% intervals."""
    middle, low, high = np.array([(e.value, e.low, e.high) for e in estimates]).T
    x = np.asarray(x, dtype=float)
    (line,) = ax.plot(x, middle, **style)
    ax.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)


def legend_below(figure: Figure, columns: int = 2) -> None:
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= zip(labels, handles)
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def horizon_axis(ax: Axes, exponents: Sequence[int]) -> None:
    """An x axis for plotting against log₁₀T, itself logarithmic: powers of ln T are lines."""
    ax.set_xscale("log")
    ax.set_xticks(exponents, [f"$10^{{{e}}}$" for e in exponents])
    ax.set_xticks([], minor=True)
    ax.set_xlabel(r"horizon $T$ (spaced by $\ln\ln T$)")


def circle(points: int = 361) -> Array:
    angles = np.linspace(0, 2 * np.pi, points)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def outline(actions: vcl.ActionSet) -> Array:
    """The boundary of a convex set in the plane, traced by its own `maximize`."""
    return np.array([actions.maximize(v) for v in circle(721)])


def ellipse(ridge: vcl.Ridge, radius: float) -> Array:
    """The boundary of {θ : ‖θ − θ̂‖_Λ ≤ radius}, in the plane."""
    return ridge.estimate + radius * circle() @ np.linalg.cholesky(ridge.inverse).T


def plane(ax: Axes, limit: float = 1.1) -> None:
    """Axes for the unit disc."""
    ax.plot(*circle().T, color=GREY, linewidth=0.8)
    ax.set(xlim=(-limit, limit), ylim=(-limit, limit), xlabel="$x_1$", ylabel="$x_2$")
    ax.set(aspect="equal", xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    ax.grid(False)
