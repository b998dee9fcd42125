"""The commands of `python -m book`. Slow imports wait until the request is known to be good."""

import argparse
import os
import re
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from filelock import FileLock, Timeout

from book.kit.parameters import RETIRED, read, warn_of_retired
from book.tools import repository
from book.tools.project import (
    REFERENCE,
    ROOT,
    BuildError,
    Request,
    chapters,
    defaults,
    path_of,
    require_known,
    require_no_sources,
)

EXAMPLE = "SEEDS=4 DIMS=[2, 4]"
NAME = re.compile(r"(?:^|[\s,;]+)([A-Za-z_]\w*)\s*=")


def parse(arguments: list[str] | None = None) -> argparse.Namespace:
    top = argparse.ArgumentParser("python -m book", description="Build, print or verify the book.")
    top.set_defaults(profile="full", seed=0, chapter=None, parameters=[], out=ROOT / "_build")
    commands = top.add_subparsers(dest="command", required=True)
    html = commands.add_parser("build", help="execute the notebooks and render the site")
    pdf = commands.add_parser("pdf", help="execute the notebooks and render a PDF")
    run = commands.add_parser("execute", help="execute the notebooks and write the record only")
    check = commands.add_parser("verify", help="re-execute with no cache and compare")
    commands.add_parser("reference", help="build a commit with no cache, as the reference")
    commands.add_parser("tidy", help="clear the notebooks' outputs, and collapse the hidden cells")
    for command in (html, pdf, run):
        command.add_argument("--profile", default="full", help="full or quick")
        command.add_argument("parameters", nargs="*", metavar="NAME=VALUE", help=EXAMPLE)
        command.add_argument("--out", type=Path, default=ROOT / "_build", help="the output folder")
    for command in (html, pdf, run, check):
        command.add_argument("--chapter", help="execute this notebook alone, such as table1")
        command.add_argument("--seed", type=int, default=0, help="another set of reporting seeds")
    check.add_argument("--reference", type=Path, default=REFERENCE, help="the record to match")
    # Parameters may stand on both sides of an option, which `parse_args` refuses.
    options, rest = top.parse_known_args(arguments)
    if any(word.startswith("--") for word in rest):
        top.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest and options.command in ("verify", "reference", "tidy"):
        top.error(f"{options.command} uses the book's own parameters; leave out {' '.join(rest)}")
    options.parameters = " ".join([*options.parameters, *rest])
    return options


def apply(text: str, request: Request) -> Request:
    """The request, with the parameters that `text` sets. A notebook's value gives the type."""
    before, *rest = NAME.split(text)
    if before.strip():
        raise BuildError(f"Write parameters as in {EXAMPLE!r}; got {before.strip()!r}.")
    usual = [defaults(chapter) for chapter in request.selected]
    known = {name for values in usual for name in values}
    retired = {name for chapter in request.selected for name in RETIRED.get(chapter, [])}
    overrides = {}
    for typed, value in zip(rest[::2], rest[1::2]):
        alike = [name for name in known | retired if name.lower() == typed.lower()]
        name = alike[0] if len(alike) == 1 else typed
        for chapter in request.selected:
            warn_of_retired(chapter, [name])
        if name in retired - known:
            continue
        require_known(name, known, "parameter")
        if name == "SEED":
            raise BuildError("Give the seed as SEED=n (or --seed n), not among the parameters.")
        if name in overrides:
            raise BuildError(f"{name} is given twice; keep one.")
        value = value.strip().rstrip(",;").strip().strip("'\"")
        try:
            readings = [read(value, values[name]) for values in usual if name in values]
            if len(set(map(repr, readings))) > 1:
                raise ValueError("it has another type in each chapter; choose one with CHAPTER")
        except ValueError as error:
            raise BuildError(f"{name}={value}: {error}.") from None
        overrides[name] = readings[0]
    return replace(request, overrides=overrides)


def build(options: argparse.Namespace) -> None:
    request = apply(options.parameters, Request(options.profile, options.seed, options.chapter))
    buttons = {} if options.command in ("execute", "pdf") else repository.buttons()
    from book.tools import record, site
    from book.tools.execute import execute

    if options.command == "reference" and (changes := record.uncommitted()):
        raise BuildError(f"The reference names a commit, so first commit these:\n{changes}")
    start = record.commit()
    if options.command == "pdf" and not all(map(shutil.which, ["xelatex", "latexmk"])):
        raise BuildError(f"The PDF needs LaTeX. On Debian: apt-get install {site.PDF_PACKAGES}")
    require_no_sources(out := options.out.resolve())
    if (out / "record.json").exists():
        record.read(out / "record.json", "Move it, or choose another --out.")  # it may be a user's
    with FileLock(out / "cache" / ".lock", timeout=0):
        if options.command == "reference":  # its times order the chapters of a cold build
            os.environ.pop("NUMBA_CACHE_DIR", None)
            for name in ("chapters", "runs", "numba"):
                shutil.rmtree(out / "cache" / name, ignore_errors=True)
        executed = execute(request, out / "cache")
        results = record.make(request, executed)
        if failures := record.failures(results):
            raise BuildError("The runs contradict the book:\n" + "\n".join(failures))
        if options.command == "pdf":
            print(f"The book is at {site.build_pdf(executed, results, out)}")
        elif options.command != "execute":
            print(f"The book is at {site.build_html(executed, results, out, buttons)}")
        record.write(results, out / "record.json")
        if options.command == "reference":
            if results["commit"] != start:
                raise BuildError("The sources changed during the build; commit and start again.")
            record.write(results, REFERENCE)
            shutil.copy(out / "html" / "_images" / "headline.svg", ROOT / "docs")


def reproduces(options: argparse.Namespace) -> bool:
    from book.tools import record, verify
    from book.tools.execute import execute

    reference = record.read(options.reference)
    request = Request(reference["profile"], options.seed, options.chapter)
    cache = Path(tempfile.mkdtemp(prefix="vcl-verify-"))  # kept on failure, for the traceback
    try:
        fresh = record.make(request, execute(request, cache))
    except KeyboardInterrupt:
        shutil.rmtree(cache, ignore_errors=True)
        raise
    shutil.rmtree(cache, ignore_errors=True)
    record.write(fresh, options.out / "verify.json")
    return verify.report(reference, fresh, options.out / "verify.csv")


def tidy_sources(_: argparse.Namespace) -> None:
    import nbformat

    from book.tools.chapters import tidy

    for path in (ROOT / path_of(chapter) for chapter in chapters()):
        notebook = nbformat.read(path, 4)
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            cell.outputs, cell.execution_count = [], None
        nbformat.write(tidy(notebook), path)


def main() -> int:
    options = parse()
    try:
        if options.command == "verify":
            return 0 if reproduces(options) else 1
        (tidy_sources if options.command == "tidy" else build)(options)
    except (BuildError, OSError) as error:
        busy = f"another build is using {options.out}; wait for it."
        print(f"error: {busy if isinstance(error, Timeout) else error}", file=sys.stderr)
        return 1
    return 0
