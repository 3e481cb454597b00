"""Matrices of migration, as agencies print them and as users save them."""

import numpy as np
import pandas as pd
import pytest

import esg_pymc as esg
from esg_pymc.history.quotes.migration import published_matrix, read_matrix

CLEAN = "from,A,BBB,BB,D\nA,90,8,1.5,0.5\nBBB,5,85,9,1\nBB,1,9,80,10\n"
SHARES = np.array([[90, 8, 1.5, 0.5], [5, 85, 9, 1], [1, 9, 80, 10]]) / 100


def read(text, tmp_path):
    (path := tmp_path / "matrix.csv").write_text(text)
    return read_matrix(path)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "One-year rates, 1981 to 2016\n\n" + CLEAN + "\nSource: our own records\n",
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("BBB", "Baa").replace("BB", "Ba").replace("D\n", "Default\n"),
        "A,BBB,BB,D,from,note\n90,8,1.5,0.5,A,ok\n5,85,9,1,BBB,\n1,9,80,10,BB,few\n",
        CLEAN + "D,0,0,0,100\n",
        ",A,BBB,BB,D\nA,0.9,0.08,0.015,0.005\nBBB,0.05,0.85,0.09,0.01\nBB,0.01,0.09,0.8,0.1\n",
        "x,A,BBB,BB,D\nA,90%,8%,1.5%,0.5%\nBBB,5%,85%,9%,1%\nBB,1%,9%,80%,10%\n",
        "from,a,bb,bbb,d,total\na,90,1.5,8,0.5,100\nbb,1,80,9,10,100\nbbb,5,9,85,1,100\n",
        "from,A,BBB,BB,D,NR\nA,45,4,0.75,0.25,50\nBBB,5,85,9,1,\nBB,0.9,8.1,72,9,10\n",
    ],
)
def test_every_spelling_gives_the_same_matrix(text, tmp_path):
    matrix = read(text, tmp_path)
    assert list(matrix) == ["a", "bbb", "bb", "default"]
    assert matrix.to_numpy() == pytest.approx(SHARES)


def test_tables_in_python_do_too_and_own_ratings_go_by_their_defaults():
    frame = pd.DataFrame(SHARES, ["top", "mid", "low"], ["top", "mid", "low", "default"])
    for given in (frame, frame.iloc[::-1, ::-1], frame.to_dict("index")):
        pd.testing.assert_frame_equal(read_matrix(given), frame)


def test_a_matrix_that_has_been_read_reads_back_exactly():
    assert read_matrix(published_matrix().to_dict("index")).equals(published_matrix())


def test_the_shipped_matrix_is_the_published_one_with_withdrawals_shared_out(reference):
    rows = pd.read_csv(reference / "credit/sp_1981-2016.csv", skiprows=2, header=None).iloc[:7, :9]
    rated = rows.to_numpy()[:, :8]
    assert published_matrix().to_numpy() == pytest.approx(rated / rated.sum(axis=1, keepdims=True))
    pd.testing.assert_frame_equal(read_matrix(rows.to_numpy()), published_matrix())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("85", "80"), "row of bbb in matrix.csv adds up to 95, and not 100"),
        (CLEAN.replace("BB,1,9", "B,1,9"), "has a row for the rating b, and no column"),
        (CLEAN.replace("1,9,80", "-1,11,80"), "row of bb in matrix.csv has a negative share"),
        (CLEAN.replace("85", "8S"), "line 3: '8S' is not a number"),
        (CLEAN + CLEAN, "has a twice"),
        (CLEAN.replace(",D", ",X"), "has no matrix of migration"),
        ("to,A,B,D\nA,90,10,0\nB,9,80,0\nD,1,10,100\n", "Its columns do add up"),
        ("from,A,B,D\nA,10,90,0\nB,90,10,0\n", "No migration by month gives"),
    ],
)
def test_mistakes_are_named(text, message, tmp_path):
    with pytest.raises(esg.InputError, match=message):
        read(text, tmp_path)
