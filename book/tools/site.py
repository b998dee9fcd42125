"""Render the pages with Jupyter Book, away from the published book, which is replaced last."""

import glob
import json
import os
import re
import shutil
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from subprocess import PIPE, STDOUT, run

import yaml

from book.tools import links, project, record
from book.tools.environment import isolated, python
from book.tools.project import MADE, ROOT, BuildError, Json, chapters, file_of, pages, path_of
from vcl.sweeping.store import write_atomically

PDF_PACKAGES = "texlive-xetex latexmk fonts-freefont-otf texlive-fonts-recommended tex-gyre"
QUICK = "Quick profile: small sizes, for testing. Do not cite."
APPENDIX = "\n\n```{raw} latex\n\\appendix\n```\n"


def build_html(executed: Json, results: Json, out: Path, buttons: Json) -> Path:
    site = _render(executed, results, out, "html", buttons) / "html"
    if lacking := [page for page in ["index", *pages()] if not (site / f"{page}.html").is_file()]:
        raise BuildError(f"Jupyter Book wrote no page for: {', '.join(lacking)}.")
    links.carry_files(site.parents[1] / "source", site)
    (site / ".nojekyll").touch()
    inherited = all((out / "html" / name).exists() for name in (".buildinfo", "book/index.html"))
    publish(site, "**/*", out / "html", inherited)
    return out / "html" / "index.html"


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


def build_pdf(executed: Json, results: Json, out: Path) -> Path:
    folder = _render(executed, results, out, "latex", {}) / "latex"
    command = ["latexmk", "-norc", "-r", "latexmkrc"]  # Sphinx's settings, and not the reader's
    command += ["-pdf", "-dvi-", "-ps-", "-interaction=nonstopmode", "-halt-on-error"]
    _call([*command, "vcl.tex"], folder, f"LaTeX (it needs Debian's {PDF_PACKAGES})")
    log = (folder / "vcl.log").read_text(errors="replace").splitlines()
    if lost := sorted({line for line in log if line.startswith("Missing character")}):
        raise BuildError("The PDF's fonts lack characters:\n" + "\n".join(lost))
    if "LaTeX Warning: There were undefined references." in log:
        raise BuildError(f"The PDF has links that lead nowhere; see {folder / 'vcl.log'}.")
    publish(folder, "vcl.pdf", out, (out / "stage/source/book/record.json").exists())
    return out / "vcl.pdf"


def _lay_out(executed: Json, results: Json, source: Path, for_print: bool) -> None:
    """Copy the project, so that its links and pictures hold, and write the pages over it."""
    # Only rendering needs these, and they are slow to import.
    from book.tools import generated
    from book.tools.chapters import write_page

    for name in project.authored():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / name, source / name)
    script = f"window.STATEMENTS = {json.dumps(links.statements())};\n"
    write_atomically(source / "book" / "static" / "statements.js", script)
    record.write(results, source / "book" / "record.json")
    ending = {project.last_before_appendices(): APPENDIX} if for_print else generated.signposts()
    for name in chapters():
        page = path_of(name).removesuffix(".ipynb")
        write_page(name, executed.get(name), source, for_print, ending.get(page, ""))
    for page in (page for page in pages() if file_of(page).endswith(".md")):
        text = (ROOT / f"{page}.md").read_text(encoding="utf-8")
        if re.match(r"---\n(.+\n)*kernelspec:", text):
            raise BuildError(f"Only notebooks are executed. Save {page}.md as {page}.ipynb.")
        text = links.with_references(generated.fill(text, results, source, for_print), for_print)
        if for_print and page == pages()[0]:  # else each section becomes a chapter
            text = re.sub(r"^## (.*)", r":::{rubric} \1\n:::", text, flags=re.MULTILINE)
        (source / f"{page}.md").write_text(text + ending.get(page, ""), encoding="utf-8")


def _render(executed: Json, results: Json, out: Path, builder: str, buttons: Json) -> Path:
    stage = out / "cache" / "vcl-stage"
    shutil.rmtree(stage, ignore_errors=True)
    source = stage / "source"
    _lay_out(executed, results, source, builder == "latex")
    config = deepcopy(project.settings("_config.yml")) | {"execute": {"execute_notebooks": "off"}}
    del config["sphinx"]["local_extensions"]
    sphinx = config["sphinx"]["config"]
    sphinx["extensions"].remove("entrance")  # it would lead back here
    sphinx["include_patterns"] = [glob.escape(file_of(page)) for page in pages()]
    sphinx["html_theme_options"] |= buttons
    if builder == "latex":  # the site keeps an <img> as it is written
        config["parse"]["myst_enable_extensions"].append("html_image")
    if len(executed) < len(chapters()):  # a link may lead to a figure that was not drawn
        sphinx["suppress_warnings"] += ["ref", "myst.xref_missing", "mystnb"]
    if results["profile"] == "quick":
        config["title"] += " (quick profile)"
        sphinx["html_theme_options"]["announcement"] = QUICK
    (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    print(f"Rendering {builder}", flush=True)
    command = [*python("jupyter_book.cli.main"), "build", "source", "--path-output", "."]
    command += ["--builder", builder, "-W", "--keep-going", "-q"]
    _call(command, stage, "Jupyter Book", isolated(out / "cache" / "home"))
    return stage / "_build"


def _call(command: list[str], folder: Path, name: str, variables: Json | None = None) -> None:
    done = run(command, cwd=folder, env=variables, stdout=PIPE, stderr=STDOUT)
    if done.returncode:
        ending = done.stdout.decode(errors="replace").splitlines()[-70:]
        raise BuildError(f"{name} failed:\n" + "\n".join(ending))
