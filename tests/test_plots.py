import re

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from scipy import stats

import vcl
from vcl.plots import interval

matplotlib.use("agg")
WORLDS = {"few": vcl.RandomArms(2, 3, 40), ("many", 9): vcl.RandomArms(2, 9, 60)}


def sweep(seeds=6, **options):
    policies = {"OFUL": vcl.OFUL, "LinUCB": vcl.LinUCB}
    return vcl.sweep(policies, WORLDS, seeds, cache=None, n_jobs=1, progress=False, **options)


def t_interval(values):
    return stats.t.interval(0.95, len(values) - 1, np.mean(values), stats.sem(values))


def test_curves_end_at_the_mean_inside_its_t_interval():
    runs = sweep(checkpoints=[10, 20])
    ax = vcl.plot(runs).axes[0]
    final = runs.query("policy == 'OFUL' and t == 40").regret
    assert ax.get_title() == "few" and ax.lines[0].get_ydata()[-1] == pytest.approx(final.mean())
    corners = ax.collections[0].get_paths()[0].vertices
    edge = corners[corners[:, 0] == 40, 1]
    assert (edge.min(), edge.max()) == pytest.approx(t_interval(final))


def test_final_regrets_are_dots_with_bars():
    runs = sweep()
    ax = vcl.plot(runs).axes[1]
    low, high = t_interval(runs.query("policy == 'LinUCB' and t == 60").regret)
    assert [low, high] in [pytest.approx(list(line.get_xdata())) for line in ax.lines]


def test_an_interval_of_regrets_stays_above_zero():
    low, high = interval([1] * 11 + [500])
    assert 0 < low < 511 / 12 < high and low * high == pytest.approx((511 / 12) ** 2)
    assert interval([-1, 1, 9]) == pytest.approx(t_interval([-1, 1, 9]))


def test_a_table_that_would_mislead_is_refused():
    for table, message in [(pd.concat([sweep()] * 2), "seed twice"), ([1], "from vcl.sweep")]:
        with pytest.raises(ValueError, match=message):
            vcl.plot(table)


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


def table_of(**regrets):
    rows = [(p, "e", s, 9, r) for p, runs in regrets.items() for s, r in enumerate(runs)]
    return pd.DataFrame(rows, columns=["policy", "environment", "seed", "t", "regret"])


def test_a_logarithmic_axis_keeps_arithmetic_means():
    runs = table_of(risky=[0.0] * 5 + [360], steady=[50.0] * 6)
    ax = vcl.plot(runs, log_scale=True).axes[0]
    dots = [x for line in ax.lines if line.get_marker() == "o" for x in line.get_xdata()]
    assert ax.get_xscale() == "log" and [x for x in dots if x > 0] == pytest.approx([60, 50])
    with pytest.raises(ValueError, match="average logarithms"):
        vcl.plot(runs, facet_kws={"subplot_kws": {"xscale": "log"}})


def test_few_runs_are_shown_and_no_interval_leaves_them():
    ax = vcl.plot(table_of(p=[1.0, 180.0])).axes[0]
    assert np.nanmax([x for line in ax.lines for x in line.get_xdata()]) == 180
    assert sorted(ax.collections[0].get_offsets()[:, 0]) == [1, 180]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("checkpoints", [(), [10, 20]])
@pytest.mark.parametrize(
    "options",
    [
        *({"kind": kind} for kind in ("box", "bar", "strip", "line", "scatter")),
        *({"x": "policy"}, {"x": "horizon", "col": None}, {"y": "regret"}, {"y": "environment"}),
        *({"col": None}, {"row": "policy"}, {"row": "environment"}, {"col": "policy"}),
        *({"hue": "environment"}, {"log_scale": (True, True)}),
    ],
)
def test_seaborns_options_never_mix_environments(checkpoints, options):
    runs = sweep(seeds=2, checkpoints=checkpoints)
    grid = vcl.plot(runs, **options)
    assert len(grid.data) >= 8 and any(ax.has_data() for ax in grid.axes.flat)


def test_without_panels_each_environment_has_its_own_line():
    grid = vcl.plot(sweep(checkpoints=[10]), col=None)
    assert len(grid.legend.texts) == 4 and "OFUL, few" in [t.get_text() for t in grid.legend.texts]


def test_the_longest_horizons_are_drawn_also_from_a_csv(tmp_path):
    runs = table_of(p=np.arange(1, 7) * 1e290).assign(t=10**300, horizon=10**300)
    assert np.isfinite(interval(runs.regret)).all()
    both = pd.concat([runs, runs.assign(t=10**30, regret=1e15)])
    both.to_csv(tmp_path / "runs.csv", index=False)
    for table in (both, pd.read_csv(tmp_path / "runs.csv")):
        grid = vcl.plot(table, log_scale=(True, True))
        grid.savefig(tmp_path / "runs.svg")
        assert grid.axes[0].lines[0].get_ydata() == pytest.approx([1e15, 3.5e290])


def test_the_readmes_plot_is_drawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    exec("".join(blocks), {})
    assert "<svg" in (tmp_path / "regret.svg").read_text(encoding="utf-8")


def test_a_column_computed_from_long_counts_is_drawn_as_numbers():
    runs = table_of(p=np.arange(1, 7) * 1e10).assign(t=10**20, horizon=10**20)
    runs = pd.concat([runs.assign(t=10**18), runs])
    runs["regret"] = runs.regret / runs.t**0.5
    assert vcl.plot(runs).axes[0].lines[0].get_ydata() == pytest.approx([35, 3.5])


def test_a_logarithmic_scale_set_afterwards_reaches_the_last_round(tmp_path):
    runs = table_of(p=np.arange(1.0, 7))
    grid = vcl.plot(pd.concat([runs, runs.assign(t=10**300)])).set(xscale="log", yscale="log")
    grid.savefig(tmp_path / "runs.svg")
    assert 1e300 < grid.axes[0].get_xlim()[1] < np.inf


def grid_of(names, sizes):
    rows = [
        (policy, name(policy, d, T), seed, d, T, T, factor * d * T**0.5 * (1 + seed / 10))
        for policy, factor in (("a", 1), ("b", 3))
        for name in names
        for d, T in sizes
        for seed in range(6)
    ]
    columns = ["policy", "environment", "seed", "d", "horizon", "t", "regret"]
    return pd.DataFrame(rows, columns=columns)


def curves(ax):
    return [(list(ln.get_xdata()), list(ln.get_ydata())) for ln in ax.lines if len(ln.get_xdata())]


@pytest.mark.parametrize(
    "name",
    [lambda p, d, T: T, lambda p, d, T: f"T = {T:.0e}", lambda p, d, T: ord(p) * np.log(T * 1.0)],
    ids=["horizons", "text", "worst gaps"],
)
def test_a_sweep_over_horizons_is_regret_against_the_horizon(name):
    (ax,) = vcl.plot(grid_of([name], [(2, 100), (2, 10**4), (2, 10**30)])).axes
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_title()) == ("log", "log", "")
    np.testing.assert_allclose(curves(ax)[1], [[100, 1e4, 1e30], [75, 750, 7.5e15]])


def test_families_and_dimensions_keep_their_panels():
    names = [lambda p, d, T: ("ball", d, T), lambda p, d, T: ("cube", d, T)]
    runs = grid_of(names, [(d, T) for d in (2, 4) for T in (100, 400)])
    titles = [ax.get_title() for ax in vcl.plot(runs).axes]
    assert titles == ["ball, d = 2", "ball, d = 4", "cube, d = 2", "cube, d = 4"]
    ax = vcl.plot(runs, x="d").axes[1]
    assert ax.get_title() == "ball, horizon = 400"
    np.testing.assert_allclose(curves(ax)[0], [[2, 4], [50, 100]])


def test_an_explicit_axis_joins_environments_of_any_name():
    runs = grid_of([lambda p, d, T: {2: "small", 8: "large"}[d]], [(2, 100), (8, 100)])
    (ax,) = vcl.plot(runs, x="d").axes
    np.testing.assert_allclose(curves(ax)[0], [[2, 8], [25, 100]])
    assert len(vcl.plot(runs).axes) == 2


def test_few_runs_follow_the_style_of_their_environment():
    runs = sweep(seeds=3, checkpoints=[10, 20])
    drawn = curves(vcl.plot(runs, style="environment").ax)
    for _, run in runs.groupby(["policy", "environment", "seed"], sort=False):
        assert (list(run.t), list(run.regret)) in drawn
    assert len(drawn) == 4 * (1 + 3)


def test_another_estimator_gets_its_own_interval():
    ax = vcl.plot(table_of(p=[1.0] * 20 + [2.0] * 20 + [900.0] * 9), estimator="median").axes[0]
    assert np.nanmax([x for line in ax.lines for x in line.get_xdata()]) == 2


@pytest.mark.parametrize("seeds", [3, 6])
def test_options_name_policies_as_the_table_does(seeds):
    rows = [(p, s, t, p * t) for p in (0.1, 0.5, 2.0) for s in range(seeds) for t in (1, 2)]
    runs = pd.DataFrame(rows, columns=["policy", "seed", "t", "regret"])
    palette = {0.1: "red", 0.5: "green", 2.0: "blue"}
    for order in ([2.0, 0.5, 0.1], runs.policy.unique()[::-1]):
        lines = vcl.plot(runs, hue_order=order, palette=palette).ax.lines
        ends = [(ln.get_ydata()[0], ln.get_color()) for ln in lines if len(ln.get_ydata())]
        assert ends[0] == (2.0, "blue") and all(palette[round(y, 9)] == c for y, c in ends)
    with pytest.raises(ValueError, match="hue_order names none"):
        vcl.plot(runs, hue_order=["OFUL"])


@pytest.mark.parametrize("options", [{}, {"dodge": 0.4}])
def test_few_runs_stand_beside_their_mean(options):
    ax = vcl.plot(table_of(p=[1.0, 3], q=[10.0, 30]), order=["q", "p"], **options).axes[0]
    marks = [xy for line in ax.lines for xy in line.get_xydata()]
    marks += [xy for dots in ax.collections for xy in dots.get_offsets()]
    place = {x: y for x, y in marks if np.isfinite(x)}
    assert {1, 2, 3, 10, 20, 30} == {*place}
    assert all(abs(y - place[2 if x < 5 else 20]) < 0.11 for x, y in place.items())
    assert place[20] < place[2]
