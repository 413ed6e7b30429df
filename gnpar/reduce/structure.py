"""What was found in a program, in its own names."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gnpar.core.jobs import ProgramJob
from gnpar.core.monitor import Monitor
from gnpar.model.linear import linear_of
from gnpar.model.printable import counted
from gnpar.model.program import Program
from gnpar.reduce.as_network import network_of
from gnpar.reduce.dense_nodes import dense_rows
from gnpar.reduce.interface import Contradiction
from gnpar.reduce.presolve.passes import Presolve
from gnpar.reduce.sides import choose_sides
from gnpar.system.arrays import Array

_MOST_NAMED = 8


@dataclass(frozen=True, kw_only=True, repr=False)
class Structure:
    """What `Program.structure` returns. Rows and columns are given by name, or by index if they have none."""

    num_nodes: int
    num_arcs: int
    side_rows: tuple[Any, ...]
    side_columns: tuple[Any, ...]
    rows_in_the_way: tuple[Any, ...] = ()
    """Empty, as every linear program is solved."""
    _text: str

    @property
    def is_solvable(self) -> bool:
        return not self.rows_in_the_way

    def __repr__(self) -> str:
        return self._text


def find_structure(program: Program) -> Structure:
    left, remarks = linear_of(program), []
    rows, columns = np.arange(program.num_rows), np.arange(program.num_columns)
    try:
        if network_of(left) is None:
            presolve = Presolve(ProgramJob(left), Monitor())
            left, rows, columns = presolve.job.program, presolve.rows, presolve.columns
    except Contradiction:
        remarks.append("  Two limits contradict each other, so nothing was substituted away.")
    sides = choose_sides(left)
    length = (left.matrix != 0) @ (~sides.columns).astype(np.int64)
    sides.rows[dense_rows(length, len(columns))] = True
    num_nodes, num_arcs = int(np.sum((length > 1) & ~sides.rows)), int(np.sum(~sides.columns))
    side_rows, side_columns = rows[sides.rows], columns[sides.columns]
    lines = [f"A network of {counted(num_nodes, 'node')} and {counted(num_arcs, 'arc')}."]
    for noun, indices, name in (
        ("row", side_rows, program._row_name),
        ("column", side_columns, program._column_name),
    ):
        if len(indices):
            listed = ", ".join(map(name, indices[:_MOST_NAMED])) + ", ..." * (len(indices) > _MOST_NAMED)
            lines.append(f"  {counted(len(indices), 'side ' + noun)}: {listed}")
    if bounds := program.num_rows - num_nodes - len(side_rows):
        lines.append(f"  {counted(bounds, 'row')} taken as bounds or substituted away")
    if gone := program.num_columns - len(columns):
        lines.append(f"  {counted(gone, 'column')} fixed or substituted away")
    return Structure(
        num_nodes=num_nodes,
        num_arcs=num_arcs,
        side_rows=_named(program.row_names, side_rows),
        side_columns=_named(program.column_names, side_columns),
        _text="\n".join(lines + remarks),
    )


def _named(names: Any, indices: Array) -> tuple[Any, ...]:
    return tuple(indices.tolist() if names is None else (names[index] for index in indices.tolist()))
