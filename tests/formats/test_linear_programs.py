import re

import pytest

from gnpar import GnparWarning, Network
from gnpar.formats import read, write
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
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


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
        (MPS.replace("NAME demo", "*SENSE:Maximize\nNAME demo\nOBJSENSE\n MIN"), 7),
        (MPS.replace("ROWS", "OBJNAME cost\nROWS\n N other").replace("x need", "x other 9 need"), 7),
        (MPS.replace(" L limit\n G need", " L limit $ a remark\nLAZYCONS 2\n G need"), 7),
        (MPS.replace(" x need 0.5\n", "").replace("RHS", " x need 0.5\nRHS"), 7),
        (MPS.replace("ENDATA", "QUADOBJ\n y y 0\nSOS\nENDATA"), 7),
        (MPS.replace("\n ", "\n").replace("y", "name"), 7),
        (MPS.replace("bnd y 10", "bnd y 10\n MI x 0\n UP x 2"), 8),
        (LP.replace("x + 3 y", "x + 2 y + y"), 7),
        (LP.replace("x + 3 y", "x - -3 * y"), 7),
        (LP.replace("x + 3 y", "2x-x+3y").replace("x + z", "x+z"), 7),
        (LP.replace("Minimize\n cost:", "min:").replace("Subject To\n", "st "), 7),
        (LP.replace("Bounds\n y <= 10", "Bounds -1 <= y <= 10"), 7),
        (LP.replace("x + z <= 4", "1 <= x + z <= 2"), 8),
        (LP.replace("x + z <= 4", "x + z + 0.1 y + 0.2 y - 0.3 y <= 4"), 7),
        (LP.replace(">=", "\u2265").replace("+ z", "\u2212\xa0z"), 6),
        (LP.replace("need:", "1st-need:").replace("y", "north-lake"), 7),
        (GUROBI + LP.replace("x", "a-b").replace("Bounds", "Lazy Constraints 2\n empty: <= 3\nBounds"), 7),
        (LP.replace(" need: 0.5 x + y", " gen + 0.5\n x").replace("y", "gen"), 7),
        (LP.replace("End", "binary\ngeneral\nsemi-continuous\nsos\nEnd"), 7),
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
        (MPS.replace("ENDATA", "QUADOBJ\n y y -2\nENDATA"), ["column y", "quadratic"]),
        (MPS.replace("UP bnd", "SC bnd"), ["column y", "semi-continuous"]),
        (MPS.replace("ROWS", "OBJNAME other\nROWS"), ["line 2", "OBJNAME"]),
        (MPS.replace("ENDATA\n", ""), ["truncated"]),
        (with_rows(" third: x - y <= 2"), ["column x", "3 nonzeros", "third"]),
        (LP.replace("3 y", "3 y - [ 2 y ^ 2 ] / 2"), ["line 3", "column y", "quadratic"]),
        (with_rows(" round: [ z * y ] <= 2"), ["line 7", "column z", "quadratic"]),
        (LP.replace("0.5", "0,5"), ["line 6", "'0,5'"]),
        (LP.replace("0.5", "half"), ["line 6"]),
        (LP.replace("x + z", "x + 1 + z"), ["line 5", "constant"]),
        (LP.replace(">= 3", ">= many"), ["line 6", "many"]),
        (LP.replace("End\n", ""), ["truncated"]),
        (MPS.replace("NAME demo", "NAME demo\nOBJSENSE\n MAXX"), ["line 3", "MAX or MIN"]),
        (MPS.replace("BOUNDS", "BOUND"), ["line 12", "'BOUND'"]),
        (MPS.replace("N cost", "N cost 2 1 0 0"), ["line 3", "several objectives"]),
        (MPS.replace("need 3", "need 3\n rhs need 4"), ["line 12", "twice"]),
        (MPS.replace("need 3", "need 1e30"), ["line 11", "finite"]),
        (MPS.replace("0.5", "nan"), ["line 8", "nan"]),
        (MPS.replace("0.5", "1e999"), ["line 8", "finite"]),
        (MPS.replace("0.5", "0.\0"), ["line 8", "control character"]),
        (MPS.replace("y 10", "y"), ["line 13", "number"]),
        (MPS.replace("UP bnd y 10", "LO bnd y inf"), ["line 13", "infinite"]),
        (MPS.replace("BOUNDS", "RANGES\n rng cost 1\nBOUNDS"), ["line 13", "range"]),
        (MPS.replace("ENDATA", "SOS\n S1 SOS s 1\nENDATA"), ["line 15", "SOS"]),
        (MPS.replace(" L limit", " L  lim it"), ["line 7", "limit is not listed"]),
        (LP.replace("<= 4", "<= 4 y"), ["line 5", "after the right-hand side"]),
        (LP.replace("<= 4", "<= 4 + y\n - z <= 1"), ["line 5", "after the right-hand side"]),
        (LP.replace(" <= 4", ""), ["line 6", "after 'z' on line 5"]),
        (LP.replace("x + z", "1 >= x + z"), ["line 5", "goes against"]),
        (LP.replace("3 y", "3 y +"), ["line 4", "on line 3"]),
        (LP.replace("3 y", "inf y"), ["line 3", "not finite"]),
        (LP.replace("+ 3 y", "+ \u2013y"), ["line 3", "\u2013y"]),
        (LP.replace("y <= 10", "x + y <= 10"), ["line 8", "'+'"]),
        (LP.replace("y <= 10", "y >= inf"), ["line 8", "infinite"]),
        (GUROBI + LP.replace("+ z", "+ 2020_z"), ["line 6", "2020_z"]),
        (with_rows(" if: z = 1 -> x <= 2"), ["line 7", "indicator"]),
        (LP.replace("Minimize", "Minimize multi-objectives"), ["line 2", "several objectives"]),
        (LP.replace("End", "Semi-Continuous\n y\nEnd"), ["line 10", "column y", "semi-continuous"]),
        (LP.replace("End", "SOS\n s: S1:: x:1 y:2\nEnd"), ["line 9", "SOS"]),
        (LP.replace("End", "General Constraints\n g: z = MAX ( x , y )\nEnd"), ["line 9", "not supported"]),
        (LP.replace("End", "Generals\n x 3\nEnd"), ["line 10", "'3'"]),
    ],
)
def test_faults(tmp_path, text, words):
    assert_refused(saved(tmp_path, text, "model"), *words)


@pytest.mark.parametrize(
    ("text", "answer", "warning"),
    [
        (MPS.replace("need 3", "need 3\n other need 9"), 7, "line 12: the RHS set other is left out"),
        (MPS.replace("BOUNDS", "RANGES\n a need 1\n b limit 0\nBOUNDS"), 7, "RANGES set b is left out"),
        (MPS.replace("y 10", "y 10\n UP bnd x 1\n UP bnd x 2"), 8, "line 15: column x has a second upper"),
        (MPS.replace(" L limit", " N other\n L limit"), 7, "line 4: row other is left out"),
        (MPS.replace(" x cost", " m 'MARKER' 'INTORG'\n x cost"), 8.5, "line 8: .* x, .* between 0 and 1"),
        (MPS + "QUADOBJ\n y y 2\n", 7, "line 15: the text after ENDATA"),
        (MPS.replace(" G need", "USERCUTS\n G need"), 7, "line 6: user cuts"),
        (LP + "Bounds\n x <= 1\n", 7, "line 10: the text after End"),
        (LP.replace("y <= 10", "y <= -1"), None, "line 8: column y has only an upper bound"),
        (LP.replace("y <= 10", "X <= 1"), 7, "line 8: column X is in no row"),
        (LP.replace("Bounds", "User Cuts\n x <= 2\nBounds"), 8, "line 7: user cuts"),
        (LP.replace("x + z", "x + north-lake"), 6, "line 5: 'north-lake' is read as a difference"),
        (LP.replace("y <= 10", "x-y <= 1").replace("+ z", "+ x-y"), 7, "line 5: 'x-y' is read as one name"),
        (LP.replace("x + z", "x/2 + z"), 6, "line 5: 'x/2' is read as a name"),
        (LP.replace("3 y", "3 y;"), 0, "line 3: 'y;' is read as a name"),
        (LP.replace("End", "Generals\nbin\nx\nEnd").replace("+ z", "+ bin"), 7, "line 10: bin is taken as"),
    ],
)
def test_doubtful_readings_give_a_warning(tmp_path, text, answer, warning):
    with pytest.warns(GnparWarning) as caught:
        network = read(saved(tmp_path, text, "model"))
    assert re.search(warning, str(caught[0].message))
    assert highs(network) == (("infeasible", None) if answer is None else ("optimal", pytest.approx(answer)))


def test_rows_without_names_are_numbered(tmp_path):
    network = read(saved(tmp_path, LP.replace("limit:", "").replace("need:", ""), "m.lp"))
    assert network.node_names == ("r0", "r1")


def test_names_that_other_readers_reject_are_not_written(tmp_path):
    names = ["e1", "E", "eels", "E8cats", "(a)", "int", "lazy", "east"]
    write(Network(tail=[0] * 8, head=1, cost=1, node_names=["e2", "b"], arc_names=names), tmp_path / "m.lp")
    network = read(tmp_path / "m.lp")
    assert network.arc_names == (*("_" + name for name in names[:-1]), "east")
    assert network.node_names == ("_e2", "b")
