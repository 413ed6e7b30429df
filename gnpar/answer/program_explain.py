"""Saying in a program's own names why it is infeasible or unbounded."""

import math
from collections.abc import Iterator

import numpy as np

from gnpar.answer.program_proof import certificate_terms, pull_on_columns
from gnpar.model.printable import counted
from gnpar.model.program import Program
from gnpar.system.arrays import Floats


def _limit(low: float, high: float, is_lower: bool) -> str:
    return (
        f"= {low + 0.0:.6g}" if low == high else f">= {low + 0.0:.6g}" if is_lower else f"<= {high + 0.0:.6g}"
    )


def explain_infeasible(program: Program, certificate: Floats, most: int) -> Iterator[str]:
    pull = pull_on_columns(program, certificate)
    gap = math.fsum(certificate_terms(program, certificate).tolist())
    counts = f"{counted(np.count_nonzero(certificate), 'row')} and {counted(np.count_nonzero(pull), 'bound')}"
    yield f"Infeasible: {counts} cannot all hold. Weighted and added up, they miss by {gap:.6g}."
    for noun, weights, low, high, name in (
        ("row", certificate, program.row_lower, program.row_upper, program._row_name),
        ("bound", -pull, program.lower, program.upper, program._column_name),
    ):
        at = np.flatnonzero(weights)
        # The limits that weigh most are the ones worth loosening.
        amounts = weights[at] * np.where(weights[at] > 0, low[at], high[at])
        for index in at[np.argsort(-np.abs(amounts), kind="stable")][:most]:
            limit = _limit(low[index], high[index], weights[index] > 0)
            yield f"  {name(index)} {limit} ({noun}, weight {abs(weights[index]):.6g})"
        if len(at) > most:
            yield f"  and {counted(len(at) - most, 'more ' + noun)}"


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
