"""Prepare an executed notebook for Jupyter Book, which renders its cells and all their outputs."""

import base64
import re
from copy import deepcopy
from itertools import dropwhile, groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote
from zlib import crc32

import nbformat
from markdown_it.renderer import RendererHTML
from myst_parser.config.main import MdParserConfig
from myst_parser.parsers.mdit import create_md_parser
from nbformat.v4 import new_markdown_cell, new_output

from book.tools.links import with_references
from book.tools.project import ROOT, BuildError, defaults, path_of, settings
from vcl.sweeping.store import write_atomically

FIGURES = "notebooks/figures"
DATA_LINK = "{download}`Data (CSV) </notebooks/figures/%s.csv>`"
FOLDS = {"solution": "hint solution", "detour": "detour"}  # by tag, the classes of the box
HIDDEN = {"remove-cell", "remove-input", "hide-input"}
TITLE = re.compile(r"\*\*([^\n]+?)\.?\*\*(.*)", re.DOTALL)
HEADING = re.compile(r"^(#+ .*|=+)$", re.MULTILINE)
RAW_MATH = re.compile(r"\$\$|\\begin\{")
IMPORT = re.compile(r"^(from \S+ )?import ", re.MULTILINE)
PROMPTS = {
    "code_prompt_show": "Set-up: parameters and imports. Copy it first to run this page's code.",
    "code_prompt_hide": "Hide the set-up",
}
NOT_EXECUTED = "This build did not execute this chapter, so its results are missing."
RESIZED = """This page was run with the quick profile or with changed parameters, shown in its
set-up below. Its prose was written for the full sizes. Do not cite its numbers."""
RAW = "```{{raw}} html\n{}\n```".format
INSTALL = 'To run its code, first run `pip install ".[plot]"` in a copy of the repository'


def figure_file(name: str, for_print: bool) -> str:
    """Not `name.*`, for which Sphinx would read the whole path as a pattern."""
    return f"{FIGURES}/{name}.{'pdf' if for_print else 'svg'}"


def write_page(chapter: str, entry: Any, source: Path, for_print: bool, ending: str) -> None:
    """`entry` is None for a chapter that this build did not execute."""
    text = entry["notebook"] if entry else (ROOT / path_of(chapter)).read_text(encoding="utf-8")
    notebook = nbformat.v4.upgrade(nbformat.reads(text, 4))
    write_atomically(source / f"sources/{chapter}.ipynb", nbformat.writes(tidy(deepcopy(notebook))))
    (source / FIGURES).mkdir(parents=True, exist_ok=True)
    written = (cell for cell in notebook.cells if "injected-parameters" not in _tags(cell))
    body = [(n, cell) for n, cell in enumerate(written, 1) if "remove-cell" not in _tags(cell)]
    for number, cell in body:
        _prepare(cell, source, source / path_of(chapter), for_print)
        _require_rendered(cell, f"{path_of(chapter)}, cell {number}")
        if entry and "parameters" in _tags(cell):
            cell.source = _as_used(cell.source, chapter, entry["results"]["parameters"])
    cells = []
    for fold, group in groupby((cell for _, cell in body), lambda cell: _tags(cell) & FOLDS.keys()):
        unseen = {"remove-input", *["hide-input"] * for_print}
        parts = [cell for cell in group if cell.get("outputs") or not _tags(cell) & unseen]
        cells += _folded(parts, min(fold), for_print) if fold else parts
    _gather_set_up(cells, for_print)
    first = next((cell for cell in cells if cell.cell_type == "markdown"), None)
    if not first or not HEADING.search(first.source):
        raise BuildError(f"Open the first Markdown cell of {path_of(chapter)} with `# A title`.")
    if not (entry and entry["results"]["full_size"]):
        notice = f":::{{warning}}\n{RESIZED if entry else NOT_EXECUTED}\n:::\n"
        first.source = HEADING.sub(rf"\g<0>\n\n{notice}", first.source, count=1)
    cells += [c for c in notebook.cells if "remove-cell" in _tags(c) and c.get("outputs")]  # `glue`
    notebook.cells = [*cells, new_markdown_cell(_sources(chapter, for_print) + ending)]
    notebook.metadata = {
        key: notebook.metadata[key] for key in {"widgets", "mystnb"} & {*notebook.metadata}
    }
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    nbformat.write(notebook, source / path_of(chapter))


def tidy(notebook: Any) -> Any:
    """Drop the notes of the build, and collapse in JupyterLab the code that the page leaves out."""
    notebook.metadata.pop("papermill", None)
    for place, cell in enumerate(notebook.cells):
        for key in ("papermill", "execution", "jupyter", *["tags"] * (not _tags(cell))):
            cell.metadata.pop(key, None)
        if cell.cell_type == "code" and _tags(cell) & HIDDEN:
            cell.metadata.jupyter = {"source_hidden": True}
        cell.id = f"injected-{place}" if "injected-parameters" in _tags(cell) else cell.id
        for output in cell.get("outputs", []):
            output.get("metadata", {}).pop("vcl", None)
    return notebook


def _tags(cell: Any) -> set[str]:
    return set(cell.metadata.get("tags", []))


def _prepare(cell: Any, source: Path, page: Path, for_print: bool) -> None:
    """Write out its pictures, and give its Markdown the book's references."""
    cell.metadata.pop("papermill", None)
    if cell.cell_type == "markdown":
        for label, data in cell.pop("attachments", {}).items():  # pictures that were pasted in
            kind, content = next(iter(data.items()))
            picture = content.encode() if content[:1] == "<" else base64.b64decode(content)
            file = f"pasted-{crc32(picture):x}.{re.split('[/+]', kind)[1]}"
            page.with_name(file).write_bytes(picture)
            for spelling in (quote(label), label):
                cell.source = cell.source.replace(f"attachment:{spelling}", file)
        cell.source = with_references(cell.source, for_print)
    elif cell.cell_type == "code":
        outputs, cell.outputs = cell.outputs, []
        for output in outputs:
            if (note := output.get("metadata", {}).get("vcl")) and "figure" in note:
                figure = _figure(note, source / FIGURES, for_print)
                output, note = new_output("display_data", {"text/markdown": figure}), None
            if text := output.get("data", {}).get("text/markdown"):
                output.data["text/markdown"] = with_references(text, for_print)
            cell.outputs += [] if note else [output]


def _require_rendered(cell: Any, where: str) -> None:
    """Sphinx would print, as it stands, an equation that it does not recognise."""
    extensions = {*settings("_config.yml")["parse"]["myst_enable_extensions"]}
    config = MdParserConfig(enable_extensions=extensions, dmath_double_inline=True)
    parser, outputs = create_md_parser(config, RendererHTML), cell.get("outputs", [])
    texts = [output.get("data", {}).get("text/markdown", "") for output in outputs]
    for text in [cell.source] if cell.cell_type == "markdown" else texts:
        for token in (child for block in parser.parse(text) for child in block.children or []):
            if token.type == "text" and RAW_MATH.search(token.content):
                cure = "Put the equation between $$ and $$, with a blank line before and after."
                raise BuildError(f"{where} would show {token.content!r} as source. {cure}")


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
    still = f"```{{image}} {picture}\n:align: center\n```"
    parts = RAW("<noscript>"), still, RAW(f"</noscript>\n{note['html']}")
    return "\n\n".join([*parts, f":::{{div}} player-caption\n{caption}\n:::"])


def _folded(cells: list[Any], fold: str, for_print: bool) -> list[Any]:
    """The cells between the two ends of a box, whose title is the bold phrase that opens them."""
    cells = cells or [new_markdown_cell("This build has no results to show here.")]
    title, opening = fold.capitalize(), cells[0].cell_type == "markdown" and cells[0]
    if for_print:  # LaTeX breaks a box with code in it badly, and can run off the page
        cells = cells if opening else [opening := new_markdown_cell(f"**{title}.**"), *cells]
        gap = " " if TITLE.match(opening.source) else "\n\n"
        opening.source = f"$\\triangleright${gap}{opening.source}"
        return [*cells, new_markdown_cell("$\\triangleleft$")]
    if opening and (found := TITLE.match(opening.source)):
        title, opening.source = found[1], found[2].strip()
        if len(cells) == 1 and not opening.source:
            opening.source = "This build has no results to show here."
    for cell in cells:  # nested, so that a heading starts no section inside the box
        if cell.cell_type == "markdown" and cell.source:
            cell.source = f"::::::::{{div}}\n\n{cell.source}\n::::::::"
    start = RAW(f'<div class="admonition dropdown {FOLDS[fold]}">')
    start += f"\n\n:::{{div}} admonition-title\n{title}\n:::"
    return [new_markdown_cell(start), *cells, new_markdown_cell(RAW("</div>"))]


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
