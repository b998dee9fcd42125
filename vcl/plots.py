"""A picture of a sweep. It needs the extra `plot`."""

import inspect
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from vcl.fits import interval as interval

FEW = 5  # with at most so many seeds, the runs themselves are shown
ROLES = ("x", "y", "hue", "style", "size", "col", "row")
NUMBER = re.compile(r"(\b\w+ ?= ?)?\b\d[\d.e+^*-]*|['\"()]")  # as in "T = 1e6" or ("ball", 6)


def plot(runs: pd.DataFrame, *, log_scale: Any = None, **options: Any) -> Any:
    """Draw the table of a `sweep`: mean regret with 95% intervals, a panel for each environment.

    A sweep with `checkpoints=None` gives curves, and one with T alone a dot for each policy.
    Environments whose names differ only in numbers share a panel if the horizon, the policy or `x`
    tells them apart; so a sweep over horizons gives regret against T. Only seeds are averaged.

    An interval ends at the largest run, and is seaborn's bootstrap for an `estimator` other than
    the mean. Up to five runs are drawn themselves, with their range.

    Args:
        runs: Any table with a row for each seed, such as the CSV of one of the book's figures.
        log_scale: True for a logarithmic axis of the regret, or a pair for the x and y axes; by
            default both for a sweep over horizons. The means stay arithmetic.
        options: For seaborn's `relplot` or `catplot`, whose `FacetGrid` is returned.
    """
    try:
        import seaborn as sns
    except ImportError:
        raise ImportError("vcl.plot needs seaborn: pip install seaborn") from None
    if not isinstance(runs, pd.DataFrame) or runs.empty or "seed" not in runs:
        raise ValueError("runs must be a table from vcl.sweep, or another with a column `seed`")
    table = runs.reset_index(drop=True).apply(_plain)
    if _join_families(table, options) and "x" not in options:
        options["x"], is_positive = "horizon", table[options.get("y", "regret")].min() > 0
        log_scale = (True, is_positive) if log_scale is None else log_scale
    layout, value = _layout(table, options)
    table = _one_row_a_seed(table, layout, value, may_add_panels="col" not in options)
    kind, hue, col = layout["kind"], layout["hue"], layout["col"]
    usual: dict[str, Any] = {"height": 3.2, "palette": "colorblind" if hue else None}
    if col and not layout.get("row"):
        usual["col_wrap"] = min(3, table[col].nunique())
    is_few, estimator = table.seed.nunique() <= FEW, layout.get("estimator", "mean")
    if kind in ("line", "point", "bar"):
        is_mean = estimator in ("mean", np.mean) and "weights" not in layout
        usual |= {"errorbar": _band if is_mean else ("pi", 100) if is_few else "ci", "seed": 0}
    if kind in ("line", "scatter"):
        usual |= {"style": hue, "facet_kws": {"sharex": False, "sharey": False}}
        grid = sns.relplot(table, **(layout := _ordered(table, usual | layout, value)))
    else:
        usual |= {"linestyle": "none", "markersize": 3} if kind == "point" else {}
        layout = _ordered(table, {f"share{value}": False} | usual | layout, value)
        grid = sns.catplot(table, **layout)
    if any(ax.get_xscale() != "linear" or ax.get_yscale() != "linear" for ax in grid.axes.flat):
        raise ValueError("seaborn would average logarithms on that scale; pass log_scale instead")
    if is_few and kind in ("line", "point") and estimator is not None:
        _draw_runs(sns, grid, table, layout)
    for ax, name in product(grid.axes.flat, "xy"):
        if (axis := getattr(ax, f"{name}axis")).get_data_interval()[1] > 1e200:
            ax.set(**{f"{name}margin": 0.02})  # also for a caller who sets a log scale later
            ax.callbacks.connect(f"{name}lim_changed", partial(_keep_ticks_finite, axis))
    is_pair = isinstance(log_scale, tuple | list)
    for name, is_log in zip("xy", log_scale) if is_pair else [(value, log_scale)]:
        grid.set(**{f"{name}margin": 0.02, f"{name}scale": "log"} if is_log else {})
    titles = {"t": "round $t$", "horizon": "horizon $T$"}
    grid.set_axis_labels(*(titles.get(layout[a], layout[a]) for a in "xy"))
    return grid.set_titles(col_template="{col_name}", row_template="{row_name}")


def _band(runs: Any) -> tuple[float, float]:
    low, high = interval(runs) if len(runs) > FEW else (min(runs), max(runs))
    return low, min(high, max(runs))


def _draw_runs(sns: Any, grid: Any, table: pd.DataFrame, layout: dict[str, Any]) -> None:
    """Each run by itself, with every option of the layout that seaborn's function has."""
    is_line, dodges = layout["kind"] == "line", layout.get("dodge")
    draw = sns.lineplot if is_line else sns.pointplot if dodges else sns.stripplot
    known = {"color", "linestyle", *inspect.signature(draw).parameters} - {"estimator", "units"}
    options = {name: value for name, value in layout.items() if name in known}
    options |= {"legend": False, "alpha": 0.5} | ({"errorbar": None} if is_line or dodges else {})
    options |= {"linewidth": 0.6} if is_line else {}
    for (row, col, _), rows in grid.facet_data():
        parts = rows.groupby(table.seed) if is_line or dodges else [(0, rows)]
        for _, part in parts if len(rows) else ():
            draw(table.loc[part.index], ax=grid.facet_axis(row, col, False), **options)


def _keep_ticks_finite(axis: Any, _: Any) -> None:
    """Matplotlib puts a tick beyond each end of a logarithmic axis, which overflows near 10³⁰⁰."""
    if axis.get_scale() == "log":
        low, high = np.log10(axis.get_view_interval())
        step = next((step for step in (100, 50, 10) if high - low > 2.5 * step), 1)
        axis.set_ticks(10 ** np.arange(np.ceil(low / step) * step, high, step))
        axis.minorticks_off()


def _plain(column: pd.Series) -> pd.Series:
    """Names as text. Counts beyond 64 bits, and what is computed from them, as floats."""
    is_number = column.name not in ("policy", "environment") and column.dtype == object
    with suppress(TypeError, ValueError):
        if column.name in ("t", "horizon") or (is_number and str not in {*map(type, column)}):
            return column.map(float)
    return column if is_numeric_dtype(column) and column.name != "policy" else column.map(str)


def _join_families(table: pd.DataFrame, options: dict[str, Any]) -> bool:
    """Name environments by their family, if that loses nothing. Do the horizons then differ?"""
    x, names = options.get("x", "horizon"), [v for v in options.values() if isinstance(v, str)]
    fits = {"policy", "environment", "d", "horizon", "t"} <= {*table} and x in ("d", "horizon")
    if not fits or "environment" in names or ("x" not in options and any(table.t != table.horizon)):
        return False
    family = table.environment.map(lambda name: NUMBER.sub("", str(name)).strip(" ,_-"))
    if "x" in options and table.groupby(family)[x].nunique().max() == 1:
        family = family.str[:0]  # each point has a name of its own
    if table.groupby(family)[other := "d" if x == "horizon" else "horizon"].nunique().max() > 1:
        family = (family + f", {other} = " + table[other].map("{:.10g}".format)).str.lstrip(", ")
    if table.assign(environment=family).duplicated(["policy", "environment", "seed", x, "t"]).any():
        return False
    table["environment"] = family
    return table.groupby(family).horizon.nunique().max() > 1 and options.get("kind") is None


def _layout(table: pd.DataFrame, options: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """The options, completed, and the axis that holds the values."""
    x, y, kind = (options.get(name) for name in ("x", "y", "kind"))
    numbers = [name for name in table if is_numeric_dtype(table[name])]
    for role in (role for role in ROLES if options.get(role) is not None):
        if not isinstance(name := options[role], str) or name not in table:
            raise ValueError(f"runs has no column {name!r}; give {role}= one of {[*table]}")
    is_free = "environment" in table and "environment" not in map(options.get, ROLES)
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
    if lacking := {x, y} - {*table}:
        raise ValueError(f"runs has no column {min(lacking)!r}; give x= and y= from {[*table]}")
    layout = {"hue": "policy" if "policy" in table else None, "col": panel, **options}
    return layout | {"x": x, "y": y, "kind": kind}, value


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
    return table


def _ordered(table: pd.DataFrame, layout: dict[str, Any], value: str) -> dict[str, Any]:
    """Fix each order for all layers, and spell the levels in the options as the table now does."""
    keyed = {"hue": ["palette"], "style": ["dashes", "markers"], "size": ["sizes"]}
    along = None if layout["kind"] in ("line", "scatter") else "xy".strip(value)
    for role in (role for role in (*ROLES[2:], along) if role and layout.get(role)):
        column, order = table[layout[role]], "order" if role == along else f"{role}_order"
        spell: Any = (lambda level: level) if is_numeric_dtype(column) else str
        if role in ("hue", "size") and spell is not str:
            layout.setdefault(f"{role}_norm", (column.min(), column.max()))
        given = layout.get(order)
        layout[order] = [*map(spell, column.unique() if given is None else given)]
        if not column.isin(layout[order]).any():
            raise ValueError(f"{order} names none of {[*column.unique()]}")
        for name in (name for name in keyed.get(role, []) if isinstance(layout.get(name), Mapping)):
            layout[name] = {spell(level): look for level, look in layout[name].items()}
    return layout
