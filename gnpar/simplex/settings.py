"""What steers a search: its settings, and how it opens."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from gnpar.core.bases import BOXED, SavedBasis
from gnpar.core.jobs import Digits
from gnpar.system.arrays import Floats


@dataclass(frozen=True)
class Settings:
    feasibility_tolerance: float
    optimality_tolerance: float
    box_growth: float
    list_size: int
    list_pivots: int
    plain_scan: bool
    scan_per_work: float
    least_yield: float
    reinversion_interval: int
    stall_limit: int
    check_basis: bool
    digits: Digits


class Opening(NamedTuple):
    """What a start knows beyond the arcs' states and the potentials."""

    box_width: float
    phase: str = BOXED  # the one likely to end the search
    centre: Floats | None = None  # of the first box, if that is a better guess than the basis's potentials
    patience: int = 3  # rounds with no headway before the box is widened at one leap
    doubt: str = ""  # why the network seems infeasible, if it does
    all_artificial: bool = False  # every node starts on an artificial, even one with nothing to carry


class Rivals(Protocol):
    """The other methods, which a search asks for help. They keep their own state, and set its budget."""

    def take_turn(self) -> Opening | None:
        """If one of them gets to a better start, the problem's states and potentials are now that start's."""

    def least_shortfall(self, doubt: str) -> SavedBasis | None:
        """A basis of least imbalance, if that is not zero, and if there is a quick way to it."""
