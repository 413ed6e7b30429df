import numpy as np
import pytest
from scipy import optimize, sparse

import gnpar
from gnpar.interop.linprog import linprog

SMALL = {"c": [-3, -2, 1], "A_ub": [[1, 1, 0], [2, 0, 0]], "b_ub": [5, 6], "A_eq": [[0, 2, -1]], "b_eq": [1]}


def random_program(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(2, 6), rng.integers(2, 9)
    matrix = np.zeros((rows + 3, columns))
    for column in range(columns):
        at = rng.choice(rows, rng.choice([0, 1, 2, 2, 2]), replace=False)
        matrix[at, column] = rng.choice([-2, -1, -0.5, 1, 3], len(at))
    matrix[rows + np.arange(3), rng.integers(columns, size=3)] = rng.choice([-2, 0, 1, 4], 3)
    point = rng.integers(0, 4, columns)
    equal = rng.random(len(matrix)) < 0.3
    rhs = matrix @ point + rng.choice([0, 0, 1, 2, 3, -1], len(matrix)) * ~equal
    bounds = [(rng.choice([None, 0, -2, x]), rng.choice([None, 6, x])) for x in point]
    c = rng.integers(-4, 5, columns)
    return dict(
        c=c, A_ub=matrix[~equal], b_ub=rhs[~equal], A_eq=matrix[equal], b_eq=rhs[equal], bounds=bounds
    )


def assert_optimal(program, result):
    """The optimality conditions, which hold for every right set of marginals, however degenerate."""
    for residual, marginals, sign in (
        (program["b_ub"] - program["A_ub"] @ result.x, result.ineqlin.marginals, -1),
        (result.lower.residual, result.lower.marginals, 1),
        (result.upper.residual, result.upper.marginals, -1),
    ):
        assert np.all(residual >= -1e-9) and np.all(sign * marginals >= -1e-9)
        assert np.all(np.abs(marginals[residual > 1e-9]) <= 1e-9)
    assert program["A_eq"] @ result.x == pytest.approx(program["b_eq"], abs=1e-9)
    by_rows = program["A_ub"].T @ result.ineqlin.marginals + program["A_eq"].T @ result.eqlin.marginals
    assert by_rows + result.lower.marginals + result.upper.marginals == pytest.approx(program["c"], abs=1e-9)


@pytest.mark.slow
def test_random_programs_agree_with_scipy_and_their_marginals_prove_it():
    seen = set()
    for seed in range(300):
        program = random_program(seed)
        ours, theirs = linprog(**program), optimize.linprog(**program, options={"presolve": False})
        assert ours.status == theirs.status, seed
        assert ours.keys() >= theirs.keys() and ours.success == theirs.success
        seen.add(ours.status)
        if ours.success:
            assert ours.fun == pytest.approx(theirs.fun, abs=1e-9)
            assert_optimal(program, ours)
        else:
            assert ours.x is None and ours.fun is None and ours.ineqlin.marginals is None
    assert seen == {0, 2, 3}


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.csc_matrix, sparse.dok_array])
def test_every_field_matches_scipy(form):
    program = {**SMALL, "c": [-3, -2.5, 1], "A_ub": form(SMALL["A_ub"]), "A_eq": form(SMALL["A_eq"])}
    ours, theirs = linprog(**program, method="highs"), optimize.linprog(**program)
    assert isinstance(ours, optimize.OptimizeResult)
    for field in ("x", "fun", "slack", "con"):
        assert ours[field] == pytest.approx(theirs[field])
    for part in ("ineqlin", "eqlin", "lower", "upper"):
        assert ours[part].residual == pytest.approx(theirs[part].residual)
        assert ours[part].marginals == pytest.approx(theirs[part].marginals)


@pytest.mark.parametrize(
    "bounds", [None, [], (1, 2), [(1, 2)], [[1], [2]], [(None, 1), (2, None)], (2, 1), (np.inf, None)]
)
def test_bounds_in_every_shape(bounds):
    ours, theirs = linprog([-1, 1], bounds=bounds), optimize.linprog([-1, 1], bounds=bounds)
    assert (ours.status, ours.fun) == (theirs.status, theirs.fun)


def test_bounds_that_cross_by_rounding_are_met():
    assert linprog([1], A_ub=[[3]], b_ub=[0.3], bounds=(0.1, None)).x == [0.1]
    assert linprog([1], A_ub=[[3]], b_ub=[0.2999], bounds=(0.1, None)).status == 2
    assert linprog([1], A_ub=[[1e9]], b_ub=[-1]).status == 2


def test_stored_zeros_and_duplicates_are_not_nonzeros():
    entries = ([1, 1, 1, 1, 0, 1, -1], ([0, 0, 1, 1, 2, 2, 2], [0, 1, 0, 1, 0, 1, 1]))
    matrix = sparse.coo_array(entries)
    assert linprog([-1, -2], A_ub=matrix, b_ub=[1, 2, 0]).fun == -2
    assert matrix.nnz == 7


def test_the_iteration_limit_gives_no_point():
    chain = np.eye(40, 41) + np.eye(40, 41, 1)
    result = linprog(
        np.ones(41), A_eq=chain, b_eq=np.arange(1, 41), options={"maxiter": 1, "presolve": False}
    )
    assert (result.status, result.success, result.x) == (1, False, None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, np.nan, 1]}, "c: entry 1 is nan"),
        ({"c": []}, "c: expected one cost"),
        ({"c": [1j, 1, 1]}, "c: expected an array of real numbers"),
        ({"b_ub": [1, np.inf]}, "b_ub: entry 1 is inf"),
        ({"b_ub": [1]}, r"A_ub: has shape \(2, 3\), but b_ub has length 1"),
        ({"A_eq": None}, "A_eq: missing"),
        ({"A_eq": [[0, None, 1]]}, "A_eq: row 0, column 1 is nan"),
        ({"bounds": [(0, 1), (0, 1)]}, "bounds: expected one"),
        ({"method": "magic"}, "method: expected one of"),
        ({"integrality": [0, 2, 0]}, "integrality: entry 1"),
        ({"integrality": [0, 1]}, "integrality: has length"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(gnpar.InputError, match=message):
        linprog(**{**SMALL, **change})


@pytest.mark.parametrize("extra", [{"x0": [0, 0, 0]}, {"options": {"colour": 1}}])
def test_what_is_ignored_is_warned_of(extra):
    with pytest.warns(gnpar.GnparWarning, match="ignor"):
        assert linprog(**SMALL, **extra).fun == pytest.approx(-10)


@pytest.mark.parametrize(
    "program",
    [
        {"c": [-1], "bounds": (0, 1e20)},
        {"c": [1], "bounds": (-1e30, 0)},
        {"c": [-1], "bounds": (0, 9e19)},
        {"c": [1], "bounds": (1e20, None)},
        {"c": [1], "bounds": (None, -1e20)},
        {"c": [-1], "A_ub": [[1]], "b_ub": [1e20]},
        {"c": [-1, -1], "A_ub": [[1, 1]], "b_ub": [1e20]},
        {"c": [1, 1], "A_ub": [[-1, -1]], "b_ub": [-1e20]},
        {"c": [1, 1], "A_eq": [[1, 1]], "b_eq": [1e20]},
        {"c": [1, 2], "A_ub": [[1, 1], [-1, -1], [1, 0]], "b_ub": [1e30, -3, 1e20], "bounds": (0, 1e30)},
    ],
)
def test_1e20_is_infinite_as_in_scipy(program):
    ours, theirs = linprog(**program), optimize.linprog(**program)
    assert (ours.status, ours.fun) == (theirs.status, theirs.fun)
    if theirs.success:
        assert ours.slack == pytest.approx(theirs.slack)
        assert ours.upper.residual == pytest.approx(theirs.upper.residual)
        assert ours.ineqlin.marginals == pytest.approx(theirs.ineqlin.marginals)


def test_a_third_nonzero_in_a_column_is_solved():
    rows, limits = np.array([[1, 1, 0], [2, 1, 1], [1, 3, 2]]), np.array([4, 7, 9])
    result = linprog([-3, -2, -1], rows, limits)
    assert (rows @ result.x <= limits + 1e-9).all() and (result.ineqlin.marginals <= 0).all()
    assert result.fun == pytest.approx(-11) == result.ineqlin.marginals @ limits
