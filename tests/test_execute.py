"""Executing chapters: at once, interrupted, and from the cache."""

import json
import os
import signal
import time

import joblib
import nbformat
import psutil
import pytest
from conftest import needs_posix
from nbformat.v4 import new_code_cell, new_notebook

import vcl
from book.tools import environment, execute, inputs, project, record

WAIT = """
def wait(pattern):
    for _ in range(1200):
        if glob.glob(pattern):
            return
        time.sleep(0.1)
    raise TimeoutError(pattern)
"""


def put(tiny, chapter, code):
    code = f"import glob, joblib\n{WAIT}\n{code}"
    tiny.edit(f"notebooks/{chapter}.ipynb", '"pass"', json.dumps(code))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    "names, cores, expected",
    [
        ("abc", 1, {"b": 1, "c": 1, "a": 1}),
        ("abc", 2, {"b": 1, "c": 1, "a": 1}),
        ("abc", 10, {"b": 7, "c": 3, "a": 3}),
        ("a", 8, {"a": 8}),
        ("an", 2, {"n": 1, "a": 1}),  # a new chapter may be long
    ],
)
def test_the_longest_chapter_goes_first_with_its_share_of_the_cores(names, cores, expected):
    found = execute.plan(list(names), {"a": 10, "b": 70, "c": 20}, cores)
    assert list(found.items()) == list(expected.items())


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="needs two cores")
def test_chapters_run_at_once_and_a_dead_kernel_spares_the_finished(tiny):
    put(tiny, "one", "wait('.begun'); assert joblib.cpu_count() == 1")
    put(tiny, "two", "open('.begun', 'w'); wait('../_*/*/chapters/one-*'); os._exit(1)")
    output = tiny.book("execute", fails=True, LOKY_MAX_CPU_COUNT="2")
    assert "notebooks/two.ipynb failed in cell 4" in output and "DeadKernelError" in output
    assert "one: cached" in tiny.book("execute", "--chapter", "one")


@needs_posix
def test_a_long_chapter_shows_life_and_ctrl_c_leaves_nothing_running(tiny):
    put(
        tiny,
        "one",
        "joblib.Parallel(-1)([joblib.delayed(abs)(1)] * 9)\nopen('.begun', 'w')\nwait('x')",
    )
    tiny.edit("book/tools/execute.py", "HEARTBEAT = 30.0", "HEARTBEAT = 0.2")
    process = tiny.start("execute", "--chapter", "one")
    for line in process.stdout:
        if "one: in cell 4 of 5 after" in line and (tiny.root / "notebooks/.begun").exists():
            break
    assert process.poll() is None
    family = psutil.Process(process.pid).children(recursive=True)
    assert len(family) > (joblib.cpu_count() > 1)  # a lone chapter has workers
    os.killpg(process.pid, signal.SIGINT)
    (ending,) = [line for line in process.stdout if not line.startswith("[1/1]")]
    assert "Run the same command to resume" in ending and process.wait() == 130
    for _ in range(300):
        if any(map(is_alive, family)):
            time.sleep(0.1)
    assert not any(map(is_alive, family))


@needs_posix
def test_a_killed_build_resumes_and_a_damaged_entry_is_recomputed(tiny):
    flag = tiny.root / "notebooks/.stalled"
    stall = "if not os.path.exists('.stalled'): open('.stalled', 'w'); time.sleep(60)"
    tiny.edit("notebooks/two.ipynb", '"pass"', f'"{stall}"')
    process = tiny.start("execute", LOKY_MAX_CPU_COUNT="1")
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


@pytest.mark.parametrize(
    "file, addition, stale",
    [
        ("vcl/algorithm.py", "# A comment.", set()),
        ("book/kit/page.py", '"""A docstring."""', set()),
        ("book/chapters/miss.py", "# A comment.", set()),
        ("book/chapters/miss.py", "x = 1", {"miss"}),
        ("book/chapters/__init__.py", "x = 1", None),
        ("book/kit/page.py", "x = 1", None),
        ("vcl/ridge.py", "x = 1", None),
        ("notebooks/arms.csv", "1", set()),  # only an input of the chapters that read it
        ("LICENSE", "A comment.", set()),
        ("book/index.md", "More.", set()),
        ("book/static/book.css", "a {}", set()),
        ("book/reference.json", "", set()),
        ("build.log", "1", set()),
        ("vcl/compiled/kernels.py", "x = 1", None),
    ],
)
def test_which_chapters_an_edit_makes_stale(copy, monkeypatch, file, addition, stale):
    for module in (project, record):
        monkeypatch.setattr(module, "ROOT", copy.root)

    def keys():
        return execute.keys(project.Request(), {c: record.code_hash(c) for c in project.chapters()})

    before = keys()
    with (copy.root / file).open("a", encoding="utf-8") as stream:
        stream.write(f"\n{addition}\n")
    changed = {chapter for chapter, key in keys().items() if key != before[chapter]}
    assert changed == (set(before) if stale is None else stale)


def test_a_new_version_and_a_mended_typo_keep_the_code_hash(copy, monkeypatch):
    for module in (project, record):
        monkeypatch.setattr(module, "ROOT", copy.root)
    code = {"miss": record.code_hash("miss")}
    key = execute.keys(project.Request(), code)
    copy.edit("vcl/__init__.py", f'"{vcl.__version__}"', '"9.9.9"')
    copy.edit("notebooks/miss.ipynb", "# The cost of a miss", "# The price of a miss")
    copy.edit("notebooks/miss.ipynb", "runs of the algorithm", "runs")
    assert record.code_hash("miss") == code["miss"]
    assert execute.keys(project.Request(), code) != key  # the page must show the new words
    copy.edit("notebooks/miss.ipynb", "DESIGNS = 16", "DESIGNS = 17")
    assert record.code_hash("miss") != code["miss"]


READS = """
%run settings.ipynb
import helper
name = "tri" + "al.log"
work = joblib.delayed(lambda name: open(name + "txt").read())
(far,) = joblib.Parallel(2)([work("../fa" + "r.")])
page.exact("sum", LEVEL + helper.SIZE + int(open(name).read()) + int(far))
page.exact("tables", len(glob.glob("tables/*")) + os.path.exists("flag.txt"))
open("saved" + ".png", "w").write(str(time.time()))
"""


def test_a_chapter_is_stale_just_when_what_it_read_has_changed(tiny, monkeypatch):
    put(tiny, "one", READS)
    put(tiny, "two", "!python -c 'import vcl'")
    settings = nbformat.writes(new_notebook(cells=[new_code_cell("LEVEL = 1000")]))
    read = {"notebooks/settings.ipynb": settings, "notebooks/helper.py": "SIZE = 100"}
    read |= {"notebooks/trial.log": "10", "far.txt": "1", "notebooks/tables/a": ""}
    for name, text in read.items():
        tiny.write(name, text)
    tiny.book("execute", PATH=os.defpath)
    assert tiny.record()["chapters"]["one"]["numbers"]["sum"]["value"] == 1111
    for name in ("output.txt", "LICENSE", "notebooks/other.csv", "notebooks/saved.png"):
        tiny.write(name, "changed")
    tiny.edit("notebooks/two.ipynb", "import vcl", "import absent")
    output = tiny.book("execute", fails=True)
    assert "one: cached" in output and "two.ipynb failed in cell 4" in output

    def stored(chapter):
        (entry,) = tiny.root.glob(f"_build/cache/chapters/{chapter}-*.json")
        return json.loads(entry.read_text())["value"]["inputs"]

    monkeypatch.setattr(inputs, "ROOT", tiny.root)
    assert not inputs.are_current(stored("two"))  # what a shell command reads is not known
    for name in [*read.keys() - {"notebooks/tables/a"}, "notebooks/tables/b", "notebooks/flag.txt"]:
        assert inputs.are_current(stored("one"))
        tiny.write(name, "2")
        assert not inputs.are_current(stored("one")), name
        tiny.write(name, read[name]) if name in read else (tiny.root / name).unlink()


def test_kernels_get_one_thread_on_every_system(tmp_path):
    variables = environment.for_kernel("one", tmp_path, 2)
    assert variables["VECLIB_MAXIMUM_THREADS"] == variables["OMP_NUM_THREADS"] == "1"
