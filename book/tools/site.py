"""Render the pages with Jupyter Book, away from the published book, which is replaced last."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml

from book.tools import files, record
from book.tools.environment import isolated
from book.tools.project import ROOT, BuildError, chapters, last_before_appendices, pages, read_yaml

PDF_PACKAGES = "texlive-xetex latexmk fonts-freefont-otf texlive-fonts-recommended tex-gyre"
APPENDIX = "\n\n```{raw} latex\n\\appendix\n```\n"
# Sphinx keeps most of what it makes, so frequent garbage collection only costs time.
JUPYTER_BOOK = "import gc; gc.set_threshold(10**5); from jupyter_book.cli.main import main; main()"


def build_html(
    executed: dict[str, Any], results: dict[str, Any], out: Path, buttons: dict[str, Any]
) -> Path:
    site = _render(executed, results, out, "html", buttons) / "html"
    lacking = [page for page in ["index", *pages()] if not (site / f"{page}.html").is_file()]
    if lacking:
        raise BuildError(f"Jupyter Book wrote no page for: {', '.join(lacking)}.")
    (site / ".nojekyll").touch()
    inherited = all((out / "html" / name).exists() for name in (".buildinfo", "book/index.html"))
    files.publish(site, "**/*", out / "html", inherited)
    return out / "html" / "index.html"


def require_latex() -> None:
    if not all(map(shutil.which, ["xelatex", "latexmk"])):
        raise BuildError(f"The PDF needs LaTeX. On Debian: apt-get install {PDF_PACKAGES}")


def build_pdf(executed: dict[str, Any], results: dict[str, Any], out: Path) -> Path:
    folder = _render(executed, results, out, "latex", {}) / "latex"
    command = ["latexmk", "-norc", "-r", "latexmkrc"]  # Sphinx's settings, and not the reader's
    command += ["-pdf", "-dvi-", "-ps-", "-interaction=nonstopmode", "-halt-on-error"]
    _call([*command, "vcl.tex"], folder, f"LaTeX (it needs Debian's {PDF_PACKAGES})")
    log = (folder / "vcl.log").read_text(errors="replace").splitlines()
    lost = sorted({line for line in log if line.startswith("Missing character")})
    if lost:
        raise BuildError("The PDF's fonts lack characters:\n" + "\n".join(lost))
    if "LaTeX Warning: There were undefined references." in log:
        raise BuildError(f"The PDF has links that lead nowhere; see {folder / 'vcl.log'}.")
    files.publish(folder, "vcl.pdf", out, (out / "stage/source/book/record.json").exists())
    return out / "vcl.pdf"


def _lay_out(
    executed: dict[str, Any], results: dict[str, Any], source: Path, for_print: bool
) -> None:
    """Write the pages where the repository has them, so that source links hold."""
    # Only rendering needs these, and they are slow to import.
    from book.tools import generated
    from book.tools.chapters import with_references, with_targets, write_page

    shutil.copytree(ROOT / "book" / "static", source / "book" / "static")
    shutil.copytree(ROOT / "notebooks", source / "sources", ignore=shutil.ignore_patterns(".*"))
    shutil.copy(ROOT / "book" / "refs.bib", source / "book")
    shutil.copy(ROOT / "_toc.yml", source)
    record.write(results, source / "book" / "record.json")
    figures = source / "notebooks" / "figures"
    for page in sorted(pages(), key=lambda page: page.startswith("book/")):  # figures come first
        ending = APPENDIX if for_print and page == last_before_appendices() else ""
        folder, name = page.split("/")
        if folder == "notebooks":
            write_page(name, executed.get(name), source / folder, for_print, ending)
            continue
        try:
            text = (ROOT / f"{page}.md").read_text(encoding="utf-8")
        except FileNotFoundError:
            raise BuildError(f"_toc.yml lists {page}, but there is no {page}.md.") from None
        text = generated.fill(with_references(text), results, figures, for_print)
        if for_print:
            text = with_targets(text)
        if for_print and name == "index":  # else each section becomes a chapter
            text = re.sub(r"^## (.*)", r":::{rubric} \1\n:::", text, flags=re.MULTILINE)
        (source / f"{page}.md").write_text(text + ending, encoding="utf-8")


def _render(
    executed: dict[str, Any],
    results: dict[str, Any],
    out: Path,
    builder: str,
    buttons: dict[str, Any],
) -> Path:
    stage = out / "cache" / files.STAGE
    shutil.rmtree(stage, ignore_errors=True)
    source = stage / "source"
    _lay_out(executed, results, source, builder == "latex")
    config = read_yaml(ROOT / "_config.yml")
    del config["sphinx"]["local_extensions"]
    config["sphinx"]["config"]["extensions"].remove("entrance")  # it would lead back here
    theme = config["sphinx"]["config"]["html_theme_options"]
    theme |= buttons
    if len(executed) < len(chapters()):  # a link may lead to a figure that was not drawn
        config["sphinx"]["config"]["suppress_warnings"] = ["ref", "myst.xref_missing", "mystnb"]
    if results["profile"] == "quick":
        config["title"] += " (quick profile)"
        theme["announcement"] = "Quick profile: small sizes, for testing. Do not cite."
    (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    print(f"Rendering {builder}", flush=True)
    command = [sys.executable, "-c", JUPYTER_BOOK, "build"]
    command += ["source", "--path-output", ".", "--builder", builder, "-W", "--keep-going", "-q"]
    _call(command, stage, "Jupyter Book", isolated(out / "cache" / "home"))
    return stage / "_build"


def _call(
    command: list[str], folder: Path, name: str, variables: dict[str, str] | None = None
) -> None:
    done = subprocess.run(
        command, cwd=folder, env=variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    if done.returncode:
        ending = done.stdout.decode(errors="replace").splitlines()[-70:]
        raise BuildError(f"{name} failed:\n" + "\n".join(ending))
