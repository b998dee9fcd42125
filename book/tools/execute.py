"""Execute the chapters that the cache lacks, as many at once as there are cores."""

import sys
import time
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import joblib

from book.tools import inputs, record
from book.tools.project import REFERENCE, BuildError, Request, cells_of, chapters, code_of
from vcl import __version__
from vcl.checking.shipped import digest
from vcl.sweeping.store import Store

FORMAT = 2
HEARTBEAT = 30.0  # seconds of silence before the running chapters say where they are


def execute(request: Request, cache: Path) -> dict[str, dict[str, Any]]:
    """The executed notebook and results of each chapter that was asked for or is in the cache."""
    store, code = Store(cache / "chapters", FORMAT), {c: record.code_hash(c) for c in chapters()}
    key = keys(request, code)
    stored = {chapter: store.get(key[chapter]) for chapter in chapters()}
    entries: Any = {c: e and inputs.are_current(e["inputs"]) and e for c, e in stored.items()}
    for chapter in filter(entries.get, request.selected):
        _say(request, chapter, "cached")
    if lacking := [chapter for chapter in request.selected if not entries[chapter]]:
        with closing(_run(request, lacking, cache)) as finished:
            for chapter, entry in finished:
                entry["results"]["code"] = code[chapter]
                store.put(key[chapter], entry)
                entries[chapter] = entry
                _say(request, chapter, f"{entry['results']['seconds']} s")
    for chapter in filter(entries.get, chapters()):
        entries[chapter]["results"]["full_size"] = request.is_full_size(chapter)
        for warning in entries[chapter]["warnings"]:
            print(f"warning: {warning}", file=sys.stderr, flush=True)
    return {chapter: entry for chapter, entry in entries.items() if entry}


def plan(names: list[str], seconds: dict[str, float], cores: int) -> dict[str, int]:
    """The chapters, longest first, each with the cores that its sweeps may use.

    That is an equal share, or more for a chapter that would otherwise finish last alone.
    """
    unknown = max(seconds.values(), default=1.0)
    cost = {name: max(seconds.get(name, unknown), 0.1) for name in names}
    equal, total = max(1, cores // len(names)), sum(cost.values())
    order = sorted(names, key=lambda name: -cost[name])
    return {name: max(equal, int(cores * cost[name] / total)) for name in order}


def keys(request: Request, code: dict[str, str]) -> dict[str, str]:
    def key(chapter: str) -> str:
        version = __version__ * any("__version__" in cell for cell in code_of(chapter))
        parts = code[chapter], cells_of(chapter), request.parameters(chapter), version
        return f"{chapter}-{digest(record.platform_facts(), *parts)[:24]}"

    return {chapter: key(chapter) for chapter in code}


def _run(request: Request, names: list[str], cache: Path) -> Generator[tuple[str, Any], None, None]:
    """Each chapter as it finishes. A failure or an interrupt stops the rest."""
    from book.tools.notebook import Execution  # a warm build need not import papermill

    cores, seconds = joblib.cpu_count(), {}
    with suppress(BuildError):
        seconds = {name: r["seconds"] for name, r in record.read(REFERENCE)["chapters"].items()}
    waiting = list(plan(names, seconds, cores).items())
    running: dict[Future[Any], Execution] = {}
    started: list[Execution] = []
    with ThreadPoolExecutor(cores) as pool:
        try:
            last_news = time.monotonic()
            while waiting or running:
                while waiting and len(running) < cores:
                    chapter, share = waiting.pop(0)
                    _say(request, chapter, "executing")
                    execution = Execution(chapter, request.parameters(chapter), cache, share)
                    started.append(execution)  # first, in case Ctrl-C comes during `submit`
                    running[pool.submit(execution.run)] = execution
                # Short waits, because Ctrl-C does not cut one short on Windows.
                finished, _ = wait(running, min(1.0, HEARTBEAT), FIRST_COMPLETED)
                for future in sorted(finished, key=lambda f: bool(f.exception())):
                    yield running.pop(future).chapter, future.result()
                    last_news = time.monotonic()
                if time.monotonic() - last_news >= HEARTBEAT:
                    for execution in running.values():
                        _say(request, execution.chapter, execution.progress())
                    last_news = time.monotonic()
        finally:
            for execution in started:
                execution.stop()


def _say(request: Request, chapter: str, news: str) -> None:
    step = f"{request.selected.index(chapter) + 1}/{len(request.selected)}"
    print(f"[{step}] {chapter}: {news}", flush=True)
