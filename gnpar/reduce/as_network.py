"""Seeing a program as a network: rows are nodes, and columns are arcs."""

from typing import Any

import numpy as np

from gnpar.core.jobs import Outcome, PricedJob, ProgramJob, network_job
from gnpar.model.columns import Columns, freeze
from gnpar.model.linear import Linear, Lines, lines_of, numbers_of
from gnpar.model.network import OUTSIDE
from gnpar.model.options import Options
from gnpar.reduce.constants import CANCELLATION
from gnpar.reduce.interface import Reduction
from gnpar.system.arrays import Array
from gnpar.system.jit import kernel


@kernel
def _place_entries(rows: Lines, tail: Any, head: Any, draw: Any, gain: Any) -> bool:
    """By the rule of `arc_ends`, a row at a time. Returns False at a column's third entry."""
    for row in range(len(rows.start) - 1):
        for entry in range(rows.start[row], rows.start[row + 1]):
            arc, value = rows.at[entry], rows.value[entry]
            if tail[arc] != OUTSIDE and head[arc] != OUTSIDE:
                return False
            if tail[arc] == OUTSIDE and value > 0.0:
                tail[arc], draw[arc] = row, value
                continue
            if head[arc] != OUTSIDE:
                tail[arc], draw[arc] = head[arc], -gain[arc]
            head[arc], gain[arc] = row, -value
    return True


def network_of(program: Linear) -> Columns | None:
    """None if a column has more than two entries."""
    count = len(program.cost)
    if program.matrix.nnz > 2 * count:
        return None
    (tail, head), (draw, gain) = np.full((2, count), OUTSIDE, np.int32), np.ones((2, count))
    if not _place_entries(lines_of(program.matrix), tail, head, draw, gain):
        return None
    return freeze(numbers_of(program)._replace(tail=tail, head=head, gain=gain, draw=draw))


class AsNetwork(Reduction):
    name = "find network"

    def __init__(self, job: ProgramJob, network: Columns, options: Options) -> None:
        self.job = network_job(network, job.start, options)._replace(digits=job.digits)

    def carry_back(self, outcome: Outcome) -> Outcome:
        return outcome


class SideRows(Reduction):
    """The same for a program that is a network but for a few rows."""

    name = "side rows"

    def __init__(self, program: Linear, is_side: Array, options: Options) -> None:
        nodes, sides = np.flatnonzero(~is_side), np.flatnonzero(is_side)
        network, rows = network_of(program.only_rows(nodes)), program.only_rows(sides)
        assert network is not None
        self._place = np.argsort(np.append(nodes, sides))
        rest = network_job(network, None, options)
        self.job = PricedJob(rest, rows.matrix, rows.row_lower, rows.row_upper, CANCELLATION)

    def carry_back(self, outcome: Outcome) -> Outcome:
        basis, place = outcome.basis, self._place
        return outcome._replace(
            basis=basis._replace(row_state=basis.row_state[place], dual=basis.dual[place])
        )
