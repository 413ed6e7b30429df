"""Iterative refinement: winning back the digits that large potentials take from the reduced costs.

Potentials grow large in two ways. An unused penalty, or a Big-M, may be left holding them up: then the
quasi-trees are *re-anchored* nearer zero. Or the answer pays a huge cost, or all of a node's arcs share one:
then the costs are *refined*, that is, replaced by their exact reduced costs, which changes no optimum and
lets the potentials start again from zero.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gnpar.simplex.forest import state_nearest_zero
from gnpar.simplex.layout import NO_ARC, Arcs, Forest
from gnpar.simplex.problem import Problem
from gnpar.system.arrays import Floats
from gnpar.system.exact import two_product, two_sum
from gnpar.system.jit import kernel, step


class Magnitudes(NamedTuple):
    """The sizes of a basis's numbers."""

    potential: float  # the largest
    cheapest: float  # of its arcs that cost anything
    needed: float  # the sum of the costs of its arcs that are not idle


@step
def _is_idle(record: Any, dust: float) -> bool:
    """Whether a basic arc carries nothing, and its cost would keep it so."""
    at_zero = (record.lower == 0.0 and record.cost >= 0.0) or (record.upper == 0.0 and record.cost <= 0.0)
    return at_zero and abs(record.flow) <= dust


@kernel
def _measure(forest: Forest, dust: float, first: int, end: int) -> tuple[float, float, float]:
    largest, cheapest, needed = 0.0, math.inf, 0.0
    for node in range(first, end):
        record = forest.nodes[node]
        cost = abs(record.cost) if record.arc != NO_ARC else 0.0
        largest = max(largest, abs(forest.potential[node]))
        cheapest = min(cheapest, cost if cost else math.inf)
        needed += 0.0 if _is_idle(record, dust) else cost
    return largest, cheapest, needed


def measure_basis(problem: Problem, dust: float) -> Magnitudes:
    parts = problem.threads.split(_measure, problem.workspace.num_nodes, problem.forest, dust)
    largest, cheapest, needed = zip(*parts, strict=True)
    return Magnitudes(max(largest), min(cheapest), sum(needed))


@kernel
def release_anchors(arcs: Arcs, forest: Forest, dust: float, limit: float) -> None:
    """Drop the idle basic arcs that cost more than `limit`, and zero the potentials above it.

    A rebuild must follow, which pins the trees that have come loose.
    """
    for node in range(len(forest.potential)):
        record = forest.nodes[node]
        if record.arc != NO_ARC and abs(record.cost) > limit and _is_idle(record, dust):
            arcs.state[record.arc] = state_nearest_zero(arcs.lower[record.arc], arcs.upper[record.arc])
        if not abs(forest.potential[node]) <= limit:
            forest.potential[node] = 0.0


@step
def _add_exactly(parts: tuple[float, float, float, float], term: float) -> tuple[float, float, float, float]:
    """Add to a sum that is kept in four parts, each holding what the one before it lost."""
    first, term = two_sum(parts[0], term)
    second, term = two_sum(parts[1], term)
    third, term = two_sum(parts[2], term)
    return first, second, third, parts[3] + term


@kernel
def _reduce_costs(arcs: Arcs, costs: Any, layers: Any, first: int, end: int) -> None:
    for arc in range(first, end):
        parts = (costs[arc], 0.0, 0.0, 0.0)
        for layer in range(len(layers)):
            given, lost = two_product(arcs.gain[arc], layers[layer, arcs.head[arc]])
            for term in (-layers[layer, arcs.tail[arc]], given, lost):
                parts = _add_exactly(parts, term)
        arcs.cost[arc] = ((parts[0] + parts[1]) + parts[2]) + parts[3]


class Refinement:
    """The true costs, and the potentials taken out of them so far, as layers that add up to the true ones."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._costs = problem.arcs.cost.copy()
        self._layers: list[Floats] = []

    def take_out_potentials(self) -> None:
        """The node records hold copies of the costs, so a refresh must follow."""
        problem = self._problem
        self._layers.append(problem.forest.potential.copy())
        arguments = (problem.arcs, self._costs, np.array(self._layers))
        problem.threads.split(_reduce_costs, problem.workspace.num_arcs, *arguments)
        problem.forest.potential[:] = 0.0

    def put_back(self, keep_potentials: bool) -> None:
        self._problem.arcs.cost[:] = self._costs
        for layer in () if keep_potentials else reversed(self._layers):
            self._problem.forest.potential[:] += layer
