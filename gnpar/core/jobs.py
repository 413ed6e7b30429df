"""What the stages of a solve take and return. They pass on this data, and never call one another."""

from collections.abc import Callable
from enum import Enum, IntEnum
from typing import NamedTuple

from gnpar.core.bases import SavedBasis, blank_basis
from gnpar.core.monitor import Monitor
from gnpar.core.scales import Scales, measure_scales
from gnpar.model.columns import Columns
from gnpar.model.linear import Linear
from gnpar.model.matrices import Matrix
from gnpar.model.options import Options
from gnpar.model.status import Status
from gnpar.system.arrays import Array, Floats
from gnpar.system.tasks.team import Team

VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


class Digits(Enum):
    """How much care an optimum's last digits get."""

    ROUGH = "none, as it is only a start"
    ENOUGH = "what the proof needs"
    ALL = "iterative refinement, whatever the potentials' size"


class NetworkJob(NamedTuple):
    """A network to be solved, and what the stage that made it knows of it."""

    network: Columns
    scales: Scales
    start: SavedBasis | None = None
    box_width: float | None = None  # the caller's choice, while the costs are in the caller's units
    digits: Digits = Digits.ENOUGH
    is_nearly_solved: bool = False  # so few pivots are left that workers would not pay
    is_edited: bool = False  # the start is the caller's, for other supplies or bounds perhaps

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.network.supply_min), len(self.network.tail)


def network_job(network: Columns, start: SavedBasis | None, options: Options) -> NetworkJob:
    return NetworkJob(network, measure_scales(network), start, options.box_width, is_edited=start is not None)


def job_for_a_start(network: Columns) -> NetworkJob:
    """For a network in units of its own, whose answer only starts another's search."""
    return NetworkJob(network, measure_scales(network), digits=Digits.ROUGH)


class PricedJob(NamedTuple):
    """A network, and a few side rows over its arcs that Lagrange multipliers are to enforce."""

    rest: NetworkJob
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    gap: float  # the share of the objective's terms that is close enough

    @property
    def shape(self) -> tuple[int, int]:
        """The side rows come after the nodes."""
        return self.rest.shape[0] + len(self.row_lower), self.rest.shape[1]

    @property
    def start(self) -> None:
        return None


class Ending(IntEnum):
    """Which optimum is wanted, where several tie."""

    ANY = 0
    FAIR_DUALS = 1  # those of a vertex, if so few tie that it costs next to nothing
    VERTEX = 2


class ProgramJob(NamedTuple):
    program: Linear
    start: SavedBasis | None = None
    digits: Digits = Digits.ENOUGH
    ending: Ending = Ending.ANY
    has_optimum: bool = False  # that is known, so a method that finds none has failed
    is_optional: bool = False  # the solve can do without it, so it gets no dear fallback
    is_ill_conditioned: bool = False  # a large one may then take HiGHS seconds for each pivot
    is_degenerate: bool = False  # most costs are zero, which stalls a dual simplex

    @property
    def shape(self) -> tuple[int, int]:
        return self.program.matrix.shape


Job = NetworkJob | PricedJob | ProgramJob


class Ties(NamedTuple):
    """What differs among a program's optima. All else is settled."""

    values: Array  # a mask over the columns, and then the slacks of the rows that have room
    duals: Array  # and one over the rows


class Outcome(NamedTuple):
    """How a job ended. It is only a claim until it has been proved, and its evidence may be missing.

    With `x`, an infeasible one's duals are a certificate, and `x` meets the rows but for the least shortfall.
    """

    status: Status
    basis: SavedBasis
    x: Floats | None = None
    ray: Floats | None = None
    shortfall: Floats | None = None
    is_vertex: bool = True  # or else the basis is only a guess at one
    ties: Ties | None = None  # for an optimum that is no vertex, if they are known
    interior: "Callable[[], Outcome] | None" = None  # for a vertex, gives the optimum that it was found from


def bare_outcome(job: Job, status: Status) -> Outcome:
    """For a job that was stopped, or of which there is only a suspicion."""
    return Outcome(status, job.start or blank_basis(*job.shape))


class Context(NamedTuple):
    """What every stage may use."""

    options: Options
    threads: Team
    monitor: Monitor


class GaveUp(Exception):
    """A method cannot finish this job. The message says why, and another method is tried."""


class Overflow(ArithmeticError):
    """The arc numbered `args[0]` cannot be scaled to standard form."""
