"""Compare a fresh record with the reference."""

import csv
import math
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from scipy.special import stdtrit

from book.tools import record
from book.tools.project import ROOT, file_of, pages

FALSE_ALARM = 0.01  # for a whole replication; Bonferroni's rule shares it among the comparisons
ROUNDING = 1e-6
OTHER_TIES = 0.01  # another platform breaks ties its own way, which no standard error covers
OUTCOMES = ("equal", "agrees", "not compared", "MISMATCH")


class Row(NamedTuple):
    chapter: str
    name: str
    reference: str
    fresh: str
    outcome: str


def compare(reference: dict[str, Any], fresh: dict[str, Any]) -> list[Row]:
    """One row for each number of the chapters in `fresh`."""
    numbers = [n for results in fresh["chapters"].values() for n in results["numbers"].values()]
    level = FALSE_ALARM / max(1, sum(number["kind"] == "estimate" for number in numbers))
    rows = []
    for chapter, new in fresh["chapters"].items():
        old = reference["chapters"].get(chapter)
        if old is None:
            rows.append(Row(chapter, "the chapter", "absent", "present", "MISMATCH"))
            continue
        # On other hardware, rounding may send the same code and seed down another path.
        elsewhere = fresh["platform"] != reference["platform"] and new["code"] == old["code"]
        redrawn = fresh["seed"] != reference["seed"] or elsewhere
        for name in (old["parameters"] | new["parameters"]).keys() - {"SEED"}:
            before, after = old["parameters"].get(name), new["parameters"].get(name)
            if before != after:
                rows.append(Row(chapter, f"parameter {name}", str(before), str(after), "MISMATCH"))
        for name in old["numbers"] | new["numbers"]:
            pair = old["numbers"].get(name), new["numbers"].get(name)
            before, after = (number["text"] if number else "absent" for number in pair)
            outcome = _judge(*pair, redrawn, elsewhere, level)
            rows.append(Row(chapter, name, before, after, outcome))
        for name in old["claims"] | new["claims"]:
            before, after = (r["claims"].get(name, {}).get("verdict", "absent") for r in (old, new))
            if before != after:
                rows.append(Row(chapter, f"verdict on {name}", before, after, "MISMATCH"))
    return rows


def _judge(old: Any, new: Any, redrawn: bool, elsewhere: bool, level: float) -> str:
    kind = (old or new)["kind"]
    if (redrawn and kind == "sample") or (elsewhere and kind == "tuned"):
        return "equal" if old == new else "not compared"
    if old is None or new is None or old["kind"] != new["kind"]:
        return "MISMATCH"
    if math.isclose(old["value"], new["value"], rel_tol=ROUNDING):
        return "equal"
    if not redrawn or kind != "estimate":
        return "MISMATCH"
    allowed = OTHER_TIES * abs(old["value"]) if elsewhere else 0.0
    if variance := old["se"] ** 2 + new["se"] ** 2:
        welch = 1 / sum((n["se"] ** 2 / variance) ** 2 / n["dof"] for n in (old, new))
        allowed += -stdtrit(welch, level / 2) * math.sqrt(variance)
    return "agrees" if abs(old["value"] - new["value"]) <= allowed else "MISMATCH"


def _print_headline(rows: list[Row]) -> None:
    """The numbers that the front page quotes; if it quotes none of these, the first few."""
    front = (ROOT / file_of(pages()[0])).read_text(encoding="utf-8")
    quoted = {*re.findall(r"\{\{ (\w+): (.+?)(?: \| \w+)? \}\}", front)}
    shown = [row for row in rows if row[:2] in quoted] or rows[:10]
    table = [Row("chapter", "number", "reference", "now", ""), *shown]
    widths = [max(map(len, column)) for column in zip(*table)]
    print("", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in table), sep="\n")


def report(reference: dict[str, Any], fresh: dict[str, Any], file: Path | None = None) -> bool:
    """Print the comparison, write all of it to `file`, and return whether the reference holds."""
    _print_headline(rows := compare(reference, fresh))
    print(f"\n{'chapter':16}" + "".join(f"{outcome:>14}" for outcome in OUTCOMES))
    for chapter in [*fresh["chapters"], "all"]:
        counts = Counter(row.outcome for row in rows if chapter in (row.chapter, "all"))
        print(f"{chapter:16}" + "".join(f"{counts[outcome]:14}" for outcome in OUTCOMES))
    print(
        "\nagrees: within the stated uncertainty (Welch's test, at a total level of "
        f"{FALSE_ALARM:.0%}).\nnot compared: a single run or a maximum, which has no uncertainty."
    )
    if file:
        with file.open("w", encoding="utf-8-sig", newline="") as stream:
            csv.writer(stream).writerows([Row._fields, *rows])
        print(f"Every number stands beside the reference's in {file}.")
    if fresh["platform"] != reference["platform"]:
        print("This platform is not the reference's, so unchanged code need only agree:")
        old, new = (r["platform"] | r["platform"]["packages"] for r in (reference, fresh))
        for name in old | new:
            if name != "packages" and old.get(name) != new.get(name):
                print(f"  {name}: reference {old.get(name)}, now {new.get(name)}")
    wrong = (row for row in rows if row.outcome == "MISMATCH")
    problems = [f"{r.chapter}: {r.name}: reference {r.reference}, now {r.fresh}" for r in wrong]
    problems += record.failures(fresh)
    for problem in problems:
        print(f"MISMATCH {problem}")
    print(f"\n{'NOT REPRODUCED' if problems else 'Reproduced'} with SEED={fresh['seed']}.")
    return not problems
