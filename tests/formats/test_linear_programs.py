import pytest

from gnpar import GnparWarning
from gnpar.formats import read
from tests.formats.samples import assert_refused, saved
from tests.oracle import highs

MPS = """\
NAME demo
ROWS
 N cost
 L limit
 G need
COLUMNS
 x cost 1 limit 1
 x need 0.5
 y cost 3 need 1
RHS
 rhs limit 4 need 3
BOUNDS
 UP bnd y 10
ENDATA
"""
LP = """\
\\ a comment
Minimize
 cost: x + 3 y
Subject To
 limit: x + z <= 4
 need: 0.5 x + y >= 3
Bounds
 y <= 10
End
"""


def with_rows(rows):
    return LP.replace("Bounds", rows + "\nBounds")


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        (MPS, 7),
        (MPS.replace("NAME demo", "NAME demo\nOBJSENSE MAX"), 34),
        (MPS.replace(" rhs limit", " limit"), 7),
        (MPS.replace(" rhs limit", " rhs cost -2\n rhs limit"), 9),
        (MPS.replace(" UP bnd y 10", " UP bnd y 10\n LO bnd y 11"), None),
        (MPS.replace("ROWS", "OBJNAME\n cost\nROWS"), 7),
        (LP, 7),
        (LP.replace("need:", "limit:"), 7),
        (LP.replace("Minimize", "MAXIMISE"), 34),
        (LP.replace("x + 3 y", "x + 3 y + 2"), 9),
        (LP.replace("0.5 x", "0.25 x + 0.25 x"), 7),
        (with_rows(" most: -2 x >= -4\n least: x >= 1"), 8),
        (with_rows(" most: x <= 1\n least: x >= 2"), None),
        (with_rows(" floor: - x - z <= -1"), 7),
        (with_rows(" tighter: x + z <= 2"), 8),
    ],
)
def test_models(tmp_path, text, answer):
    expected = ("infeasible", None) if answer is None else ("optimal", pytest.approx(answer))
    assert highs(read(saved(tmp_path, text, "model"))) == expected


def test_rows_and_columns_keep_their_names(tmp_path):
    network = read(saved(tmp_path, with_rows(" most: x <= 2\n other: y <= 9"), "m.lp"))
    assert (network.node_names, network.arc_names) == (("limit", "need", "other"), ("x", "y", "z"))


@pytest.mark.parametrize(("text", "name"), [(MPS, "m.mps"), (LP, "m.lp")])
def test_extreme_coefficients(tmp_path, text, name):
    for value in (2e-12, 1e18):
        assert read(saved(tmp_path, text.replace("0.5", str(value)), name)).gain[0] == -value
    assert_refused(saved(tmp_path, text.replace("0.5", "1e-15"), name), "line", "would be lost")


def test_integrality_is_relaxed_with_a_warning(tmp_path):
    with pytest.warns(GnparWarning, match="integrality is relaxed"):
        assert read(saved(tmp_path, LP.replace("End", "Binary\n x\nEnd"), "m.lp")).upper[0] == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MPS.replace("0.5", "half"), ["line 8", "half"]),
        (MPS.replace("0.5", "0,5"), ["line 8", "0,5"]),
        (MPS.replace("x need", "x want"), ["line 8", "want"]),
        (MPS.replace(" y cost", " x need 2\n y cost"), ["line 9", "need"]),
        (MPS.replace("need 3", "want 3"), ["line 11", "want"]),
        (MPS.replace("y 10", "y ten"), ["line 13", "ten"]),
        (MPS.replace("bnd y", "bnd w"), ["line 13", "w"]),
        (MPS.replace(" G need", " G need\n G need"), ["line 6", "need"]),
        (MPS.replace("RHS", " x cost 5\nRHS"), ["line 10", "x"]),
        (MPS.replace("ENDATA", "QUADOBJ\n y y 2\nENDATA"), ["column y", "quadratic"]),
        (MPS.replace("UP bnd", "SC bnd"), ["column y", "semi-continuous"]),
        (MPS.replace("ROWS", "OBJNAME other\nROWS"), ["line 4", "OBJNAME"]),
        (MPS.replace("ENDATA\n", ""), ["truncated"]),
        (with_rows(" third: x - y <= 2"), ["column x", "3 nonzeros", "third"]),
        (LP.replace("3 y", "3 y + [ 2 y ^ 2 ] / 2"), ["line 3", "column y", "quadratic"]),
        (with_rows(" round: [ z * y ] <= 2"), ["line 7", "column z", "quadratic"]),
        (LP.replace("0.5", "0,5"), ["line 6", "'0,5'"]),
        (LP.replace("0.5", "half"), ["line 6"]),
        (LP.replace("x + z", "x + 1 + z"), ["line 5", "constant"]),
        (LP.replace(">= 3", ">= many"), ["line 6", "many"]),
        (LP.replace("End\n", ""), ["truncated"]),
    ],
)
def test_faults(tmp_path, text, words):
    assert_refused(saved(tmp_path, text, "model"), *words)
