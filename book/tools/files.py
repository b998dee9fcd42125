"""Which files are the author's and which the build's, so that it deletes only its own."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from book.tools.project import BuildError
from vcl.sweeping.store import write_atomically

MADE = ".made-by-vcl"  # lists what the build has put in a folder
STAGE = "vcl-stage"


def authored(folder: Path) -> Iterator[Path]:
    """The files under `folder`, but for hidden ones, environments and what builds have made."""
    for path in folder.glob("[!.]*"):
        if path.is_file():
            yield path
        elif path.name not in ("_build", "__pycache__", "node_modules", STAGE) and not any(
            os.path.exists(path / mark) for mark in (MADE, STAGE, "pyvenv.cfg", "conda-meta")
        ):
            yield from authored(path)


def publish(source: Path, pattern: str, target: Path, inherited: bool) -> None:
    """Move the files into `target`, and remove those that only an earlier build made.

    Earlier releases kept no list. In a folder `inherited` from one, files are only replaced.
    """
    new = {path.relative_to(source).as_posix() for path in source.glob(pattern) if path.is_file()}
    old = new if inherited else set()
    with suppress(FileNotFoundError):
        old = set((target / MADE).read_text(encoding="utf-8").splitlines())
    for path in sorted(target / name for name in new - old - {".nojekyll"}):
        if os.path.lexists(path):
            raise BuildError(f"The build did not make {path}. Move it, or choose another --out.")
    write_atomically(target / MADE, "\n".join(sorted(old | new)))  # in case this is cut short
    for name in new:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(source / name, target / name)
    for path in {target / name for name in old - new} & set(target.glob(pattern)):
        path.unlink()
        with suppress(OSError):
            os.removedirs(path.parent)  # only if empty
    write_atomically(target / MADE, "\n".join(sorted(new)))
