"""Run the notebooks with papermill, in this environment's own kernel, and cache the result."""

import hashlib
import json
import logging
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from book.tools.project import ROOT, BuildError, Request, chapters, source_of
from book.tools.record import code_hash, platform_facts
from vcl.store import Store

KERNEL = "vcl-build"
NUMERAL = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")


def execute(request: Request, cache: Path) -> dict[str, dict[str, Any]]:
    """The executed notebook and results of each chapter that was asked for or is in the cache."""
    store, done = Store(cache / "chapters"), {}
    for chapter in chapters():
        parameters = request.parameters(chapter)
        ingredients = json.dumps([code_hash(chapter), platform_facts(), parameters])
        key = f"{chapter}-{hashlib.sha256(ingredients.encode()).hexdigest()[:24]}"
        entry = store.get(key)
        if chapter in request.selected:
            step = f"[{request.selected.index(chapter) + 1}/{len(request.selected)}] {chapter}"
            print(f"{step}: {'cached' if entry else 'executing'}", flush=True)
            if entry is None:
                entry = _run(chapter, parameters, cache)
                store.put(key, entry)
                print(f"{step}: {entry['results']['seconds']} s", flush=True)
        if entry:
            entry["results"]["full_size"] = request.is_full_size(chapter)
            done[chapter] = entry
    return done


def _run(chapter: str, parameters: dict[str, Any], cache: Path) -> dict[str, Any]:
    cache.mkdir(parents=True, exist_ok=True)
    output, start = cache / f"{chapter}.ipynb", time.monotonic()
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        with _own_kernel(cache):
            notebook = papermill.execute_notebook(
                source_of(chapter),
                output,
                parameters,
                kernel_name=KERNEL,
                cwd=cache,
                progress_bar=sys.stderr.isatty(),
                request_save_on_cell_execute=False,
            )
    except (papermill.PapermillExecutionError, DeadKernelError) as error:
        raise BuildError(_describe_failure(chapter, output, error)) from None
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", [])]
    notes = [out.get("metadata", {}).get("vcl", {}) for out in outputs]
    found = [note["results"] for note in notes if "results" in note]
    if not found:
        raise BuildError(f"notebooks/{chapter}.ipynb must end with page.finish().")
    results = {"parameters": parameters, "code": code_hash(chapter), **found[-1]}
    results["numbers"] |= _printed_numbers(notebook)
    results["seconds"] = round(time.monotonic() - start, 1)
    return {"notebook": nbformat.writes(notebook), "results": results}


def _printed_numbers(notebook: Any) -> dict[str, Any]:
    """What code examples and solutions print is reported too, so it goes on the record."""
    printed = "".join(
        out.text
        for cell in notebook.cells
        for out in cell.get("outputs", [])
        if out.get("name") == "stdout"
    )
    return {
        f"printed {i}": {"kind": "sample", "value": float(text.replace(",", "")), "text": text}
        for i, text in enumerate(NUMERAL.findall(printed), start=1)
    }


def _describe_failure(chapter: str, output: Path, error: Exception) -> str:
    where, cause = "", f"{type(error).__name__}: {error}"
    if isinstance(error, papermill.PapermillExecutionError):
        cause = f"{error.ename}: {error.evalue}"
    # Papermill adds cells of its own; count only those of the source notebook.
    numbers = {cell.id: n for n, cell in enumerate(nbformat.read(source_of(chapter), 4).cells, 1)}
    for cell in nbformat.read(output, 4).cells:
        if cell.metadata.get("papermill", {}).get("status") in ("failed", "running"):
            opening = "\n".join(f"    {line}" for line in cell.source.splitlines()[:4])
            where = f" in cell {numbers.get(cell.id, 'of the parameters')}:\n{opening}"
            break
    return f"notebooks/{chapter}.ipynb failed{where}\n{cause}\nThe traceback is in {output}."


@contextmanager
def _own_kernel(cache: Path) -> Iterator[None]:
    """The kernel called python3 may belong to another environment, so we register our own."""
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "kernels", KERNEL, "kernel.json")
        spec.parent.mkdir(parents=True)
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        command.append("--IPKernelApp.log_level=CRITICAL")  # shutdown logs harmless errors
        spec.write_text(json.dumps({"argv": command, "language": "python", "display_name": KERNEL}))
        settings = {
            "JUPYTER_PATH": folder,
            "PYTHONPATH": str(ROOT),
            "PYTHONWARNINGS": "error::RuntimeWarning",
            "NUMBA_CACHE_DIR": str(cache / "numba"),
            "OMP_NUM_THREADS": "1",  # the order of a threaded sum can change its last digit
            "OPENBLAS_NUM_THREADS": "1",
        }
        with patch.dict(os.environ, settings):
            yield
