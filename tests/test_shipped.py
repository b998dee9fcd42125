"""An edited or patched vcl is played as it is."""

import json
import opcode
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from conftest import ROOT
from sweeping import TWO_ARMS, sweep

import vcl
from vcl.checking import shipped


@pytest.mark.parametrize(
    "patch",
    [
        lambda m: m.setattr(vcl.LinTS, "select", lambda self, a: a.points[1], raising=False),
        lambda m: m.setattr(vcl.widths, "thompson_radius", lambda *_: 0.0),
        lambda m: m.setattr(vcl.widths.thompson_radius, "__code__", (lambda *_: 0.0).__code__),
        lambda m: m.setitem(vcl.environments.NOISES, "gaussian", lambda _, n: np.full(n, -50.0)),
    ],
)
def test_a_patched_vcl_is_played_and_leaves_the_cache_alone(tmp_path, patch):
    run = partial(sweep, {"p": vcl.LinTS}, TWO_ARMS, 2, cache=tmp_path)
    clean = run().regret.tolist()
    with pytest.MonkeyPatch.context() as monkeypatch:
        patch(monkeypatch)
        right = [vcl.simulate(vcl.LinTS(2), TWO_ARMS["e"], seed).regret[-1] for seed in (0, 1)]
        with pytest.warns(match="changed after vcl was imported"):
            assert run().regret.tolist() == right != clean
    assert run().regret.tolist() == clean


def test_a_source_hash_sees_only_code(tmp_path):
    def of(text):
        (tmp_path / "a.py").write_text(text)
        return shipped.source_hash([tmp_path / "a.py"])

    assert of("def f(): return 'a', 1") == of('"Doc"\ndef f():\n  "Doc"\n  return ("a",\n1) # c')
    assert len({of(f"x = {v}") for v in ["1", "1.0", "True", "'1'", "None", "[]", "()"]}) == 7


EDIT = "self.scale * widths.oful_radius", "10 * self.scale * widths.oful_radius"
PLAY = """
import importlib, json, pathlib, sys, warnings, vcl
env = vcl.RandomArms(3, 5, 900)
if sys.argv[1] == "reload":
    assert vcl.simulate(vcl.OFUL(3), env, 1).engine == "compiled"
    pathlib.Path("edited").replace("vcl/baselines.py")
    importlib.reload(vcl.baselines)
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    runs = [vcl.simulate(vcl.baselines.OFUL(3), env, 1).regret[-1] for _ in range(2)]
    table = vcl.sweep({"p": vcl.baselines.OFUL}, {"e": env}, [1, 2], n_jobs=2, progress=False)
print(json.dumps([[*runs, table.regret[0]], [str(w.message) for w in caught]]))
"""


def test_the_kernels_mirror_the_readable_files():
    cure = "bring vcl/compiled into line with that file, then run `python -m vcl.compiled`"
    assert shipped.status() == (None, None), cure


@pytest.mark.parametrize("how", ["restart", "reload"])
def test_an_edit_is_played_however_it_is_loaded(copy, how):
    file = copy.root / "vcl/baselines.py"
    target = file if how == "restart" else copy.root / "edited"
    target.write_text(file.read_text("utf-8").replace(*EDIT), "utf-8")
    done = subprocess.run([sys.executable, "-c", PLAY, how], cwd=copy.root, capture_output=True)
    regrets, messages = json.loads(done.stdout)
    right = vcl.simulate(vcl.OFUL(3, scale=10), vcl.RandomArms(3, 5, 900), 1).regret[-1]
    assert regrets == pytest.approx([right] * 3) and not done.stderr
    assert len(messages) == 1 + (how == "reload") and "baselines" in messages[0]
    assert (copy.root / ".vcl-cache").exists() == (how == "restart")


def test_a_line_profiler_changes_nothing(monkeypatch):
    code = vcl.OFUL.radius.__code__
    padded = code.replace(co_code=code.co_code + bytes([opcode.opmap["NOP"], 0]) * 3)
    monkeypatch.setattr(vcl.OFUL.radius, "__code__", padded)
    assert shipped.status().patched is None


def test_the_hash_covers_the_folders_and_numba(monkeypatch):
    found = {path.relative_to(ROOT).as_posix() for path in shipped.modules(ROOT / "vcl")}
    assert {"vcl/ridge.py", "vcl/compiled/kernels.py", "vcl/sweeping/cache.py"} <= found
    pytest.importorskip("numba")
    before = shipped.library()
    monkeypatch.setitem(sys.modules, "numba", None)
    assert shipped.library.__wrapped__() != before
