"""One look for every figure: a policy keeps its colour, line and marker through the book."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import vcl
from vcl.fits import interval
from vcl.numerics.precision import Array

# Okabe and Ito's colour-blind-safe palette, with three of Paul Tol's.
RED, ORANGE, BLUE, SKY, GREEN = "#D55E00", "#E69F00", "#0072B2", "#56B4E9", "#009E73"
PINK, WINE, OLIVE, GREY, INK = "#CC79A7", "#882255", "#999933", "#777777", "#222222"
INDIGO = "#332288"

LOOKS: dict[str, tuple[str, Any, str]] = {
    "VCL-SupLinUCB": (RED, "-", "o"),
    "fixed level": (INDIGO, "--", "s"),
    "OFUL": (BLUE, "-.", "^"),
    "ConfidenceBall": (INK, ":", "D"),
    "guard": (GREEN, "-", "h"),
    "guard, whole segments": (OLIVE, ":", "v"),
    "SupLinUCB": (PINK, (0, (5, 1)), "v"),
    "LinUCB": (SKY, "-", "P"),
    "LinTS": (ORANGE, (0, (3, 1, 1, 1, 1, 1)), "X"),
    "Greedy": (GREY, (0, (1, 1)), "<"),
    "VCLLinUCB": (WINE, (0, (6, 2, 2, 2)), "p"),
    "LinUCB, radius 2": (WINE, "--", "P"),
}
SPARE_LOOKS = cycle([(PINK, "-", "*"), (ORANGE, "--", "d"), (OLIVE, "-.", "v"), (SKY, ":", "X")])
SCALED = r"$R_T\,/\,(d\sqrt{T})$"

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
    "figure.facecolor": "white",  # the site's dark theme inverts it
    "pdf.fonttype": 42,  # TrueType; many venues reject the default, Type 3
    "svg.hashsalt": "vcl",  # the same figure gives the same file
}


def use_style() -> None:
    matplotlib.rcParams.update(STYLE)


def canvas(
    rows: int = 1, columns: int = 1, height: float = 3.9, width: float = 6.4, **options: Any
) -> tuple[Figure, Any]:
    """A figure of the book's width, and its axes. pyplot never sees it, so never shows it twice."""
    use_style()
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def labels_of(runs: pd.DataFrame) -> dict[str, str]:
    """Each policy's name, with the form in which it held its choices, if it did."""
    forms = runs.groupby("policy", sort=False).form.first()
    return {name: name if f == "every round" else f"{name} ({f})" for name, f in forms.items()}


def seeds_of(runs: pd.DataFrame) -> str:
    return f"{runs.seed.nunique():,} seeds"


def look(policy: str, markers: bool = True) -> dict[str, Any]:
    if policy not in LOOKS:  # a reader's own
        LOOKS[policy] = next(SPARE_LOOKS)
    colour, line, marker = LOOKS[policy]
    return {
        "color": colour,
        "linestyle": line,
        "marker": marker if markers else "",
        "label": policy,
    }


def band(ax: Axes, table: pd.DataFrame, x: str, y: str, **style: Any) -> None:
    """The mean of y at each x, inside the interval that the book prints."""
    if "log" in (ax.get_xscale(), ax.get_yscale()):
        raise ValueError("seaborn would average logarithms; set the scale after drawing")
    numbers, edge = table[[x, y]].astype(float).reset_index(drop=True), {"linewidth": 0}
    style = {"markeredgewidth": 0, **style}
    sns.lineplot(numbers, x=x, y=y, errorbar=interval, err_kws=edge, legend=False, ax=ax, **style)
    ax.set(xlabel="", ylabel="")


def bands(
    ax: Axes, table: pd.DataFrame, x: str, y: str, held: bool = False, markers: bool = True
) -> None:
    """A `band` for each policy in the table; with `held`, under its `labels_of`."""
    for policy, rows in table.groupby("policy", sort=False):
        label = labels_of(rows)[policy] if held else policy
        band(ax, rows, x, y, **look(str(policy), markers) | {"label": label})


def label_ends(ax: Axes, labels: Mapping[str, str] | None = None, room: float = 0.075) -> None:
    """Name the lines where they end, at least `room` of the height apart. Call it last."""
    ax.set_ylim(ax.get_ylim())
    to_axes = ax.transScale + ax.transLimits
    named: list[Any] = [line for line in ax.lines if not str(line.get_label()).startswith("_")]
    ends = sorted((to_axes.transform(ln.get_xydata()[-1])[1], i) for i, ln in enumerate(named))
    heights = np.array([height for height, _ in ends])
    for _ in range(200):
        push = np.maximum(room - np.diff(heights), 0) / 2
        heights += np.append(0, push) - np.append(push, 0)
    for height, (_, i) in zip(heights, ends):
        name, style = named[i].get_label(), {"color": named[i].get_color(), "va": "center"}
        ax.text(1.01, height, (labels or {}).get(name, name), transform=ax.transAxes, **style)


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


def plain_log_axis(ax: Axes, label: str) -> None:
    """A logarithmic y axis with ticks such as 3, 10 and 30."""
    ax.set(yscale="log", ylabel=label)
    low, high = ax.get_ylim()
    steps = (1, 3) if high / low > 30 else (1, 2, 5)
    ticks = [t for power in range(-6, 9) for s in steps if low <= (t := s * 10.0**power) <= high]
    ax.set_yticks(ticks, [f"{tick:,g}" for tick in ticks])
    ax.set_yticks([], minor=True)


def circle(points: int = 361) -> Array:
    angles = np.linspace(0, 2 * np.pi, points)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def outline(actions: vcl.ActionSet) -> Array:
    """The boundary of a convex set in the plane, traced by its own `maximize`."""
    return np.array([actions.maximize(v) for v in circle(721)])


def box(ax: Axes, x: float, y: float, text: str, colour: str, size: float = 10.5) -> Any:
    """A node of a diagram."""
    frame = {"boxstyle": "round,pad=0.45", "facecolor": (colour, 0.13), "edgecolor": colour}
    return ax.text(x, y, text, ha="center", va="center", fontsize=size, bbox=frame)


def arrow(ax: Axes, start: Any, end: Any) -> None:
    """From the edge of one `box` to the edge of another."""
    edges = {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
    style = {"arrowstyle": "-|>", "color": GREY, "linewidth": 1.3, **edges}
    ax.annotate("", end.get_position(), start.get_position(), arrowprops=style, zorder=4)
