"""A quick way to the least shortfall, for a search that has begun to doubt that its network is feasible.

Minimising the imbalance is a problem with hardly any costs, so its `revaluation` is solved.
"""

import math

import numpy as np

from gnpar.model.columns import Columns
from gnpar.model.network import OUTSIDE
from gnpar.model.status import Status
from gnpar.simplex.layout import BASIC
from gnpar.simplex.monitor import Interrupted
from gnpar.simplex.problem import Overflow, Problem
from gnpar.simplex.settings import SMALL_NETWORK
from gnpar.simplex.standard_form import ANCHORED
from gnpar.start.interface import Task
from gnpar.start.revaluation import Revaluation, with_outlets
from gnpar.system.arrays import read_only
from gnpar.system.errors import VerificationError

_PLAINLY = 1e-6  # of the terms; less may be only the rounding of the data


def plain_excess(network: Columns) -> int:
    """-1 if the nodes together are short whatever the flows, 1 if they have too much, or else 0."""
    kept = network.gain * (network.head != OUTSIDE) - network.draw * (network.tail != OUTSIDE)
    changes = np.flatnonzero(kept)
    with np.errstate(over="ignore", invalid="ignore"):
        one, other = kept[changes] * network.lower[changes], kept[changes] * network.upper[changes]
        most = np.append(network.supply_max, np.maximum(one, other))
        if most.sum() < -_PLAINLY * np.abs(most).sum():
            return -1
        least = np.append(network.supply_min, np.minimum(one, other))
        return int(least.sum() > _PLAINLY * np.abs(least).sum())


def load_least_shortfall(task: Task, problem: Problem) -> bool:
    """If the network seems infeasible, give the problem the states of its least shortfall, and say so."""
    network, count = problem.network, len(problem.network.supply_min)
    num_arcs = len(network.tail)
    if task.is_aside or task.follows_report or num_arcs < SMALL_NETWORK:
        return False
    ranges = ((network.supply_min, network.supply_max), (network.lower, network.upper))
    if not any(np.clip(0.0, low, high).any() for low, high in ranges):
        return False  # it is feasible to move nothing
    # Any prices have run off one way: up where there is too much, and down where there is too little.
    sign = 1.0 if (problem.forest.potential.sum() or plain_excess(network)) > 0.0 else -1.0
    free = network._replace(cost=read_only(np.zeros(num_arcs)), sense=1.0)
    bounds = np.sort([0.0, sign * math.inf])
    eased = with_outlets(free, np.arange(count), sign, bounds[:1], bounds[1:])
    revaluation = Revaluation(eased, np.full(count, sign))
    try:
        aside = task.for_another(revaluation.network)._replace(is_aside=True, highest_price=1.0)
        status, basis, flow = task.solve(aside)
    except (Overflow, VerificationError):
        return False
    if status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
        raise Interrupted(status)
    shortfall = np.abs(flow[num_arcs : num_arcs + count])
    if status != Status.INFEASIBLE and shortfall.max() <= task.options.feasibility_tolerance:
        return False
    basis = revaluation.restore(basis)
    basis.node_state[basis.arc_state[num_arcs:] == BASIC] |= ANCHORED
    problem.load(basis._replace(arc_state=basis.arc_state[:num_arcs]))
    return True
