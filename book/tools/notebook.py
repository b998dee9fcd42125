"""Run one notebook with papermill, and collect what it reports."""

import logging
import re
import time
from pathlib import Path
from typing import Any

import nbformat
import papermill

from book.tools.kernel import Kernel
from book.tools.project import BuildError, cells_of, defaults, path_of, source_of

NUMERAL = re.compile(r"(?<![\w.])-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are raised too


class Execution:
    """One thread calls `run`. Another may ask for `progress`, or `stop` it."""

    def __init__(self, chapter: str, parameters: dict[str, Any], cache: Path, cores: int) -> None:
        self.chapter, self.parameters = chapter, parameters
        self.output = cache / f"{chapter}.ipynb"
        self.kernel = Kernel(cache, cores, cache / f"{chapter}.log")
        # Papermill adds a cell of its own; count only those of the source notebook.
        self.numbers = {cell.get("id"): n for n, cell in enumerate(cells_of(chapter), 1)}
        self.cell: Any = None
        self.start = time.monotonic()

    def run(self) -> dict[str, Any]:
        """The executed notebook, as text, and its results."""
        self.output.parent.mkdir(parents=True, exist_ok=True)
        usual = defaults(self.chapter)  # not passed: papermill would make a string of a tuple
        try:
            notebook = papermill.execute_notebook(
                _template(source_of(self.chapter)),
                _template(self.output),
                {name: new for name, new in self.parameters.items() if new != usual.get(name)},
                kernel_name="python3",
                language="python",
                kernel_manager_class=self.kernel.manager,
                on_cell_start=lambda cell, cell_index: setattr(self, "cell", cell),
                progress_bar=False,
                request_save_on_cell_execute=False,
            )
        except papermill.PapermillExecutionError as error:
            cause = f"{error.ename}: {error.evalue}\nThe traceback is in {self.output}."
            if error.ename == "RuntimeWarning":
                cause += "\nThe build stops on these. If it is harmless, use `np.errstate`."
            raise self._failure(cause) from None
        except RuntimeError as error:  # the kernel died, or never started
            cause = f"{type(error).__name__}: {error}\nThe kernel's log is {self.kernel.log}."
            raise self._failure(cause) from None
        finally:
            self.stop()  # a dead kernel can leave workers behind
        outputs = [out for cell in notebook.cells for out in cell.get("outputs", [])]
        notes = [out.get("metadata", {}).get("vcl", {}) for out in outputs]
        found = [note["results"] for note in notes if "results" in note]
        if not found and any("book.kit.page" in cell.source for cell in notebook.cells):
            raise BuildError(f"{path_of(self.chapter)} must end with page.finish().")
        nothing = {"numbers": {}, "checks": {}, "claims": {}, "seeds": {"first": 0, "count": 0}}
        results: Any = {"parameters": self.parameters, **(found[-1] if found else nothing)}
        results["numbers"] |= _printed_numbers(outputs)
        results["seconds"] = round(time.monotonic() - self.start, 1)
        return {"notebook": nbformat.writes(notebook), "results": results}

    def progress(self) -> str:
        number = self.numbers.get(self.cell.id, 1) if self.cell else 1
        seconds = time.monotonic() - self.start
        return f"in cell {number} of {len(self.numbers)} after {seconds:.0f} s"

    def stop(self) -> None:
        self.kernel.stop()

    def _failure(self, cause: str) -> BuildError:
        where = ""
        if self.cell:
            opening = "\n".join(f"    {line}" for line in self.cell.source.splitlines()[:4])
            where = f" in cell {self.numbers.get(self.cell.id, 'of the parameters')}:\n{opening}"
        return BuildError(f"{path_of(self.chapter)} failed{where}\n{cause}")


def _template(path: Path) -> str:
    """Papermill passes each path through `str.format`."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _printed_numbers(outputs: list[Any]) -> dict[str, Any]:
    """What code examples and solutions print is reported too, so it goes on the record."""
    printed = "".join(out.text for out in outputs if out.get("name") == "stdout")
    return {
        f"printed {i}": {"kind": "sample", "value": float(text.replace(",", "")), "text": text}
        for i, text in enumerate(NUMERAL.findall(printed), start=1)
    }
