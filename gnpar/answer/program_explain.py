"""Saying in a program's own names why it is infeasible or unbounded."""

from collections.abc import Callable, Iterator

import numpy as np

from gnpar.model.precision import CANCELLED
from gnpar.model.printable import counted
from gnpar.model.program import Program
from gnpar.system.arrays import Floats


def _limit(low: float, high: float, is_lower: bool) -> str:
    return (
        f"= {low + 0.0:.6g}" if low == high else f">= {low + 0.0:.6g}" if is_lower else f"<= {high + 0.0:.6g}"
    )


def _listed(lines: Callable[[int], str], weights: Floats, most: int, noun: str) -> Iterator[str]:
    """A line for each of the heaviest."""
    at = np.flatnonzero(weights)
    for index in at[np.argsort(-np.abs(weights[at]), kind="stable")][:most]:
        yield f"  {lines(index)}"
    if len(at) > most:
        yield f"  and {counted(len(at) - most, 'more ' + noun)}"


def explain_infeasible(
    program: Program, shortfall: Floats | None, certificate: Floats, most: int
) -> Iterator[str]:
    """An answer that an earlier version stored has no shortfall."""
    low, high = program.row_lower, program.row_upper

    def giving(row: int) -> str:
        limit = _limit(low[row], high[row], gives[row] < 0)
        way = "fall" if gives[row] < 0 else "rise"
        return f"{program._row_name(row)} {limit} must {way} by {abs(gives[row]):.6g}"

    gives = 0.0 * certificate if shortfall is None else shortfall
    if shortfall is None:
        yield "Infeasible: these rows cannot all hold within the columns' bounds."
    else:
        total = np.abs(gives).sum()
        rows = counted(np.count_nonzero(gives), "row")
        yield f"Infeasible: {rows} must give, by {total:.6g} in all, which is the least."
        yield from _listed(giving, gives, most, "row")
    others, bounds = np.where(gives == 0, certificate, 0.0), _weights_of_bounds(program, certificate)
    if shortfall is not None and (others.any() or bounds.any()):
        yield "The other limits in the conflict, the weightiest first:"
    yield from _conflicting("row", others, low, high, program._row_name, most)
    yield from _conflicting("bound", bounds, program.lower, program.upper, program._column_name, most)


def _weights_of_bounds(program: Program, certificate: Floats) -> Floats:
    """What the weighted rows leave of each column, unless that is only rounding."""
    weights, terms = -(certificate @ program.matrix), np.abs(certificate) @ abs(program.matrix)
    is_finite = np.isfinite(np.where(weights > 0, program.lower, program.upper))
    return np.where(is_finite & (np.abs(weights) > CANCELLED * terms), weights, 0.0)


def _conflicting(
    noun: str, weights: Floats, low: Floats, high: Floats, name: Callable[[int], str], most: int
) -> Iterator[str]:
    """The limits that weigh most are the ones worth loosening."""

    def line(at: int) -> str:
        return (
            f"{name(at)} {_limit(low[at], high[at], weights[at] > 0)} ({noun}, weight {abs(weights[at]):.6g})"
        )

    amounts = np.abs(weights * np.where(weights > 0, low, np.where(weights < 0, high, 0.0)))
    return _listed(line, np.where(weights != 0, amounts + np.finfo(float).tiny, 0.0), most, noun)


def explain_unbounded(program: Program, ray: Floats, most: int) -> Iterator[str]:
    at = np.flatnonzero(ray)
    terms = program.cost[at] * ray[at]
    yield (
        f"Unbounded: {counted(len(at), 'column')} can move for ever, "
        f"and each step changes the objective by {terms.sum():.6g}."
    )
    for column in at[np.argsort(-np.abs(terms), kind="stable")][:most]:
        yield f"  {program._column_name(column)}: {ray[column]:+.6g} a step, cost {program.cost[column]:.6g}"
    if len(at) > most:
        yield f"  and {counted(len(at) - most, 'more column')}"
