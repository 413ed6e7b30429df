"""A sheet of rows, and a batch of one table's rows. Files and DataFrames both come down to batches."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gnpar.formats.cells import TRUTH, UNREADABLE, NumberReader, tidy, unguard
from gnpar.formats.headings import Layout, unit
from gnpar.formats.names import Numbering
from gnpar.model.precision import uncrossed
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError

Row = tuple[int, list[str]]
"""A line number and the cells on that line."""

# Merged over several rows, a cost holds for each of them. A capacity or a demand may be meant as their sum.
_MERGEABLE = ("name", "tail", "head", "i", "j", "cost", "gain", "loss", "draw", "amplitude")


@dataclass
class Sheet:
    """The rows of a text file or of a worksheet."""

    label: str
    rows: Iterable[Row]
    decimal_mark: str = "."
    is_text: bool = True
    title: str = ""
    reopen: Callable[[], Sheet] | None = None
    """Gives the same sheet, unread."""
    bulk: Callable[[Table], Iterator[Batch]] | None = None
    """Takes the plain rows that come next out of `rows`, faster than they can be read one by one."""
    preamble: list[Row] = field(default_factory=list)
    """The rows above the first table, and settings wherever they are."""
    has_end_mark: bool = False
    last_line: int = 0

    def place(self, line: int) -> str:
        return f"{self.label}, {'line' if self.is_text else 'row'} {line}"

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")


class Covered(str):
    """A worksheet's cell that is blank because it is merged into the cell at the top left of `area`."""

    area: str
    top: int
    is_below: bool  # straight below that cell
    text: str


@dataclass(eq=False)
class Table:
    """A header, and what it says."""

    layout: Layout
    columns: dict[str, int]
    header: list[str]
    place: str
    row_place: Callable[[int], str]
    reader: NumberReader
    line: int = 0
    is_implied: bool = False
    """Whether it passes for a header only because the other columns say what one of them holds."""

    def unit(self, column: str) -> str:
        return unit(self.header[self.columns[column]])

    def is_in_percent(self, column: str) -> bool:
        return column in self.layout.shares and self.unit(column) == "%"


class Batch(ABC):
    """Consecutive rows of one table. Reading in batches keeps few cells alive as strings."""

    table: Table
    lines: Sequence[int]

    @abstractmethod
    def names(self, column: str) -> list[Any]: ...

    @abstractmethod
    def sample(self, index: int) -> list[str]:
        """Some cells of the column at `index`, to judge what it holds."""

    @abstractmethod
    def _numbers(self, column: str) -> Floats:
        """A new array, with NaN for the empty cells."""

    def indices(self, numbering: Numbering, *columns: str) -> Array:
        """A row of indices for each of `columns`. New names are numbered as one reads, row by row."""
        names = [name for row in zip(*map(self.names, columns), strict=True) for name in row]
        return numbering.indices(names).reshape(-1, len(columns)).T

    def last_names(self) -> list[Any]:
        """The names in the last row."""
        columns = self.table.columns.keys() & self.table.layout.names.keys()
        return [name for column in columns for name in self.names(column)[-1:]]

    def numbers(self, column: str, default: float = np.nan) -> Floats:
        if column not in self.table.columns:
            return np.full(len(self.lines), default)
        values = self._numbers(column)
        values[np.isnan(values)] = default
        return values

    def _read(self, column: str, cells: Sequence[str]) -> Floats:
        if column == "integer":
            cells = [
                str(int(TRUTH[word])) if (word := cell.strip().lower()) in TRUTH else cell for cell in cells
            ]
        in_percent, is_share = self.table.is_in_percent(column), column in self.table.layout.shares
        return self.table.reader.read(cells, self.place, column, in_percent=in_percent, is_share=is_share)

    def _scaled(self, column: str, values: Array) -> Floats:
        """Numbers that need no parsing, in the unit of their heading."""
        return values / 100 if self.table.is_in_percent(column) else values.astype(np.float64)

    def line_array(self) -> Array:
        lines = self.lines
        if isinstance(lines, range):
            return np.arange(lines.start, lines.stop, dtype=np.uint32)
        return np.array(lines, np.uint32)

    def place(self, row: int) -> str:
        return self.table.row_place(self.lines[row])

    def refuse(self, bad: Array, cause: str) -> None:
        if bad.any():
            self.table.reader.refuse_doubt()
            raise InputError(f"{self.place(int(np.argmax(bad)))}: {cause}")

    def refuse_bad_range(self, low_column: str, low: Floats, high_column: str, high: Floats) -> None:
        self.refuse(low == np.inf, f"{low_column} cannot be inf")
        self.refuse(high == -np.inf, f"{high_column} cannot be -inf")
        low, high = uncrossed(low, high)  # as the network will
        if (crossed := low > high).any():
            row = np.argmax(crossed)
            self.refuse(crossed, f"{low_column} {low[row]} is above {high_column} {high[row]}")


class CellBatch(Batch):
    """Rows of text."""

    def __init__(self, table: Table, is_text: bool) -> None:
        self.table, self.is_text = table, is_text
        self.lines: list[int] = []
        self.rows: list[list[str]] = []

    def sample(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def _cells(self, column: str) -> list[str]:
        cells = self.sample(self.table.columns[column])
        if not self.is_text:
            cells = [self._unmerged(column, row, cell) for row, cell in enumerate(cells)]
        if UNREADABLE in "".join(cells):
            row = next(row for row, cell in enumerate(cells) if UNREADABLE in cell)
            cause = "a NUL byte; the file is damaged" if self.is_text else cells[row][1:]
            raise InputError(f"{self.place(row)}: {column} holds {cause}")
        return cells

    def _unmerged(self, column: str, row: int, cell: str) -> str:
        if not isinstance(cell, Covered):
            return cell
        if cell.is_below and cell.top > self.table.line and column in _MERGEABLE:
            return cell.text
        raise InputError(
            f"{self.place(row)}: {column} is part of the merged cell {cell.area}, which may be meant for "
            "each of its cells or for all together; unmerge it, and fill in each"
        )

    def names(self, column: str) -> list[str]:
        names = list(map(tidy, self._cells(column)))
        return list(map(unguard, names)) if self.is_text and "'" in "".join(names) else names

    def _numbers(self, column: str) -> Floats:
        return self._read(column, self._cells(column))


def filled(cells: Sequence[str]) -> list[str]:
    return [text for cell in cells if (text := cell.strip())]
