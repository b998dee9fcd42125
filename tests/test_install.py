"""`vcl` as a stranger installs it: in a new environment, away from the checkout."""

import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from conftest import ROOT

import vcl

PROBE = """
import importlib.util, pathlib, sys, vcl
assert vcl.__file__.startswith(sys.prefix)
assert pathlib.Path(vcl.__file__).with_name("py.typed").exists()
for name in ["book", "jupyter_book", "papermill", "sphinx", "matplotlib", "distributed"]:
    assert importlib.util.find_spec(name) is None, name
"""


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_readme_example_runs_from_an_install(copy, tmp_path, source):
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", copy.root, cwd=tmp_path)
        (target,) = tmp_path.glob("vcl-*.whl")
    else:
        if not shutil.which("git"):
            pytest.skip("needs git")
        identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
        for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
            run("git", *command, cwd=copy.root)
        target = f"git+{copy.root.rename(tmp_path / 'repository').as_uri()}"
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    python = tmp_path / "env/bin/python"
    run(python, "-m", "pip", "install", "--no-compile", target, cwd=tmp_path)
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    output = run(python, "-I", "-c", example + PROBE, cwd=tmp_path)
    assert "Run(VCLSupLinUCB, held, T=1e+50" in output


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    package = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert citation["version"] == package["version"] == vcl.__version__
    assert f"Version {vcl.__version__}" in (ROOT / "book/cite.md").read_text("utf-8")
