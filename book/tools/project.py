"""Where things are, and what a build was asked to do."""

import difflib
import json
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

Json = dict[str, Any]
ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT / "book" / "reference.json"
PROFILES = ("full", "quick")
MADE = ".made-by-vcl"  # lists what the build has put in a folder
GENERATED = ("_build", "__pycache__", "node_modules", "dist")
MARKS = (MADE, ".lock", "cache/.lock", "cache/chapters", "pyvenv.cfg", "conda-meta")
SOURCE = re.compile(r"\.(ipynb|md|rst|py)$")
SUFFIX = re.compile(r"\.(ipynb|md|rst)$")


class BuildError(Exception):
    """A failure that the message explains; it needs no traceback."""


@cache
def settings(name: str) -> Any:
    try:
        return yaml.safe_load((ROOT / name).read_text(encoding="utf-8")) or {}
    except yaml.YAMLError as error:
        raise BuildError(f"{name} is not valid YAML: {error}") from None


def _listed(entry: Any) -> Iterator[str]:
    """The pages under an entry of the table of contents, at any depth, without their suffixes."""
    for key, value in entry.items() if isinstance(entry, dict) else enumerate(entry):
        if key in ("root", "file"):
            yield SUFFIX.sub("", value)
        elif key == "glob":
            names = (p.relative_to(ROOT).as_posix() for p in ROOT.glob(value.rstrip("*") + "*"))
            yield from sorted(SUFFIX.sub("", name) for name in names if SUFFIX.search(name))
        elif isinstance(value, dict | list):
            yield from _listed(value)


def pages() -> list[str]:
    return list(dict.fromkeys(_listed(settings("_toc.yml"))))


def last_before_appendices() -> str | None:
    """The appendices are the first part that the table of contents letters, and all after it."""
    parts = settings("_toc.yml").get("parts", [])
    ends = ([*_listed(a)][-1] for a, b in pairwise(parts) if b.get("style") == "alphaupper")
    return next(ends, None)


def file_of(page: str) -> str:
    for name in (f"{page}.ipynb", f"{page}.md", f"{page}.rst"):
        if (ROOT / name).is_file():
            return name
    raise BuildError(f"_toc.yml lists {page}, but there is no {page}.ipynb, .md or .rst.")


def chapters() -> list[str]:
    return [page.removeprefix("notebooks/") for page in pages() if file_of(page).endswith(".ipynb")]


def path_of(chapter: str) -> str:
    return f"notebooks/{chapter}.ipynb" if f"notebooks/{chapter}" in pages() else f"{chapter}.ipynb"


def authored(folder: Path | None = None) -> Iterator[str]:
    """The project's files, but for hidden ones, environments and what builds have made."""
    for path in sorted((folder or ROOT).glob("[!.]*")):
        if path.is_file():
            yield path.relative_to(ROOT).as_posix()
        elif path.name not in GENERATED and not any((path / mark).exists() for mark in MARKS):
            yield from authored(path)


def cells_of(chapter: str) -> list[dict[str, Any]]:
    """The cells as plain JSON, which spares importing nbformat and validating them."""
    try:
        return list(json.loads((ROOT / path_of(chapter)).read_bytes())["cells"])
    except (OSError, ValueError, KeyError) as error:
        raise BuildError(f"{path_of(chapter)} cannot be read: {error}") from None


def code_of(chapter: str) -> list[str]:
    return ["".join(cell["source"]) for cell in cells_of(chapter) if cell["cell_type"] == "code"]


def require_no_sources(out: Path) -> None:
    """A build marks its folder as no part of the project, which would hide the sources in it."""
    is_among_ours = any(out.is_relative_to(ROOT / name) for name in ("book", "vcl"))
    names = (
        authored() if not any((out / mark).exists() for mark in MARKS) else map(file_of, pages())
    )
    held = (n for n in names if (ROOT / n).is_relative_to(out) and SOURCE.search(n))
    if is_among_ours or next(held, None):
        raise BuildError(f"{out} is a folder of the book's sources. Choose another --out.")


def require_known(name: str, known: Collection[str], what: str) -> None:
    if name not in known:
        close = difflib.get_close_matches(name.lower(), [k.lower() for k in known], 1)
        hint = "".join(f" Did you mean {k}?" for k in known if [k.lower()] == close)
        raise BuildError(f"Unknown {what} {name!r}.{hint} Known: {', '.join(sorted(known))}.")


def defaults(chapter: str) -> dict[str, Any]:
    """The values in a notebook's `parameters` cell, if it has one."""
    found = [c for c in cells_of(chapter) if "parameters" in c["metadata"].get("tags", [])]
    values: dict[str, Any] = {}
    try:
        if len(found) > 1:
            raise ValueError(f"{len(found)} cells have the tag")
        exec("".join(found[0]["source"] if found else ""), {}, values)
        json.dumps(values)
    except Exception as error:
        cure = "Tag one cell `parameters`, and keep only numbers, strings and lists in it"
        raise BuildError(f"{path_of(chapter)}: {error}. {cure}.") from None
    return values


@dataclass(frozen=True)
class Request:
    """Which chapters to execute, and with which parameters."""

    profile: str = "full"
    seed: int = 0
    chapter: str | None = None
    overrides: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_known(self.profile, PROFILES, "profile")
        if self.seed < 0:
            raise BuildError(f"SEED must be 0 or more; got {self.seed}.")
        if self.chapter:
            require_known(self.chapter, chapters(), "chapter")

    @property
    def selected(self) -> list[str]:
        return [self.chapter] if self.chapter else chapters()

    def parameters(self, chapter: str) -> dict[str, Any]:
        values = defaults(chapter)
        if self.profile == "quick":
            for name, value in settings("book/quick.yml").get(chapter, {}).items():
                require_known(name, values, f"parameter of {chapter} in book/quick.yml:")
                values[name] = value
        if chapter in self.selected:
            values |= {name: value for name, value in self.overrides.items() if name in values}
        return values | {"SEED": self.seed}

    def is_full_size(self, chapter: str) -> bool:
        """Whether the chapter runs at the sizes for which its prose was written."""
        wanted = defaults(chapter) | {"SEED": self.seed}
        return self.profile == "full" and self.parameters(chapter) == wanted
