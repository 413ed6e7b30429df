"""Programs in the text form of AMPL's .nl files, as Pyomo writes them.

The format is that of David Gay, "Writing .nl Files" (2005).
"""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from gnpar.plugins.handover import Matrices, unsupported
from gnpar.plugins.names import Names, listed
from gnpar.plugins.rows import products_of
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError

_HEADER_LINES = 10
# With how many operands each has, unless the next line says.
_OPERATORS = {
    "o0": ("sum", 2),
    "o54": ("sum", None),
    "o2": ("times", 2),
    "o5": ("power", 2),
    "o16": ("minus", 1),
}
_Polynomial = dict[tuple[int, ...], float]  # each term's coefficient, by the columns that it multiplies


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
    # The objective is the last row. A row's constant is the whole of its "nonlinear" part.
    constants, rows, entries, limits, maximize = np.zeros(height + 1), [], [], {}, False
    goal: _Polynomial = {}
    named: dict[int, _Polynomial] = {}
    for first, *rest in lines:
        kind, number = first[0], int(first[1:] or 0)
        if kind == "C":
            if not (part := next(lines)[0]).startswith("n"):
                raise unsupported(f"{row_names[number]} is not linear")
            constants[number] = float(part[1:])
        elif kind == "O":
            goal, maximize = _polynomial(lines, named, "The objective"), rest[0] == "1"
        elif kind == "V":  # a named expression, with its linear terms first
            linear: _Polynomial = {(int(at),): float(value) for at, value in lines.take(int(rest[0]))}
            named[number] = _sum([linear, _polynomial(lines, named, "A named expression")])
        elif kind in "JG":
            entries += lines.take(int(rest[0]))
            rows += [number if kind == "J" else height] * int(rest[0])
        elif kind in "rb":
            limits[kind] = _limits(lines.take(height if kind == "r" else width))
        elif kind in "xdk":  # first guesses, and the columns' lengths
            lines.take(number)
        elif kind == "S":
            if rest[1] in ("sosno", "sos"):
                raise unsupported("The model has special ordered sets")
            lines.take(int(rest[0]))
        else:
            raise unsupported("The model has nonlinear or logical parts")
    if len(entries) != nonzeros or "b" not in limits or (height and "r" not in limits):
        raise ValueError
    columns, values = np.array(entries, float).reshape(-1, 2).T
    matrix = sparse.csr_array((values, (np.array(rows, int), columns.astype(int))), shape=(height + 1, width))
    sides = limits.get("r", np.zeros((2, 0)))
    np.subtract(sides, constants[:-1], out=sides, where=~np.isinf(sides))
    cost, pairs = matrix[[height]].toarray()[0], [term for term in goal if len(term) == 2]
    for term in goal:
        if len(term) == 1:
            cost[term] += goal[term]
    # Integers come last among the objective's nonlinear variables, which come first, and last of all.
    place, nonlinear = np.arange(width), header[3][1]
    is_integer = (place >= width - integers) | ((nonlinear - header[5][4] <= place) & (place < nonlinear))
    return Matrices(
        cost=cost,
        matrix=matrix[:height],
        row_lower=sides[0],
        row_upper=sides[1],
        lower=limits["b"][0],
        upper=limits["b"][1],
        row_names=row_names,
        column_names=_names(path.with_suffix(".col"), "variable", width),
        is_integer=is_integer,
        maximize=maximize,
        offset=goal.get((), 0.0),
        products=products_of(pairs, [goal[pair] for pair in pairs], width),
    )


def _polynomial(lines: _Lines, named: dict[int, _Polynomial], owner: str) -> _Polynomial:
    """The next expression, which is in prefix form, multiplied out."""
    word = next(lines)[0]
    if word[0] == "n":
        return {(): float(word[1:])}
    if word[0] == "v":
        return named.get(int(word[1:]), {(int(word[1:]),): 1.0})
    operator, count = _OPERATORS.get(word, ("other", 0))
    parts = [_polynomial(lines, named, owner) for _ in range(int(next(lines)[0]) if count is None else count)]
    if operator == "sum":
        return _sum(parts)
    if operator == "minus":
        operator, parts = "times", [*parts, {(): -1.0}]
    elif operator == "power" and parts[1] == {(): 2.0}:
        operator, parts = "times", [parts[0], parts[0]]
    if operator != "times" or sum(max(map(len, part)) for part in parts) > 2:
        raise unsupported(f"{owner} is not linear or quadratic")
    return _sum({left + right: a * b} for left, a in parts[0].items() for right, b in parts[1].items())


def _sum(parts: Iterable[_Polynomial]) -> _Polynomial:
    total: _Polynomial = {}
    for term, value in itertools.chain.from_iterable(part.items() for part in parts):
        total[term] = total.get(term, 0.0) + value
    return total


def _limits(lines: list[list[str]]) -> Floats:
    pairs = []
    for kind, *words in lines:
        if kind == "5":
            raise unsupported("The model has complementarity conditions")
        # The kinds are: both limits, upper, lower, neither, and one value.
        low = float(words[0]) if int(kind) in (0, 2, 4) else -np.inf
        pairs.append((low, float(words[-1]) if int(kind) in (0, 1, 4) else np.inf))
    return np.array(pairs, float).reshape(-1, 2).T


def _names(path: Path, noun: str, count: int) -> Names:
    """Pyomo writes these files when it is given `symbolic_solver_labels=True`."""
    known = path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
    numbered = (f"{noun} {index}" for index in range(len(known), count))
    return listed(list(itertools.chain(known[:count], numbered)))
