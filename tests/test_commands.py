"""Each build command of the README and the docs, as typed, on a copy with no cache.

Most run on a book of two tiny chapters. A build takes seconds, so each one serves several checks.
"""

import base64
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import nbformat
import pytest
from conftest import ROOT, needs_posix
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import vcl
from book.tools import record

pytestmark = [needs_posix, pytest.mark.skipif(not shutil.which("make"), reason="needs make")]
COMMAND = re.compile(r"(?:^|`)((?:make|python -m book|jupyter-book) \w[^`#\n]*)", re.MULTILINE)
NOT_BUILDS = {"make test", "make test-browser", "make lint", "make lab", "make bench"}
TESTED = set()
DRAW = """
import locale, pandas as pd
from book.kit import parameters, plots
figure, ax = plots.canvas()
ax.plot([0, 1000.5], [1, 0])
page.figure(figure, "line", "A line.", "It falls.", pd.DataFrame({"x": [0, 1]}))
hosted = parameters.shrink_if_hosted({}, {})
print(__debug__, hash("a"), repr(hosted), "STARTED" in dir(), locale.setlocale(locale.LC_ALL, ""))
[1 / 3]
"""
FRONT = "```{figure} {{ figure: line }}\nAgain. {{ data: line }}\n```\n\n© It is"
PICTURE = (ROOT / "book/static/missing.png").read_bytes()


def documented(*commands):
    """Gives a test these commands, which the first test looks for in the docs."""
    TESTED.update(commands)
    return pytest.mark.parametrize("commands", [commands], ids=[commands[0]])


def program(book, name, script):
    book.write(f".venv/bin/{name}", f"#!/bin/sh\n{script}\n")
    (book.root / ".venv/bin" / name).chmod(0o755)


def shell(book, command, fails=False, **variables):
    """Type the command, with this environment standing in for the copy's own."""
    python = shlex.quote(sys.executable)
    program(book, "python", f'exec {python} "$@"')
    program(book, "jupyter-book", 'python -c "from jupyter_book.cli.main import *; main()" "$@"')
    for name in ("Makefile", "requirements.txt"):
        shutil.copy(ROOT / name, book.root)
    book.write(".venv/.ready", "")
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("BOOK_", "MAKE"))}
    inherited["PATH"] = f"{book.root / '.venv/bin'}:{inherited['PATH']}"
    options = {"cwd": book.root, "env": inherited | variables, "encoding": "utf-8"}
    done = subprocess.run(command, shell=True, capture_output=True, **options)
    output = done.stdout + done.stderr
    assert bool(done.returncode) == fails and "Traceback (most" not in output, output
    return output


def test_every_documented_command_is_tested():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("book/*.md")]
    found = {c.strip() for page in pages for c in COMMAND.findall(page.read_text("utf-8"))}
    assert found - NOT_BUILDS == TESTED


@documented('make book CHAPTER=miss PARAMS="DESIGNS=4 DRAWS=1e4"')
def test_one_chapter_of_the_real_book(copy, commands):
    shell(copy, *commands, BOOK_REPOSITORY_URL="https://github.com/me/vcl")
    assert list(copy.record()["chapters"]) == ["miss"]
    miss = copy.page("notebooks/miss")
    assert "changed parameters" in miss and "DRAWS = 10000" in re.sub("<.*?>", "", miss)
    assert "https://github.com/me/vcl/blob/main/notebooks/miss.ipynb" in miss
    assert "mybinder.org/v2/gh/me/vcl/main?urlpath=lab/tree/notebooks/miss.ipynb" in miss
    assert "colab.research.google.com/github/me/vcl/blob/main/notebooks/miss.ipynb" in miss
    problem = copy.page("notebooks/problem")
    assert "did not execute" in problem and "no results to show" in problem


@documented("python -m book tidy")
def test_tidying_clears_outputs_and_collapses_what_the_page_hides(tiny, commands):
    notebook = nbformat.read(path := tiny.root / "notebooks/one.ipynb", 4)
    notebook.cells[0].metadata = {"jupyter": {"source_hidden": True}}
    notebook.cells[3].outputs = [nbformat.v4.new_output("stream", text="old")]
    nbformat.write(notebook, path)
    shell(tiny, *commands)
    cells = nbformat.read(path, 4).cells
    assert ["jupyter" in cell.metadata for cell in cells] == [False] * 4 + [True]
    assert not cells[3].outputs


@documented("make book CHAPTER=name PROFILE=quick")
def test_a_new_chapter_alone(tiny, commands):
    (tiny.root / "notebooks/two.ipynb").rename(tiny.root / "notebooks/name.ipynb")
    tiny.edit("_toc.yml", "two", "name")
    tiny.edit("book/index.md", "It is", "See [it](#fig-line), {numref}`fig-line`. It is")
    assert "executing" not in shell(tiny, *commands, fails=True, BOOK_REPOSITORY_URL="me/vcl")
    shell(tiny, *commands, BOOK_REPOSITORY_URL="https://gitlab.com/me/vcl")
    assert "It is (not executed" in tiny.page("book/index")
    page = tiny.page("notebooks/name")
    assert "https://gitlab.com/me/vcl/-/blob/main/notebooks/name.ipynb" in page
    assert "mybinder.org/v2/gl/me%2Fvcl/main" in page and "colab" not in page


@documented("make book PROFILE=quick")
def test_pages_show_what_was_really_used(tiny, tmp_path, commands):
    foreign = tmp_path / "kernels/python3"
    foreign.mkdir(parents=True)
    (foreign / "kernel.json").write_text('{"argv": ["false"], "language": "python"}')
    shell(tiny, *commands, JUPYTER_PATH=str(tmp_path))
    one = tiny.page("notebooks/one")
    assert "Twice the size is 14" in one and sys.prefix in one and "4321" not in one
    assert "Quick profile" in one and "It is 14." in tiny.page("book/index")
    assert "github.com" not in one and "mybinder" not in one
    assert tiny.record()["commit"] is None
    (offered,) = (text for name, text in tiny.site().items() if name.endswith("/one.ipynb"))
    assert b"Twice the size is 14" in offered and b"papermill" not in offered
    (fold,) = re.findall(r"tag_set-up.*?</details>", one, re.DOTALL)
    assert "SIZE = 7\n\nimport os" in re.sub(r"<.*?>", "", fold)


HABITS = """
format: jb-book
root: book/index.md
chapters:
  - file: notebooks/one.ipynb
    sections:
      - file: more/deep/plain
      - glob: more/page*
  - {url: "https://example.org", title: Elsewhere}
"""
PLAIN = """
import helper, matplotlib.pyplot as plt
print(helper.NAME, open("arms.csv").read(), open("../../data/far.csv").read())
plt.plot([1, 2])
plt.show()
"""
SAID = """
import pandas as pd, vcl
from book.kit.page import Page
page = Page(0)
for n in (111, 222):
    page.say(f"### Heading {n}")
    print(n + 1)
page.table(pd.DataFrame({"value": [4.25]}, ["mean |error|"]))
vcl.OFUL(2).update([1, 0], 500)
page.finish()
"""
RICH = """
from IPython.display import HTML, SVG, Math, display
display(Math("y^2"), HTML("<u>marked</u>"), pd.DataFrame({"a": [77]}).style)
SVG('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
"""
WRITTEN = r"""Before
\begin{align}
a &= b
\end{align}

Text
$$
c = d
$$

<p align="center"><img src="sketch.svg" alt="A sketch"></p>

~~struck~~, https://example.org and table1.py

- [x] done
"""


@documented("make book")
def test_what_authors_do_by_habit(tiny, commands):
    tiny.write("_toc.yml", HABITS)
    tiny.write("more/deep/helper.py", "NAME = 'helped'")
    tiny.write("more/deep/arms.csv", "near")
    tiny.write("data/far.csv", "far")
    tiny.write(
        "more/page1.md", "# Page\n\n![](b.png) [on](deep/plain.ipynb#a-part) {{ one: double }}"
    )
    tiny.write("more/page2.rst", "Rest\n====\n\n.. image:: ../images/c.png\n")
    tiny.write("more/draft.md", "# Not in the table of contents")
    tiny.edit("book/index.md", "It is", "{{ provenance }}\n\n{{ numbers }}\n\nIt is")
    tiny.edit("_config.yml", 'execute_notebooks: "off"', "execute_notebooks: force")
    for name in ("more/deep/a.png", "more/b.png", "images/c.png"):
        (tiny.root / name).parent.mkdir(exist_ok=True)
        (tiny.root / name).write_bytes(PICTURE)
    pasted = {"my image.png": {"image/png": base64.b64encode(PICTURE).decode()}}
    cells = [
        new_code_cell("%matplotlib inline"),
        new_markdown_cell("# Plain\n\n## A part\n\n![](a.png)"),
        new_markdown_cell("![pasted](attachment:my%20image.png)", attachments=pasted),
        new_code_cell(PLAIN),
        new_code_cell("plt.plot([2, 1])\n6 * 7", metadata={"tags": ["solution"]}),
        new_code_cell(SAID),
        new_markdown_cell("### A heading in a fold", metadata={"tags": ["detour"]}),
        new_code_cell(RICH, metadata={"tags": ["detour"]}),
        new_markdown_cell(WRITTEN + "\nGlued {glue:text}`n`."),
        new_code_cell("import myst_nb\nmyst_nb.glue('n', 31)", metadata={"tags": ["remove-cell"]}),
        new_code_cell("{}['absent']", metadata={"tags": ["raises-exception"]}),
        new_code_cell("page.say('Un' + 'wanted')", metadata={"tags": ["remove-output"]}),
        new_code_cell("page.say('Fol' + 'ded')", metadata={"tags": ["hide-output"]}),
    ]
    tiny.write("more/deep/sketch.svg", "<svg/>")
    nbformat.write(new_notebook(cells=cells), tiny.root / "more/deep/plain.ipynb")
    tiny.edit("notebooks/one.ipynb", "SIZE = 4321", "SIZE = 4321\\nPAIR = (1, 2)")
    tiny.edit("notebooks/one.ipynb", '"pass"', '"assert PAIR == (1, 2)"')

    output = shell(tiny, *commands)
    plain = tiny.page("more/deep/plain")
    text = re.sub(r"<[^>]*>", "", plain)
    assert re.search(r"Heading 111\s+112\s+Heading 222\s+223\s+value\s+mean \|error\|\s+4.25", text)
    assert "plain.ipynb, cell 6: UserWarning: rewards of about 500" in output
    assert "UserWarning: rewards" in text and str(tiny.root) not in text and "ipykernel" not in text
    for shown in (r"\displaystyle y^2", "<u>marked</u>", ">77</td>", "<s>struck</s>", "KeyError"):
        assert shown in plain
    assert "IPython.core" not in text and "Styler at" not in text and "$" not in text
    assert plain.count('<div class="amsmath math') == 1 and "c = d\\]" in re.sub(
        r"\s\\", r"\\", plain
    )
    assert 'href="https://example.org"' in plain and "//table1.py" not in plain
    assert "more/deep/sketch.svg" in tiny.site() and "Unwanted" not in text and "Glued 31." in text
    assert re.search(r"<details.*Folded.*</details>", plain, re.DOTALL)
    assert "helped near far" in plain and "Do not cite" not in plain
    sources = re.findall(r'<img [^>]*src="../../(_images/[^"]*)', plain)
    assert len(sources) == 5
    assert {*sources, "_images/b.png", "_images/c.png"} <= {*tiny.site()}
    assert re.search(r"Solution</p>.*>42\n.*<img", plain, re.DOTALL)
    assert 'href="deep/plain.html#a-part"' in tiny.page("more/page1")
    assert "8,642" in tiny.page("more/page1") and "more/draft.html" not in tiny.site()

    tiny.write("data/far.csv", "changed")
    output = tiny.book("execute")
    assert "plain: executing" in output and "one: cached" in output


@documented("jupyter-book build .")
def test_jupyter_book_builds_the_real_book_or_harms_nothing(tiny, commands):
    (command,) = commands
    shell(tiny, command)
    assert "It is 8,642." in tiny.page("book/index")
    mine = ["html/my_page.html", "html/.git/HEAD", "html/notebooks/mine.html", "stage/draft.txt"]
    for name in mine:
        tiny.write(f"_build/{name}", "mine")
    tiny.edit("_toc.yml", ", {file: notebooks/two}", "")
    assert "one: cached" in shell(tiny, f"{command} --all")
    before = tiny.site()
    assert "notebooks/two.html" not in before
    assert {(tiny.root / "_build" / name).read_text() for name in mine} == {"mine"}

    for other in (f"{command} --builder pdfhtml", "jupyter-book build notebooks/one.ipynb"):
        assert "`make book`" in shell(tiny, other, fails=True)
    tiny.edit("notebooks/one.ipynb", '"pass"', '"1 / 0"')
    message = shell(tiny, command, fails=True)
    assert "notebooks/one.ipynb failed in cell 4" in message and "ZeroDivisionError" in message
    tiny.edit("pyproject.toml", '"filelock",', '"filelock", "not-installed>=1",')
    message = shell(tiny, command, fails=True)
    assert "lacks not-installed" in message and "`make book`" in message
    assert "git checkout" in shell(tiny, "make clean", fails=True)
    assert tiny.site() == before


@documented("python -m book build", "make clean book", "make clean")
def test_neither_the_folders_name_nor_the_readers_settings_change_anything(
    tiny, tmp_path, commands
):
    tiny.root = tiny.root.rename(tiny.root.with_name("thesis [v2] {a} 100% #1 $HOME é"))
    tiny.edit("notebooks/one.ipynb", '"pass"', json.dumps(DRAW))
    tiny.edit("book/index.md", "It is", FRONT)
    tiny.write("book/static/deep/file.js", "")
    address = {"BOOK_REPOSITORY_URL": "git@forge.example:me/vcl.git"}
    shell(tiny, commands[0], **address)
    plain = tiny.site()
    for page in ("book/index.html", "notebooks/one.html"):
        assert b'src="../_images/line.svg"' in plain[page] and b'/line.csv"' in plain[page]
        assert b'href="https://forge.example/me/vcl"' in plain[page]
    assert "_images/line.svg" in plain and "_static/deep/file.js" in plain

    home, rc = tmp_path / "home", "lines.linestyle: :\nsavefig.bbox: tight\nsvg.fonttype: none"
    files = {
        ".config/matplotlib/matplotlibrc": rc,
        ".matplotlib/matplotlibrc": rc,
        ".ipython/profile_default/startup/mine.py": "STARTED = 1",
        ".ipython/profile_default/ipython_config.py": "c.PlainTextFormatter.float_precision = '2'",
        ".jupyter/jupyter_config.py": "raise SystemExit(1)",
        ".docutils": "[general]\nid_prefix: mine-\nsmart_quotes: no",
        "start.py": "STARTED = 1",
    }
    for name, text in files.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text)
    places = {
        "HOME": "",
        "XDG_CONFIG_HOME": ".config",
        "MATPLOTLIBRC": ".matplotlib",
        "MPLCONFIGDIR": ".matplotlib",
        "IPYTHONDIR": ".ipython",
        "JUPYTER_CONFIG_DIR": ".jupyter",
        "DOCUTILSCONFIG": ".docutils",
        "PYTHONSTARTUP": "start.py",
    }
    settings = {name: str(home / place) for name, place in places.items()}
    settings |= {"MPLBACKEND": "none such", "PYTHONWARNINGS": "error", "PYTHONOPTIMIZE": "2"}
    settings |= {"BINDER_LAUNCH_HOST": "example", "SOURCE_DATE_EPOCH": "0", "LC_ALL": "C"}
    settings |= {"PYTHONUTF8": "0", "PYTHONHASHSEED": "7", "PYTHONDONTWRITEBYTECODE": "1"}
    assert "cached" not in shell(tiny, commands[1], **address, **settings)
    own = tiny.site()
    assert [name for name in plain | own if plain.get(name) != own.get(name)] == []
    shell(tiny, commands[2])
    assert not (tiny.root / "_build").exists()


def letter_the_appendices(tiny):
    part = "]\n  - caption: Appendices\n    style: alphaupper\n    chapters: ["
    tiny.edit("_toc.yml", "}, {", "}" + part + "{")
    tiny.edit("_toc.yml", "parts:", "defaults: {numbered: 1}\nparts:")
    tiny.edit("notebooks/two.ipynb", '"# two"', '"# two\\n\\n$$\\nx\\n$$ (eq-x)"')
    tiny.edit("book/index.md", "It is", "See {eq}`eq-x`. It is")


@documented("make pdf")
def test_the_pdf_as_far_as_latex(tiny, commands):
    letter_the_appendices(tiny)
    claim = "page.claim('Row', says='s', how='h', measured='m', verdict='consistent', holds=True)"
    tiny.edit("notebooks/one.ipynb", '"pass"', f'"{claim}"')
    tiny.write("book/ledger.yml", "Rows: [Row]")
    tiny.edit("book/index.md", "It is", "{{ ledger }}\n\nIt is")
    program(tiny, "xelatex", "false")
    program(tiny, "latexmk", "cp vcl.tex vcl.pdf; touch vcl.log")
    shell(tiny, *commands)
    tex = (tiny.root / "_build/vcl.pdf").read_text(encoding="utf-8")
    assert tex.index("chapter{one}") < tex.index("\\appendix") < tex.index("chapter{two}")
    assert tex.count("{SIZE}") == 4  # the set-up of both chapters, which only the site folds
    assert r"\label{\detokenize{book/index:claim-row}}" in tex  # or its link would lead nowhere


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@documented("make reference", "make verify", "make verify SEED=1", "make verify CHAPTER=miss")
def test_the_reference_is_of_a_commit_with_no_cache_and_verifies(tiny, commands):
    letter_the_appendices(tiny)
    (tiny.root / "notebooks/one.ipynb").rename(tiny.root / "notebooks/miss.ipynb")
    tiny.edit("_toc.yml", "one", "miss")
    tiny.edit("book/index.md", "{{ one: double }}", "![](headline.svg)")
    tiny.write("book/headline.svg", "<svg/>")
    tiny.write("docs/headline.svg", "")
    tiny.write(".gitignore", (ROOT / ".gitignore").read_text())
    commit = "git -c user.name=Test -c user.email=test@example.invalid commit -qam Test"
    shell(tiny, f"git init -q && git add . && {commit}")
    stale = [f"_build/cache/{name}/old" for name in ("chapters", "runs", "numba")]
    for name in [*stale, "notebooks/arms.csv"]:
        tiny.write(name, "")
    assert "notebooks/arms.csv" in shell(tiny, commands[0], fails=True)
    assert all((tiny.root / name).exists() for name in stale)

    (tiny.root / "notebooks/arms.csv").unlink()
    tiny.write("book/reference.json", "An earlier attempt does not count as a change.")
    shell(tiny, commands[0])
    assert not any((tiny.root / name).exists() for name in stale)
    reference = record.read(tiny.root / "book/reference.json")
    assert reference["commit"] == shell(tiny, "git rev-parse HEAD").strip()
    assert (tiny.root / "docs/headline.svg").read_text() == "<svg/>"
    assert ">(A.1)<" in tiny.page("book/index") and "A. two" in tiny.page("book/index")
    for command in commands[1:]:
        output = shell(tiny, command)
        assert "miss: executing" in output and "Reproduced" in output
    assert (reference["version"], len(reference["date"])) == (vcl.__version__, 10)
    assert re.search(r"miss +double +8,642 +8,642 +equal", output)
    assert "miss,double," in (tiny.root / "_build/verify.csv").read_text("utf-8-sig")
