"""A tool's names for rows and columns. They are spelt only when shown, as there may be millions."""

import bisect
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gnpar.formats.names import ComputedNames
from gnpar.system.arrays import Array

_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Names(ComputedNames):
    """`keys` gives numbers by which a row or column is known again in a changed model.

    Neither function may hold the tool's model, which would then be kept for ever.
    """

    def __init__(self, count: int, spell: Callable[[int], str], keys: Callable[[], Array]) -> None:
        self._count, self._spell, self.keys = count, spell, keys

    def __len__(self) -> int:
        return self._count

    def _name(self, index: int) -> str:
        return self._spell(index)

    def __reduce__(self) -> tuple[Any, ...]:
        return listed, (self[:],)


def listed(names: Sequence[str]) -> Names:
    return Names(len(names), names.__getitem__, lambda: np.fromiter(map(hash, names), np.int64, len(names)))


class Grid(NamedTuple):
    """An array of variables or constraints, numbered from `first`."""

    name: str
    first: int
    axes: Sequence[Sequence[Any]]  # the coordinates along each


def gridded(grids: Sequence[Grid], numbers: Array, order: Any = "C") -> Names:
    """Names such as `flow[3, north]`, for these `numbers` of the grids' cells."""
    grids = sorted((grid for grid in grids if all(map(len, grid.axes))), key=lambda grid: grid.first)
    firsts = [grid.first for grid in grids]

    def spell(index: int) -> str:
        name, first, axes = grids[bisect.bisect(firsts, numbers[index]) - 1]
        place = np.unravel_index(numbers[index] - first, [len(axis) for axis in axes], order)
        coordinates = ", ".join(_spelt(axis[at]) for axis, at in zip(axes, place, strict=True))
        return f"{name}[{coordinates}]" if axes else name

    def keys() -> Array:
        cells = [_cell_keys(grid).ravel(order) for grid in grids]
        by_number = np.zeros(firsts[-1] + len(cells[-1]) if grids else 0, np.uint64)
        for first, part in zip(firsts, cells, strict=True):
            by_number[first : first + len(part)] = part
        return by_number[numbers]

    return Names(len(numbers), spell, keys)


def _spelt(coordinate: object) -> str:
    """A tuple's own text would have the repr of each part."""
    return f"({', '.join(map(str, coordinate))})" if isinstance(coordinate, tuple) else str(coordinate)


def _cell_keys(grid: Grid) -> Array:
    import pandas as pd

    keys = np.array([hash(grid.name)]).view(np.uint64)
    for axis in grid.axes:
        if (index := pd.Index(axis)).dtype == object:  # pandas cannot hash labels of mixed kinds
            along = np.fromiter(map(hash, index), np.int64, len(index)).view(np.uint64)
        else:
            along = pd.util.hash_pandas_object(index).to_numpy()
        keys = (keys * _MIXER)[..., None] + along
    return keys[0, ...]
