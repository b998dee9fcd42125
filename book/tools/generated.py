"""The parts of the prose pages that come from the record: numbers, the ledger, the provenance."""

import re
from pathlib import Path
from typing import Any

from book.kit.numbers import rough
from book.kit.page import markdown_table, unbroken
from book.tools.chapters import DATA_LINK, FIGURES, figure_file
from book.tools.project import BuildError, chapters, path_of, settings
from book.tools.record import is_judged

LEDGER = settings("book/ledger.yml")
FORMS: dict[str, Any] = {"rough": rough, "tenths": "{:.1f}".format}
MISSING = "(not executed in this build)"


def fill(text: str, record: dict[str, Any], source: Path, for_print: bool = False) -> str:
    """Replace `{{ part }}`, `{{ figure: name }}`, `{{ data: name }}` and `{{ chapter: name }}`.

    The last is a number. With `| rough` after its name, it has two digits and no interval; with
    `| tenths`, one decimal.
    """
    parts: dict[str, Any] = {"ledger": ledger, "provenance": provenance, "numbers": numbers}
    parts["version"] = lambda record: record["version"]

    def replacement(found: re.Match[str]) -> str:
        wanted, _, form = found[1].partition(" | ")
        chapter, _, name = wanted.partition(": ")
        if chapter in parts:
            return parts[chapter](record)
        if chapter == "figure":
            file = figure_file(name, for_print)
            return f"/{file}" if (source / file).exists() else "/book/static/missing.png"
        if chapter == "data":
            if (source / FIGURES / f"{name}.csv").exists():
                return DATA_LINK % name
            if for_print or len(record["chapters"]) < len(chapters()):
                return ""
        if chapter in chapters() and chapter not in record["chapters"]:
            return MISSING
        try:
            number = record["chapters"][chapter]["numbers"][name]
            return FORMS[form](number["value"]) if form else number["text"]
        except KeyError:
            raise BuildError(f"A page asks for {found[0]}, which no chapter reports.") from None

    return unbroken(re.sub(r"\{\{ (.+?) \}\}", replacement, text))


def signposts() -> dict[Any, str]:
    """For each page, the anchors that it once had. `book.js` follows the one that is asked for."""
    post = '<p class="moved" id="{}">This part <a href="{}">has moved</a>.</p>\n'.format
    return {
        page: f"\n\n```{{raw}} html\n{''.join(post(*pair) for pair in anchors.items())}```\n"
        for page, anchors in settings("book/moved.yml").items()
    }


def ledger(record: dict[str, Any]) -> str:
    rows = {
        row: _ledger_row(row, claim, chapter, is_judged(results, claim))
        for chapter, results in record["chapters"].items()
        for row, claim in results["claims"].items()
    }
    listed = [row for section in LEDGER.values() for row in section]
    lacking = [row for row in listed if row not in rows]
    if lacking and len(record["chapters"]) == len(chapters()):
        raise BuildError(f"No chapter enters these rows of the ledger: {', '.join(lacking)}.")
    rows |= {row: ((row, MISSING), f"**{row}** {MISSING}") for row in lacking}
    sections = LEDGER | {"Counterexamples": [row for row in rows if row not in listed]}
    glance, details = [("claim", "verdict")], []
    for title, section in sections.items():
        glance += [(f"**{title}**", " "), *(rows[row][0] for row in section)]
        details += [f"## {title}", *(rows[row][1] for row in section)]
    return "\n\n".join([markdown_table(glance), *details])


def _ledger_row(row: str, claim: Any, chapter: str, judged: bool) -> tuple[tuple[str, str], str]:
    """Its line in the table of verdicts, and its box."""
    verdict, colon, reason = claim["verdict"].partition(": ")
    if not judged:
        verdict, colon, reason = "not judged at this size", "", ""
    style, label = verdict.split()[0], "claim-" + re.sub(r"\W+", "-", row.lower()).strip("-")
    return (f"[{row}](#{label})", f"[{verdict}]{{.verdict .claim-{style}}}"), (
        f":::{{admonition}} {row} · {verdict}\n:class: dropdown claim claim-{style}\n"
        f":name: {label}\n\n"
        f"- **Claim.** {claim['says']}\n"
        f"- **Check.** {claim['how']}\n"
        f"- **Measured.** {claim['measured']}.\n"
        f"- **Verdict.** {verdict.capitalize()}{colon}{reason}. "
        f"See [](/{path_of(chapter)}).\n:::"
    )


def provenance(record: dict[str, Any]) -> str:
    platform = record["platform"]
    packages = ", ".join(f"{name} {number}" for name, number in platform["packages"].items())
    commit = f"`{record['commit'][:12]}`" if record["commit"] else "none (a source archive)"
    changed = ", with uncommitted changes" * (record["commit"] or "").endswith("-dirty")
    facts = [
        f"- Version {record['version']}, built on {record['date']}.",
        f"- Profile **{record['profile']}**, `SEED={record['seed']}`, commit {commit}{changed}.",
        f"- {platform['processor']}, {record['cores']} cores; {platform['system']}; "
        f"{platform['blas']}.",
        f"- Python {platform['python']}; {packages}.",
    ]
    rows: list[Any] = [("chapter", "seconds", "numbers", "checks", "reporting seeds")]
    for chapter, results in record["chapters"].items():
        first, count = results["seeds"]["first"], results["seeds"]["count"]
        link = f"[{chapter}](/{path_of(chapter)})"
        checks = len(results["checks"]) + len(results["claims"])
        seeds = f"{count:,} from {first:,}"
        rows.append((link, results["seconds"], len(results["numbers"]), checks, seeds))
    return "\n".join(facts) + "\n\n" + markdown_table(rows)


def numbers(record: dict[str, Any]) -> str:
    lists = []
    for chapter, results in record["chapters"].items():
        rows = [(name, n["text"], n["kind"]) for name, n in results["numbers"].items()]
        table = markdown_table([("name", "value", "kind"), *rows])
        lists.append(f":::{{dropdown}} {chapter}\n\n{table}\n:::")
    return "::::{only} html\n:::{rubric} Every number\n:::\n\n" + "\n\n".join(lists) + "\n::::"
