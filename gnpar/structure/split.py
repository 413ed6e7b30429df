"""A reduced program as a network, side rows, and bounds and supplies that move with the side columns."""

from typing import NamedTuple

import numpy as np

from gnpar.model.columns import Columns
from gnpar.model.matrices import Matrix
from gnpar.model.network import OUTSIDE
from gnpar.structure.draft import Reduced, denoised
from gnpar.structure.limits import Tightest, pass_prices, tightest
from gnpar.structure.sides import Sides
from gnpar.system.arrays import Array, Floats, read_only


class Setting(NamedTuple):
    """What is left once the side columns have values."""

    network: Columns
    row_lower: Floats
    row_upper: Floats
    box: Tightest  # of the arcs in `Split.bounded`


class Split:
    def __init__(self, reduced: Reduced, sides: Sides) -> None:
        self.reduced, self._sides = reduced, sides
        self.arcs, self.side_columns = np.flatnonzero(~sides.columns), np.flatnonzero(sides.columns)
        matrix = reduced.matrix
        self.on_arcs = matrix[:, self.arcs] if len(self.side_columns) else matrix
        self.on_sides = matrix[:, self.side_columns]
        length = np.diff(self.on_arcs.indptr)
        # An equality among the levels would leave them no centre, so beside other side rows it is priced too.
        has_both = sides.rows.any() and sides.columns.any()
        is_priced = (length == 0) & (reduced.row_lower == reduced.row_upper) & has_both
        self.side_rows = np.flatnonzero(sides.rows | is_priced)
        self.arcless_rows = np.flatnonzero((length == 0) & ~is_priced)
        # A row with one arc is a node too, where the arc has an end to spare and the row does not move.
        is_node = (length > 1) & ~sides.rows
        if not len(self.side_columns) and not sides.rows.any() and _most_ends(matrix) <= 2:
            is_node = length > 0
        self.nodes = np.flatnonzero(is_node)
        self.bound_rows = np.flatnonzero((length == 1) & ~is_node)
        entry = self.on_arcs.indptr[self.bound_rows]
        self.factor = self.on_arcs.data[entry]
        self.bounded, self._target = np.unique(self.on_arcs.indices[entry], return_inverse=True)
        self._on_nodes = self.on_arcs[self.nodes]
        vectors = (reduced.cost[self.arcs], reduced.lower[self.arcs], reduced.upper[self.arcs])
        cost, lower, upper = map(read_only, vectors)
        tail, head, gain, draw = map(read_only, _arc_ends(self._on_nodes))
        supplies = map(read_only, (reduced.row_lower[self.nodes], reduced.row_upper[self.nodes]))
        self.network = Columns._make([tail, head, cost, gain, draw, lower, upper, *supplies, 1.0])
        self._into_bounded = self.on_arcs[:, self.bounded].T.tocsr()

    def without_costs(self) -> "Split":
        return Split(self.reduced._replace(cost=np.zeros(len(self.reduced.cost))), self._sides)

    def of_rays(self, reach: Floats) -> "Split":
        """The directions that no bound stops, as far as these levels. One that saves anything is a ray."""
        cost, matrix, *bounds = self.reduced
        rays = Reduced(cost, matrix, *(np.where(np.isinf(bound), bound, 0.0) for bound in bounds))
        for bound in (rays.lower, rays.upper):
            bound[self.side_columns] = np.clip(bound[self.side_columns], -reach, reach)
        return Split(rays, self._sides)

    def at(self, levels: Floats) -> Setting:
        """With these values of the side columns. An arc's bounds may cross, in which case `box` shows it."""
        reduced, network, used = self.reduced, self.network, self.on_sides @ levels
        low, high = reduced.row_lower - used, reduced.row_upper - used
        own = (network.lower[self.bounded], network.upper[self.bounded])
        box = tightest(*own, self._target, self.factor, low[self.bound_rows], high[self.bound_rows])
        if len(self.bounded):
            lower, upper = network.lower.copy(), network.upper.copy()
            lower[self.bounded] = np.minimum(box.lower, own[1])
            upper[self.bounded] = np.maximum(box.upper, lower[self.bounded])
            network = network._replace(lower=read_only(lower), upper=read_only(upper))
        network = network._replace(
            supply_min=read_only(low[self.nodes]), supply_max=read_only(high[self.nodes])
        )
        return Setting(network, low, high, box)

    def limits(self, setting: Setting) -> tuple[Floats, Floats]:
        """What the side columns leave of the side rows' bounds."""
        return setting.row_lower[self.side_rows], setting.row_upper[self.side_rows]

    def duals(self, box: Tightest, potential: Floats, price: Floats, with_costs: bool) -> Floats:
        """For every row, from those of the nodes and the side rows."""
        dual = np.zeros(len(self.reduced.row_lower))
        dual[self.nodes], dual[self.side_rows] = potential, price
        cost = self.network.cost[self.bounded] * with_costs
        size = np.abs(cost) + abs(self._into_bounded) @ np.abs(dual)
        reduced_cost = denoised(cost - self._into_bounded @ dual, size)
        pass_prices(box, reduced_cost, self.bound_rows, self.factor, dual)
        return dual

    def values(self, flow: Floats, levels: Floats) -> Floats:
        x = np.empty(len(self.reduced.cost))
        x[self.arcs], x[self.side_columns] = flow, levels
        return x


def _most_ends(matrix: Matrix) -> int:
    return int(np.bincount(matrix.indices).max(initial=0))


def _arc_ends(matrix: Matrix) -> tuple[Array, Array, Floats, Floats]:
    """Tail, head, gain and draw. A positive entry is a tail, unless a column has two of one sign."""
    by_column, count = matrix.tocsc(), matrix.shape[1]
    row, value, start = by_column.indices, by_column.data, by_column.indptr
    column = np.repeat(np.arange(count), np.diff(start))
    is_head = value < 0
    first = start[:-1][np.diff(start) == 2]
    is_head[first + 1] = ~is_head[first]
    tail, head = np.full(count, OUTSIDE, np.int32), np.full(count, OUTSIDE, np.int32)
    gain, draw = np.ones(count), np.ones(count)
    heads, tails = np.flatnonzero(is_head), np.flatnonzero(~is_head)
    tail[column[tails]], draw[column[tails]] = row[tails], value[tails]
    head[column[heads]], gain[column[heads]] = row[heads], -value[heads]
    return tail, head, gain, draw
