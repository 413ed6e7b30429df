"""The normal equations of one program: laid out once, and then factored and solved on all threads."""

import itertools
from typing import Any

import numpy as np

from gnpar.barrier.analysis import Analysis
from gnpar.barrier.cholesky import PRODUCT, SOURCE, Factor, Scratch, System, find_pattern, list_products
from gnpar.barrier.constants import BLOCK, LEAST_SHARD, MOST_SHARDS, REGULARISATION, SLICE_WORK
from gnpar.barrier.crew import BACKWARD, ELIMINATE, FORWARD, Crew, Work
from gnpar.barrier.passes import DIRECTION, POINT
from gnpar.barrier.shards import share_out
from gnpar.barrier.symbolic import NO_PARENT, inverse
from gnpar.core.jobs import Context
from gnpar.model.linear import lines_of
from gnpar.model.matrices import Matrix
from gnpar.system.arrays import Array, Floats


def _spans(work: Floats, first: int, count: int) -> list[tuple[int, int]]:
    """So many ranges of about equal work, numbered from `first`."""
    total = np.append(0.0, np.cumsum(work))
    ends = np.searchsorted(total, total[-1] * np.arange(1, count) / count)
    return list(itertools.pairwise([first, *(first + ends).tolist(), first + len(work)]))


class Equations:
    """Rows are numbered as nodes, in order of elimination. Columns are sorted to match, dense ones last."""

    def __init__(self, matrix: Matrix, analysis: Analysis, used: Array, context: Context) -> None:
        """The analysis knew the first columns; any others have one entry. Those not `used` are left out."""
        self._context, self.shards = (
            context,
            max(1, min(context.threads.count, MOST_SHARDS, matrix.nnz // LEAST_SHARD)),
        )
        again, self._starts = share_out(analysis, self.shards)
        order = analysis.order[again]
        place, self.size = inverse(order), len(order)
        self._lay_out_factor(analysis, again, order, place)
        self.node_of_row, dense = place[: matrix.shape[0]], np.flatnonzero(analysis.is_dense)
        self._idle_nodes = place[matrix.shape[0] :][~used[dense]]
        self.dense_nodes, dense = place[matrix.shape[0] :][used[dense]], dense[used[dense]]
        context.monitor.wait_for(lambda: self._lay_out_matrix(matrix, order, used, dense))
        shards, top = self.shards, self.size - int(self._starts[-2])
        self.parts, self.solution, self.y = (
            np.zeros((shards, self.size)),
            np.zeros(self.size),
            np.zeros(self.size),
        )
        self.points, self.directions = (
            np.zeros(self.num_blocks, POINT),
            np.zeros((2, self.num_blocks + shards), DIRECTION),
        )
        scratch = Scratch(
            np.zeros((shards, self.size)), np.zeros((shards, self.size)), np.zeros((shards, top, top))
        )
        arrays = (self.parts, self.solution, self.y, self.points, self.directions)
        self.crew = Crew(Work(self.system, self._factor, scratch, *arrays))

    def _lay_out_factor(self, analysis: Analysis, again: Array, order: Array, place: Array) -> None:
        count, nodes = analysis.count[again], np.arange(self.size, dtype=np.int32)
        parent = np.append(inverse(again), NO_PARENT)[analysis.parent[again]].astype(np.int32)
        joins = np.append(False, (parent[:-1] == nodes[1:]) & (count[:-1] == count[1:] + 1))
        joins[self._starts[self._starts < self.size]] = False
        leader = np.append(np.maximum.accumulate(np.where(joins, 0, nodes)), self.size).astype(np.uint32)
        start = np.append(0, np.cumsum(count)).astype(np.uint32)
        rows, values, sources = (np.empty(analysis.entries, kind) for kind in (np.uint32, np.float64, SOURCE))
        self._factor = Factor(start, rows, values, np.empty(self.size), leader, np.zeros_like(start), sources)
        filled, mark = start.copy(), np.empty(self.size, np.int32)
        work, parts = analysis.work[again], list(itertools.pairwise(self._starts.tolist()))
        self._lower, self._top = parts[:-1], parts[-1:]
        for span in _spans(work, 0, 1 + int(work.sum() / SLICE_WORK)):
            self._context.monitor.check()
            find_pattern(
                analysis.graph, order, place, parent, self._factor, filled, mark, parts[-1][0], *span
            )
        self._turns: list[Any] = []  # of the factorization, between looks at the limits
        for together in (self._lower, self._top):
            turns = 1 + int(max(work[first:end].sum() for first, end in together) / SLICE_WORK)
            self._turns += zip(
                *(_spans(work[first:end], first, turns) for first, end in together), strict=True
            )

    def _lay_out_matrix(self, matrix: Matrix, order: Array, used: Array, dense: Array) -> None:
        from scipy import sparse

        matrix = matrix.copy()
        matrix.resize(self.size, matrix.shape[1])
        by_column = matrix[order].tocsc()
        is_thin = used.copy()
        is_thin[dense] = False
        thin = np.flatnonzero(is_thin)
        thin = thin[np.argsort(np.append(by_column.indices, 0)[by_column.indptr[thin]], kind="stable")]
        # Neighbours in a block get different rows, or each sum would wait for the one before.
        whole_blocks = thin[: len(thin) // BLOCK * BLOCK].reshape(-1, 16, BLOCK // 16)
        thin[: whole_blocks.size] = whole_blocks.transpose(0, 2, 1).flatten()
        self.columns, self.num_thin = np.append(thin, dense), len(thin)
        whole = by_column[:, self.columns]
        self.by_column, self.by_row, split = lines_of(whole), lines_of(whole.tocsr()), whole.indptr[len(thin)]
        thin_parts = (whole.data[:split], whole.indices[:split], whole.indptr[: len(thin) + 1])
        self.thin, self.dense = (
            sparse.csc_array(thin_parts, shape=(self.size, len(thin))),
            whole[:, len(thin) :],
        )
        self._dense_squares, self.num_blocks = self.dense.power(2), -(-len(self.columns) // BLOCK)
        ends = self.dense.indices, self.dense_nodes.repeat(np.diff(self.dense.indptr))
        links = sparse.csr_array(
            (self.dense.data, (np.minimum(*ends), np.maximum(*ends))), shape=(self.size,) * 2
        )
        columns = lines_of(self.thin)
        column_of = np.arange(len(thin), dtype=np.uint32).repeat(np.diff(columns.start))
        count = np.bincount(columns.at, columns.start[1:][column_of] - np.arange(len(column_of)), self.size)
        first_product = np.append(0, np.cumsum(count)).astype(np.uint64)
        products = np.empty(first_product[-1], PRODUCT)
        list_products(columns, first_product.copy(), products)
        self.system = System(
            columns._replace(start=np.pad(columns.start, (0, self.num_blocks * BLOCK - len(thin)), "edge")),
            column_of,
            first_product,
            products,
            lines_of(links),
            np.zeros(self.num_blocks * BLOCK),
            np.zeros(self.size),
        )
        self.weight = self.system.weight[: len(self.columns)]
        self._blocks = _spans(BLOCK + np.diff(self.system.columns.start[::BLOCK]) / 2, 0, self.shards)

    def over_blocks(self, kind: int, direction: int, *numbers: float) -> Floats:
        self._context.monitor.check()
        return self.crew.run(kind, self._blocks, direction, *numbers)

    def factor(self) -> None:
        """With the current `weight`."""
        system, weight = self.system, self.weight[self.num_thin :]
        if len(weight):
            system.diagonal[:] = self._dense_squares @ (REGULARISATION * weight)
            system.diagonal[self.dense_nodes] = -1.0 / np.maximum(weight, 1e-100)
        system.diagonal[self._idle_nodes] = -1.0
        for spans in self._turns:
            self._context.monitor.check()
            self.crew.run(ELIMINATE, spans)

    def solve(self) -> Floats:
        """For the sum of the `parts`, which are cleared. The result is overwritten by the next."""
        for kind, spans in (
            (FORWARD, self._lower),
            (FORWARD, self._top),
            (BACKWARD, self._top),
            (BACKWARD, self._lower),
        ):
            self.crew.run(kind, spans)
        return self.solution

    def least_move(self, missing: Floats) -> Floats:
        """The change of x that makes up what the rows miss, and is least by the weights."""
        self.parts[0] = missing
        solution = self.solve()
        return np.append(self.weight[: self.num_thin] * (solution @ self.thin), solution[self.dense_nodes])

    def best_fit(self, costs: Floats) -> Floats:
        """The duals whose pulls come nearest to these costs, by the weights."""
        self.parts[0] = self.thin @ (self.weight * costs)[: self.num_thin]
        self.parts[0, self.dense_nodes] = costs[self.num_thin :]
        solution = self.solve().copy()
        solution[self.dense_nodes] = 0.0
        return solution
