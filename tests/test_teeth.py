"""Break the algorithm, run the real chapters, and see the ledger or `verify` object."""

import json
import os
import subprocess
import sys

import pytest

from book.tools import record

LAYERS = "[Ridge(self.d) for _ in range(self.last_layer + 1)]"
MARGIN = "return 2.0 ** (1 - zeta)"
ALGORITHM, BASELINES, GUARD = "vcl/algorithm.py", "vcl/baselines.py", "vcl/guard.py"
FLAT = "notebooks/oblivious.ipynb"

# A chapter's cells up to the rows in question, without a kernel, figures or compiling.
PLAY = """
import json, sys
from book.kit.page import Page
from book.tools import project
chapter, rows, changes = json.loads(sys.argv[1])
Page.figure = lambda *arguments, **options: None
names = project.Request("quick").parameters(chapter) | changes
for cell in project.code_of(chapter)[2:]:
    exec(cell, names)
    if {*rows} <= {*names["page"]._claims}:
        break
print("\\n" + json.dumps({"claims": names["page"]._claims, "numbers": names["page"]._numbers}))
"""


def entered(copy, chapter, rows, **changes):
    command = [sys.executable, "-X", "utf8", "-c", PLAY, json.dumps([chapter, rows, changes])]
    settings = {"NUMBA_DISABLE_JIT": "1", "LOKY_MAX_CPU_COUNT": "1", "MPLBACKEND": "agg"}
    done = subprocess.run(command, cwd=copy.root, env=os.environ | settings, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[-2000:]
    return json.loads(done.stdout.splitlines()[-1])


def case(name, chapter, rows, *edits, **changes):
    return pytest.param(chapter, rows, edits, changes, id=name)


@pytest.mark.parametrize(
    "chapter, rows, edits, changes",
    [
        case(
            "shared data",
            "layers",
            ["Independence of the layers"],
            (ALGORITHM, LAYERS, "[Ridge(self.d)] * (self.last_layer + 1)"),
        ),
        case(
            "wide margin", "one_round", ["Lemma 6"], (ALGORITHM, MARGIN, "return 2.0 ** (3 - zeta)")
        ),
        case(
            "no margin", "one_round", ["Lemma 6"], (ALGORITHM, MARGIN, "return 2.0 ** (-9 - zeta)")
        ),
        case(
            "wide guard",
            "easy",
            ["One cut of the guard"],
            (GUARD, "2 * radius * accuracy", "3 * radius * accuracy"),
        ),
        case(
            "unguarded",
            "easy",
            ["The guard's theorem"],
            (GUARD, "inner(surviving[-1])", "inner(surviving[0])"),
        ),
        case(
            "no corners",
            "easy",
            ["The guard on easy instances"],
            ("vcl/layered.py", "if self.corners and", "if False and"),
        ),
        case(
            "long blocks",
            "adding_up",
            ["The sharper sums"],
            ("vcl/layered.py", "(square * critical)))", "(square * critical))) * 200"),
        ),
        case(
            "shrinking radius",
            "levels",
            ["A small radius gets stuck", "A large radius is lured"],
            (BASELINES, "return self.alpha", "return self.alpha * (4 if self.t < 110 else 0.5)"),
            RUNS=1000,
            HORIZON=100,
            SEEDS=2,
        ),
        case(
            "blind optimist",
            "oblivious",
            ["The ghost's inequality", "The two designs stay close", "One fixed matrix fits"]
            + ["The error on oblivious sets", "The regret without layers"]
            + ["The error under an adversary"],
            (BASELINES, "best_index(self.ridge.estimate, bonus)", "maximize([-1.0, -0.1])"),
            # The other steps follow by algebra, so their faults are planted in the constants.
            (FLAT, "/ (15 * dL)", "/ (3 * dL)"),
            (FLAT, "np.floor(np.log(spectrum", "np.ceil(np.log(spectrum"),
            (FLAT, "plays**0.5 * rng", "0.3 * plays**0.5 * rng"),
            ("vcl/bounds.py", "- y * y / 2", "- y * y * 9"),
        ),
    ],
)
def test_a_planted_fault_turns_its_rows_red(copy, chapter, rows, edits, changes):
    for edit in edits:
        copy.edit(*edit)
    claims = entered(copy, chapter, rows, **changes)["claims"]
    assert [row for row in rows if claims[row]["holds"]] == []


def test_a_red_row_stops_the_build(copy):
    copy.edit("vcl/widths.py", "return C * math.sqrt(d)", "return C / 4 * math.sqrt(d)")
    output = copy.book("execute", "--profile", "quick", "--chapter", "miss", fails=True)
    assert "ledger row 'Lemma 5' is red" in output


def test_verify_accepts_fresh_seeds_but_catches_a_changed_constant(copy):
    copy.book("execute", "--profile", "quick", "--chapter", "miss")
    verify = ["verify", "--chapter", "miss", "--reference", "_build/record.json"]
    assert "Reproduced with SEED=1" in copy.book(*verify, "--seed", "1")
    copy.edit("vcl/widths.py", "4 * math.log(log_t)", "3.9 * math.log(log_t)")
    # As through a pipe on Windows, which lacks some of the report's characters.
    reference = copy.record()
    del reference["checksum"]
    reference["chapters"]["miss"]["parameters"]["θ"] = 1
    record.write(reference, copy.root / "odd.json")
    output = copy.book(*verify[:-1], "odd.json", fails=True, PYTHONIOENCODING="cp1252")
    assert r"MISMATCH miss: parameter \u03b8" in output and output.count("MISMATCH miss: ") > 1
    assert "MISMATCH miss: " in copy.book(*verify, "--seed", "1", fails=True)


def test_an_entry_of_the_headlines_table_reaches_every_result(copy):
    """A second OFUL with a larger radius must differ from the first wherever they are reported."""
    old = r"\"OFUL\": vcl.OFUL,"
    copy.edit("notebooks/table1.ipynb", old, old + " 'mine': partial(vcl.OFUL, scale=4),")
    copy.book("execute", "--profile", "quick", "--chapter", "table1", "EXPONENTS=[10, 11, 12]")
    numbers = copy.record()["chapters"]["table1"]["numbers"]
    twins = {name: name.replace("mine", "OFUL") for name in numbers if "mine" in name}
    assert {"power of ln T, mine", "power of d, mine", "worst case, mine: 12"} <= {*twins}
    assert all(numbers[name]["value"] != numbers[twin]["value"] for name, twin in twins.items())


def test_a_deleted_policy_is_named(copy):
    copy.edit("notebooks/table1.ipynb", r"\"OFUL\": vcl.OFUL,", "")
    with pytest.raises(AssertionError, match="this page's text needs 'OFUL'"):
        entered(copy, "table1", ["Upper bound of the paper"])


def test_a_constant_in_a_shown_cell_reaches_the_bound(copy):
    copy.edit("notebooks/easy.ipynb", "inner, slack=2,", "inner, slack=1,")
    share = entered(copy, "easy", ["One cut of the guard"])["numbers"]["share of step 2"]["value"]
    assert 0.6 < share <= 1  # judged at the slack 2, it would be half of that
