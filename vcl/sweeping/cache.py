"""Finished runs, under keys that cover all that went into them."""

import hashlib
import io
import os
import pickle
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from types import FunctionType
from typing import Any, NamedTuple

from vcl.checking import shipped
from vcl.sweeping.store import Store

FORMAT = 2
TRUSTED = {"numpy", "gmpy2", "fractions", "functools"}


class Part(NamedTuple):
    """An engine, a policy or an environment."""

    live: Any
    frozen: bytes | None  # a pickle, if that says all there is to say about it
    key: str | None


class RunCache:
    """It writes about once a second, as a file for each run would cost as much as the run."""

    def __init__(self, folder: Any, version: Any, marks: Any, trusts_vcl: bool) -> None:
        if folder is True:
            folder = os.environ.get("VCL_CACHE") or ".vcl-cache"
        if folder := folder if trusts_vcl else None:
            folder = os.path.abspath(os.path.expanduser(os.path.expandvars(os.fspath(folder))))
        self.store, self.trusts_vcl = Store(folder or None, FORMAT), trusts_vcl
        self.version, self.marks = version, marks
        self.unsaved: dict[tuple[Any, ...], dict[str, Any]] = {}
        self.due = time.monotonic() + 1

    def part(self, value: Any) -> Part:
        frozen = _freeze(value) if self.trusts_vcl else None
        if not self.store.folder or (frozen is None and self.version is None):
            return Part(value, frozen, None)
        try:  # of other code, a pickle holds the class names and the data
            key = hashlib.sha256(frozen or pickle.dumps((self.version, value))).hexdigest()
        except (pickle.PicklingError, AttributeError, TypeError, ValueError) as error:
            cure = "define classes and functions at the top level, and keep only data in them"
            warnings.warn(f"some runs are not cached: {error}; {cure}", stacklevel=3)
            key = None
        return Part(value, frozen, key)

    def load(self, parts: Sequence[Part]) -> dict[str, Any]:
        """The stored results, by seed."""
        keys = tuple(part.key for part in parts)
        return self.store.gather(self._folder(keys)) if all(keys) else {}

    def save(self, parts: Sequence[Part], seed: int, result: Any) -> None:
        if all(keys := tuple(part.key for part in parts)):
            self.unsaved.setdefault(keys, {})[str(seed)] = result
        if time.monotonic() > self.due:
            self.flush()

    def _folder(self, keys: tuple[Any, ...]) -> str:
        return shipped.digest(shipped.library(), keys, self.marks)

    def flush(self) -> None:
        try:
            while self.unsaved:
                keys, results = self.unsaved.popitem()
                self.store.add(self._folder(keys), results)
        except OSError as error:
            self.store = Store(None)
            warnings.warn(f"the runs are returned but not cached: {error}", stacklevel=3)
        self.due = time.monotonic() + 1


def _freeze(value: Any) -> bytes | None:
    with suppress(pickle.PicklingError, AttributeError, TypeError), io.BytesIO() as file:
        _BuiltInPickler(file, protocol=5).dump(value)
        return file.getvalue()
    return None


class _BuiltInPickler(pickle.Pickler):
    """Refuses all but vcl's own objects and plain data."""

    def reducer_override(self, obj: Any) -> Any:  # sees all but numbers, strings and containers
        package = (getattr(obj, "__module__", None) or type(obj).__module__).partition(".")[0]
        is_ours = package == "vcl" and (isinstance(obj, type | FunctionType) or shipped.owns(obj))
        if not (is_ours or package in TRUSTED):
            raise pickle.PicklingError
        return NotImplemented
