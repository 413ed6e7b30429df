"""Side rows: find the prices at which the network's own optima, suitably mixed, keep to them.

This is Dantzig and Wolfe's decomposition, seen from the dual. Each network optimum is a cut on the
Lagrangian, and each ray a fence round the prices at which the network is bounded.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gnpar.model.columns import Columns
from gnpar.model.matrices import Matrix
from gnpar.model.precision import INFINITE_BOUND
from gnpar.model.status import Status
from gnpar.simplex.problem import SavedBasis
from gnpar.structure.planes import Cut, Domain, Planes, Stuck
from gnpar.system.arrays import Floats, read_only

_FIRST_RADIUS = 0.25  # typical prices
_DEAREST = 1e5  # typical prices; a row that needs more is left violated


class Outcome(NamedTuple):
    """Of one network solve. If it is infeasible, the basis's potentials are the certificate."""

    status: Status
    basis: SavedBasis
    flow: Floats
    ray: Floats | None = None


SolveNetwork = Callable[[Columns], Outcome]
"""Solves a network with the same arcs as the last, from where that one ended."""


class Trial(NamedTuple):
    outcome: Outcome
    cut: Cut | None  # on the negative of the Lagrangian; none if the network is infeasible
    size: float  # of the terms of that


class Priced(NamedTuple):
    status: Status  # optimal, or infeasible whatever the prices
    basis: SavedBasis
    price: Floats
    bound: float  # the optimum is no lower
    size: float  # of the terms of that
    flow: Floats
    is_exact: bool
    rise: float = 0.0  # how much higher than `bound` the optimum may be


def typical(values: Floats, otherwise: float = 1.0) -> float:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes[:: len(sizes) // 1000 + 1])) if len(sizes) else otherwise


def typical_prices(matrix: Matrix, cost: Floats) -> Floats:
    """For each row, the price at which it would weigh as much as the costs."""
    rows = np.split(matrix.data, matrix.indptr[1:-1])[: matrix.shape[0]]
    return typical(cost) / np.array([typical(entries) for entries in rows])


def most_trials(num_variables: int) -> int:
    return 60 + 15 * num_variables


class SideRows:
    def __init__(self, matrix: Matrix, scale: Floats, low: Floats, high: Floats) -> None:
        """`scale` is a typical price of each row.

        Only which of `low` and `high` are finite, and which are equal, must stay as it is here.
        """
        self._matrix, self._transposed = matrix, matrix.T
        # An equality has one free multiplier; any other row has one for each bound that could matter.
        self._floors = np.flatnonzero((low > -INFINITE_BOUND) | (low == high))
        self._ceilings = np.flatnonzero((high < INFINITE_BOUND) & (low != high))
        self._row = np.append(self._floors, self._ceilings)
        self.scale, dearest = scale, _DEAREST * scale[self._row]
        is_floor = np.arange(len(self._row)) < len(self._floors)
        self._lower = np.where(is_floor & (low != high)[self._row], 0.0, -dearest)
        self._upper = np.where(is_floor, dearest, 0.0)
        self._point, self._radius = np.zeros(len(self._row)), _FIRST_RADIUS * scale[self._row]
        self.price = np.zeros(len(low))  # of the last solve

    def start_from(self, price: Floats) -> None:
        self.price, self._point = price, np.clip(price[self._row], self._lower, self._upper)
        self._radius = np.where(self._point != 0, 0.02 * np.abs(self._point), self._radius)

    def domain(self) -> Domain:
        """Of the multipliers."""
        return Domain(self._point, self._lower, self._upper, self._radius)

    def are_dearest(self, price: Floats) -> bool:
        """Whether one of these prices has risen as far as it may, so that its row may be left violated."""
        return bool((np.abs(price) > 0.99 * _DEAREST * self.scale).any())

    def _activity(self, flow: Floats) -> Floats:
        """For each multiplier. Summed pairwise: a running sum of a million terms loses three digits."""
        terms = np.split(self._matrix.data * flow[self._matrix.indices], self._matrix.indptr[1:-1])
        return np.array([part.sum() for part in terms])[self._row]

    def _mix_to_meet(self, first: Floats, planes: Planes, target: Floats) -> Floats:
        """The master's mixture, its weights refined so that the priced rows are met to the last digits."""
        mixed, binds = mix_flows(first, planes.mixture), planes.centre != 0
        weights, cuts = np.array([part[0] for part in planes.mixture]), [part[1] for part in planes.mixture]
        if len(cuts) < 2 or not binds.any():
            return mixed
        equations = np.array([np.append(cut.slope[binds], not cut.is_fence) for cut in cuts]).T * weights
        miss, unit = np.append((target - self._activity(mixed))[binds], 0.0), np.abs(equations).max(axis=1)
        unit[unit == 0] = 1.0
        change = np.linalg.lstsq(equations / unit[:, None], miss / unit)[0]
        if np.abs(change).max() >= 1.0:  # more than rounding is amiss
            return mixed
        return mix_flows(first, list(zip(weights * (1.0 + change), cuts, strict=True)))

    def _prices(self, point: Floats) -> Floats:
        return np.bincount(self._row, point, len(self.price)).astype(float)

    def _targets(self, limits: tuple[Floats, Floats]) -> Floats:
        return np.append(limits[0][self._floors], limits[1][self._ceilings])

    def trial(
        self, network: Columns, limits: tuple[Floats, Floats], solve: SolveNetwork, point: Floats
    ) -> Trial:
        """One solve at these multipliers."""
        self.price = price = self._prices(point)
        cost = read_only(network.cost - self._transposed @ price) if price.any() else network.cost
        outcome = solve(network._replace(cost=cost))
        if outcome.status == Status.INFEASIBLE:
            return Trial(outcome, None, 0.0)
        if outcome.status == Status.UNBOUNDED:
            if (ray := outcome.ray) is None or not len(point):
                raise Stuck
            at, slope = np.flatnonzero(ray), (self._matrix @ ray)[self._row]
            return Trial(
                outcome, Cut(point, -float(cost[at] @ ray[at]), slope, True, (at, ray[at], None)), 0.0
            )
        target = self._targets(limits)
        terms, slope = network.cost * outcome.flow, self._activity(outcome.flow) - target
        size = float(np.abs(terms).sum() + np.abs(point) @ (np.abs(target) + np.abs(slope)))
        return Trial(outcome, Cut(point, float(point @ slope - terms.sum()), slope, False, None), size)

    def solve(
        self,
        network: Columns,
        limits: tuple[Floats, Floats],
        solve: SolveNetwork,
        is_enough: Callable[[float, float, float], bool],
    ) -> Priced:
        """`is_enough` is told the bound, how far that may still rise, and its size; true ends the search."""
        target = self._targets(limits)
        planes = Planes(*self.domain())
        first: Floats | None = None
        size, rise = 0.0, math.inf
        for _ in range(most_trials(len(target))):
            (status, basis, flow, _), cut, terms = self.trial(network, limits, solve, planes.point)
            if cut is None:
                return Priced(status, basis, 0.0 * self.price, math.inf, 0.0, flow, False)
            if not cut.is_fence:
                if not len(target):
                    return Priced(status, basis, self.price, -cut.value, terms, flow, True)
                first, size = flow if first is None else first, terms
                at = np.flatnonzero(flow != first).astype(np.int32)  # only the changes, to spare memory
                cut = cut._replace(evidence=(at, flow[at], basis))
            planes.add(cut)
            planes.advance(size)
            if (best := planes.best) is not None and first is not None:
                rise = planes.gap if planes.is_inside else math.inf
                if planes.is_solved or is_enough(-best.value, rise, size):
                    break
        if (best := planes.best) is None or first is None:
            raise Stuck
        # The next network will be much like this one, and its prices will move about as far again.
        moved = np.abs(planes.centre - self._point)
        self._radius = np.maximum(np.maximum(moved, 0.3 * self._radius), 1e-7 * self.scale[self._row])
        self._point = planes.centre
        price = self._prices(planes.centre)
        mixed = self._mix_to_meet(first, planes, target) if planes.is_solved else first
        rise = 0.0 if planes.is_solved else rise
        return Priced(
            Status.OPTIMAL, best.evidence[2], price, -best.value, size, mixed, planes.is_solved, rise
        )


def mix_flows(first: Floats, mixture: list[tuple[float, Cut]]) -> Floats:
    """The weighted flows. One on which they all agree comes out exactly."""
    base, change = None, np.zeros(len(first))
    for weight, cut in sorted(mixture, key=lambda part: -part[0]):
        at, values, _ = cut.evidence
        if cut.is_fence:
            change[at] += weight * values
            continue
        flow = first.copy()
        flow[at] = values
        base = flow if base is None else base
        change += weight * (flow - base)
    assert base is not None
    return base + change
