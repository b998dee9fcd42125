import subprocess
import sys
from functools import partial

import joblib
import pandas as pd
import pytest

import vcl

POLICIES = {"OFUL": vcl.OFUL, "TS": vcl.LinTS(2), "VCL": partial(vcl.VCLSupLinUCB, C=0.2)}
WORLDS = {"disc": vcl.FixedSet(vcl.Ball(2), [0.6, 0.8], 60), "staged": vcl.Staged(2, 80, 1)}
sweep = partial(vcl.sweep, progress=False, n_jobs=1, cache=None)


def entries(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("*.json")}


def test_rows_are_the_runs_whatever_the_worker_count():
    table = sweep(POLICIES, WORLDS, [0, 5], checkpoints=[10])
    assert len(table) == 3 * 2 * 2 * 2
    rows = table.query("policy == 'TS' and environment == 'staged' and seed == 5")
    run = vcl.simulate(vcl.LinTS(2), WORLDS["staged"], 5, checkpoints=[10])
    assert rows.t.tolist() == [10, 80] and rows.regret.tolist() == run.regret.tolist()
    pd.testing.assert_frame_equal(
        table, sweep(POLICIES, WORLDS, [0, 5], checkpoints=[10], n_jobs=2)
    )


def test_huge_horizons_stay_exact_through_the_cache(tmp_path):
    worlds = {"far": vcl.Staged(2, 10**30 + 1, 30)}
    for _ in range(2):
        table = sweep({"OFUL": vcl.OFUL}, worlds, 1, engine=vcl.fast_forward, cache=tmp_path)
        assert table.t[0] == 10**30 + 1 and table.form[0] == "rarely switching"


def test_an_interrupted_sweep_resumes(tmp_path):
    def engine(policy, env, seed, checkpoints):
        if seed == 2 and not (tmp_path / "repaired").exists():
            raise KeyboardInterrupt
        return vcl.simulate(policy, env, seed, checkpoints=checkpoints)

    run = partial(sweep, {"OFUL": vcl.OFUL}, WORLDS, 4, engine=engine, cache=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        run()
    finished = entries(tmp_path)
    (tmp_path / "repaired").touch()
    pd.testing.assert_frame_equal(run(), sweep({"OFUL": vcl.OFUL}, WORLDS, 4))
    assert len(finished) == 2 and finished.items() < entries(tmp_path).items()


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:40],
        lambda text: "",
        lambda text: "[]",
        lambda text: text.replace('"regret": [', '"regret": [1'),
        lambda text: text.replace('"format": 1', '"format": 2'),
    ],
)
def test_a_damaged_entry_is_recomputed(tmp_path, damage):
    clean = sweep(POLICIES, WORLDS, 1, cache=tmp_path)
    for path in tmp_path.iterdir():
        path.write_text(damage(path.read_text()))
    pd.testing.assert_frame_equal(sweep(POLICIES, WORLDS, 1, cache=tmp_path), clean)


def test_the_key_covers_parameters_and_the_librarys_code(tmp_path, monkeypatch):
    def count(policy, env=WORLDS["disc"]):
        sweep({"p": policy}, {"e": env}, 1, cache=tmp_path)
        return len(entries(tmp_path))

    assert [count(vcl.OFUL), count(vcl.OFUL(2, 60))] == [1, 1]
    assert count(partial(vcl.OFUL, delta=0.2)) == 2
    assert count(vcl.OFUL, vcl.FixedSet(vcl.Ball(2), [0.8, 0.6], 60)) == 3
    monkeypatch.setattr(vcl.fingerprint, "library", lambda: "edited")
    assert count(vcl.OFUL) == 4


SCRIPT = """
import sys, vcl
GAIN = {gain}
def boost(): return GAIN
class Mine(vcl.LinUCB):
    def radius(self): return super().radius() * boost() + {shift}
vcl.sweep({{"mine": Mine}}, {{"e": vcl.Staged(2, 50, 1)}}, 1, cache=sys.argv[1], n_jobs=1)
"""


def test_the_key_covers_the_users_own_code_and_is_stable_across_processes(tmp_path):
    counts = []
    for gain, shift in [(1, 0), (1, 0), (2, 0), (2, 3)]:
        script = SCRIPT.format(gain=gain, shift=shift)
        subprocess.run([sys.executable, "-c", script, tmp_path], check=True, capture_output=True)
        counts.append(len(entries(tmp_path)))
    assert counts == [1, 1, 2, 3]


def test_the_same_call_runs_on_dask():
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **settings) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        table = sweep(POLICIES, WORLDS, 2, n_jobs=-1)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) > 0
    pd.testing.assert_frame_equal(table, sweep(POLICIES, WORLDS, 2))


@pytest.mark.parametrize(
    "arguments, message",
    [(([vcl.OFUL], WORLDS, 1), "policies"), ((POLICIES, WORLDS, [1, 1]), "distinct")],
)
def test_bad_sweeps_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        sweep(*arguments)
