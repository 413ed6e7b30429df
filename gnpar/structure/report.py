"""What was found in a program, in its own names."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gnpar.model.printable import counted
from gnpar.model.program import Program
from gnpar.structure.reduction import Reduction
from gnpar.structure.sides import MOST_SIDES, Sides, choose_sides
from gnpar.system.arrays import Array

_MOST_NAMED, _MOST_KINDS = 8, 5
_INDICES = re.compile(r"(?<=[(\[]).*(?=[)\]])|\d+")


@dataclass(frozen=True, kw_only=True, repr=False)
class Structure:
    """What `Program.structure` returns. Rows and columns are given by name, or by index if they have none."""

    num_nodes: int
    num_arcs: int
    side_rows: tuple[Any, ...]
    side_columns: tuple[Any, ...]
    rows_in_the_way: tuple[Any, ...]
    """Empty, unless the program is too far from a network."""
    _text: str

    @property
    def is_solvable(self) -> bool:
        return not self.rows_in_the_way

    def __repr__(self) -> str:
        return self._text


def find_structure(program: Program) -> Structure:
    reduction = Reduction(program)
    return describe(program, reduction, choose_sides(reduction.reduced.matrix))


def describe(program: Program, reduction: Reduction, sides: Sides) -> Structure:
    matrix = reduction.reduced.matrix
    length = (matrix != 0) @ (~sides.columns).astype(np.int64)
    num_nodes, num_arcs = int(np.sum((length > 1) & ~sides.rows)), int(np.sum(~sides.columns))
    rows, columns = reduction.rows[sides.rows], reduction.columns[sides.columns]
    # A contradiction is an answer, however far the rest is from a network.
    in_the_way = reduction.rows[sides.in_the_way if reduction.certificate is None else []]
    if len(in_the_way):
        lines = list(_refusal(program, np.union1d(in_the_way, rows), len(columns)))
    else:
        lines = [f"A network of {counted(num_nodes, 'node')} and {counted(num_arcs, 'arc')}."]
        for noun, indices, name in (
            ("row", rows, program._row_name),
            ("column", columns, program._column_name),
        ):
            if len(indices):
                listed = ", ".join(map(name, indices[:_MOST_NAMED])) + ", ..." * (len(indices) > _MOST_NAMED)
                lines.append(f"  {counted(len(indices), 'side ' + noun)}: {listed}")
        if bounds := program.num_rows - num_nodes - len(rows):
            lines.append(f"  {counted(bounds, 'row')} taken as bounds or substituted away")
        if gone := program.num_columns - len(reduction.columns):
            lines.append(f"  {counted(gone, 'column')} fixed or substituted away")
        if reduction.certificate is not None:
            lines.append("  Two limits contradict each other, so the search for a network ended early.")
    return Structure(
        num_nodes=num_nodes,
        num_arcs=num_arcs,
        side_rows=_named(program.row_names, rows),
        side_columns=_named(program.column_names, columns),
        rows_in_the_way=_named(program.row_names, in_the_way),
        _text="\n".join(lines),
    )


def _named(names: Any, indices: Array) -> tuple[Any, ...]:
    return tuple(indices.tolist() if names is None else (names[index] for index in indices.tolist()))


def _refusal(program: Program, rows: Array, num_columns: int) -> Iterator[str]:
    columns = f" and {counted(num_columns, 'side column')}" if num_columns else ""
    yield (
        f"The program is too far from a generalized network: it needs about {counted(len(rows), 'side row')}"
        f"{columns}, and gnpar takes {MOST_SIDES} in all. Use a general solver. In the way are:"
    )
    lengths = np.diff(program.matrix.indptr)
    kinds: dict[tuple[str, bool], list[int]] = defaultdict(list)
    for row in rows.tolist():
        is_equality = bool(program.row_lower[row] == program.row_upper[row])
        kinds[_INDICES.sub("*", program._row_name(row)), is_equality].append(row)
    ranked = sorted(kinds.items(), key=lambda kind: -len(kind[1]))
    for (pattern, is_equality), members in ranked[:_MOST_KINDS]:
        least, most = lengths[members].min(), lengths[members].max()
        entries = f"{least:,}" if least == most else f"{least:,} to {most:,}"
        noun = ("equalit" if is_equality else "inequalit") + ("y" if len(members) == 1 else "ies")
        span = f"from {program._row_name(members[0])} to {program._row_name(members[-1])}"
        names = f"named {pattern}, {span}" if len(members) > 1 else program._row_name(members[0])
        yield f"  {len(members):,} {noun} of {entries} entries, {names}"
    if len(ranked) > _MOST_KINDS:
        yield f"  and {counted(len(ranked) - _MOST_KINDS, 'more kind')}"
