"""The order of elimination: hubs last, and the rest by minimum degree or, where that pays, by dissection."""

import numpy as np

from gnpar.core.monitor import Monitor
from gnpar.core.regions import levels_along
from gnpar.factor import metis
from gnpar.factor.constants import (
    BRIEF_DISSECTION,
    DISSECTION_COST,
    HUB_DEGREE,
    HUB_TO_MEAN,
    LEVELS_COST,
    LEVELS_PER_SLAB,
    PROCESS_COST,
    SERIAL_TREE,
    THIN_COLUMN,
)
from gnpar.factor.minimum_degree import minimum_degree
from gnpar.factor.tree import Tree, inverse, thin_subtrees, tree_of
from gnpar.model.linear import lines_of
from gnpar.model.matrices import Matrix
from gnpar.system.arrays import Array


def _among(graph: Matrix, nodes: Array) -> Matrix:
    return graph if len(nodes) == graph.shape[0] else graph[nodes][:, nodes]


class Ordering:
    """Minimum degree comes first. It is cheap, and shows whether a dissection could pay."""

    def __init__(self, graph: Matrix, monitor: Monitor) -> None:
        self.graph, self._monitor = lines_of(graph, with_values=False), monitor
        degree = np.diff(graph.indptr)
        is_hub = degree > max(HUB_DEGREE, HUB_TO_MEAN * graph.nnz / max(1, len(degree)))
        self._hubs, self._rest = (np.flatnonzero(which).astype(np.int32) for which in (is_hub, ~is_hub))
        self._inner = monitor.wait_for(lambda: _among(graph, self._rest))
        self._by_degree = self._minimum_degree(self._inner)
        self.tree = self._tree(self._by_degree)

    def dissect(self, factorizations: float, threads: int) -> None:
        """Try the dissections, cheapest first, each if it might save twice its cost. Keep the best order."""
        entries, cost = self._inner.nnz, self.tree.cost_on(threads)
        ways = [("level separators", LEVELS_COST * entries, self._by_levels)]
        if metis.is_installed():
            ways.append(("METIS", PROCESS_COST + DISSECTION_COST * entries, self._by_metis))
        for name, effort, find_order in ways:
            at_stake = factorizations * (self.tree.cost - self.tree.least_cost) / threads
            if at_stake > 2 * effort and (order := find_order()) is not None:
                cost = self._keep_if_cheaper(name, order, cost, threads)
        if cost > SERIAL_TREE * self.tree.cost / threads:
            self._keep_if_cheaper("slices for the threads", self._in_slices(threads), cost, threads)

    def _keep_if_cheaper(self, name: str, order: Array, cost: float, threads: int) -> float:
        if (new_cost := (tree := self._tree(order)).cost_on(threads)) < cost:
            self._monitor.note(f"by {name}, the factor is {cost / new_cost:.2g} times as cheap")
            self.tree = tree
        return min(cost, new_cost)

    def _in_slices(self, count: int) -> Array:
        """A tree that is one long path is cut up. Whatever has a neighbour in an earlier slice goes last."""
        inner = np.full(len(self.tree.order), -1)
        inner[self._rest] = np.arange(len(self._rest))
        order, graph = (order := inner[self.tree.order])[order >= 0], self._inner
        own = (inverse(order) * count // len(order)).astype(np.int16)
        rows = np.flatnonzero(np.diff(graph.indptr))
        earliest = own.copy()
        earliest[rows] = np.minimum.reduceat(own[graph.indices], graph.indptr[rows])
        return order[np.argsort((earliest < own)[order], kind="stable")]

    def _minimum_degree(self, graph: Matrix) -> Array:
        return minimum_degree(lines_of(graph, with_values=False), self._monitor.check)

    def _tree(self, order: Array) -> Tree:
        return self._monitor.wait_for(lambda: tree_of(self.graph, np.append(self._rest[order], self._hubs)))

    def _by_metis(self) -> Array | None:
        first, kept, graph = self._monitor.wait_for(self._without_thin_columns)
        if graph.nnz < BRIEF_DISSECTION:
            return np.append(first, kept[metis.dissect(graph.indptr, graph.indices)] if graph.nnz else kept)
        try:
            return np.append(first, kept[metis.dissect_elsewhere(graph.indptr, graph.indices, self._monitor)])
        except (OSError, EOFError) as error:
            self._monitor.note(f"fallback: METIS could not run in a process of its own ({error!r})")
            return None

    def _without_thin_columns(self) -> tuple[Array, Array, Matrix]:
        """The nodes that minimum degree takes for next to nothing; the others; and their graph then."""
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components

        graph, order = self._inner, self._by_degree
        tree = tree_of(lines_of(graph, with_values=False), order)
        is_thin = np.zeros(len(order), bool)
        is_thin[tree.order] = thin_subtrees(tree, THIN_COLUMN)
        first, kept = order[is_thin[order]], np.flatnonzero(~is_thin).astype(np.int32)
        count, part = connected_components(_among(graph, first), directed=False)
        members = sparse.csr_array(
            (np.ones(len(first), np.float32), (part, first)), shape=(count, len(order))
        )
        borders = (members @ graph)[:, kept]  # each part's neighbours become a clique
        rest = (_among(graph, kept) + borders.T.tocsr() @ borders).tocoo()
        is_edge = rest.row != rest.col
        return (
            first,
            kept,
            sparse.csr_array((rest.data[is_edge], (rest.row[is_edge], rest.col[is_edge])), shape=rest.shape),
        )

    def _by_levels(self) -> Array | None:
        """Evenly spaced breadth-first levels go last, in the order of a dissection. It suits a horizon."""
        graph = self._inner
        level = levels_along(graph.indptr, graph.indices)
        if np.median(level) < 2 * LEVELS_PER_SLAB:
            return None
        nodes = np.flatnonzero((level > 0) & (level % LEVELS_PER_SLAB == 0))
        rows = graph[nodes].tocoo()
        nodes = nodes[
            np.unique(rows.row[level[rows.col] > level[nodes[rows.row]]])
        ]  # the others lead nowhere
        number = level[nodes] // LEVELS_PER_SLAB
        slabs = np.delete(np.arange(len(level)), nodes)
        inner = self._minimum_degree(self._monitor.wait_for(lambda: _among(graph, slabs)))
        return np.append(slabs[inner], nodes[np.lexsort((number, number & -number))])
