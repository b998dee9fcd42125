"""Python runs this as it starts, in a chapter's kernel and in its workers.

It writes what they open to the file that VCL_TRAIL names, for `book/tools/inputs.py`. It imports
nothing of the project, so that it adds no time to the start of a worker.
"""

import json
import os
import site
import sys
import sysconfig
import zlib
from importlib.machinery import PathFinder
from importlib.util import module_from_spec, source_from_cache
from typing import Any

STANDARD = sysconfig.get_path("stdlib") + os.sep
INSTALLED = tuple(
    os.path.join(p, "") for p in [*site.getsitepackages(), site.getusersitepackages()]
)
SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/share/", "/System/", "/Library/")
SHELLS = ("IPython", "ipykernel", "pexpect", "ptyprocess", "decorator", "traitlets", "tornado")
SPAWNS = {"subprocess.Popen", "os.system", "os.forkpty", "os.posix_spawn", "os.exec", "os.spawn"}
LISTS, OPENS = {"os.listdir", "os.scandir"}, {"open", "sqlite3.connect"}
EVENTS, seen = SPAWNS | LISTS | OPENS, set[str]()


def state(path: str) -> int | None:
    """A checksum of a file, or of the visible names in a folder. None if there is neither."""
    try:
        if os.path.isdir(path):
            names = (name for name in os.listdir(path) if not name.startswith((".", "__pycache__")))
            return zlib.crc32(ascii(sorted(names)).encode())
        if not os.path.isfile(path):  # a pipe would block
            return None
        total = 0
        with open(path, "rb") as file:
            while chunk := file.read(2**24):
                total = zlib.crc32(chunk, total)
        return total
    except (OSError, ValueError):
        return None


def caller() -> str:
    """The file whose code asked for this, looking through Python's own library and the shell."""
    frame: Any = sys._getframe(2)
    through = tuple(folder + name for folder in INSTALLED for name in SHELLS)
    while frame:
        file = frame.f_code.co_filename
        is_standard = file.startswith((STANDARD, "<frozen")) and not file.startswith(INSTALLED)
        if "importlib" in file or not (is_standard or file.startswith(through)):
            return file
        frame = frame.f_back
    return ""


def note(event: str, arguments: Any) -> None:
    if event not in EVENTS:
        return
    if event in SPAWNS:  # a library's own helpers, such as its workers, read no data
        return None if caller().startswith(INSTALLED) else write("untraced", event)
    if isinstance(arguments[0], int) or (event in LISTS and "importlib" in caller()):
        return
    path = os.path.abspath(os.fsdecode(arguments[0] or "."))
    if f"{os.sep}__pycache__{os.sep}" in path and path.endswith(".pyc"):
        path = source_from_cache(path) if os.path.basename(path).count(".") == 2 else path
    if path in seen or path.startswith(IGNORED) or "__pycache__" in path or path in sys.argv:
        return
    seen.add(path)  # first, as `state` opens it too
    is_replaced = event == "open" and arguments[2] & (os.O_TRUNC | os.O_EXCL)
    write("made" if is_replaced else "read", path, None if is_replaced else state(path))


def write(kind: str, path: str, found: int | None = None) -> None:
    with open(TRAIL, "a", encoding="ascii") as trail:
        trail.write(json.dumps([kind, path, found]) + "\n")


if __name__ == "sitecustomize":
    rest = [folder for folder in sys.path if folder != os.path.dirname(__file__)]
    if (hidden := PathFinder.find_spec(__name__, rest)) and hidden.loader:  # this Python's own
        hidden.loader.exec_module(module_from_spec(hidden))
    if TRAIL := os.environ.get("VCL_TRAIL", ""):
        own = [os.path.dirname(TRAIL), os.environ.get("NUMBA_CACHE_DIR", STANDARD)]
        IGNORED = (STANDARD, *INSTALLED, *SYSTEM, *(os.path.join(folder, "") for folder in own))
        sys.addaudithook(note)
