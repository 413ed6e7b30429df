"""What the two engines of a kept model have in common."""

from typing import NamedTuple, Protocol

from gnpar.core.bases import SavedBasis
from gnpar.core.edits import Edits
from gnpar.kept.answers import Counts, Vectors
from gnpar.model.columns import Columns
from gnpar.model.network import Network
from gnpar.model.program import Program
from gnpar.system.arrays import Floats


class Mended(NamedTuple):
    """An optimum, unless `basis` is None. If `objective` is NaN, the plain proof was not enough for it."""

    counts: Counts
    objective: float = 0.0
    vectors: Vectors | None = None
    basis: SavedBasis | None = None


class Outgrown(Exception):
    """An edit does not fit what the engine has set up, so a new one is needed."""


class Engine(Protocol):
    stage: str

    def distrust(self) -> None:
        """Recompute all from the data in the next solve, as the last answer has failed the plain proof."""

    def solve(self, model: Network | Program, edits: Edits, pivots: int, deadline: float) -> Mended:
        """Take in the edits, and make so many pivots at most. The deadline is by `time.perf_counter`."""


def with_numbers(old: Columns, model: Network | Program, low: Floats, high: Floats) -> Columns:
    """With the model's costs and bounds, and these of its rows. `_replace` takes three times as long."""
    tail, head, gain, draw = old.tail, old.head, old.gain, old.draw
    return Columns(tail, head, model.cost, gain, draw, model.lower, model.upper, low, high, old.sense)
