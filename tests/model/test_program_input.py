"""What `Program` and `with_rows` accept, and what they say of the rest."""

import pickle

import numpy as np
import pytest
from scipy import sparse

import gnpar

ROWS = [[1, 1, 0], [0, 2, 1]]


def program(**changes):
    return gnpar.Program(**{"cost": [1, 2, 3], "matrix": ROWS, "row_lower": 1, **changes})


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("matrix", bad) for bad in (None, 3, "ab", [1, 2, 3], [[1, 2, 3], [1]], [ROWS], {"a": 1})),
        *(("matrix", [[1, 1, bad], [0, 2, 1]]) for bad in (np.nan, np.inf, None, "1", 1j, 10**400)),
        ("matrix", sparse.csr_array([[1, np.nan, 0], [0, 2, 1]])),
        ("matrix", sparse.csr_array([[1, 1j, 0], [0, 2, 1]])),
        ("matrix", sparse.csr_array(([1.0, 1.0], [0, 7], [0, 1, 2]), shape=(2, 3))),
        ("matrix", sparse.coo_array(([1e308, 1e308], ([0, 0], [1, 1])), shape=(2, 3))),
        ("matrix", np.ma.masked_equal(ROWS, 2)),
        *(("cost", bad) for bad in (None, "a", [1, 2], [[1, 2, 3]], np.nan, np.inf, 1j)),
        *(("lower", bad) for bad in (np.nan, np.inf, [0, 0])),
        *(("upper", bad) for bad in (np.nan, -np.inf, -1)),
        *(("row_lower", bad) for bad in (np.nan, np.inf, [1, 1, 1])),
        *(("row_upper", bad) for bad in (np.nan, -np.inf, 0.5)),
        *(("maximize", bad) for bad in ("no", None, 2)),
        *(("offset", bad) for bad in (np.nan, np.inf, "1", [1], 10**400)),
        *(("row_names", bad) for bad in (["a"], "ab", 2)),
        ("column_names", ["a", "b"]),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_field_is_named(field, value):
    with pytest.raises(gnpar.InputError, match=field):
        program(**{field: value})


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("rows", bad) for bad in (None, 1, [1, 2], [[1], [2], [3]], [1, np.nan, 1], "abc")),
        *(("lower", bad) for bad in ([1, 2], np.nan, np.inf, 6, "a")),
        *(("upper", bad) for bad in ([1, 2], np.nan, -np.inf)),
        *(("names", bad) for bad in ([], ["a", "b"], "co2")),
    ],
)
def test_a_bad_added_row_is_named(field, value):
    with pytest.raises(gnpar.InputError, match=field):
        program().with_rows(**{"rows": [1, 1, 1], "upper": 5, field: value})


def test_a_message_uses_the_names():
    with pytest.raises(gnpar.InputError, match="coal"):
        program(column_names=["sun", "coal", "gas"], lower=[0, 2, 0], upper=1)
    with pytest.raises(gnpar.InputError, match="co2"):
        program().with_rows([1, 1, 1], lower=2, upper=1, names=["co2"])
    with pytest.raises(gnpar.InputError, match="costs: not a field"):
        program().replace(costs=1)


@pytest.mark.parametrize(
    "form", [np.array, np.float32, sparse.csr_matrix, sparse.csc_array, sparse.coo_array, sparse.lil_array]
)
def test_any_form_of_matrix_is_taken(form):
    longer = program(matrix=form(ROWS)).with_rows(form([[0, 0, 1]]), lower=1, names=["floor"])
    assert list(longer.row_names) == ["row 0", "row 1", "floor"]
    assert gnpar.solve(longer).objective == pytest.approx(4)


def test_a_program_shares_nothing_and_cannot_be_changed():
    matrix, cost = sparse.csr_array(np.array(ROWS, float)), np.ones(3)
    made = program(matrix=matrix, cost=cost)
    matrix.data[:], matrix.indices[:], cost[:] = 9, 0, 9
    for copy in (made, pickle.loads(pickle.dumps(made))):
        assert (copy.matrix.toarray().tolist(), copy.cost.tolist()) == (ROWS, [1, 1, 1])
        assert not copy.cost.flags.writeable and not copy.matrix.data.flags.writeable
        with pytest.raises(AttributeError, match="immutable"):
            copy.cost = cost


@pytest.mark.parametrize(
    ("shape", "cost", "row_lower", "status"),
    [
        ((0, 0), 1, 0, "optimal"),
        ((0, 2), 1, 0, "optimal"),
        ((0, 2), -1, 0, "unbounded"),
        ((2, 0), 1, 0, "optimal"),
        ((2, 0), 1, 1, "infeasible"),
        ((2, 2), 1, 1, "infeasible"),
    ],
)
def test_a_program_without_entries_is_solved(shape, cost, row_lower, status):
    answer = gnpar.solve(gnpar.Program(cost=cost, matrix=np.zeros(shape), row_lower=row_lower))
    assert answer.status == status and answer.explain()
