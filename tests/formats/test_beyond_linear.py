"""Quadratic costs and integers in files."""

import highspy
import numpy as np
import pytest

import gnpar
from gnpar import GnparWarning, InputError
from tests.formats.samples import assert_refused, saved

LP = "Minimize\n cost: {}\nSubject To\n need: x + y >= 3\nEnd\n"
MPS = "NAME\nROWS\n N cost\n G need\nCOLUMNS\n x cost 1 need 1\n y need 1\nRHS\n rhs need 3\n{}\nENDATA\n"
TABLE = "tail,head,cost,Quadratic cost,integer\n,a,1,{},{}\n,a,2,,\n\nnode,demand\na,3\n"
GUROBI = "\\ LP format - for model browsing\n"
SQUARES = {"quadratic_cost": [0.1, 0, 2, 1 / 3, 0, 0]}
INTEGERS = {"integer": [True, True, False, True, True, True]}


def network(**fields):
    return gnpar.Network(
        tail=[-1] * 6,
        head=[0] * 6,
        cost=[1, 2, 3, 4, 2, 0.5],
        lower=[0, 2, 0, -np.inf, -np.inf, 0],
        upper=[np.inf, np.inf, 4, 5, np.inf, 1],
        supply=[-7.5],
        offset=2,
        **fields,
    )


def read_by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    lp, hessian = highs.getLp(), highs.getModel().hessian_
    square = np.zeros(lp.num_col_)
    np.add.at(square, np.array(hessian.index_, int), np.array(hessian.value_) / 2)
    integer = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] or False
    return {"lower": lp.col_lower_, "upper": lp.col_upper_, "quadratic_cost": square, "integer": integer}


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "npz", "mps", "lp"])
@pytest.mark.parametrize(
    "fields", [SQUARES, INTEGERS, SQUARES | INTEGERS, {"quadratic_cost": -0.25, "maximize": True}]
)
def test_round_trip(fields, suffix, tmp_path):
    gnpar.write(written := network(**fields), path := tmp_path / f"model.{suffix}")
    is_ours = suffix not in ("mps", "lp")
    readings = [read(path, integer=not is_ours) for read in (gnpar.read, gnpar.read_program)]
    for field in ("lower", "upper", "quadratic_cost", "integer"):
        theirs = [] if is_ours else [read_by_highs(path)[field]]
        for values in [getattr(model, field) for model in readings] + theirs:
            assert np.all(getattr(written, field) == values), field


@pytest.mark.parametrize(("fields", "version"), [({}, 1), (SQUARES, 2), (INTEGERS, 2)])
def test_only_the_new_fields_raise_the_version(fields, version, tmp_path):
    for name in ("m.csv", "m.npz"):
        gnpar.write(network(**fields), tmp_path / name)
    assert (tmp_path / "m.csv").read_text().startswith(f"gnpar format,{version}\n")
    with np.load(tmp_path / "m.npz") as arrays:
        assert arrays["gnpar_format"] == version


@pytest.mark.parametrize("format", ["dimacs", "calvin"])
@pytest.mark.parametrize("field", ["quadratic_cost", "integer"])
def test_formats_that_cannot_hold_them(format, field, tmp_path):
    with pytest.raises(InputError, match=f"cannot hold {field[:7]}"):
        gnpar.write(gnpar.Network(tail=[0], head=[1], cost=1, **{field: 1}), tmp_path / "m", format=format)


@pytest.mark.parametrize(
    "text",
    [
        LP.format("x + [ 4 x ^2 + y ^2 ] / 2"),
        LP.format("+1 x + [ +4 x * x +1 y * y ]/2"),
        LP.format("\n+1 x\n+ [\n+4 x ^ 2\n+1 y ^ 2\n] / 2\n"),
        LP.format("[4x^2+y^2]/2+x"),
        LP.format("x+[4 x*x+y*y]/2"),
        LP.format("- [ -3 x ^ 2 - x * x + 0 x * y ] / 2 + x + [ 1e0 * y^2 ] / 2"),
        GUROBI + LP.format("x + [ 4 x^2 + y^2]/2"),
        *(MPS.format(f"{name}\n x x 4\n y y 1") for name in ("QUADOBJ", "QMATRIX", "QSECTION cost")),
        "tail,head,cost,quadratic_cost\n,a,1,2\n,a,0,0.5\n\nnode,demand\na,3\n",
    ],
)
def test_ways_to_write_squares(text, tmp_path):
    for read in (gnpar.read, gnpar.read_program):
        model = read(saved(tmp_path, text, "model"))
        assert (model.cost.tolist(), model.quadratic_cost.tolist(), model.offset) == ([1, 0], [2, 0.5], 0)


def test_a_column_that_is_only_squared(tmp_path):
    program = gnpar.read_program(saved(tmp_path, LP.format("[ z[1] * z[1] ] / 2"), "model"))
    assert list(program.column_names) == ["z[1]", "x", "y"] and program.quadratic_cost[0] == 0.5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LP.format("[ x ^ 2\n + 2 x * y ] / 2"), ["line 3", "x * y", "product"]),
        (LP.format("[ x ^ 2\n - y ^ 2 ] / 2"), ["line 3", "column y", "concave"]),
        (LP.format("[ y ^ 2 ] / 2").replace("Min", "Max"), ["line 2", "column y", "maximised"]),
        *(
            (LP.format(objective), ["line 2", "expected"])
            for objective in (
                *("[ x ^ 2 ]", "[ x ^ 2 ] / 4", "[ x ^ 3 ] / 2", "[ x ] / 2", "[ x ^ 2 y ^ 2 ] / 2"),
                *("3 [ x ^ 2 ] / 2", "2 + [ x ^ 2 ] / 2 y", "[ 1e999 x ^ 2 ] / 2", "[ 3 ^ 2 ] / 2"),
            )
        ),
        (LP.format("x + ["), ["line 3", "] / 2"]),
        (LP.format("x ^ 2"), ["line 2", "column x", "] / 2"]),
        (LP.format("x").replace("+ y", "+ [ y ^ 2 ]"), ["line 4", "column y", "constraint"]),
        (LP.format("x").replace("End", "Semi-continuous\n y\nEnd"), ["line 6", "semi-continuous"]),
        (MPS.format("QUADOBJ\n x y 1"), ["line 11", "x * y", "product"]),
        (MPS.format("QUADOBJ\n y y -1"), ["line 11", "column y", "concave"]),
        (MPS.format("QUADOBJ\n z z 1"), ["line 11", "column z", "COLUMNS"]),
        (MPS.format("QUADOBJ\n y y 1\n y y 1"), ["line 11", "twice"]),
        (MPS.format("QUADOBJ\n y y"), ["line 11", "number"]),
        (MPS.format("QSECTION need\n y y 1"), ["line 11", "row need", "constraint"]),
        (MPS.format("QUADOBJ\n x x 1\nQCMATRIX need\n y y 1"), ["line 13", "row need", "constraint"]),
        (MPS.format("SOS\n S1 SOS s1 1"), ["line 11", "SOS"]),
        (TABLE.format(-1, ""), ["line 2", "concave"]),
        (TABLE.format("inf", ""), ["line 2", "finite"]),
        (TABLE.format(1, 2), ["line 2", "true or false"]),
    ],
)
def test_refusals(text, words, tmp_path):
    assert_refused(path := saved(tmp_path, text, "model"), *words)
    with pytest.raises(InputError, match=words[0]):
        gnpar.read_program(path, integer=True)


@pytest.mark.parametrize("cell", ["1", "TRUE", " yes", "1.0"])
def test_a_tables_integers_are_kept(cell, tmp_path, either_reader):
    assert gnpar.read(saved(tmp_path, TABLE.format("", cell))).integer.tolist() == [True, False]


@pytest.mark.parametrize("read", [gnpar.read, gnpar.read_program])
def test_integers_are_relaxed_unless_asked_for(read, tmp_path):
    path = saved(tmp_path, MPS.format("").replace(" y need", " m 'MARKER' 'INTORG'\n y need"), "model")
    with pytest.warns(GnparWarning, match="integrality is relaxed"):
        assert not read(path).integer.any()
    with pytest.warns(GnparWarning, match="the integer column y, which has no bounds"):
        assert read(path, integer=True).integer.tolist() == [False, True]
    with pytest.raises(InputError, match="integer: expected True or False"):
        read(path, integer=[0, 1])
