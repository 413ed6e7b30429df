"""A start for a network with a few dense nodes: price them out, as a program's side rows are.

It is here, and not in `start`, because it needs `structure`. The ordinary simplex finishes.
"""

import math
from collections.abc import Callable
from typing import Self

import numpy as np

from gnpar.model.columns import Columns
from gnpar.model.matrices import network_matrix
from gnpar.model.network import OUTSIDE
from gnpar.model.status import Status
from gnpar.simplex.layout import AT_LOWER, AT_UPPER, AT_ZERO
from gnpar.simplex.problem import Overflow
from gnpar.simplex.standard_form import ANCHORED
from gnpar.start.interface import StoppedBeforeStart, Task
from gnpar.start.solved import Solved
from gnpar.structure.planes import Stuck
from gnpar.structure.prices import Outcome, SideRows, typical_prices
from gnpar.structure.sides import LEAST_ROWS_FOR_DENSE, dense_rows
from gnpar.system.arrays import Array, read_only
from gnpar.system.errors import VerificationError

# The gap, as a share of the objective's terms, at which pivots take over. Between stars, paths are short.
_CLOSE_ENOUGH, _CLOSE_FOR_STARS, _MOSTLY = 1e-12, 3e-6, 0.9
_LONG_STAR = 4000  # arcs for each dense node there is; pivots among shorter stars cost less than the pricing
_MOST_STARS = 6
_LEAST_SHARE = 0.01  # of the arcs; a node with fewer does little harm
_SAMPLE = 5000


def _find_dense(network: Columns) -> Array:
    """A sample rules most networks out at almost no cost."""
    stride, count = (len(network.tail) // _SAMPLE) | 1, len(network.supply_min)
    # A node that must balance exactly is part of the plumbing: without it, the rest is often unbounded.
    is_limit = network.supply_min < network.supply_max
    ends = np.append(network.tail[::stride], network.head[::stride])
    limits = ends[(ends >= 0) & is_limit[ends]]
    if np.unique(limits, return_counts=True)[1].max(initial=0) < _LEAST_SHARE * len(ends) / 2:
        return np.zeros(0, np.intp)
    degree = np.bincount(np.append(network.tail, network.head) + 1, minlength=count + 1)[1:]
    dense = dense_rows(degree, len(network.tail))
    if not dense.any():  # they may have too great a share of the arcs for side rows
        dense = dense_rows(degree, math.inf)
        count = dense.sum()  # two stars are left to presolve, and more to the sweeps
        dense &= 2 < count <= _MOST_STARS and degree[dense].min() >= _LONG_STAR * count
    return np.flatnonzero(dense & is_limit)


class DenseNodes(Solved):
    @classmethod
    def propose(cls, task: Task) -> Self | None:
        network = task.network
        may_price = task.saved is None and task.may_reduce and task.options.presolve
        if not may_price or task.follows_report or len(network.supply_min) < LEAST_ROWS_FOR_DENSE:
            return None
        dense = _find_dense(network)
        if not len(dense):
            return None
        low, high = network.supply_min[dense], network.supply_max[dense]
        matrix, rest = network_matrix(network)[dense], _without(network, dense)
        rows = SideRows(matrix, typical_prices(matrix, network.cost), low, high)
        are_stars = np.mean((rest.tail == OUTSIDE) | (rest.head == OUTSIDE)) > _MOSTLY
        close = _CLOSE_FOR_STARS if are_stars else _CLOSE_ENOUGH
        solve = _warm_solves(task)
        try:
            priced = rows.solve(rest, (low, high), solve, lambda _, gap, size: gap <= close * size)
        except (Stuck, Overflow, VerificationError):
            return None
        if priced.status != Status.OPTIMAL:
            return None
        state = np.select([priced.price > 0, priced.price < 0], [AT_UPPER, AT_LOWER], AT_ZERO)
        priced.basis.node_state[dense], priced.basis.potential[dense] = state | ANCHORED, priced.price
        return cls(task, Status.OPTIMAL, priced.basis)


def _without(network: Columns, dense: Array) -> Columns:
    """As a minimisation, with the outside in place of the dense nodes, which stay but have no arcs."""
    is_dense = np.zeros(len(network.supply_min) + 1, bool)
    is_dense[dense] = True
    return network._replace(
        tail=read_only(np.where(is_dense[network.tail], OUTSIDE, network.tail)),
        head=read_only(np.where(is_dense[network.head], OUTSIDE, network.head)),
        supply_min=read_only(np.where(is_dense[:-1], 0.0, network.supply_min)),
        supply_max=read_only(np.where(is_dense[:-1], 0.0, network.supply_max)),
        cost=read_only(network.sense * network.cost),
        sense=1.0,
    )


def _warm_solves(task: Task) -> Callable[[Columns], Outcome]:
    saved = None

    def solve(network: Columns) -> Outcome:
        nonlocal saved
        status, saved, flow = task.solve(task._replace(network=network, saved=saved))
        if status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
            raise StoppedBeforeStart(status, saved)
        return Outcome(status, saved, flow)

    return solve
