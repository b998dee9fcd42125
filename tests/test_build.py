"""The build's errors, and what it may delete. The builds that succeed are in test_commands."""

import json
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from conftest import ROOT, needs_posix

import vcl
from book.tools import chapters, generated, links, project, site
from book.tools.project import BuildError


def test_failures_are_named_and_leave_the_previous_book_whole(tiny):
    tiny.write("_build/html/book/index.html", "previous")
    tiny.write(f"_build/html/{project.MADE}", "book/index.html")
    before = tiny.site()
    assert "Did you mean SIZE?" in tiny.book("build", "SIZ=3", fails=True)
    assert "Unknown chapter" in tiny.book("build", "--chapter", "three", fails=True)
    assert "Unknown profile" in tiny.book("build", "--profile", "fast", fails=True)
    tiny.write("www/record.json", "mine")
    assert "another --out" in tiny.book("build", "--out", "www", fails=True)
    assert [path.read_text() for path in (tiny.root / "www").iterdir()] == ["mine"]
    assert "another --out" in tiny.book("build", "--out", "book", fails=True)
    assert not (tiny.root / "book/cache").exists()

    tiny.edit("book/index.md", "It is", "[Dead](nowhere.md)")
    assert "nowhere" in tiny.book("build", fails=True)
    tiny.edit("notebooks/two.ipynb", '"pass"', "\"page.check('pigs fly', False)\"")
    assert "two: the runs do not show that pigs fly" in tiny.book("build", fails=True)
    tiny.edit("notebooks/two.ipynb", "page.finish()", "pass")
    assert "must end with page.finish()" in tiny.book("build", fails=True)
    assert tiny.site() == before


@pytest.fixture
def here(tiny, monkeypatch):
    """The tiny book, for the tools of this process."""
    for module in (project, chapters, links, site):
        monkeypatch.setattr(module, "ROOT", tiny.root)
    project.settings.cache_clear()
    yield tiny
    project.settings.cache_clear()


@pytest.mark.parametrize(
    "file, old, new, cure",
    [
        ("_toc.yml", "two", "three", "lists notebooks/three, but there is no"),
        ("_toc.yml", "}]", "}", "_toc.yml is not valid YAML"),
        ("notebooks/one.ipynb", "4321", "np.arange(3)", "only numbers, strings and lists"),
        ("notebooks/one.ipynb", "4321", "range(3)", "only numbers, strings and lists"),
        ("notebooks/one.ipynb", "remove-cell", "parameters", "2 cells have the tag"),
        ("notebooks/one.ipynb", "# one", "one", "with `# A title`"),
        ("notebooks/one.ipynb", "# one", r"# one\n\n\\begin{cases}", "cell 1 would show .* source"),
        ("book/index.md", "# Tiny", "---\nkernelspec: {}\n---\n# Tiny", "as book/index.ipynb"),
        ("book/index.md", "one: double", "author", "which no chapter reports"),
    ],
)
def test_what_cannot_be_built_gets_the_cure(here, tmp_path, file, old, new, cure):
    here.edit(file, old, new)
    with pytest.raises(BuildError, match=cure):
        project.Request().parameters(project.chapters()[0])
        site._lay_out({}, {"chapters": {}}, tmp_path / "stage", False)


@pytest.mark.parametrize("out", ["book", "book/static/new", "vcl", "notebooks", ".", ".."])
def test_a_folder_with_sources_is_refused_as_the_output(here, out):
    with pytest.raises(BuildError, match="sources. Choose another --out"):
        project.require_no_sources((here.root / out).resolve())
    project.require_no_sources(here.root / "notebooks/site")


def test_a_picture_that_raw_html_names_must_exist(here, tmp_path):
    for page in project.pages():
        put(tmp_path / "site", '<article><img alt="" src="gone.svg"></article>', f"{page}.html")
    with pytest.raises(BuildError, match="index.md refers to gone.svg"):
        links.carry_files(here.root, tmp_path / "site")


def test_a_page_that_quotes_an_unknown_form_is_told(tmp_path):
    results = {"chapters": {"miss": {"numbers": {"x": {"value": 1.0}}}}}
    with pytest.raises(BuildError, match="fifths"):
        generated.fill("{{ miss: x | fifths }}", results, tmp_path)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != project.MADE)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def put(folder, text, names):
    for name in names.split():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def test_publishing_removes_only_its_own_stale_files(tmp_path):
    www = put(tmp_path / "www", "mine", ".git/HEAD CNAME .nojekyll")
    site.publish(put(tmp_path / "1", "old", "a .nojekyll gone/b kept/c"), "**/*", www, False)
    put(www, "mine", "kept/d")
    site.publish(put(tmp_path / "2", "new", "a .nojekyll"), "**/*", www, False)
    mine = dict.fromkeys([".git/HEAD", "CNAME", "kept/d"], "mine")
    assert contents(www) == mine | {"a": "new", ".nojekyll": "new"}
    assert not (www / "gone").exists()


@pytest.mark.parametrize("pattern", ["**/*", "vcl.pdf"])
def test_publishing_replaces_an_unlisted_file_only_after_an_earlier_release(tmp_path, pattern):
    www, new = put(tmp_path / "www", "old", "vcl.pdf b"), put(tmp_path / "new", "new", "vcl.pdf")
    with pytest.raises(BuildError, match="did not make .*vcl.pdf. Move it"):
        site.publish(new, pattern, www, False)
    assert contents(www) == {"vcl.pdf": "old", "b": "old"} and not (www / project.MADE).exists()
    site.publish(new, pattern, www, True)
    assert contents(www) == {"vcl.pdf": "new", "b": "old"}


def test_a_publication_that_was_cut_short_is_finished_by_the_next(tmp_path, monkeypatch):
    www, move = tmp_path / "www", site.shutil.move
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(site.shutil, "move", lambda *paths: (move(*paths), 1 / 0))
        site.publish(put(tmp_path / "1", "old", "a b"), "**/*", www, False)
    site.publish(put(tmp_path / "2", "new", "c"), "**/*", www, False)
    assert contents(www) == {"c": "new"}


def test_a_notebook_runs_under_plain_papermill(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = json.loads((ROOT / "notebooks/table1.ipynb").read_bytes())
    opened = next(n for n, c in enumerate(notebook["cells"]) if "open_page(" in str(c["source"]))
    del notebook["cells"][opened + 2 :]  # the experiments run in the quick book
    notebook["cells"][-1]["source"] = "print(f'over {SEEDS} seeds')"
    (tmp_path / "in.ipynb").write_text(json.dumps(notebook))
    command = [sys.executable, "-m", "papermill", "in.ipynb", "out.ipynb"]
    command += ["-p", "SEEDS", "1.23e2", "-p", "BALL_DIMS", "[2, 4]"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    output = (tmp_path / "out.ipynb").read_text(encoding="utf-8")
    assert "over 123 seeds" in output and "table1 has retired BALL_DIMS" in output


@needs_posix
def test_the_book_runs_without_numba(tiny, tmp_path):
    venv.create(tmp_path / "env", symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": tmp_path / "env"}))
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if not path.name.startswith(("numba", "llvmlite")):
            (packages / path.name).symlink_to(path)
    tiny.python = [tmp_path / "env/bin/python"]
    run = "vcl.simulate(vcl.OFUL(2), vcl.RandomArms(2, 5, 5000), 0, compiled=True).regret[-1]"
    tiny.edit("notebooks/one.ipynb", '"pass"', f"\"import vcl; page.exact('regret', {run})\"")
    tiny.book("execute", "--chapter", "one")
    assert "numba absent" in generated.provenance(tiny.record() | {"chapters": {}})
    regret = tiny.record()["chapters"]["one"]["numbers"]["regret"]["value"]
    assert regret == pytest.approx(eval(run, {"vcl": vcl}))
