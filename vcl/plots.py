"""A picture of a sweep. It needs the extra `plot`."""

import math
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.types import is_numeric_dtype
from scipy.special import stdtrit

FEW = 5  # with at most so many seeds, the runs themselves are shown
ROLES = ("x", "y", "hue", "style", "size", "col", "row")


def interval(samples: ArrayLike) -> tuple[float, float]:
    """A 95% t interval for the mean of independent samples.

    If none is negative and yet the interval would be, as when one run in many is stuck, it is
    taken for the logarithm of the mean.
    """
    values = np.asarray(samples, dtype=float)
    if len(values) < 2:
        return math.nan, math.nan
    mean = float(values.mean())
    error = math.hypot(*(values - mean).tolist()) / math.sqrt(len(values) * (len(values) - 1))
    half = float(stdtrit(len(values) - 1, 0.975)) * error
    if half > mean > 0 <= values.min():
        return mean * math.exp(-half / mean), mean * math.exp(half / mean)
    return mean - half, mean + half


def _band(runs: Any) -> tuple[float, float]:
    runs = np.asarray(runs)
    low, high = interval(runs) if len(runs) > FEW else (runs.min(), runs.max())
    return low, min(high, runs.max())


def plot(runs: pd.DataFrame, *, log_scale: Any = False, **options: Any) -> Any:
    """Draw the table of a `sweep`: mean regret with 95% intervals, a panel for each environment.

    A sweep with `checkpoints=None` gives curves, and one with T alone a dot for each policy. An
    interval ends at the largest run. Up to five runs are drawn themselves, with their range. Only
    seeds are ever averaged: what else tells rows apart goes into the titles or the legend.

    Args:
        runs: Any table with a row for each seed, such as the CSV of one of the book's figures.
        log_scale: True for a logarithmic axis of the regret, or a pair for the x and y axes. The
            means stay arithmetic.
        options: For seaborn's `relplot` or `catplot`, whose `FacetGrid` is returned.
    """
    try:
        import seaborn as sns
    except ImportError:
        raise ImportError("vcl.plot needs seaborn: pip install seaborn") from None
    if not isinstance(runs, pd.DataFrame) or runs.empty or "seed" not in runs:
        raise ValueError("runs must be a table from vcl.sweep, or another with a column `seed`")
    table = runs.reset_index(drop=True).apply(_plain)
    layout, value = _layout(table, options)
    table = _one_row_a_seed(table, layout, value, may_add_panels="col" not in options)
    kind, hue, col = layout["kind"], layout["hue"], layout["col"]
    usual: dict[str, Any] = {"height": 3.2, "palette": "colorblind" if hue else None}
    if col and not layout.get("row"):
        usual["col_wrap"] = min(3, table[col].nunique())
    if kind in ("line", "point", "bar"):
        usual["errorbar"] = _band
    if kind in ("line", "scatter"):
        usual |= {"style": hue, "facet_kws": {"sharex": False, "sharey": False}}
        grid = sns.relplot(table, **usual | layout)
    else:
        usual |= {"linestyle": "none", "markersize": 3} if kind == "point" else {}
        grid = sns.catplot(table, **{f"share{value}": False} | usual | layout)
    if any(ax.get_xscale() != "linear" or ax.get_yscale() != "linear" for ax in grid.axes.flat):
        raise ValueError("seaborn would average logarithms on that scale; pass log_scale instead")
    if table.seed.nunique() <= FEW and kind in ("line", "point"):
        each = {"units": "seed", "estimator": None, "linewidth": 0.6} if kind == "line" else {}
        each |= {"hue": hue, "hue_order": layout["hue_order"], "legend": False, "alpha": 0.5}
        draw = sns.lineplot if kind == "line" else sns.stripplot
        palette = layout.get("palette", usual["palette"])
        grid.map_dataframe(draw, x=layout["x"], y=layout["y"], palette=palette, **each)
    is_pair = isinstance(log_scale, tuple | list)
    for ax, name in product(grid.axes.flat, "xy"):
        if (axis := getattr(ax, f"{name}axis")).get_data_interval()[1] > 1e200:
            ax.set(**{f"{name}margin": 0.02})  # also for a caller who sets a log scale later
            ax.callbacks.connect(f"{name}lim_changed", partial(_keep_ticks_finite, axis))
    for name, is_log in zip("xy", log_scale) if is_pair else [(value, log_scale)]:
        grid.set(**{f"{name}margin": 0.02, f"{name}scale": "log"} if is_log else {})
    grid.set_axis_labels(*("round $t$" if layout[a] == "t" else layout[a] for a in "xy"))
    return grid.set_titles(col_template="{col_name}", row_template="{row_name}")


def _keep_ticks_finite(axis: Any, _: Any) -> None:
    """Matplotlib puts a tick beyond each end of a logarithmic axis, which overflows near 10³⁰⁰."""
    if axis.get_scale() == "log":
        powers = np.quantile(np.log10(axis.get_view_interval()), [0.1, 0.35, 0.65, 0.9]).round()
        axis.set_ticks(10 ** np.unique(powers))
        axis.minorticks_off()


def _plain(column: pd.Series) -> pd.Series:
    """Names as text. Counts beyond 64 bits, and what is computed from them, as floats."""
    is_number = column.name not in ("policy", "environment") and column.dtype == object
    with suppress(TypeError, ValueError):
        if column.name in ("t", "horizon") or (is_number and str not in {*map(type, column)}):
            return column.map(float)
    return column if is_numeric_dtype(column) and column.name != "policy" else column.map(str)


def _layout(table: pd.DataFrame, options: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """The options, completed, and the axis that holds the values."""
    x, y, kind = (options.get(name) for name in ("x", "y", "kind"))
    numbers = [name for name in table if is_numeric_dtype(table[name])]
    is_free = "environment" in table and "environment" not in options.values()
    panel = "environment" if is_free else None
    if kind is None:
        spans = "t" in table and table.groupby(panel or np.zeros(len(table))).t.nunique().max()
        is_curve = x in numbers and x != "regret" if x else spans > 1
        kind = "line" if is_curve and (y is None or y in numbers) else "point"
    if kind in ("line", "scatter"):
        x, y, value = x or "t", y or "regret", "y"
    elif y in numbers or (x and x not in numbers):
        x, y, value = x or "policy", y or "regret", "y"
    else:
        x, y, value = x or "regret", y or "policy", "x"
    layout = {"hue": "policy" if "policy" in table else None, "col": panel, **options}
    layout |= {"x": x, "y": y, "kind": kind}
    if lacking := [role for role in ROLES if layout.get(role) and layout[role] not in table]:
        role = lacking[0]
        raise ValueError(f"runs has no column {layout[role]!r}; give {role}= one of {[*table]}")
    return layout, value


def _one_row_a_seed(
    table: pd.DataFrame, layout: dict[str, Any], value: str, may_add_panels: bool
) -> pd.DataFrame:
    """Split panels or lines, in `layout` and the table, until each point averages only seeds."""
    shown = [layout[role] for role in ROLES if role != value and layout.get(role)]
    if {"t", "horizon"} <= {*table} and "t" not in shown:
        table = table[table.t == table.horizon].copy()
    role = "col" if may_add_panels else "hue"
    labels = [name for name in table if not is_numeric_dtype(table[name])]
    for name in [name for name in ["environment", *labels] if name in table and name not in shown]:
        if table.groupby([*{*shown, "seed"}])[name].nunique().max() > 1:
            old, text = layout[role], table[name].map(str)
            layout[role] = f"{old}, {name}" if old else name
            table[layout[role]] = table[old].map(str) + ", " + text if old else text
            shown.append(name)
    if table.duplicated([*shown, "seed"]).any():
        raise ValueError(
            f"runs has a seed twice for one {' and '.join(dict.fromkeys(shown))}; rename or drop "
            "one, or give x=, hue= or col= the column that tells them apart"
        )
    hue = layout["hue"]
    layout.setdefault("hue_order", [*table[hue].unique()] if hue else None)
    return table
