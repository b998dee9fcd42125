"""Where a sweep plays its runs."""

import dataclasses
import importlib
import os
import sys
import threading
from functools import partial
from types import SimpleNamespace

import joblib
import numpy as np
import pandas as pd
import pytest
from sweeping import MINE, POLICIES, TWO_ARMS, WORLDS, Stubborn, regret, sweep

import vcl


@pytest.mark.filterwarnings("error::UserWarning")  # the workers must not hand the runs back
@pytest.mark.parametrize("backend", ["loky", "multiprocessing", "threading"])
@pytest.mark.kernel
def test_rows_are_the_runs_whatever_the_workers(backend):
    table = sweep(POLICIES, WORLDS, [0, 5], checkpoints=[10])
    assert len(table) == 3 * 2 * 2 * 2
    rows = table.query("policy == 'TS' and environment == 'staged' and seed == 5")
    run = vcl.simulate(vcl.LinTS(2), WORLDS["staged"], 5, checkpoints=[10])
    assert rows.t.tolist() == [10, 80] and rows.regret.tolist() == run.regret.tolist()
    with joblib.parallel_config(backend=backend):
        parallel = sweep(POLICIES, WORLDS, [0, 5], checkpoints=[10], n_jobs=2)
    pd.testing.assert_frame_equal(table, parallel, check_exact=True)


def test_the_worker_count_is_the_argument_then_the_configuration_then_all_cores():
    counts = []

    class Counting(joblib.parallel.ThreadingBackend):
        def effective_n_jobs(self, n_jobs):
            counts.append(n_jobs)
            return 1

    for configured, given in [({"n_jobs": 3}, 5), ({"n_jobs": 3}, None), ({}, None)]:
        with joblib.parallel_config(backend=Counting(), **configured):
            sweep({"p": vcl.Greedy}, TWO_ARMS, 1, n_jobs=given)
    assert counts == [5, 3, -1]


def test_workers_with_another_vcl_hand_the_runs_back():
    class Stale(joblib.parallel.ThreadingBackend):
        def submit(self, func, callback=None):
            func.items = [
                (f, (args[0], args[1]._replace(library="older"), args[2]), kw)
                for f, args, kw in func.items
            ]
            return super().submit(func, callback)

    with joblib.parallel_config(backend=Stale()), pytest.warns(match="workers have another vcl"):
        table = sweep(POLICIES, WORLDS, 1, n_jobs=2)
    pd.testing.assert_frame_equal(table, sweep(POLICIES, WORLDS, 1))


@pytest.mark.parametrize("backend", ["loky", "multiprocessing", "threading"])
def test_a_module_is_played_as_the_caller_has_it(lab, tmp_path, backend):
    def run():
        with joblib.parallel_config(backend=backend), pytest.warns(match="in this process"):
            return regret(mine.Mine, n_jobs=2, cache=tmp_path / "cache")

    lab("lab/rules.py", "def row(): return 1")
    lab("mine.py", MINE.format(1))
    mine = importlib.import_module("mine")
    assert run() == 100
    lab("mine.py", MINE.format(0))
    assert run() == 100
    importlib.reload(mine)
    assert run() == 0


@pytest.mark.parametrize("kept_t, kept_regret", [(2, 1), (1, 1), (0, 0)])
def test_rows_are_never_lost(kept_t, kept_regret):
    def engine(*args, **options):
        run = vcl.simulate(*args, **options)
        return dataclasses.replace(run, t=run.t[:kept_t], regret=run.regret[:kept_regret])

    with pytest.raises(ValueError, match="one for each checkpoint"):
        regret(vcl.OFUL, engine=engine, checkpoints=[10])


@pytest.mark.filterwarnings("error:some runs")
@pytest.mark.kernel
def test_the_same_call_runs_on_dask():
    mine = {"mine": Coin}

    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 2, "threads_per_worker": 4, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **settings) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        table = sweep(POLICIES, WORLDS, 2, n_jobs=-1)
        sent = sweep(mine, TWO_ARMS, 6, n_jobs=-1, send_code=True)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) > 0
    pd.testing.assert_frame_equal(table, sweep(POLICIES, WORLDS, 2))
    pd.testing.assert_frame_equal(sent, sweep(mine, TWO_ARMS, 6))


@pytest.mark.parametrize(
    "arguments, message",
    [(([vcl.OFUL], WORLDS, 1), "policies"), ((POLICIES, WORLDS, [1, 1]), "distinct")],
)
def test_bad_sweeps_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        sweep(*arguments)


class Coin(Stubborn):
    def select(self, actions):
        return actions.points[int(np.random.rand() < 0.5)]  # noqa: NPY002


def report_the_process(policy, env, seed, checkpoints):
    run = vcl.simulate(policy, env, seed, checkpoints=checkpoints)
    return SimpleNamespace(t=run.t, regret=run.regret, form=os.getpid())


@pytest.mark.filterwarnings("error::UserWarning")
def test_sent_code_is_played_on_the_workers_as_the_caller_has_it(lab):
    def run(make):
        return sweep({"p": make}, TWO_ARMS, 4, engine=report_the_process, n_jobs=2, send_code=True)

    lab("lab/rules.py", "def row(): return 1")
    lab("mine.py", MINE.format("lab.rules.row()"))
    mine = importlib.import_module("mine")
    lab("lab/rules.py", "def row(): return 0")
    table = run(mine.Mine)
    assert set(table.regret) == {100} and list(table.form).count(os.getpid()) == 1
    importlib.reload(sys.modules["lab.rules"])
    assert set(run(mine.Mine).regret) == {0}
    assert run(Coin).regret.tolist() == sweep({"p": Coin}, TWO_ARMS, 4).regret.tolist()


@pytest.mark.parametrize(
    "backend, row, reason",
    [
        ("loky", lambda caller: int(os.getpid() == caller), "another result"),
        ("loky", lambda caller: 1 // (os.getpid() == caller), "fails on a worker"),
        ("loky", partial(lambda lock, caller: 1, threading.Lock()), "cannot be sent"),
        ("threading", lambda caller: 1, "threads"),
    ],
)
def test_code_that_a_worker_cannot_repeat_stays_here(backend, row, reason):
    caller = os.getpid()

    class Homebody(Stubborn):
        def select(self, actions):
            return actions.points[row(caller)]

    with joblib.parallel_config(backend=backend), pytest.warns(match=f"in this process.*{reason}"):
        table = sweep({"p": Homebody}, TWO_ARMS, 4, n_jobs=2, send_code=True)
    assert set(table.regret) == {100}


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_error_names_its_run(n_jobs):
    with pytest.raises(
        ValueError, match=r"(?s)needs a Finite.*'sup' on 'disc', with the seed [78]"
    ):
        sweep({"sup": vcl.SupLinUCB}, {"disc": WORLDS["disc"]}, [7, 8], n_jobs=n_jobs)


def test_a_count_of_checkpoints_gets_the_cure():
    for play in (
        partial(sweep, POLICIES, WORLDS, 1),
        partial(vcl.simulate, vcl.OFUL(2), TWO_ARMS["e"]),
    ):
        with pytest.raises(ValueError, match=r"list the rounds to report, as in \[50\]"):
            play(checkpoints=50)
