"""Break the algorithm, run the real chapters, and see the ledger or `verify` object."""

import pytest

from book.tools import record

LAYERS = "[Ridge(self.d) for _ in range(self.last_layer + 1)]"
MARGIN = "return 2.0 ** (1 - zeta)"


@pytest.mark.parametrize(
    "file, old, new, chapter, row",
    [
        ("widths", "return C * math.sqrt(d)", "return C / 4 * math.sqrt(d)", "miss", "Lemma 5"),
        ("algorithm", LAYERS, "[Ridge(self.d)] * (self.last_layer + 1)", "layers", "Independence"),
        ("algorithm", MARGIN, "return 2.0 ** (3 - zeta)", "one_round", "Lemma 6"),
        ("algorithm", MARGIN, "return 2.0 ** (-9 - zeta)", "one_round", "Lemma 6"),
        (
            "guard",
            "2 * radius * accuracy",
            "3 * radius * accuracy",
            "easy",
            "One cut",
        ),
        ("guard", "inner(surviving[-1])", "inner(surviving[0])", "easy", "The guard's theorem"),
        ("layered", "if self.corners and", "if False and", "easy", "The guard on easy instances"),
    ],
    ids=[
        "narrow width",
        "shared data",
        "wide margin",
        "narrow margin",
        "wide guard",
        "unguarded",
        "no corners",
    ],
)
def test_a_broken_algorithm_turns_a_row_red(copy, file, old, new, chapter, row):
    copy.edit(f"vcl/{file}.py", old, new)
    output = copy.book("execute", "--profile", "quick", "--chapter", chapter, fails=True)
    assert f"ledger row '{row}" in output and "is red" in output


BASELINES, FLAT = "vcl/baselines.py", "notebooks/oblivious.ipynb"


@pytest.mark.parametrize(
    "request_, edits, rows",
    [
        (
            "levels RUNS=1000 EXPONENTS=[10,11] PAIRED_EXPONENTS=[2,3,4] SLIDER_EXPONENTS=[3]",
            [(BASELINES, "return self.alpha", "return self.alpha * (4 if self.t < 210 else 0.5)")],
            ["A small radius gets stuck", "A large radius is lured"],
        ),
        (
            "oblivious",
            [
                (BASELINES, "best_index(self.ridge.estimate, bonus)", "maximize([-1.0, -0.1])"),
                # Steps 2 and 3 follow from step 1 by algebra, so their faults are in the constants.
                (FLAT, "/ (15 * dL)", "/ (3 * dL)"),
                (FLAT, "np.floor(np.log(spectrum", "np.ceil(np.log(spectrum"),
                (FLAT, "plays**0.5 * rng", "0.3 * plays**0.5 * rng"),
            ],
            ["The ghost's inequality", "The two designs stay close", "One fixed matrix fits"]
            + ["The regret without layers", "The error under an adversary"],
        ),
        (
            "oblivious",
            [("vcl/policy.py", "ridge.add(x, reward, plays)", "ridge.add(x, 3 * reward, plays)")],
            ["The error on oblivious sets"],
        ),
        (
            "adding_up",
            [("vcl/layered.py", "(square * critical)))", "(square * critical))) * 200")],
            ["The sharper sums"],
        ),
    ],
    ids=["shrinking radius", "blind optimist", "biased estimate", "long blocks"],
)
def test_the_books_own_inequalities_can_turn_red(copy, request_, edits, rows):
    for edit in edits:
        copy.edit(*edit)
    output = copy.book("execute", "--profile", "quick", "--chapter", *request_.split(), fails=True)
    assert [row for row in rows if f"ledger row '{row}' is red" not in output] == []


def test_verify_accepts_a_rerun_and_fresh_seeds_but_catches_a_changed_constant(copy):
    copy.book("execute", "--profile", "quick", "--chapter", "miss")
    verify = ["verify", "--chapter", "miss", "--reference", "_build/record.json"]
    assert "Reproduced with SEED=0" in copy.book(*verify)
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

    copy.edit("notebooks/table1.ipynb", old, "")
    assert "needs 'OFUL'" in copy.book("execute", "--chapter", "table1", fails=True)


def test_a_constant_in_a_shown_cell_reaches_the_bound(copy):
    copy.edit("notebooks/easy.ipynb", "inner, slack=2,", "inner, slack=1,")
    copy.book("execute", "--profile", "quick", "--chapter", "easy")  # the cuts would be judged red
    share = copy.record()["chapters"]["easy"]["numbers"]["share of step 2"]["value"]
    assert 0.6 < share <= 1  # judged at the slack 2, it would be half of that
