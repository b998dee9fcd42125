import copy
import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vcl
from book.kit import page, plots
from book.kit.experiments import block_sum
from book.kit.numbers import Estimate, Share, mean_of, pretty, ratio_of, ratio_of_means, ten_to
from book.tools import generated, project, record, verify


def test_the_reference_opens_and_is_a_whole_full_build():
    reference = record.read(project.REFERENCE)
    assert (reference["profile"], reference["seed"]) == ("full", 0)
    assert list(reference["chapters"]) == project.chapters()
    for chapter, results in reference["chapters"].items():
        assert results["parameters"] == project.defaults(chapter)
    assert record.failures(reference) == [] and reference["version"] == vcl.__version__
    assert generated.MISSING not in generated.ledger(reference)


def test_a_record_of_format_1_opens_whole_and_can_be_verified_against(capsys):
    path = project.ROOT / "tests/data/record-format-1.json"  # as released: never rewrite it
    old, stored = record.read(path), json.loads(path.read_bytes())
    assert stored["format"] == 1 and len(stored["chapters"]) == 14
    assert all(old[key] == stored[key] for key in stored.keys() - {"checksum"})
    executed = {name: {"results": copy.deepcopy(r)} for name, r in old["chapters"].items()}
    fresh = record.make(project.Request(), executed)
    assert verify.report(old, fresh)
    fresh["chapters"]["levels"]["numbers"]["price of layers"] |= {"value": 30.0, "text": "30"}
    assert not verify.report(old, fresh)
    assert "levels: price of layers: reference 18.30 ± 0.56, now 30" in capsys.readouterr().out


def test_verify_says_how_the_platform_differs(capsys):
    old = record.read(project.ROOT / "tests/data/record-format-1.json")
    new, was = copy.deepcopy(old), old["platform"]
    new["platform"]["processor"], new["platform"]["packages"]["numpy"] = "Z80", "9.0"
    assert verify.report(old, new)
    assert re.findall("^  (.*)", capsys.readouterr().out, re.MULTILINE) == [
        f"processor: reference {was['processor']}, now Z80",
        f"numpy: reference {was['packages']['numpy']}, now 9.0",
    ]


def test_the_readme_quotes_the_reference():
    chapters = record.read(project.REFERENCE)["chapters"]
    readme = (project.ROOT / "README.md").read_text(encoding="utf-8")
    numbers = {name: number["value"] for name, number in chapters["table1"]["numbers"].items()}
    powers = [f"{v:.1f}" for name, v in numbers.items() if name.startswith("power of ln T, ")]
    assert re.findall(r"\| (\d\.\d) \|$", readme, re.MULTILINE) == powers
    numbers |= {f"flat {k}": n["value"] for k, n in chapters["oblivious"]["numbers"].items()}
    for name, wording in [
        ("VCL-SupLinUCB/OFUL, decoy", "still has from {:.1f} to"),
        ("VCL-SupLinUCB/OFUL, staged", "to {:.1f} times OFUL's"),
        ("bound/regret at the end, OFUL", "{:.1f} times for OFUL"),
        ("bound/regret at the end, VCL-SupLinUCB", "it is {:.1f} times the regret"),
        ("flat bound/regret at the end", "{:.1f} times for `VCLLinUCB`"),
        ("flat VCL-SupLinUCB/VCLLinUCB", "`vcl.VCLLinUCB` by {:.1f}."),
    ]:
        assert wording.format(numbers[name]) in " ".join(readme.split())
    ends = (chapters["levels"]["numbers"][f"fixed level {n} at"] for n in ("ahead", "behind"))
    assert "between {} and {}.".format(*(ten_to(int(end["value"])) for end in ends)) in readme


def small_record(value=10.0, kind="estimate", seed=0, processor="a", code="x", count=1):
    number = {"kind": kind, "value": value, "se": 1.0, "dof": 1000, "text": str(value)}
    numbers = {f"n{i}": number for i in range(count)}
    results = {"parameters": {"SEED": seed}, "code": code, "numbers": numbers, "claims": {}}
    return {"format": 1, "seed": seed, "platform": processor, "chapters": {"c": results}}


@pytest.mark.parametrize(
    "damage, message",
    [
        (lambda text: text[:50], "damaged"),
        (lambda text: "[]", "damaged"),
        (lambda text: text.replace("10.0", "11.0"), "checksum"),
        (lambda text: text.replace('"format": 1', '"format": 9'), "format 9"),
    ],
)
def test_a_damaged_record_gets_a_clear_message(tmp_path, damage, message):
    path = tmp_path / "record.json"
    record.write(small_record(), path)
    text = path.read_text()
    path.write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert record.read(path) == small_record()
    path.write_text(damage(text))
    with pytest.raises(project.BuildError, match=message):
        record.read(path)


@pytest.mark.parametrize(
    "both, fresh, outcome",
    [
        ({}, {}, "equal"),
        ({}, {"value": 10.001}, "MISMATCH"),
        # One comparison at the 1% level allows 2.58·√2 = 3.65; a hundred allow 5.5.
        ({}, {"value": 13.6, "seed": 1}, "agrees"),
        ({}, {"value": 13.7, "seed": 1}, "MISMATCH"),
        ({"count": 100}, {"value": 15.4, "seed": 1}, "agrees"),
        ({"count": 100}, {"value": 15.6, "seed": 1}, "MISMATCH"),
        ({"kind": "exact"}, {"value": 10.001, "seed": 1}, "MISMATCH"),
        ({"kind": "sample"}, {"value": 99, "seed": 1}, "not compared"),
        ({}, {"value": 11, "processor": "b"}, "agrees"),
        ({}, {"value": 11, "processor": "b", "code": "y"}, "MISMATCH"),
        ({"kind": "tuned"}, {"value": 20, "seed": 1}, "MISMATCH"),
        ({"kind": "tuned"}, {"value": 20, "processor": "b"}, "not compared"),
        ({}, {"value": 13.7, "processor": "b"}, "agrees"),
        ({}, {"value": 13.8, "processor": "b"}, "MISMATCH"),
        ({}, {"count": 0}, "MISMATCH"),
    ],
)
def test_how_numbers_are_judged(both, fresh, outcome):
    rows = verify.compare(small_record(**both), small_record(**both | fresh))
    assert {row.outcome for row in rows} == {outcome}


def test_a_changed_verdict_or_parameter_is_a_mismatch():
    old = small_record(count=0)
    for key, change in [("claims", {"Lemma": {"verdict": "consistent"}}), ("parameters", {"N": 1})]:
        new = copy.deepcopy(old)
        new["chapters"]["c"][key] |= change
        assert [row.outcome for row in verify.compare(old, new)] == ["MISMATCH"]


def test_numbers_print_to_their_accuracy():
    values = [0, 67585, 0.012345, -2.5, 1234.5, 3.2e-9, 1e12]
    texts = ["0", "67,585", "0.0123", "−2.50", "1,230", "3.20 × 10⁻⁹", "10¹²"]
    assert list(map(pretty, values)) == texts
    assert str(mean_of([-1, 0, 7])) == "2 ± 11"  # t = 4.30, se = 2.52
    assert str(mean_of([1, 2, 9])) == "4 ± 11"  # a slope may be negative, though these are not
    assert str(mean_of([1, 2, 9], positive=True)) == "4 (0.27–60)"  # 4·exp(±10.8/4)
    assert str(Estimate(8.765, 0.093 / 1.96, 10**6)) == "8.77 ± 0.09"
    assert Estimate(8.765, 0.04, 7).rough == "8.8"
    assert str(Estimate(3.1e9, 1e8, 10**6)) == "(3.10 ± 0.20) × 10⁹"


@pytest.mark.parametrize("runs", [[3.0, 4, 8, 5], [1.0] * 11 + [500], [-2.0, 1, 3]])
def test_a_band_is_the_interval_that_is_printed(runs):
    printed, (_, ax) = mean_of(runs, positive=True), plots.canvas()
    table = pd.DataFrame({"y": runs * 2, "x": [1] * len(runs) + [2] * len(runs)})
    plots.band(ax, table, "x", "y")
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx((printed.low, printed.high))
    ax.set_yscale("log")
    with pytest.raises(ValueError, match="average logarithms"):
        plots.band(ax, table, "x", "y")


def test_a_figures_pdf_embeds_truetype_fonts():
    figure, ax = plots.canvas()
    ax.set(xlabel=plots.SCALED)
    pdf = page._drawn(figure, "pdf")
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


@pytest.mark.parametrize("hits", [0, 3, 20])
def test_a_share_has_the_exact_interval(hits):
    expected = stats.binomtest(hits, 20).proportion_ci()
    assert Share(hits, 20).interval() == pytest.approx(tuple(expected))


def test_the_interval_of_a_ratio_covers_the_truth():
    rng, covered = np.random.default_rng(0), []
    for _ in range(300):
        bottom = rng.uniform(1, 3, 12)
        ratio = ratio_of(2 * bottom + rng.standard_normal(12), bottom)
        covered.append(ratio.low < 2 < ratio.high)
    assert 0.9 < np.mean(covered) < 0.99


def test_a_ratio_of_means_has_the_spread_of_simulated_ones():
    found = ratio_of_means(Estimate(6, 0.12, 40), Estimate(2, 0.06, 9))
    draws = np.random.default_rng(0).normal([6, 2], [0.12, 0.06], (10**5, 2))
    assert (found.value, found.dof) == (3, 9)
    assert found.se == pytest.approx(np.std(draws[:, 0] / draws[:, 1]), rel=0.02)


def test_a_fitted_power_is_reported_with_its_own_interval():
    fits = pd.DataFrame({"power": [0.6], "low": [0.5], "high": [0.7]}, ["p"])
    found = page.Page(0).powers("power", fits)["p"]
    assert (found.low, found.value, found.high) == pytest.approx((0.5, 0.6, 0.7))


@pytest.mark.parametrize("plays", [1, 200, 201, 10**6])
def test_block_sum_matches_the_sum_of_its_rounds(plays):
    width = vcl.VCLSupLinUCB(2, 10**7).width
    for f in (np.square, width):
        direct = f((4 + np.arange(plays)) ** -0.5).sum()
        assert block_sum(f, 0.5, plays) == pytest.approx(direct, rel=1e-6)
