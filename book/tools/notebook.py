"""Run one notebook with papermill, in a kernel that any thread can stop."""

import logging
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from papermill.engines import NBClientEngine, papermill_engines

from book.tools import inputs
from book.tools.environment import for_kernel, python
from book.tools.project import ROOT, BuildError, cells_of, defaults, path_of

NUMERAL = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
LOOKUPS = ("KeyError", "AttributeError", "IndexError", "NameError")
PLACE = re.compile(r"^\S.*?\.py:\d+: (?=\w*Warning)", re.MULTILINE)
FONTS = "Matplotlib is building the font cache"
BRACES = str.maketrans({"{": "{{", "}": "}}"})  # papermill passes each path through `str.format`
logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are raised too


class Execution:
    """One thread calls `run`. Another may ask for `progress`, or `stop` it."""

    def __init__(self, chapter: str, parameters: dict[str, Any], cache: Path, cores: int) -> None:
        self.chapter, self.parameters, self.source = chapter, parameters, ROOT / path_of(chapter)
        self.output, self.log = cache / f"{chapter}.ipynb", cache / f"{chapter}.log"
        self.environment = for_kernel(chapter, cache, cores)
        # Papermill adds a cell of its own; count only those of the source notebook.
        self.numbers = {cell.get("id"): n for n, cell in enumerate(cells_of(chapter), 1)}
        self.cell: Any = None
        self.pid: int | None = None
        self.start, self.stopped = time.monotonic(), False

    def run(self) -> dict[str, Any]:
        """The executed notebook, as text, and its results."""
        self.output.parent.mkdir(parents=True, exist_ok=True)
        (trail := Path(self.environment["VCL_TRAIL"])).write_text("")
        usual = defaults(self.chapter)  # not passed: papermill would make a string of a tuple
        try:
            notebook = papermill.execute_notebook(
                str(self.source).translate(BRACES),
                str(self.output).translate(BRACES),
                {name: new for name, new in self.parameters.items() if new != usual.get(name)},
                engine_name="vcl",
                kernel_name="python3",
                language="python",
                kernel_manager_class=_manager(self),
                on_cell_start=lambda cell, cell_index: setattr(self, "cell", cell),
                progress_bar=False,
                request_save_on_cell_execute=False,
            )
        except papermill.PapermillExecutionError as error:
            cause = f"{error.ename}: {error.evalue}\nThe traceback is in {self.output}."
            if error.ename == "RuntimeWarning":
                cause += "\nThe build stops on these. If it is harmless, use `np.errstate`."
            if error.ename in LOOKUPS and "remove-input" in self.cell.metadata.get("tags", []):
                cause += "\nThis cell reports on those above it, which no longer give it that."
            raise self._failure(cause) from None
        except RuntimeError as error:  # the kernel died, or never started
            raise self._failure(f"{error!r}\nThe kernel's log is {self.log}.") from None
        finally:
            self.stop()  # a dead kernel can leave workers behind
        for cell in notebook.cells:
            _finish_outputs(cell)
        outputs = [out for cell in notebook.cells for out in cell.get("outputs", [])]
        notes = [out.get("metadata", {}).get("vcl", {}) for out in outputs]
        found = [note["results"] for note in notes if "results" in note]
        if not found and any("book.kit.page" in cell.source for cell in notebook.cells):
            raise BuildError(f"{path_of(self.chapter)} must end with page.finish().")
        nothing = {"numbers": {}, "checks": {}, "claims": {}, "seeds": {"first": 0, "count": 0}}
        results: Any = {"parameters": self.parameters, **(found[-1] if found else nothing)}
        # What code examples and solutions print is reported too, so it goes on the record.
        printed = "".join(out.text for out in outputs if out.get("name") == "stdout")
        for i, text in enumerate(NUMERAL.findall(printed), start=1):
            value = float(text.replace(",", ""))
            results["numbers"][f"printed {i}"] = {"kind": "sample", "value": value, "text": text}
        results["seconds"] = round(time.monotonic() - self.start, 1)
        warned = [
            f"{path_of(self.chapter)}, cell {self.numbers.get(cell.id)}: {out.text.strip()}"
            for cell in notebook.cells
            for out in cell.get("outputs", [])
            if out.get("name") == "stderr"
        ]
        entry = {"notebook": nbformat.writes(notebook), "results": results, "warnings": warned}
        return entry | {"inputs": inputs.gather(self.chapter, trail)}

    def progress(self) -> str:
        number = self.numbers.get(self.cell.id, 1) if self.cell else 1
        seconds = time.monotonic() - self.start
        return f"in cell {number} of {len(self.numbers)} after {seconds:.0f} s"

    def stop(self) -> None:
        """End the kernel and its workers, now or as soon as it starts."""
        self.stopped = True
        pid, self.pid = self.pid, None
        if pid and sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
        elif pid:
            # Not SIGKILL: joblib's tracker outlives SIGTERM, to remove the workers' semaphores.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(pid, signal.SIGTERM)

    def _failure(self, cause: str) -> BuildError:
        where = ""
        if self.cell:
            opening = "\n".join(f"    {line}" for line in self.cell.source.splitlines()[:4])
            where = f" in cell {self.numbers.get(self.cell.id, 'of the parameters')}:\n{opening}"
        return BuildError(f"{path_of(self.chapter)} failed{where}\n{cause}")


def _finish_outputs(cell: Any) -> None:
    """Join a text that the kernel sent in pieces, and take this machine's paths out of warnings."""
    if cell.cell_type == "code":
        outputs, cell.outputs = [*cell.outputs, *cell.metadata.pop("expected", [])], []
        for output in outputs:
            if "name" in output and cell.outputs and cell.outputs[-1].get("name") == output.name:
                cell.outputs[-1].text += output.text
            elif FONTS not in output.get("text", ""):
                cell.outputs.append(output)
        for output in (output for output in cell.outputs if output.get("name") == "stderr"):
            output.text = PLACE.sub("", output.text)


class Engine(NBClientEngine):
    """Papermill would fail on an error that the tag `raises-exception` asks for."""

    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, *arguments: Any, **options: Any) -> None:
        super().execute_managed_notebook(nb_man, *arguments, **options)
        for cell in nb_man.nb.cells:
            if "raises-exception" in cell.metadata.get("tags", []) and cell.get("outputs"):
                cell.metadata.expected, cell.outputs = cell.outputs, []


papermill_engines.register("vcl", Engine)


def _manager(execution: Execution) -> type[AsyncKernelManager]:
    """For nbclient, which starts the kernel and ends it."""

    class Manager(AsyncKernelManager):
        # The kernel called python3 may belong to another environment.
        options = ["-f", "{connection_file}", "--InteractiveShell.system_raise_on_error=True"]
        kernel_spec = KernelSpec(argv=[*python("ipykernel.kernelapp"), *options])

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            options |= {"cwd": str(execution.source.parent), "env": execution.environment}
            if os.name == "posix":  # kernels that start together can pick the same TCP port
                self.transport = "ipc"
                self.ip = os.path.join(tempfile.gettempdir(), f"vcl-{uuid.uuid4().hex[:12]}")
            with execution.log.open("wb") as log:
                await super().start_kernel(**options, stdout=log, stderr=log)
            execution.pid = self.provisioner.pid  # type: ignore[union-attr]
            if execution.stopped:
                execution.stop()

        async def shutdown_kernel(self, **_: Any) -> None:  # type: ignore[override]
            execution.stop()  # a polite shutdown spends seconds on the workers
            await self.finish_shutdown(pollinterval=0.02)

    return Manager
