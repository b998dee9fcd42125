"""Turn an executed notebook into a page: computed prose becomes prose, and solutions fold."""

import base64
from itertools import groupby
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_markdown_cell

from book.kit.page import markdown_table
from book.tools.project import source_of


def write_page(chapter: str, entry: Any, folder: Path, for_print: bool) -> None:
    """`entry` is None for a chapter that this build did not execute."""
    text = entry["notebook"] if entry else source_of(chapter).read_text(encoding="utf-8")
    notebook = nbformat.reads(text, 4)
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    body = [c for c in notebook.cells if not _tags(c) & {"parameters", "injected-parameters"}]
    cells = []
    for is_solution, group in groupby(body, lambda cell: "solution" in _tags(cell)):
        if is_solution:
            cells.append(new_markdown_cell(_solution(list(group))))
        else:
            cells += [part for cell in group for part in _split(cell, folder, for_print)]
    title, _, opening = cells[0].source.partition("\n")
    cells[0].source = f"{title}\n\n{_notice(entry)}\n{opening}"
    if entry:
        cells.append(new_markdown_cell(_parameters(chapter, entry["results"], for_print)))
    notebook.cells = cells
    notebook.metadata = nbformat.read(source_of(chapter), 4).metadata
    nbformat.write(notebook, folder / f"{chapter}.ipynb")


def _tags(cell: Any) -> set[str]:
    return set(cell.metadata.get("tags", []))


def _split(cell: Any, folder: Path, for_print: bool) -> list[Any]:
    """The cell with its printed output, then its prose and figures as Markdown."""
    cell.metadata = {"tags": sorted(_tags(cell))}
    if cell.cell_type != "code":
        return [cell]
    kept, prose = [], []
    for output in cell.outputs:
        note, data = output.get("metadata", {}).get("vcl"), output.get("data", {})
        if note and "figure" in note:
            prose.append(_figure(note, data, folder, for_print))
        elif note or output.get("name") == "stderr":
            continue
        elif "text/markdown" in data:
            prose.append(data["text/markdown"])
        else:
            kept.append(output)
    cell.outputs = kept
    dropped = for_print and "hide-input" in _tags(cell) and not kept
    return [cell] * (not dropped) + [new_markdown_cell(text) for text in prose]


def _figure(note: Any, data: Any, folder: Path, for_print: bool) -> str:
    name = note["figure"]
    if "text/html" in data and not for_print:
        player = f"```{{raw}} html\n{data['text/html']}\n```"
        return f"{player}\n\n:::{{div}} player-caption\n{note['caption']}\n:::"
    (folder / "figures" / f"{name}.png").write_bytes(base64.b64decode(data["image/png"]))
    options = f":name: fig-{name}\n:alt: {note['alt']}\n:figclass: result"
    return f"```{{figure}} figures/{name}.png\n{options}\n\n{note['caption']}\n```"


def _solution(cells: list[Any]) -> str:
    parts = []
    for cell in cells:
        parts.append(f"```python\n{cell.source}\n```" if cell.cell_type == "code" else cell.source)
        printed = "".join(o.text for o in cell.get("outputs", []) if o.get("name") == "stdout")
        if printed:
            parts.append(f"```text\n{printed.rstrip()}\n```")
    body = "\n\n".join(parts).removeprefix("**Solution.** ")
    return f"::::{{admonition}} Solution\n:class: dropdown hint solution\n\n{body}\n::::"


def _notice(entry: Any) -> str:
    if entry is None:
        text = "This build did not execute this chapter, so its results are missing."
    elif entry["results"]["full_size"]:
        return ""
    else:
        text = (
            "This page was run with the quick profile or with changed parameters, listed at its "
            "end. Its prose was written for the full sizes. Do not cite its numbers."
        )
    return f":::{{warning}}\n{text}\n:::\n"


def _parameters(chapter: str, results: dict[str, Any], for_print: bool) -> str:
    rows = [(f"`{name}`", f"`{value}`") for name, value in results["parameters"].items()]
    source = f", or open {{download}}`the source notebook <../sources/{chapter}.ipynb>`"
    return (
        ":::{rubric} Parameters of this page\n:::\n\n"
        f"{markdown_table([('name', 'value used'), *rows])}\n\n"
        f"Rebuild it with `make book CHAPTER={chapter}`{'' if for_print else source}."
    )
