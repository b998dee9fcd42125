"""numba's absence, and its disk cache."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from conftest import ROOT

RUNS = """
import json, vcl
ball, corners = vcl.Ball(3), vcl.Polytope([[1, 0, 0], [0, 1, 0], [0, 0, -1]])
runs = [
    vcl.simulate(vcl.VCLSupLinUCB(3, 200, C=0.1), vcl.FixedSet(ball, [0.6, 0, 0.8], 200)),
    vcl.simulate(vcl.OFUL(3), vcl.FixedSet(corners, [0.6, 0, 0.8], 200)),
    vcl.simulate(vcl.OFUL(3), vcl.RandomArms(3, 4, 200)),
    vcl.fast_forward(vcl.VCLSupLinUCB(2, 10**12), vcl.Staged(2, 10**12, 256)),
]
report = [[run.engine for run in runs], [float(run.regret[-1]) for run in runs]]
"""


def python(script, **environment):
    command = [sys.executable, "-W", "error", "-c", script]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


@pytest.mark.kernel
@pytest.mark.parametrize(
    "switch", ["sys.modules['numba'] = None", "os.environ['NUMBA_DISABLE_JIT'] = '1'"]
)
def test_without_numba_the_readable_path_gives_the_same_regret(switch):
    engines, regret = python(f"import os, sys; {switch}\n{RUNS}\nprint(json.dumps(report))")
    exec(RUNS, here := {})
    assert engines == ["rounds", "rounds", "rounds", "blocks"]
    assert here["report"][0] == ["rounds", "compiled", "compiled", "blocks"]
    np.testing.assert_allclose(regret, here["report"][1], rtol=1e-9)


SMALL = """
import vcl
from vcl.numerics import jit
doubles = [jit.compiled(vcl.widths.width, variant) for variant in "ab"]
print([double(2.0, 1.0, 4, 1.0) for double in doubles])
"""


def test_each_variant_and_processor_has_its_own_index_and_a_damaged_one_is_replaced(tmp_path):
    def indices(**settings):
        assert python(SMALL, NUMBA_CACHE_DIR=str(tmp_path), **settings) == [4, 4]
        return list(tmp_path.rglob("*.nbi"))

    assert len(indices()) == 2 and len(indices(NUMBA_CPU_NAME="generic")) == 4
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    indices()
    assert sum(index.stat().st_size > 0 for index in indices()) == 2


def test_with_nowhere_to_cache_it_still_compiles(tmp_path):
    # Permissions do not bind root, so the only place that numba may try lies under a file.
    (tmp_path / "file").touch()
    nowhere = {"NUMBA_CACHE_DIR": str(tmp_path / "file/cache")}
    assert python(SMALL, NUMBA_CACHE_LOCATOR_CLASSES="UserProvidedCacheLocator", **nowhere) == [
        4,
        4,
    ]
