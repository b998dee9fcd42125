import importlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from vcl.compiled import table

ROOT = Path(__file__).parents[1]
needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, symlinks and bin/")


@pytest.fixture(autouse=True)
def readable_unless_marked(request, monkeypatch):
    """Compiling takes seconds, so only a test marked `kernel` does it."""
    if not request.node.get_closest_marker("kernel"):
        monkeypatch.setattr(table, "is_usable", lambda: False)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """Writes modules that can be imported."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        importlib.invalidate_caches()

    yield write
    for name in ["mine", "lab", "lab.rules"]:
        sys.modules.pop(name, None)


class Copy:
    """The project as a source archive would unpack it: no git, and an awkward folder name."""

    def __init__(self, parent):
        self.root = parent / "dépôt de l'élève"
        self.root.mkdir()
        self.python = [sys.executable]
        for name in ["vcl", "book", "notebooks"]:
            shutil.copytree(
                ROOT / name, self.root / name, ignore=shutil.ignore_patterns(".*", "*.pyc")
            )
        for name in ["_config.yml", "_toc.yml", "pyproject.toml", "README.md", "LICENSE"]:
            shutil.copy(ROOT / name, self.root)

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text, encoding="utf-8")

    def edit(self, name, old, new):
        text = (self.root / name).read_text(encoding="utf-8")
        assert text.count(old) == 1
        (self.root / name).write_text(text.replace(old, new), encoding="utf-8")

    def start(self, *arguments, **environment):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("BOOK_")}
        return subprocess.Popen(
            [*self.python, "-m", "book", *arguments],
            cwd=self.root,
            # One folder for the copy, so that `verify` does not compile afresh each time.
            env=inherited | {"NUMBA_CACHE_DIR": str(self.root / ".numba")} | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
        )

    def book(self, *arguments, fails=False, **environment):
        process = self.start(*arguments, **environment)
        output = process.communicate()[0]
        assert bool(process.returncode) == fails, output
        assert "Traceback (most recent" not in output
        return output

    def site(self):
        html = self.root / "_build/html"
        files = (path for path in html.rglob("*") if path.is_file())
        return {path.relative_to(html).as_posix(): path.read_bytes() for path in files}

    def page(self, name):
        return (self.root / f"_build/html/{name}.html").read_text(encoding="utf-8")

    def record(self):
        return json.loads((self.root / "_build/record.json").read_text(encoding="utf-8"))


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


TOC = """
format: jb-book
root: book/index
parts:
  - caption: All
    chapters: [{file: notebooks/one}, {file: notebooks/two}]
"""
BODY = """
import os, sys, time
from book.kit.page import Page
page = Page(SEED)
page.say(f"Twice the size is {page.exact('double', 2 * SIZE)}, in {sys.prefix}.")
"""


@pytest.fixture
def tiny(copy):
    """A book of two tiny chapters."""
    for path in [*copy.root.glob("book/*.md"), *copy.root.glob("notebooks/*.ipynb")]:
        path.unlink()
    (copy.root / "_toc.yml").write_text(TOC)
    (copy.root / "book/moved.yml").write_text("")
    (copy.root / "book/quick.yml").write_text("one: {SIZE: 7}")
    (copy.root / "book/index.md").write_text("# Tiny\n\nIt is {{ one: double }}.\n")
    for name in ("one", "two"):
        cells = [
            new_markdown_cell(f"# {name}"),
            new_code_cell("SEED = 0\nSIZE = 4321", metadata={"tags": ["parameters"]}),
            new_code_cell(BODY),
            new_code_cell("pass"),
            new_code_cell("page.finish()", metadata={"tags": ["remove-cell"]}),
        ]
        metadata = nbformat.read(ROOT / "notebooks/problem.ipynb", 4).metadata
        notebook = new_notebook(cells=cells, metadata=metadata)
        nbformat.write(notebook, copy.root / f"notebooks/{name}.ipynb")
    return copy
