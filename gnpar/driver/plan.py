"""Which reductions and which ways suit a job. A reduction returns an entry for the undo stack, or None."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gnpar.core.constants import LEAST_NODES_FOR_REGIONS, SMALL_NETWORK
from gnpar.core.jobs import Job, NetworkJob, ProgramJob
from gnpar.core.regions import is_shapeless, places_along
from gnpar.driver.constants import (
    DEAR_FACTOR,
    FIRST_GO,
    MOST_GAIN,
    PIVOT_COST,
    SMALL_DEGENERATE_PROGRAM,
    SMALL_PROGRAM,
    SURPLUS,
)
from gnpar.driver.run import Run
from gnpar.model.methods import REPORT_METHODS
from gnpar.model.printable import counted
from gnpar.reduce.interface import Reduction
from gnpar.simplex.problem import Problem
from gnpar.start.constants import WIDEST_SPREAD

if TYPE_CHECKING:
    from gnpar.barrier.analysis import Analysis
    from gnpar.reduce.losses.phase_one import PhaseOne
    from gnpar.reduce.sides import Sides

Reduce = Callable[[Job, Run], Reduction | None]


def size_of(job: Job) -> str:
    nouns = ("row", "column") if isinstance(job, ProgramJob) else ("node", "arc")
    return " and ".join(map(counted, job.shape, nouns))


def find_network(job: Job, run: Run) -> Reduction | None:
    if not isinstance(job, ProgramJob) or job.program.square is not None:
        return None
    from gnpar.reduce.as_network import AsNetwork, network_of

    if (network := network_of(job.program)) is None:
        return None
    run.monitor.begin(AsNetwork.name, "no column has more than two entries")
    return AsNetwork(job, network, run.options)


def presolve(job: Job, run: Run) -> Reduction | None:
    if not isinstance(job, ProgramJob):
        return None
    from gnpar.reduce.presolve.passes import Presolve

    reason = (
        "some columns have more than two entries" if job.program.square is None else "costs are quadratic"
    )
    run.monitor.begin(Presolve.name, reason)
    return Presolve(job, run.monitor, run.resources.threads)


def _may_guess(job: Job, run: Run) -> bool:
    """Whether a network may be solved by way of another. The caller's labels are for this one's nodes."""
    request = run.request
    is_allowed = (
        request.options.presolve
        and request.method not in REPORT_METHODS
        and isinstance(request.partition, str | None)
    )
    return is_allowed and job.start is None and job.shape[1] >= SMALL_NETWORK


def may_switch_to_barrier(job: NetworkJob, run: Run) -> bool:
    """Not where gains have compounded to amounts of all sizes, on which it fails."""
    is_free = run.request.method in ("auto", "sequential") and run.options.presolve
    return is_free and job.scales.spread <= WIDEST_SPREAD


def reorder(job: Job, run: Run) -> Reduction | None:
    if not (
        isinstance(job, NetworkJob) and _may_guess(job, run) and run.request.partition in (None, "graph")
    ):
        return None
    from gnpar.reduce.reordering import Reordering, is_scattered

    if job.shape[0] < LEAST_NODES_FOR_REGIONS or not is_scattered(job.network):
        return None
    if (places := places_along(job.network, run.resources.threads)) is None:
        return None
    run.monitor.begin(Reordering.name, "neighbours are far apart in the order given")
    return Reordering(job, places)


def price_dense_nodes(job: Job, run: Run) -> Reduction | None:
    if not (isinstance(job, NetworkJob) and _may_guess(job, run)):
        return None
    from gnpar.reduce.dense_nodes import DenseNodes, find_dense_nodes

    if not len(dense := find_dense_nodes(job.network)):
        return None
    run.monitor.begin(DenseNodes.name, f"{counted(len(dense), 'node')} would tie all into one quasi-tree")
    return DenseNodes(job, dense)


def revalue(job: Job, run: Run) -> Reduction | None:
    if not (isinstance(job, NetworkJob) and _may_guess(job, run)):
        return None
    from gnpar.reduce.losses.choice import has_losses_for_costs, revalued

    if not has_losses_for_costs(job.network):
        return None
    run.monitor.begin("revalue", "hardly any arc has a cost, and most have gains")
    if (revaluation := revalued(job)) is None:
        run.monitor.note("no values fit, so the network stays as it is")
    return revaluation


def merge_chains(job: Job, run: Run) -> Reduction | None:
    if not (isinstance(job, NetworkJob) and _may_guess(job, run)):
        return None
    from gnpar.reduce.chains.smaller import Smaller, is_worthwhile

    if not is_worthwhile(job.network, job.scales, run.resources.threads):
        return None
    run.monitor.begin(Smaller.name, "many nodes have only two neighbours")
    return Smaller(job, run.context)


# In the order that they are asked.
FOR_PROGRAMS: tuple[Reduce, ...] = (find_network, presolve, find_network)
FOR_SUBPROBLEMS: tuple[Reduce, ...] = (revalue, merge_chains)
ALL: tuple[Reduce, ...] = (*FOR_PROGRAMS, reorder, price_dense_nodes, *FOR_SUBPROBLEMS)
GUESSES = {"dense nodes", "revalue", "merge chains"}


def phase_one(problem: Problem, run: Run) -> "PhaseOne | None":
    """Not for a search that is one itself, for a named variant, or where it would cost more than it saves."""
    from gnpar.reduce.losses.phase_one import PhaseOne, can_rest

    network = problem.network
    if (
        run.is_aside
        or run.request.method not in ("auto", "sequential")
        or len(network.tail) < SMALL_NETWORK
        or can_rest(network)
    ):
        return None
    return PhaseOne(network, problem.forest.potential)


class Shape:
    """What decides the way for a program that is not a network. Each part is worked out when needed."""

    def __init__(self, job: ProgramJob, run: Run) -> None:
        self.job, self._run, (num_rows, _) = job, run, job.shape
        basic = math.inf if job.start is None else np.count_nonzero(job.start.is_basic)
        is_small = min(job.shape) < (SMALL_DEGENERATE_PROGRAM if job.is_degenerate else SMALL_PROGRAM)
        self.suits_highs = run.options.highs and is_small
        self.has_start = (
            run.options.highs and job.start is not None and (is_small or basic <= (1 + SURPLUS) * num_rows)
        )

    @cached_property
    def sides(self) -> "Sides":
        from gnpar.reduce.sides import choose_sides

        self._run.monitor.begin("find sides", "the rows and columns beside the network")
        sides = self._run.monitor.wait_for(lambda: choose_sides(self.job.program))
        self._run.monitor.note(
            f"{counted(sides.rows.sum(), 'side row')} and {counted(sides.columns.sum(), 'side column')}"
        )
        return sides

    @cached_property
    def analysis(self) -> "Analysis":
        from gnpar.barrier.analysis import Analysis

        self._run.monitor.begin("order", "to foresee the barrier's cost")
        self._run.monitor.doing("ordering")
        return Analysis(self.job.program.matrix, self._run.monitor, self._run.resources.threads)

    def is_barrier_dearer_than(self, cost: float) -> bool:
        """A better order is not sought where the factor is too dense for any to matter."""
        from gnpar.barrier.analysis import cost_of_passes

        if cost_of_passes(self.job.program.matrix.nnz, self.job.shape) > cost:
            return True
        if cost < self.analysis.cost < MOST_GAIN * cost:
            self.analysis.improve(self._run.resources.threads.count)
        return self.analysis.cost > cost

    def is_factor_dear(self) -> bool:
        return self.is_barrier_dearer_than(DEAR_FACTOR * self.analysis.least_cost)

    def first_go(self) -> int:
        """The pivots that HiGHS gets before the barrier: enough to finish an easy program, or none."""
        rows, columns = self.job.shape
        is_worthwhile = (
            self._run.options.highs
            and columns > rows  # or a basis holds most of the matrix, and fills in as the barrier's would
            and self.is_factor_dear()
            and self.is_barrier_dearer_than(PIVOT_COST * rows * rows)
        )
        return int(FIRST_GO * rows) if is_worthwhile else 0

    def suits_multipliers(self) -> bool:
        """A few side rows, and a factor that would be dense, or a variant asked for by name."""
        from gnpar.reduce.as_network import network_of
        from gnpar.reduce.constants import MOST_PRICED

        if self.sides.columns.any() or not 0 < self.sides.rows.sum() <= MOST_PRICED:
            return False
        if (network := network_of(self.job.program.only_rows(np.flatnonzero(~self.sides.rows)))) is None:
            return False
        is_named = self._run.request.method not in ("auto", "sequential")
        return is_named or is_shapeless(network) or self.is_factor_dear()
