"""Telling a real shortfall from rounding in the data, once the least imbalance is known.

The potentials then weigh the nodes, and split them into regions that can pass an imbalance round freely. If
the rounding of a region's numbers can explain its imbalance, each of its supplies gives way in proportion.
"""

from typing import Any

import numpy as np

from gnpar.model.columns import Columns
from gnpar.model.precision import CANCELLED, DOUBLE_ERROR, SINGLE_ERROR, supply_uncertainty, weighted_outflow
from gnpar.simplex.constants import MOST_ATTEMPTS
from gnpar.simplex.forest import leader_of
from gnpar.simplex.problem import Problem
from gnpar.system.arrays import Array, Floats
from gnpar.system.jit import kernel


@kernel
def _join_regions(tails: Any, heads: Any, leaders: Any) -> None:
    for index in range(len(tails)):
        leaders[leader_of(leaders, tails[index])] = leader_of(leaders, heads[index])
    for node in range(len(leaders)):
        leaders[node] = leader_of(leaders, node)


def _at_nodes(network: Columns, amounts: Floats) -> Array:
    """For each node, the size of the terms that these flows put in its balance."""
    count = len(network.supply_min) + 1
    taken = np.bincount(network.tail + 1, np.abs(network.draw * amounts), count)
    return (taken + np.bincount(network.head + 1, np.abs(network.gain * amounts), count))[1:]


class Perturbation:
    """How far the supplies have been moved, which stays within their rounding."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._moved: Floats | float = 0.0
        self._adjustments = 0
        self.loops_leak = False
        """Whether loops that count as of unit gain have been seen to explain an imbalance."""

    def absorb(self) -> bool:
        """Returns whether rounding explains some of the imbalance, so that the search should go on."""
        network = self._problem.network
        start, flow, _ = self._problem.read()
        shortfall, weights = self._problem.shortfall(start), start.dual
        self._adjustments += 1
        if self._adjustments > MOST_ATTEMPTS or self._is_plainly_real(shortfall, weights, flow):
            return False
        is_free = (weighted_outflow(network, weights) == 0.0) & (network.lower < network.upper)
        region = self._regions(weights, is_free)

        def total(amounts: Floats) -> Array:
            return np.bincount(region, np.abs(weights) * amounts, len(region))[region]

        # A positive weight marks a node with too much, whose least supply is to fall.
        give = supply_uncertainty(network, weights < 0) + DOUBLE_ERROR * _at_nodes(network, flow * ~is_free)
        room = np.maximum(0.0, give + np.sign(weights) * self._moved)
        needed, available = total(np.abs(shortfall)), total(room)
        explained = (needed > 0.0) & (needed <= available) & (weights != 0.0)
        if explained.any():
            move = -np.sign(weights) * room * np.divide(needed, available, where=explained, out=0.0 * room)
            self._problem.workspace.supply[:] += move
            self._moved = self._moved + move
            return True
        leak = total(self._leaks(weights, flow * is_free))
        if not self.loops_leak and np.any((needed > 0.0) & (needed <= available + 2 * leak)):
            self.loops_leak = True
            return True
        return False

    def _is_plainly_real(self, shortfall: Floats, weights: Floats, flow: Floats) -> bool:
        network = self._problem.network
        supplies = np.abs(np.where(weights < 0, network.supply_max, network.supply_min))
        most = SINGLE_ERROR * supplies[np.isfinite(supplies) & (weights != 0)].sum()
        most += 4 * CANCELLED * np.abs(network.draw * flow).sum()
        return bool(np.abs(shortfall[shortfall != 0.0]).min(initial=np.inf) > most)

    def _regions(self, weights: Floats, is_free: Array) -> Array:
        network, is_weighted = self._problem.network, np.append(weights, 0.0) != 0.0
        inner = np.flatnonzero(is_free & is_weighted[network.tail] & is_weighted[network.head])
        leaders = np.arange(len(weights), dtype=np.int32)
        _join_regions(network.tail[inner], network.head[inner], leaders)
        return leaders

    def _leaks(self, weights: Floats, flow: Floats) -> Array:
        """At each tail, what the flows on its arcs gain or lose beyond what the weights convert."""
        network, padded = self._problem.network, np.append(weights, 0.0)
        with np.errstate(all="ignore"):
            converted = network.gain * padded[network.head] / padded[network.tail]
            excess = np.nan_to_num(np.abs(flow * (network.draw - converted)), posinf=0.0)
        return np.bincount(network.tail + 1, excess, len(padded))[1:]
