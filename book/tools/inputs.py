"""The files that a chapter read as it ran. Its cached result stands only while they do."""

import json
import os
import re
from pathlib import Path
from typing import Any

from book.tools import record
from book.tools.project import ROOT, code_of, path_of
from book.tools.watching.sitecustomize import state

# A compiled library opens files unseen, and `exists` opens none; but the code names them.
NAMED = re.compile(r"""(?<=["'])[\w./ -]*\w\.\w+(?=["'])""")


def gather(chapter: str, trail: Path) -> dict[str, Any] | None:
    """The state of each input, by its path from the project. None if they cannot be known."""
    events = [json.loads(line) for line in trail.read_text(encoding="ascii").splitlines()]
    if any(kind == "untraced" for kind, _, _ in events):
        return None
    first = {path: (kind, found) for kind, path, found in reversed(events)}
    read = {path: found for path, (kind, found) in first.items() if kind == "read"}
    folder = (ROOT / path_of(chapter)).parent
    named = (os.path.abspath(folder / name) for name in NAMED.findall("\n".join(code_of(chapter))))
    hashed = {*map(str, record.modules_of(chapter))}  # which ignores their comments
    states = {path: state(path) for path in named} | read
    inside = str(ROOT) + os.sep
    return {
        path.removeprefix(inside): found for path, found in states.items() if path not in hashed
    }


def are_current(inputs: dict[str, Any] | None) -> bool:
    return inputs is not None and all(state(str(ROOT / p)) == was for p, was in inputs.items())
