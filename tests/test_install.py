"""`vcl` as a stranger installs it: in a new environment, away from the checkout."""

import re
import shutil
import subprocess
import sys
import venv

import pytest
import yaml
from conftest import ROOT, needs_posix

import vcl
from book.tools.project import cells_of

PROBE = """
import importlib.metadata, importlib.util, pathlib, sys, vcl
assert importlib.metadata.version("vcl") == vcl.__version__
assert vcl.__file__.startswith(sys.prefix)
assert pathlib.Path(vcl.__file__).with_name("py.typed").exists()
for name in ["book", "jupyter_book", "papermill", "sphinx", "matplotlib", "distributed"]:
    assert importlib.util.find_spec(name) is None, name
"""


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@needs_posix
def test_a_wheel_a_git_install_a_bare_clone_and_a_lone_notebook_all_run(copy, tmp_path):
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env/bin/python"
    pip = [sys.executable, "-m", "pip", "--python", python]

    def check(target):
        run(*pip, "install", "--no-compile", target, cwd=tmp_path)
        output = run(python, "-I", "-c", example + PROBE, cwd=tmp_path)
        assert "Run(VCLSupLinUCB, held, T=1e+50" in output

    run(sys.executable, "-m", "pip", "wheel", "--no-deps", copy.root, cwd=tmp_path)
    check(*tmp_path.glob("vcl-*.whl"))

    if not shutil.which("git"):
        pytest.skip("the wheel works; the rest needs git")
    run(*pip, "uninstall", "--yes", "vcl", cwd=tmp_path)  # its dependencies can stay
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *command, cwd=copy.root)
    address = copy.root.rename(tmp_path / "repository").as_uri()
    check(f"git+{address}")

    # A notebook inside a clone, with only the library installed. It must ask for nothing.
    run(*pip, "install", "--no-compile", "ipython", "pip", cwd=tmp_path)
    code = (cell["source"] for cell in cells_of("problem") if cell["cell_type"] == "code")
    script = "\n".join(map("".join, code))

    def play(prelude, cwd):
        (cwd / "problem.py").write_text(f"{prelude}\n{script}", encoding="utf-8")
        assert "Recorded" in run(python, "-I", "-X", "utf8", "problem.py", cwd=cwd)

    run("git", "clone", address, "thesis [v2]", cwd=tmp_path)
    play("input = None", tmp_path / "thesis [v2]/notebooks")

    # As on Colab: a notebook alone, with IPython and pip but neither vcl nor the book.
    run(*pip, "uninstall", "--yes", "vcl", cwd=tmp_path)
    play(f"input = lambda prompt: {address!r}", tmp_path)


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == vcl.__version__
