"""The source notebooks: their form, their parameters, and the code that the pages show."""

import json
import os
import re
import subprocess
import sys
from copy import deepcopy
from importlib import import_module

import nbformat
import pytest
from conftest import ROOT
from papermill import inspect_notebook

from book.kit import parameters, plots
from book.kit.page import Page, open_page
from book.tools import project
from book.tools.chapters import tidy, with_references
from book.tools.commands import apply

UNSEEN = {"remove-cell", "remove-input", "hide-input"}
EACH = pytest.mark.parametrize("chapter", project.chapters())

PLAY = """
import json, sys
sys.modules["book"] = None
for chapter, values, cells in json.load(sys.stdin):
    names, folded = {"__name__": "__main__", **values}, {}
    for number, (cell, is_folded) in enumerate(cells):
        if is_folded and not cells[number - 1][1]:
            folded |= names
        space = folded if is_folded else names  # a reader may skip the folds
        for again in range(2):
            exec(compile(cell, f"{chapter}, visible cell {number}", "exec"), space)
    print("ran", chapter)
"""


def code_of(chapter):
    cells = (cell for cell in project.cells_of(chapter) if cell["cell_type"] == "code")
    return [("".join(cell["source"]), set(cell["metadata"].get("tags", []))) for cell in cells]


def limits_of(chapter):
    return import_module(f"book.chapters.{chapter}").LIMITS


@EACH
def test_a_source_notebook_is_clean_and_its_cells_are_short(chapter):
    cells = project.cells_of(chapter)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    assert code_of(chapter)[0] == code_of("problem")[0]  # one set-up cell for all
    for source, tags in code_of(chapter):
        assert source.count("\n") < (20 if tags & UNSEEN else 36), source
    notebook = nbformat.read(ROOT / project.path_of(chapter), 4)
    assert notebook == tidy(deepcopy(notebook)), "run `python -m book tidy`"


@pytest.mark.parametrize("chapter", ["algorithm", "width", "table1"])
def test_these_modules_only_draw(chapter):
    source = (ROOT / f"book/chapters/{chapter}.py").read_text(encoding="utf-8")
    assert all(name.startswith("draw_") for name in re.findall(r"^def (\w+)", source, re.M))
    assert {*re.findall(r"\bpage\.(\w+)\(", source)} == {"figure"}


@EACH
def test_a_policy_has_its_colour_also_in_a_figure_that_the_notebook_draws(chapter):
    for source, _ in code_of(chapter):
        for name, colour in re.findall(r'"([\w -]+)": (?:\{"color": )?"(#\w{6})"', source):
            assert name == "color" or plots.LOOKS[name][0] == colour


def test_a_missing_policy_is_named():
    with pytest.raises(ValueError, match="needs 'OFUL', but .* only \\['mine'\\]"):
        Page(0).needs(["mine", "mine"], "mine", "OFUL")


@EACH
def test_every_parameter_has_limits_that_both_profiles_meet(chapter):
    full, quick = (project.Request(p).parameters(chapter) for p in project.PROFILES)
    assert full["SEED"] == 0 and full != quick and {"SEED", *limits_of(chapter)} == {*full}
    for values in (full, quick):
        parameters.require(values, limits_of(chapter))


def test_every_released_parameter_is_current_or_retired():
    released = project.settings("tests/data/released-parameters.yml")
    assert {*released} == {*project.chapters()} >= {*parameters.RETIRED}
    for chapter, names in released.items():
        accepted = [*project.defaults(chapter), *parameters.RETIRED.get(chapter, [])]
        assert sorted(accepted) == sorted(names), chapter


@pytest.mark.parametrize(
    "chapter, name", [(c, name) for c, names in parameters.RETIRED.items() for name in names]
)
def test_a_retired_parameter_warns_and_is_ignored(chapter, name, capsys, monkeypatch):
    warning = f"warning: {chapter} has retired {name}, and ignores it."
    warning += parameters.MOVED.get(chapter, "") + "\n"
    request = project.Request(chapter=chapter)
    assert apply(f"{name.lower()}=[2, 4]", request) == request
    assert capsys.readouterr().err == warning
    with pytest.raises(project.BuildError, match="Unknown parameter"):
        apply(f"{name}X=[2, 4]", request)

    # Papermill's -p sets a global before the notebook opens its page.
    monkeypatch.setenv("VCL_CACHE", "")  # or `open_page` would set it for later tests
    values = project.defaults(chapter) | {"chapter": import_module(f"book.chapters.{chapter}")}
    open_page(values, limits_of(chapter))
    open_page(values | {name: "[2, 4]"}, limits_of(chapter))
    assert capsys.readouterr().err == warning
    assert not any(re.search(rf"\b{name}\b", source) for source, _ in code_of(chapter))


def test_a_name_that_one_chapter_retired_still_reaches_another(capsys):
    request = apply("BALL_DIMS=[2, 4]", project.Request())
    assert request.parameters("logarithms")["BALL_DIMS"] == [2, 4] and request.is_full_size(
        "table1"
    )
    assert "table1 has retired BALL_DIMS" in capsys.readouterr().err


@pytest.mark.parametrize(
    "change, message",
    [
        ({"SEEDS": 1}, "SEEDS must be a whole number from 2 up"),
        ({"SEEDS": 2.5}, "SEEDS must be a whole number"),
        ({"DELTA": 0.9}, "DELTA must be a number from 1e-12 to 0.5"),
        ({"EXPONENTS": [6, 9]}, "EXPONENTS must be a rising list of at least 3"),
        ({"EXPONENTS": [9, 6, 12]}, "rising list"),
    ],
)
def test_a_value_that_a_chapter_cannot_use_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        open_page(project.defaults("adding_up") | change, limits_of("adding_up"))


@EACH
def test_papermill_reads_every_parameter(chapter):
    (source,) = (source for source, tags in code_of(chapter) if "parameters" in tags)
    assert not re.findall(r"#.*=.*", source)  # papermill skips a line with a second =
    assert {*inspect_notebook(ROOT / project.path_of(chapter))} == {*project.defaults(chapter)}


@pytest.mark.parametrize(
    "name, given, meant",
    [
        ("SEEDS", [4e3, "4e3", "4,000", "4*10**3"], 4000),
        ("SEEDS", [1e23], 10**23),
        ("SEED", [0.0], 0),
        ("DELTA", ["1e-3"], 0.001),
        ("EXPONENTS", ["[6, 9, 12]", "6,9,12", [6.0, 9, 12]], [6, 9, 12]),
    ],
)
def test_what_papermill_passes_is_read_as_it_was_meant(name, given, meant):
    for value in given:
        values = project.defaults("adding_up") | {name: value}
        parameters.require(values, limits_of("adding_up"))
        assert repr(values[name]) == repr(meant)


def test_a_hosted_machine_gets_smaller_sizes_and_is_told(monkeypatch):
    def started():
        values = project.defaults("ordinary") | {"BALL_SEEDS": 3}
        return parameters.shrink_if_hosted(values, limits_of("ordinary")), values

    monkeypatch.setenv("BINDER_LAUNCH_HOST", "example")
    notice, values = started()
    assert "`SEEDS = 60` in place of 200" in notice
    assert (values["SEEDS"], values["BALL_SEEDS"]) == (60, 3)
    monkeypatch.setenv(parameters.FULL_SIZE, "1")
    assert started()[1]["SEEDS"] == 200


def test_the_visible_cells_run_twice_without_the_books_code(tmp_path):
    jobs = []
    for chapter in project.chapters():
        cells = (cell for cell in code_of(chapter) if not cell[1] & {*UNSEEN, "parameters"})
        shown = [(source, "detour" in tags) for source, tags in cells]
        jobs.append((chapter, project.Request("quick").parameters(chapter), shown))
    built = ROOT / "_build/test/cache/runs"  # left by `make test`
    settings = {"PYTHONPATH": str(ROOT), "LOKY_MAX_CPU_COUNT": "1", "MPLBACKEND": "agg"}
    settings["PYTHONUTF8"] = "1"
    settings["VCL_CACHE"] = str(built if built.is_dir() else tmp_path)
    done = subprocess.run(
        [sys.executable, "-c", PLAY],
        input=json.dumps(jobs).encode(),
        cwd=tmp_path,
        env=os.environ | settings,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr.decode()[-3000:]
    assert re.findall(r"^ran (\w+)", done.stdout.decode(), re.M) == project.chapters()


def test_plain_links_become_citations_and_references():
    text = "[Auer (2002)](../book/refs.bib#auer2002), [Lemma 3](width.ipynb#lemma-3), [on](a.ipynb)"
    assert with_references(text) == "{cite:t}`auer2002`, [Lemma 3](#lemma-3), [on](a.ipynb)"


@EACH
def test_a_link_names_the_notebook_that_holds_its_label(chapter):
    def text_of(name):
        return "".join(line for cell in project.cells_of(name) for line in cell["source"])

    links = re.findall(r"\]\((\w+)\.ipynb#([\w-]+)\)", text_of(chapter))
    for target, label in links:
        assert f"({label})=" in text_of(target) or f":name: {label}\n" in text_of(target), label
