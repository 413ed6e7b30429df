"""Linear programs in the text form of AMPL's .nl files, as Pyomo writes them.

The format is that of David Gay, "Writing .nl Files" (2005).
"""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gnpar.plugins.handover import Matrices, not_linear
from gnpar.plugins.names import Names, listed
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError

_HEADER_LINES = 10


def read(path: Path) -> Matrices:
    try:
        with path.open(encoding="utf-8", errors="replace") as stream:
            if stream.read(1) != "g":
                raise InputError(f"{path}: not an .nl file in text form")
            lines = _Lines(stream)
            try:
                return _read(lines, path)
            except InputError:
                raise
            except (ValueError, IndexError, StopIteration):
                raise InputError(
                    f"{path}, line {lines.count}: the .nl file is damaged or cut short"
                ) from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


class _Lines:
    """Each line's words, without its remark."""

    def __init__(self, stream: Iterator[str]) -> None:
        self._stream, self.count = stream, 0

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> list[str]:
        line = next(self._stream)
        self.count += 1
        return line.partition("#")[0].split()

    def take(self, count: int) -> list[list[str]]:
        return [next(self) for _ in range(count)]


def _read(lines: _Lines, path: Path) -> Matrices:
    from scipy import sparse

    header = [list(map(int, words)) for words in lines.take(_HEADER_LINES)[1:]]
    (width, height, objectives), integers, nonzeros = header[0][:3], sum(header[5][:2]), sum(header[6])
    if objectives > 1:
        raise InputError(f"model: it has {objectives} active objectives")
    row_names = _names(path.with_suffix(".row"), "constraint", height)
    # The objective is the last row. Its constant, and a row's, is the whole of its "nonlinear" part.
    constants, rows, entries, limits, maximize = np.zeros(height + 1), [], [], {}, False
    for first, *rest in lines:
        kind, number = first[0], int(first[1:] or 0)
        if kind in "CO":
            row, (part, *_) = number if kind == "C" else height, next(lines)
            if not part.startswith("n"):
                raise not_linear(f"{row_names[row] if kind == 'C' else 'The objective'} is not linear")
            constants[row] = float(part[1:])
            maximize |= kind == "O" and rest[0] == "1"
        elif kind in "JG":
            entries += lines.take(int(rest[0]))
            rows += [number if kind == "J" else height] * int(rest[0])
        elif kind in "rb":
            limits[kind] = _limits(lines.take(height if kind == "r" else width))
        elif kind in "xdk":  # first guesses, and the columns' lengths
            lines.take(number)
        elif kind == "S":
            if rest[1] in ("sosno", "sos"):
                raise not_linear("The model has special ordered sets")
            lines.take(int(rest[0]))
        else:
            raise not_linear("The model has nonlinear or logical parts")
    if len(entries) != nonzeros or "b" not in limits or (height and "r" not in limits):
        raise ValueError
    columns, values = np.array(entries, float).reshape(-1, 2).T
    matrix = sparse.csr_array((values, (np.array(rows, int), columns.astype(int))), shape=(height + 1, width))
    sides = limits.get("r", np.zeros((2, 0)))
    np.subtract(sides, constants[:-1], out=sides, where=~np.isinf(sides))
    return Matrices(
        cost=matrix[[height]].toarray()[0],
        matrix=matrix[:height],
        row_lower=sides[0],
        row_upper=sides[1],
        lower=limits["b"][0],
        upper=limits["b"][1],
        row_names=row_names,
        column_names=_names(path.with_suffix(".col"), "variable", width),
        is_integer=np.arange(width) >= width - integers,
        maximize=maximize,
        offset=float(constants[-1]),
    )


def _limits(lines: list[list[str]]) -> Floats:
    pairs = []
    for kind, *words in lines:
        if kind == "5":
            raise not_linear("The model has complementarity conditions")
        # The kinds are: both limits, upper, lower, neither, and one value.
        low = float(words[0]) if int(kind) in (0, 2, 4) else -np.inf
        pairs.append((low, float(words[-1]) if int(kind) in (0, 1, 4) else np.inf))
    return np.array(pairs, float).reshape(-1, 2).T


def _names(path: Path, noun: str, count: int) -> Names:
    """Pyomo writes these files when it is given `symbolic_solver_labels=True`."""
    known = path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
    numbered = (f"{noun} {index}" for index in range(len(known), count))
    return listed(list(itertools.chain(known[:count], numbered)))
