"""A program that was written for any release keeps working."""

import pkgutil
import subprocess
import sys

import pytest
from conftest import ROOT

import vcl
from book.tools.project import settings

NAMES = settings("tests/data/released-names.yml")


@pytest.mark.parametrize("owner", NAMES)
def test_every_released_name_is_there(owner):
    found = pkgutil.resolve_name(owner)
    assert [name for name in NAMES[owner].split() if not hasattr(found, name)] == []


def test_old_addresses_can_be_imported_and_used():
    from vcl.compiled.jit import available
    from vcl.precision import TIE

    from vcl.policy import LayeredPolicy

    policy, square = vcl.VCLSupLinUCB(2, 100, corners=True), vcl.Polytope([[1, 0], [0, 1]])
    assert isinstance(policy, LayeredPolicy) and vcl.precision.TIE == TIE
    assert available is vcl.numerics.jit.available
    (start,) = policy.descent_from(square)
    assert isinstance(start, vcl.Finite) and (start.points == square.points).all()


def test_a_type_checker_sees_the_old_address(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "mine.py").write_text("from vcl.policy import LayeredPolicy\nLayeredPolicy.corners")
    command = [sys.executable, "-m", "mypy", tmp_path / "mine.py"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
