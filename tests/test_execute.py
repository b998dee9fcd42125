"""Executing chapters: at once, interrupted, and from the cache."""

import json
import os
import signal
import time
from functools import cache

import joblib
import psutil
import pytest
from conftest import needs_posix

from book.tools import execute, project, record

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
        ("notebooks/miss.ipynb", "", {"miss"}),
        ("book/chapters/__init__.py", "x = 1", None),
        ("book/kit/script.js", "x = 1", None),
        ("book/kit/page.py", "x = 1", None),
        ("vcl/ridge.py", "x = 1", None),
        ("notebooks/arms.csv", "1", None),
        ("notebooks/helper.py", "x = 1", None),
        ("data/deep/digits.png", "1", None),
        ("book/index.md", "More.", set()),
        ("book/static/book.css", "a {}", set()),
        ("book/reference.json", "", set()),
        ("build.log", "1", set()),
        ("notebooks/.ipynb_checkpoints/arms.csv", "1", set()),
        ("www/html/mine.html", "1", set()),
        ("vcl/compiled/kernels.py", "x = 1", None),
    ],
)
def test_which_chapters_an_edit_makes_stale(copy, monkeypatch, file, addition, stale):
    for module in (project, record, execute):
        monkeypatch.setattr(module, "ROOT", copy.root)
    monkeypatch.setattr(record, "_shared_code", cache(record._shared_code.__wrapped__))
    for folder in ((copy.root / file).parent, copy.root / "www/cache/chapters"):
        folder.mkdir(parents=True, exist_ok=True)

    def keys():
        record._shared_code.cache_clear()
        return execute.keys(project.Request(), {c: record.code_hash(c) for c in project.chapters()})

    before = keys()
    with (copy.root / file).open("a", encoding="utf-8") as stream:
        stream.write(f"\n{addition}\n")
    changed = {chapter for chapter, key in keys().items() if key != before[chapter]}
    assert changed == (set(before) if stale is None else stale)
