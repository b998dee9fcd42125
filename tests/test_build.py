"""The build, on a book of two tiny chapters."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import nbformat
import pytest
from conftest import ROOT
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from book.tools import project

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
    for path in [*copy.root.glob("book/*.md"), *copy.root.glob("notebooks/*.ipynb")]:
        path.unlink()
    (copy.root / "_toc.yml").write_text(TOC)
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
        metadata = nbformat.read(project.source_of("problem"), 4).metadata
        notebook = new_notebook(cells=cells, metadata=metadata)
        nbformat.write(notebook, copy.root / f"notebooks/{name}.ipynb")
    return copy


def site(tiny):
    return {p: p.read_bytes() for p in (tiny.root / "_build/html").rglob("*") if p.is_file()}


def page(tiny, name):
    return (tiny.root / f"_build/html/{name}.html").read_text(encoding="utf-8")


def test_pages_show_what_was_really_used(tiny, tmp_path):
    foreign = tmp_path / "kernels/python3"
    foreign.mkdir(parents=True)
    (foreign / "kernel.json").write_text('{"argv": ["false"], "language": "python"}')
    tiny.book("build", "--profile", "quick", JUPYTER_PATH=str(tmp_path))
    one = page(tiny, "notebooks/one")
    assert "Twice the size is 14" in one and sys.prefix in one and "4321" not in one
    assert "Quick profile" in one and "It is 14." in page(tiny, "book/index")
    assert "github.com" not in one and "mybinder" not in one
    assert json.loads((tiny.root / "_build/record.json").read_text())["commit"] is None

    repository = "https://github.com/example/example"
    tiny.book("build", "--chapter", "one", "--seed", "1", "SIZE=50", BOOK_REPOSITORY_URL=repository)
    one = page(tiny, "notebooks/one")
    assert "Twice the size is 100" in one and "changed parameters" in one
    assert f"{repository}/blob/main/notebooks/one.ipynb" in one
    assert "mybinder.org/v2/gh/example/example/main?urlpath=lab/tree/notebooks/one.ipynb" in one
    assert "did not execute" in page(tiny, "notebooks/two")


def test_failures_are_named_and_leave_the_previous_book_whole(tiny):
    tiny.book("build")
    before = site(tiny)
    assert "Do not cite" not in page(tiny, "notebooks/one")
    assert "Did you mean SIZE?" in tiny.book("build", "SIZ=3", fails=True)
    assert "Unknown chapter" in tiny.book("build", "--chapter", "three", fails=True)
    assert "Unknown profile" in tiny.book("build", "--profile", "fast", fails=True)

    tiny.edit("book/index.md", "It is", "[Dead](nowhere.md)")
    assert "nowhere" in tiny.book("build", fails=True)
    tiny.edit("notebooks/two.ipynb", '"pass"', "\"page.check('pigs fly', False)\"")
    assert "two: the runs do not show that pigs fly" in tiny.book("build", fails=True)
    tiny.edit("notebooks/two.ipynb", "False", "1 / 0")
    output = tiny.book("build", fails=True)
    assert "notebooks/two.ipynb failed in cell 4" in output and "ZeroDivisionError" in output
    assert site(tiny) == before

    # As if killed between the two renames that publish a book.
    (tiny.root / "_build/html").rename(tiny.root / "_build/stage/previous")
    tiny.book("build", fails=True)
    assert site(tiny) == before


def test_a_killed_build_resumes_and_a_damaged_entry_is_recomputed(tiny, tmp_path):
    flag = tmp_path / "running"
    stall = "if 'STALL' in os.environ: open(os.environ['STALL'], 'w'); time.sleep(60)"
    tiny.edit("notebooks/two.ipynb", '"pass"', f'"{stall}"')
    process = tiny.start("execute", STALL=str(flag))
    while not flag.exists():
        assert process.poll() is None
        time.sleep(0.1)
    assert "another build" in tiny.book("execute", fails=True)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    output = tiny.book("execute")
    assert "one: cached" in output and "two: executing" in output

    (entry,) = tiny.root.glob("_build/cache/chapters/one-*.json")
    entry.write_text(entry.read_text().replace("8642", "8643"))
    output = tiny.book("execute")
    assert "one: executing" in output and "two: cached" in output
    tiny.edit("vcl/algorithm.py", "default_hold = 0.25", "default_hold = 0.5")
    assert "cached" not in tiny.book("execute")


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_refuses_a_misspelt_option():
    done = subprocess.run(["make", "-n", "book", "PROFIL=quick"], cwd=ROOT, capture_output=True)
    assert done.returncode and b"Unknown option PROFIL" in done.stderr


@pytest.mark.parametrize("chapter", project.chapters())
def test_source_notebooks_are_clean(chapter):
    cells = nbformat.read(project.source_of(chapter), 4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    assert project.defaults(chapter)["SEED"] == 0
    assert project.Request("quick", chapter=chapter).parameters(chapter) != project.defaults(
        chapter
    )


def test_a_notebook_runs_under_plain_papermill(tmp_path):
    command = [sys.executable, "-m", "papermill", project.source_of("problem"), "out.ipynb"]
    subprocess.run([*command, "-p", "DRAWS", "123"], cwd=tmp_path, check=True, capture_output=True)
    assert "over 123 draws" in (tmp_path / "out.ipynb").read_text(encoding="utf-8")
