"""Links: from the notebooks' plain ones to Sphinx's, and those that Sphinx does not look after."""

import re
import shutil
from functools import cache
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlparse

from book.tools.project import ROOT, BuildError, cells_of, chapters, file_of, pages, path_of

CITATION = re.compile(r"\[[^][]+\]\((?:[\w./]+/)?refs\.bib#(\w+)\)")
LINK = re.compile(r"\]\([\w./-]+\.(?:ipynb|md)#([\w-]+)\)")
BOX = re.compile(r"^(:+\{admonition\} .*\n:class: .*\n):name: (.*)\n", re.MULTILINE)
NUMBERED = re.compile(r"^(?::name: |\()((lemma|theorem|corollary|algorithm|table)-(\d+))\W*$", re.M)
ADDRESS = re.compile(r"""<\w[^<>]*?\s(?:src|href|data|poster)=(?:"([^"]+)"|'([^']+)'|([^\s>]+))""")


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


def statements() -> dict[str, list[str]]:
    """For the search: each of the paper's numbered statements, with its page and its anchor."""
    return {
        f"{kind.capitalize()} {number}": [path_of(chapter).removesuffix(".ipynb"), label]
        for chapter in chapters()
        for cell in cells_of(chapter)
        for label, kind, number in NUMBERED.findall("".join(cell["source"]))
    }


def carry_files(source: Path, site: Path) -> None:
    """Copy each file that raw HTML names, such as an `<img>`'s, since Sphinx passes that by."""
    for page in pages():
        html = (site / f"{page}.html").read_text(encoding="utf-8").partition("<article")[2]
        for found in {*map("".join, ADDRESS.findall(html.partition("</article>")[0]))}:
            address = urlparse(unescape(found))
            name = Path(page).parent / unquote(address.path)
            if address.scheme or address.netloc or not address.path or (site / name).exists():
                continue
            if not ((source / name).is_file() and (site / name).resolve().is_relative_to(site)):
                raise BuildError(f"{file_of(page)} refers to {found}, which is not in the project.")
            (site / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / name, site / name)
