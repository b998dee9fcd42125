"""The build, on a book of two tiny chapters."""

import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from conftest import needs_posix

import vcl
from book.tools import project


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
    assert tiny.record()["commit"] is None
    (fold,) = re.findall(r"tag_set-up.*?</details>", one, re.DOTALL)
    assert "SIZE = 7\n\nimport os" in re.sub(r"<.*?>", "", fold)

    repository = "https://github.com/example/example"
    tiny.book("build", "--chapter", "one", "--seed", "1", "SIZE=50", BOOK_REPOSITORY_URL=repository)
    one = page(tiny, "notebooks/one")
    assert "Twice the size is 100" in one and "changed parameters" in one
    assert f"{repository}/blob/main/notebooks/one.ipynb" in one
    assert "mybinder.org/v2/gh/example/example/main?urlpath=lab/tree/notebooks/one.ipynb" in one
    assert "colab.research.google.com/github/example/example/blob/main/notebooks/one.ipynb" in one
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


def test_appendices_are_lettered_on_the_site_and_in_print(tiny):
    part = "]\n  - caption: Appendices\n    style: alphaupper\n    chapters: ["
    tiny.edit("_toc.yml", "}, {", "}" + part + "{")
    tiny.edit("_toc.yml", "parts:", "defaults: {numbered: 1}\nparts:")
    tiny.edit("notebooks/two.ipynb", '"# two"', '"# two\\n\\n$$\\nx\\n$$ (eq-x)"')
    tiny.edit("book/index.md", "It is", "See {eq}`eq-x`. It is")
    tiny.book("build")
    assert ">(A.1)<" in page(tiny, "book/index") and "A. two" in page(tiny, "book/index")

    tiny.edit("book/tools/site.py", '["xelatex", "latexmk"]', "[]")  # the .tex file is enough
    tiny.edit("book/tools/site.py", '    command = ["latexmk"', '    sys.exit()\n    ["latexmk"')
    tiny.book("pdf")
    tex = (tiny.root / "_build/stage/_build/latex/vcl.tex").read_text(encoding="utf-8")
    assert tex.index("chapter{one}") < tex.index("\\appendix") < tex.index("chapter{two}")
    assert tex.count("{SIZE}") == 4  # the set-up of both chapters, which only the site folds


def test_a_notebook_runs_under_plain_papermill(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(project.ROOT))
    command = [
        sys.executable,
        "-m",
        "papermill",
        project.ROOT / "notebooks/problem.ipynb",
        "out.ipynb",
    ]
    subprocess.run(
        [*command, "-p", "DRAWS", "1.23e2"], cwd=tmp_path, check=True, capture_output=True
    )
    assert "over 123 draws" in (tmp_path / "out.ipynb").read_text(encoding="utf-8")


@needs_posix
def test_the_book_builds_without_numba(tiny, tmp_path):
    venv.create(tmp_path / "env", symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": tmp_path / "env"}))
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if not path.name.startswith(("numba", "llvmlite")):
            (packages / path.name).symlink_to(path)
    tiny.python = [tmp_path / "env/bin/python"]
    run = "vcl.simulate(vcl.OFUL(2), vcl.RandomArms(2, 5, 5000), 0, compiled=True).regret[-1]"
    tiny.edit("notebooks/one.ipynb", '"pass"', f"\"import vcl; page.exact('regret', {run})\"")
    tiny.edit("book/index.md", "It is", "{{ provenance }}\n\nIt is")
    tiny.book("build", "--chapter", "one")
    assert "numba absent" in page(tiny, "book/index")
    regret = tiny.record()["chapters"]["one"]["numbers"]["regret"]["value"]
    assert regret == pytest.approx(eval(run, {"vcl": vcl}))
