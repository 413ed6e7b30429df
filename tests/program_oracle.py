"""Small degenerate programs, and a proof checker that shares no code with gnpar."""

import numpy as np
from scipy import optimize

import gnpar
from tests.networks import awkward


def nearly_a_network(seed):
    """An awkward network with dense rows, dense columns, capacities, repeated rows and pairs added."""
    random, base = np.random.default_rng([seed, 1]), awkward(seed).to_program()
    extra = int(random.integers(1, 4))
    width = base.num_columns + extra
    lower, upper = np.r_[base.lower, np.zeros(extra)], np.r_[base.upper, random.choice([3, np.inf], extra)]
    entries = random.integers(-2, 3, (base.num_rows, extra)) * (random.random(extra) < 0.5)
    rows = list(np.hstack([base.matrix.toarray(), entries]))
    low, high = list(base.row_lower), list(base.row_upper)
    for kind in random.integers(0, 4, random.integers(0, 7)):
        row = np.zeros(width)
        if kind == 0:
            row += random.integers(-1, 4, width)
        elif kind == 1:
            row += rows[random.integers(len(rows))] * random.choice([-1, 2])
        else:
            row[random.integers(width)] = 1
            row[-1 - random.integers(extra) if kind == 2 else random.integers(width)] -= random.choice(
                [0.5, 2]
            )
        level = row @ np.clip(1.0, lower, upper)
        rows.append(row)
        low.append(level - random.choice([0, 3, np.inf, np.inf]))
        high.append(level + random.choice([0, 2, 9]))
    cost = np.r_[base.cost, random.integers(0, 4, extra)]
    return gnpar.Program(
        cost=cost,
        matrix=rows,
        row_lower=low,
        row_upper=high,
        lower=lower,
        upper=upper,
        maximize=base.maximize,
    )


def highs(program):
    """(status, objective)"""
    sign = -1 if program.maximize else 1
    rows = optimize.LinearConstraint(program.matrix.toarray(), program.row_lower, program.row_upper)
    given = {"constraints": rows, "bounds": (program.lower, program.upper), "options": {"presolve": False}}
    if (result := optimize.milp(sign * program.cost, **given)).status == 0:
        return "optimal", sign * result.fun + program.offset
    return "unbounded" if optimize.milp(0 * program.cost, **given).status == 0 else "infeasible", None


def _least(slope, low, high, zero):
    at = np.abs(slope) > zero
    return slope[at] @ np.where(slope > 0, low, high)[at]


def assert_proved(program, answer):
    matrix, sign = program.matrix, -1 if program.maximize else 1
    rows, columns = (program.row_lower, program.row_upper), (program.lower, program.upper)
    if answer.status == "infeasible":
        weights = answer.certificate
        assert _least(weights, *rows, 0) + _least(-weights @ matrix, *columns, 1e-10) > 0
        gap = _least(weights, *rows, 0) + _least(-weights @ matrix, *columns, 1e-10)
        assert np.isclose(np.abs(answer.shortfall).sum(), gap / np.abs(weights).max(), rtol=1e-6, atol=1e-6)
        rows = (rows[0] + answer.shortfall, rows[1] + answer.shortfall)
    x = answer.x if answer.status == "optimal" else answer._witness
    slack = 1e-7 + 1e-12 * (abs(matrix) @ np.abs(x))
    assert ((columns[0] <= x) & (x <= columns[1])).all()
    assert ((rows[0] - slack <= matrix @ x) & (matrix @ x <= rows[1] + slack)).all()
    if answer.status == "infeasible":
        return
    if answer.status == "unbounded":
        for change, (low, high) in ((answer.ray, columns), (matrix @ answer.ray, rows)):
            assert np.isinf(np.where(change > 0, high, low)[np.abs(change) > 1e-10]).all()
        assert sign * program.cost @ answer.ray < 0
        return
    dual = sign * answer.row_dual
    reduced, terms = sign * program.cost - dual @ matrix, np.abs(dual) @ abs(matrix)
    zero = 1e-7 + 1e-14 * np.abs(program.cost) + 1e-13 * terms
    bound = (
        _least(dual, *rows, 1e-9)
        + _least(reduced, *columns, zero)
        + (reduced * x)[np.abs(reduced) <= zero].sum()
    )
    # Huge duals make the bound a difference of huge terms, and put a price on what the rows may miss.
    unmet = np.nansum(np.abs(dual * (matrix @ x - np.clip(matrix @ x, *rows))))
    allowed = 1e-7 + 1e-8 * np.abs(program.cost) @ np.abs(x) + 1e-14 * terms @ np.abs(x) + unmet
    assert abs(bound - sign * program.cost @ x) <= allowed
    assert np.isclose(answer.objective, program.cost @ x + program.offset, rtol=1e-10, atol=1e-10)


def assert_agrees_with_highs(program, **keywords):
    answer, (status, objective) = gnpar.solve(program, **keywords), highs(program)
    assert_proved(program, answer)
    assert answer.status == status
    assert objective is None or np.isclose(answer.objective, objective, rtol=1e-8, atol=1e-7)
    return status
