"""What every way to start has in common. A new way is one file with a subclass, and a place in `choice`."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple, Self

import numpy as np

from gnpar.model.columns import Columns
from gnpar.model.options import Options
from gnpar.model.status import Status
from gnpar.simplex.layout import AT_ZERO
from gnpar.simplex.monitor import Monitor
from gnpar.simplex.problem import Problem, SavedBasis
from gnpar.simplex.scales import Scales, measure_scales
from gnpar.simplex.settings import Opening
from gnpar.system.arrays import Floats
from gnpar.system.threads import Threads


def resting_basis(network: Columns) -> SavedBasis:
    """What there is to show for a solve that was stopped before it had a basis."""
    arc_state, node_state = (
        np.full(len(part), AT_ZERO, np.uint8) for part in (network.tail, network.supply_min)
    )
    return SavedBasis(arc_state, node_state, np.zeros(len(node_state)), 0.0)


class Task(NamedTuple):
    """A network to be solved, and all that a start may go by."""

    network: Columns
    scales: Scales
    options: Options
    threads: Threads
    monitor: Monitor
    saved: SavedBasis | None  # the caller's basis
    follows_report: bool  # the method is one of the report's own codes
    may_reduce: bool  # false once reduced, or if the caller has labelled this network's own nodes
    solve: "Callable[[Task], tuple[Status, SavedBasis, Floats]]"  # for a start that solves another network
    is_only_a_start: bool = False
    is_reduced: bool = False
    is_aside: bool = False  # another search is under way, and has the workers
    highest_price: float = 0.0  # if the network was so made that it is known

    def for_another(self, network: Columns) -> "Task":
        """For a network in other units, whose answer is only a start."""
        options = dataclasses.replace(self.options, box_width=None)
        return self._replace(
            network=network, scales=measure_scales(network), options=options, saved=None, is_only_a_start=True
        )

    def stop_if_out_of_time(self, basis: SavedBasis | None = None) -> None:
        """For use between the passes that come before a search. The basis is one found so far."""
        if self.monitor.is_out_of_time:
            raise StoppedBeforeStart(Status.TIME_LIMIT, basis or self.saved or resting_basis(self.network))


class Start(ABC):
    ends_near_optimum: ClassVar[bool] = False
    """Whether so few pivots are left that the caller makes them alone."""

    may_renumber: ClassVar[bool] = False
    """Whether the nodes may be numbered by region first, as it knows nothing of them by number."""

    def __init__(self, task: Task, basis: SavedBasis | None = None) -> None:
        self.task, self.basis = task, basis  # if proposing it has found one

    @classmethod
    @abstractmethod
    def propose(cls, task: Task) -> Self | None:
        """This way to start, if it suits the task. Work that needs no standard form is done here."""

    @abstractmethod
    def load(self, problem: Problem) -> Opening:
        """Set the arcs' states and the potentials of a new problem, and say how the search is to open."""


class StoppedBeforeStart(Exception):
    """A limit ended the work towards a start, which had got as far as `basis`."""

    def __init__(self, status: Status, basis: SavedBasis) -> None:
        self.status, self.basis = status, basis
