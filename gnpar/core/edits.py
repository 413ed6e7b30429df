"""Which numbers of a kept model have changed since its engine last saw them."""

import math
from typing import Any, NamedTuple

import numpy as np

from gnpar.system.arrays import Array
from gnpar.system.jit import kernel

BOUNDS, COST = 1, 2
ALL_FIT = -1


class Changed(NamedTuple):
    marks: Array  # for each row or column, what of it has changed
    listed: Array  # how many have a mark, and then which

    @property
    def any(self) -> bool:
        return bool(self.listed[0])

    @property
    def places(self) -> Array:
        return self.listed[1 : 1 + self.listed[0]]

    def add(self, places: Array, mark: int) -> None:
        """Mark these places, of which none may be listed twice."""
        new, count = places[self.marks[places] == 0], self.listed[0]
        self.listed[1 + count : 1 + count + len(new)], self.listed[0] = new, count + len(new)
        self.marks[places] |= mark

    def clear(self) -> None:
        self.marks[self.places] = self.listed[0] = 0


class Edits(NamedTuple):
    rows: Changed
    columns: Changed


def no_edits(num_rows: int, num_columns: int) -> Edits:
    return Edits(
        *(
            Changed(np.zeros(count, np.uint8), np.zeros(count + 1, np.int32))
            for count in (num_rows, num_columns)
        )
    )


@kernel
def write_ranges(at: Any, low: Any, high: Any, lower: Any, upper: Any, changed: Changed, mark: int) -> int:
    """Write all or none. Returns ALL_FIT, or the first that is no place or no range.

    `low` and `high` have a value for each, one for all, or none to keep that side.
    """
    for is_writing in (False, True):
        for index in range(len(at)):
            place = at[index]
            if not 0 <= place < len(lower):
                return index
            least = low[index * (len(low) > 1)] if len(low) else lower[place]
            most = high[index * (len(high) > 1)] if len(high) else upper[place]
            if not (least <= most and least < math.inf and most > -math.inf):
                return index
            if is_writing and (least != lower[place] or most != upper[place]):
                lower[place], upper[place] = least, most
                if not changed.marks[place]:
                    changed.listed[0] += 1
                    changed.listed[changed.listed[0]] = place
                changed.marks[place] |= mark
    return ALL_FIT
