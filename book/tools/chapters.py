"""Turn an executed notebook into a page: computed prose becomes prose, and solutions fold."""

import base64
import re
from copy import deepcopy
from functools import cache
from itertools import dropwhile, groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from nbformat.v4 import new_markdown_cell

from book.tools.project import (
    ROOT,
    BuildError,
    cells_of,
    chapters,
    defaults,
    file_of,
    pages,
    path_of,
)
from vcl.sweeping.store import write_atomically

FIGURES = "notebooks/figures"
DATA_LINK = "{download}`Data (CSV) </notebooks/figures/%s.csv>`"
CITATION = re.compile(r"\[[^][]+\]\((?:[\w./]+/)?refs\.bib#(\w+)\)")
LINK = re.compile(r"\]\([\w./-]+\.(?:ipynb|md)#([\w-]+)\)")
FOLDS = {"solution": "hint solution", "detour": "detour"}  # by tag, the classes of the box
HIDDEN = {"remove-cell", "remove-input", "hide-input"}
TITLE = re.compile(r"\*\*([^\n]+?)\.?\*\*(.*)", re.DOTALL)
HEADING = re.compile(r"^(#+ .*|=+)$", re.MULTILINE)
IMPORT = re.compile(r"^(from \S+ )?import ", re.MULTILINE)
PROMPTS = {
    "code_prompt_show": "Set-up: parameters and imports. Copy it first to run this page's code.",
    "code_prompt_hide": "Hide the set-up",
}
NOT_EXECUTED = "This build did not execute this chapter, so its results are missing."
RESIZED = """This page was run with the quick profile or with changed parameters, shown in its
set-up below. Its prose was written for the full sizes. Do not cite its numbers."""
BOX = re.compile(r"^(:+\{admonition\} .*\n:class: .*\n):name: (.*)\n", re.MULTILINE)
NUMBERED = re.compile(r"^(?::name: |\()((lemma|theorem|corollary|algorithm|table)-(\d+))\)?$", re.M)
INSTALL = 'To run its code, first run `pip install ".[plot]"` in a copy of the repository'


def with_references(text: str, for_print: bool = False) -> str:
    """The sources use plain links, which work in any notebook viewer. Sphinx wants its own."""
    if for_print:  # a named box gets no label in LaTeX, but a target before the box does
        text = BOX.sub(r"(\2)=\n\1", text)
    text = LINK.sub(lambda link: f"](#{link[1]})" if _is_label(link[1]) else link[0], text)
    return CITATION.sub(r"{cite:t}`\1`", text)


@cache
def _is_label(name: str) -> bool:
    """If not, it is a heading's anchor, for which Sphinx needs the file too."""
    declared = re.compile(rf"\({name}\)|:name: {name}(?![\w-])")
    texts = ((ROOT / file_of(page)).read_text(encoding="utf-8") for page in pages())
    return name.startswith(("fig-", "claim-")) or any(map(declared.search, texts))


def figure_file(name: str, for_print: bool) -> str:
    """Not `name.*`, for which Sphinx would read the whole path as a pattern."""
    return f"{FIGURES}/{name}.{'pdf' if for_print else 'svg'}"


def write_page(chapter: str, entry: Any, source: Path, for_print: bool, ending: str) -> None:
    """`entry` is None for a chapter that this build did not execute."""
    text = entry["notebook"] if entry else (ROOT / path_of(chapter)).read_text(encoding="utf-8")
    notebook = nbformat.v4.upgrade(nbformat.reads(text, 4))
    write_atomically(source / f"sources/{chapter}.ipynb", nbformat.writes(tidy(deepcopy(notebook))))
    (source / FIGURES).mkdir(parents=True, exist_ok=True)
    body = [c for c in notebook.cells if not _tags(c) & {"injected-parameters", "remove-cell"}]
    cells = []
    for fold, group in groupby(body, lambda cell: _tags(cell) & FOLDS.keys()):
        parts = [part for cell in group for part in _split(cell, source, for_print)]
        cells += [new_markdown_cell(_folded(parts, min(fold), for_print))] if fold else parts
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = with_references(cell.source, for_print)
        elif entry and "parameters" in _tags(cell):
            cell.source = _as_used(cell.source, chapter, entry["results"]["parameters"])
    _gather_set_up(cells, for_print)
    first = next((cell for cell in cells if cell.cell_type == "markdown"), None)
    if not first or not HEADING.search(first.source):
        raise BuildError(f"Open the first Markdown cell of {path_of(chapter)} with `# A title`.")
    if not (entry and entry["results"]["full_size"]):
        notice = f":::{{warning}}\n{RESIZED if entry else NOT_EXECUTED}\n:::\n"
        first.source = HEADING.sub(rf"\g<0>\n\n{notice}", first.source, count=1)
    notebook.cells = [*cells, new_markdown_cell(_sources(chapter, for_print) + ending)]
    notebook.metadata = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    nbformat.write(notebook, source / path_of(chapter))


def tidy(notebook: Any) -> Any:
    """Drop the notes of the build, and collapse in JupyterLab the code that the page leaves out."""
    notebook.metadata.pop("papermill", None)
    for place, cell in enumerate(notebook.cells):
        kept = {key: cell.metadata[key] for key in ("tags", "mystnb") if cell.metadata.get(key)}
        is_hidden = cell.cell_type == "code" and _tags(cell) & HIDDEN
        cell.metadata = kept | ({"jupyter": {"source_hidden": True}} if is_hidden else {})
        cell.id = f"injected-{place}" if "injected-parameters" in _tags(cell) else cell.id
        for output in cell.get("outputs", [])[:]:
            output.get("metadata", {}).pop("vcl", None)
            if output.get("name") == "stderr":
                cell.outputs.remove(output)
    return notebook


def statements() -> dict[str, list[str]]:
    """For the search: each of the paper's numbered statements, with its page and its anchor."""
    return {
        f"{kind.capitalize()} {number}": [path_of(chapter).removesuffix(".ipynb"), label]
        for chapter in chapters()
        for cell in cells_of(chapter)
        for label, kind, number in NUMBERED.findall("".join(cell["source"]))
    }


def _tags(cell: Any) -> set[str]:
    return set(cell.metadata.get("tags", []))


def _split(cell: Any, source: Path, for_print: bool) -> list[Any]:
    """The cell with its printed output, then its prose and figures as Markdown."""
    cell.metadata = {key: cell.metadata[key] for key in ("tags", "mystnb") if key in cell.metadata}
    if cell.cell_type != "code":
        for name, data in cell.pop("attachments", {}).items():  # pictures that were pasted in
            cell.source = cell.source.replace(f"attachment:{quote(name)}", _embedded(data))
        return [cell]
    kept, prose = list[Any](), []
    for output in cell.outputs:
        note, data = output.get("metadata", {}).get("vcl"), output.get("data", {})
        if note and "figure" in note:
            prose.append(_figure(note, source / FIGURES, for_print))
        elif note or output.get("name") == "stderr":
            continue
        elif kept and output.get("name") == kept[-1].get("name") == "stdout":
            kept[-1].text += output.text  # the kernel may send one text in pieces
        elif "text/markdown" in data:
            prose.append(data["text/markdown"])
        else:
            kept.append(output)
    cell.outputs = kept = [] if "remove-output" in _tags(cell) else kept
    unseen = "remove-input" in _tags(cell) or (for_print and "hide-input" in _tags(cell))
    return [cell] * bool(kept or not unseen) + [new_markdown_cell(text) for text in prose]


def _embedded(data: dict[str, str]) -> str:
    """The address of a picture, or "" if `data` has none."""
    kinds = (kind for kind in ("image/png", "image/jpeg", "image/gif") if kind in data)
    return next((f"data:{kind};base64,{''.join(data[kind].split())}" for kind in kinds), "")


def _gather_set_up(cells: list[Any], for_print: bool) -> None:
    """Join the parameters to the imports that follow them, in one cell that the site folds."""
    shown = [c for c in cells if c.cell_type == "code" and "remove-input" not in _tags(c)]
    if not (rest := list(dropwhile(lambda cell: "parameters" not in _tags(cell), shown))):
        return
    set_up, *later = rest
    if later and IMPORT.search(later[0].source):
        cells.remove(set_up)
        later[0].source = f"{set_up.source}\n\n{later[0].source.lstrip()}"
        set_up = later[0]
    set_up.metadata = {} if for_print else {"tags": ["hide-input", "set-up"], "mystnb": PROMPTS}


def _figure(note: Any, folder: Path, for_print: bool) -> str:
    name, caption = note["figure"], note["caption"]
    (folder / f"{name}.pdf").write_bytes(base64.b64decode(note["pdf"]))
    if note["csv"] and not for_print:
        (folder / f"{name}.csv").write_text(note["csv"], encoding="utf-8")
        caption += " " + DATA_LINK % name
    (folder / f"{name}.svg").write_text(note["svg"], encoding="utf-8")
    picture = f"/{figure_file(name, for_print)}\n:alt: {note['alt']}"
    picture += "" if for_print else "\n:width: 100%"  # Sphinx links a scaled picture to its file
    if not note.get("html"):
        return f"```{{figure}} {picture}\n:name: fig-{name}\n:figclass: result\n\n{caption}\n```"
    # A live figure has no number, and the site and the PDF must count figures alike.
    still, raw = f"```{{image}} {picture}\n:align: center\n```", "```{{raw}} html\n{}\n```".format
    parts = raw("<noscript>"), still, raw(f"</noscript>\n{note['html']}")
    return "\n\n".join([*parts, f":::{{div}} player-caption\n{caption}\n:::"])


def _folded(cells: list[Any], fold: str, for_print: bool) -> str:
    """One box, whose title is the bold phrase that opens the first cell."""
    parts = []
    for cell in cells:
        parts.append(f"```python\n{cell.source}\n```" if cell.cell_type == "code" else cell.source)
        for output in cell.get("outputs", []):
            data = output.get("data", {"text/plain": output.get("text", "")})
            printed = f"```text\n{data.get('text/plain', '').rstrip()}\n```"
            parts.append(f"![A figure]({picture})" if (picture := _embedded(data)) else printed)
    text = "\n\n".join(parts)
    if for_print:  # LaTeX breaks a box with code in it badly, and can run off the page
        return f"$\\triangleright$ {text}\n\n$\\triangleleft$"
    title, body = found.groups() if (found := TITLE.match(text)) else (fold.capitalize(), text)
    body = body.strip() or "This build has no results to show here."  # Sphinx refuses an empty box
    return f"::::{{admonition}} {title}\n:class: dropdown {FOLDS[fold]}\n\n{body}\n::::"


def _as_used(source: str, chapter: str, used: dict[str, Any]) -> str:
    """The parameters cell, with the values that this build gave it."""
    for name, usual in defaults(chapter).items():
        if used[name] != usual:
            value = rf"^{name} = (\[[^]]*\]|[^#\n]*[^#\s])"
            source = re.sub(value, f"{name} = {used[name]!r}", source, flags=re.MULTILINE)
    return source


def _sources(chapter: str, for_print: bool) -> str:
    text = f"{INSTALL}. Rebuild this chapter with `make book CHAPTER={chapter}`"
    if not for_print:
        text += f", or download {{download}}`the executed notebook </sources/{chapter}.ipynb>`"
    if (ROOT / "book" / "chapters" / f"{chapter}.py").exists():
        text += f". Figures whose code is not shown are drawn by `book/chapters/{chapter}.py`"
    return f":::{{div}} sources\n{text}.\n:::"
