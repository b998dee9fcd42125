"""PARAMS as people type them: the clean result, or the cure."""

import pytest

from book.tools import commands
from book.tools.project import BuildError, Request

USUAL = {"SEED": 0, "SEEDS": 8, "SKIP": 0, "DIMS": [2, 5], "DELTA": 0.1, "C": 1.0}
USUAL |= {"SCALES": [0.5, 1], "NOISE": "gaussian", "HOLD": True}


@pytest.fixture(autouse=True)
def notebook(monkeypatch):
    other = {"notes": USUAL | {"C": [1.0]}}
    monkeypatch.setattr(commands, "defaults", lambda chapter: other.get(chapter, USUAL))


def read(text, chapter="miss"):
    return commands.apply(text, Request(chapter=chapter)).overrides


@pytest.mark.parametrize(
    "expected, texts",
    [
        ({}, ["", " "]),
        ({"SEEDS": 4}, ["SEEDS=4", "seeds=4", " Seeds = 4 ", "SEEDS=4.0", "SEEDS='4'", "SEEDS=4,"]),
        ({"SEEDS": 10**6}, ["SEEDS=10**6", "SEEDS=10^6", "SEEDS=10 ** 6", "SEEDS=1e6"]),
        ({"SEEDS": 2000}, ["SEEDS=2,000", "SEEDS=2_000", "SEEDS=2*10**3", "SEEDS=2E+3"]),
        ({"SEEDS": 10**23}, ["SEEDS=1e23"]),
        ({"SKIP": 0}, ["SKIP=0"]),
        ({"DIMS": [2, 4]}, ["DIMS=[2, 4]", "DIMS=2,4", "DIMS=(2,4,)", "DIMS=2 4", "DIMS=[ 2 4 ]"]),
        ({"DIMS": [4]}, ["DIMS=4", "DIMS=[4]"]),
        ({"DIMS": [50, 100]}, ["DIMS=[50,100]", "DIMS=50, 100", "DIMS=[5e1, 10**2]"]),
        ({"DELTA": 0.001}, ["DELTA=0.001", "delta=1e-3", "DELTA=10**-3", "DELTA=.001"]),
        ({"C": 2.0}, ["C=2", "c=2.0", "C=2.000"]),
        ({"SCALES": [0.25, 2.0]}, ["SCALES=0.25,2"]),
        ({"NOISE": "uniform", "HOLD": False}, ["NOISE=uniform HOLD=false"]),
        (
            {"DIMS": [2, 4], "SEEDS": 3},
            ["DIMS=[2, 4] SEEDS=3", "DIMS=2,4,SEEDS=3", "DIMS=[2,4], SEEDS=3", "DIMS=2,4; SEEDS=3"],
        ),
    ],
)
def test_clear_values_are_read(expected, texts):
    for text in texts:
        assert repr(read(text)) == repr(expected), text  # repr tells 2 from 2.0


@pytest.mark.parametrize(
    "cure, texts",
    [
        ("as in 'SEEDS=4", ["SEEDS", "SEEDS 4", "SEEDS:4", "4 SEEDS=4", "=4"]),
        ("Did you mean DIMS", ["DIM=2"]),
        ("--seed", ["SEED=1", "seed=1"]),
        ("given twice", ["SEEDS=4 SEEDS=5", "SEEDS=4 seeds=4"]),
        ("missing", ["SEEDS=", "SEEDS= DIMS=2"]),
        ("write 1 or more", ["SEEDS=0", "SEEDS=-4", "DIMS=[2, 0]", "DIMS=-2,4"]),
        ("write 0 or more", ["SKIP=-1"]),
        ("write a whole number", ["SEEDS=2.5", "SEEDS=1e-3", "DIMS=[2, 2.5]"]),
        ("no point, such as 1000", ["SEEDS=1.000", "DIMS=[1.000]"]),
        ("one whole number", ["SEEDS=four", "SEEDS=True", "SEEDS=[4]", "SEEDS=2,4", "SEEDS=10k"]),
        ("one whole number", ["SEEDS=1 000", "SEEDS=4 DIMS", "DIMS=2..4", "DIMS=2,,4"]),
        ("one number, such as 0.1", ["DELTA=0,1", "C=1,000", "DELTA=5%", "C=nan", "C=inf"]),
        ("finite", ["C=1e999", "C=0^-1"]),
        ("no separator", ["DIMS=1,000", "DIMS=[1,000]", "DIMS=2,500", "DIMS=[1,500, 2,500]"]),
        ("one or more numbers", ["DIMS=[]", "DIMS=[2, 4", "DIMS=range(4)", "DIMS=[[2]]"]),
        ("like the notebook's", ["HOLD=maybe", "HOLD=2"]),
    ],
)
def test_doubtful_values_get_the_cure(cure, texts):
    for text in texts:
        with pytest.raises(BuildError, match=cure):
            read(text)


def test_a_name_with_two_types_needs_a_chapter():
    with pytest.raises(BuildError, match="choose one with CHAPTER"):
        read("C=2", chapter=None)


def test_words_that_the_shell_split_are_joined(capsys):
    options = commands.parse(["build", "DIMS=[2,", "4]", "--chapter", "miss", "SEEDS=3"])
    assert read(options.parameters) == {"DIMS": [2, 4], "SEEDS": 3}
    for words, cure in [(["verify", "N=3"], "leave out N=3"), (["build", "--fast"], "--fast")]:
        with pytest.raises(SystemExit):
            commands.parse(words)
        assert cure in capsys.readouterr().err
