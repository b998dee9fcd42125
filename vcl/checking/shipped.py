"""Is this the library as shipped? The compiled path and the sweeps ask here, and nowhere else."""

import ast
import hashlib
import re
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple

FOLDER = Path(__file__).parents[1]
MIRRORED = FOLDER / "compiled" / "mirrored.txt"  # the hash of each file that a kernel repeats
_NOTED = re.compile(r"vcl\.(?!compiled|sweeping|.*jit|.*shipped).+")  # where a patch is noticed
_PARSING = threading.Lock()  # ast.parse is not thread-safe before Python 3.11.8


class Status(NamedTuple):
    """Both are None for the library as shipped."""

    edited: str | None  # a file that was imported with other code than the kernels mirror
    patched: str | None  # a member that was replaced since then, by hand or by a reload


def status() -> Status:
    return Status(_edited(), _patched())


def owns(thing: object) -> bool:
    """Whether `thing` is of one of vcl's own classes, and no attribute hides a method."""
    methods = _METHODS.get(type(thing))
    return methods is not None and methods.isdisjoint(getattr(thing, "__dict__", ()))


@cache
def library() -> str:
    """A hash of the source as it was imported, and of the numerical packages' versions."""
    versions = []
    for package in ("numpy", "scipy", "gmpy2", "numba"):
        with suppress(ImportError, OSError):  # numba is optional
            versions.append((package, import_module(package).__version__))
    return digest(versions, *map(syntax, _SOURCES.values()))


def modules(folder: Path) -> list[Path]:
    paths = sorted(folder.rglob("*.py"))
    return [path for path in paths if "/." not in "/" + path.relative_to(folder).as_posix()]


def source_hash(paths: Iterable[Path]) -> str:
    """A hash of Python files, in the order given, blind to docstrings, comments and layout."""
    return digest(*(syntax(path.read_bytes()) for path in paths))


def digest(*parts: Any) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def remember() -> None:
    """Note the source, and what the modules hold. Only the first call counts."""
    if _SPACES:
        return
    _SOURCES.update({path: path.read_bytes() for path in modules(FOLDER)})
    for name, module in list(sys.modules.items()):
        if _NOTED.fullmatch(name) and name == module.__name__ and "__path__" not in vars(module):
            _note(name, vars(module))


def _note(label: str, members: Any) -> None:
    _SPACES.append((label, members, dict(members)))
    for key, value in dict(members).items():
        if isinstance(value, FunctionType):
            _CODE[value] = value.__code__
        elif isinstance(value, type) and value.__module__ == label:
            _METHODS[value] = {name for name in dir(value) if callable(getattr(value, name, 0))}
            _note(f"{label}.{key}", vars(value))
        elif isinstance(value, dict) and key.isupper():
            _note(f"{label}.{key}", value)


@cache
def _edited() -> str | None:
    for line in MIRRORED.read_text(encoding="utf-8").splitlines():
        name, recorded = line.split()
        if digest(syntax(_SOURCES.get(FOLDER / name, b""))) != recorded:
            return f"vcl/{name}"
    return None


def _patched() -> str | None:
    for label, now, then in _SPACES:
        for key in () if now == then else {*now, *then}:
            is_bookkeeping = key.startswith("__") and not callable(now.get(key))  # Python's own
            if now.get(key) is not then.get(key) and not is_bookkeeping:
                return f"{label}.{key}"
            then.update({key: now[key]} if key in now else {})  # so that the next look is quick
    for function, code in _CODE.items():
        if function.__code__ is not code and not _acts_alike(function.__code__, code):
            return f"{function.__module__}.{function.__qualname__}"
    return None if _SOURCES else "the source, which is missing,"


def _acts_alike(new: CodeType, old: CodeType) -> bool:
    """A line profiler pads the code with instructions that are never reached."""
    same_names = (new.co_consts, new.co_names) == (old.co_consts, old.co_names)
    return same_names and new.co_code.startswith(old.co_code)


@cache
def syntax(source: bytes) -> str:
    with _PARSING:
        return digest(_outline(ast.parse(source)))


def _outline(node: Any) -> Any:
    """Like `ast.dump`, less docstrings, the version, and empty fields, which vary with Python."""
    if isinstance(node, ast.Constant):
        return repr(node.value)
    if isinstance(node, ast.AST):
        fields = ((name, _outline(value)) for name, value in ast.iter_fields(node))
        return type(node).__name__, [field for field in fields if field[1] not in (None, [])]
    if isinstance(node, list):
        return [_outline(item) for item in node if not _is_inert(item)]
    return node


def _is_inert(node: Any) -> bool:
    is_version = any(getattr(to, "id", "") == "__version__" for to in getattr(node, "targets", []))
    return (is_version or isinstance(node, ast.Expr)) and isinstance(node.value, ast.Constant)


if "_SOURCES" not in globals():  # a reload must not forget what was imported first
    _SOURCES: dict[Path, bytes] = {}
    _SPACES: list[tuple[str, Any, dict[str, Any]]] = []
    _CODE: dict[FunctionType, CodeType] = {}
    _METHODS: dict[type, set[str]] = {}
