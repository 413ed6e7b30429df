"""A few dense nodes tie a network's parts into one quasi-tree, so they are priced out as side rows are."""

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import NetworkJob, Outcome, PricedJob
from gnpar.core.scales import are_hubs, sample
from gnpar.core.states import ANCHORED
from gnpar.model.columns import Columns
from gnpar.model.matrices import network_matrix
from gnpar.model.network import OUTSIDE
from gnpar.model.status import Status
from gnpar.reduce.constants import DENSE_NODE, LEAST_DENSE_SHARE, MOST_PRICED, SAME_OPTIMUM, TILT
from gnpar.reduce.interface import Reduction
from gnpar.system.arrays import Array, read_only


def dense_rows(length: Array, num_columns: int) -> Array:
    """Which rows, of these lengths, are better priced than kept as nodes.

    Where they are many, or hold most of the columns, they are the network itself, as in a transportation
    problem, and are left to the sweeps.
    """
    dense = np.flatnonzero(are_hubs(length) & (length >= DENSE_NODE))
    return dense if len(dense) <= MOST_PRICED and 2 * length[dense].sum() <= num_columns else dense[:0]


def find_dense_nodes(network: Columns) -> Array:
    """A sample rules most networks out at almost no cost."""
    # A node that must balance exactly is part of the plumbing: without it, the rest is often unbounded.
    is_limit = network.supply_min < network.supply_max
    ends = np.append(sample(network.tail, 5), sample(network.head, 5))
    limits = ends[(ends >= 0) & is_limit[ends]]
    if np.unique(limits, return_counts=True)[1].max(initial=0) < LEAST_DENSE_SHARE * len(ends) / 2:
        return np.zeros(0, np.intp)
    degree = np.bincount(np.append(network.tail, network.head) + 1, minlength=len(is_limit) + 1)[1:]
    dense = dense_rows(degree, len(network.tail))
    return dense[is_limit[dense]]


class DenseNodes(Reduction):
    name, is_exact = "dense nodes", False

    def __init__(self, job: NetworkJob, dense: Array) -> None:
        self._dense, network = dense, job.network
        rest = _without(network, dense)
        # Periods that tie would all flip at one multiplier, and leave the rest to pivots.
        rise = np.abs(rest.cost) * np.linspace(0.0, TILT, len(rest.cost))  # a fall could make a loop pay
        rest = rest._replace(cost=read_only(rest.cost + rise))
        limits = network.supply_min[dense], network.supply_max[dense]
        self.job = PricedJob(
            job._replace(network=rest), network_matrix(network)[dense], *limits, SAME_OPTIMUM
        )

    def carry_back(self, outcome: Outcome) -> Outcome:
        """Each dense node keeps its multiplier on an artificial root."""
        basis, count = outcome.basis, len(self._dense)
        node_state, potential = basis.row_state[:-count].copy(), basis.dual[:-count].copy()
        if outcome.status == Status.OPTIMAL:
            node_state[self._dense] = basis.row_state[-count:] | ANCHORED
            potential[self._dense] = basis.dual[-count:]
        return Outcome(outcome.status, SavedBasis(basis.column_state, node_state, potential, basis.bookmark))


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
