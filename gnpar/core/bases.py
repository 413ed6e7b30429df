"""A basis as one stage hands it to the next."""

from typing import NamedTuple

import numpy as np

from gnpar.core.states import ANCHORED, AT_UPPER, AT_ZERO, BASIC
from gnpar.system.arrays import Array, Floats

# The phases of a network's search.
BOXED, FEASIBILITY, OPTIMALITY = "boxed", "feasibility", "optimality"


class Bookmark(NamedTuple):
    """Where a network's search is to go on. Every other method passes it along unread."""

    phase: str = OPTIMALITY
    box_width: float = 0.0  # of the round that was interrupted, if any

    @classmethod
    def in_box(cls, width: float) -> "Bookmark":
        """For a search that ended in a box so wide, or with none if that is 0."""
        return cls(BOXED if width else OPTIMALITY, width)


class SavedBasis(NamedTuple):
    """A basis in a model's own numbering, with duals for a minimisation."""

    column_state: Array
    row_state: Array
    dual: Floats
    bookmark: Bookmark = Bookmark()

    @property
    def is_blank(self) -> bool:
        """Whether it tells nothing, so that a cold start is better."""
        has_moved = ((self.column_state == BASIC) | (self.column_state == AT_UPPER)).any()
        return not (has_moved or self.dual.any())

    @property
    def is_basic(self) -> Array:
        """For each column, and then for each row's slack or artificial."""
        return np.append(self.column_state == BASIC, (self.row_state == BASIC) | (self.row_state >= ANCHORED))


def blank_basis(num_rows: int, num_columns: int) -> SavedBasis:
    """What there is to show for a solve that was stopped before it had a basis."""
    states = np.full(num_columns, AT_ZERO, np.uint8), np.full(num_rows, AT_ZERO, np.uint8)
    return SavedBasis(*states, np.zeros(num_rows))
