"""The record: every reported number, and all that is needed to get it again."""

import datetime
import hashlib
import json
import os
import platform
import re
import shutil
import subprocess
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

from book.tools.project import ROOT, BuildError, Request, chapters, code_of
from vcl import __version__
from vcl.checking import shipped
from vcl.checking.shipped import digest, modules, source_hash
from vcl.sweeping.store import write_atomically

FORMAT = 1
RESTORE = "Restore it from the repository, or write a new one with `make reference`."
PACKAGES = ["numpy", "scipy", "numba", "gmpy2", "pandas", "joblib", "matplotlib", "scikit-learn"]
PACKAGES += ["seaborn", "papermill", "jupyter-book"]


def code_hash(chapter: str) -> str:
    """A hash of what can move a chapter's numbers: no prose, no comment, and not the version."""
    try:
        files = source_hash(modules_of(chapter))
    except SyntaxError as error:
        raise BuildError(f"{error.filename}, line {error.lineno}: {error.msg}") from None
    return digest(files, *map(_cell_hash, code_of(chapter)))[:16]


def modules_of(chapter: str) -> list[Path]:
    others = {*chapters()} - {chapter}
    own = [path for path in ROOT.glob("book/chapters/*.py") if path.stem not in others]
    return sorted(
        [*modules(ROOT / "vcl"), *own, *modules(ROOT / "book/kit"), ROOT / "book/__init__.py"]
    )


def _cell_hash(source: str) -> str:
    try:
        return shipped.syntax(source.encode())
    except SyntaxError:  # it has a magic, or will fail when it runs
        return source


@cache
def platform_facts() -> dict[str, Any]:
    """What can change a last digit, and through it the path of a run."""
    np.linalg.inv(np.eye(2))  # loads the BLAS, which threadpoolctl then finds
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    blas = {f"{p['internal_api']} {p.get('architecture', '')}".strip() for p in threadpool_info()}
    versions = {name: [d.version for d in distributions(name=name)] for name in PACKAGES}
    return {
        "system": f"{platform.system()} {platform.machine()} {' '.join(platform.libc_ver())}",
        "processor": model[1] if model else platform.processor(),
        "vector units": " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", [])),
        "blas": ", ".join(sorted(blas - {"openmp"})),
        "python": platform.python_version(),
        "packages": {name: next(iter(found), "absent") for name, found in versions.items()},
    }


def commit() -> str | None:
    """None in a source archive, even one that was unpacked inside another repository."""
    head = _git("rev-parse", "HEAD")
    return head + "-dirty" * bool(uncommitted()) if head else None


def uncommitted() -> str:
    """Git's list of changes, but for those that `make reference` itself makes."""
    return _git("status", "--porcelain", "--", ":!book/reference.json", ":!docs/headline.svg")


def _git(*arguments: str) -> str:
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        return ""
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True).stdout.decode()[:-1]


def make(request: Request, executed: dict[str, Any]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": __version__,
        "date": datetime.datetime.now(datetime.UTC).date().isoformat(),
        "profile": request.profile,
        "seed": request.seed,
        "commit": commit(),
        "cores": os.cpu_count(),
        "platform": platform_facts(),
        "chapters": {name: entry["results"] for name, entry in executed.items()},
    }


def is_judged(results: dict[str, Any], claim: dict[str, Any]) -> bool:
    return bool(results["full_size"] or not claim["needs_full_size"])


def failures(record: dict[str, Any]) -> list[str]:
    """The ledger rows and the guarded sentences that the runs contradict."""
    found = []
    for chapter, results in record["chapters"].items():
        for row, claim in results["claims"].items():
            if is_judged(results, claim) and not claim["holds"]:
                found.append(f"{chapter}: ledger row '{row}' is red: {claim['measured']}")
        if results["full_size"]:
            false = (sentence for sentence, holds in results["checks"].items() if not holds)
            found += [f"{chapter}: the runs do not show that {sentence}" for sentence in false]
    return found


def write(record: dict[str, Any], path: Path) -> None:
    text = json.dumps(record | {"checksum": _checksum(record)}, indent=1, ensure_ascii=False)
    # One line a number, so that a diff of two records reads well.
    text = re.sub(r'\{\s+"kind":[^{}]*\}', lambda found: " ".join(found[0].split()), text)
    write_atomically(path, text + "\n")


def read(path: Path, cure: str = RESTORE) -> dict[str, Any]:
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
        found = record["format"]
    except FileNotFoundError:
        raise BuildError(f"There is no record at {path}. {cure}") from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise BuildError(f"The record {path} is damaged ({error!r}). {cure}") from None
    if found != FORMAT:
        raise BuildError(f"The record {path} has format {found}, not {FORMAT}. {cure}")
    if record.pop("checksum", None) != _checksum(record):
        raise BuildError(f"The record {path} is damaged (its checksum is wrong). {cure}")
    return record


def _checksum(record: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()
