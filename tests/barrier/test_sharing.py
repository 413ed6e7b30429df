"""What the threads share before the first step comes out as it does on one."""

from contextlib import closing

import numpy as np
from scipy import sparse

from bench.planning import regions
from gnpar.barrier.analysis import _graph
from gnpar.barrier.arrangement import Arrangement
from gnpar.core.jobs import ProgramJob
from gnpar.core.monitor import Monitor
from gnpar.model.linear import linear_of
from gnpar.reduce.presolve.passes import Presolve
from gnpar.system.tasks.team import Team

PROGRAM = linear_of(regions(12, 365))
IS_DENSE = np.bincount(PROGRAM.matrix.indices) > 24


def test_threads_find_the_rows_that_are_multiples_of_others():
    twice = PROGRAM.changed(
        matrix=sparse.vstack([PROGRAM.matrix, 2 * PROGRAM.matrix, 4 * PROGRAM.matrix], format="csr"),
        row_lower=np.concatenate([times * PROGRAM.row_lower for times in (1, 2, 4)]),
        row_upper=np.concatenate([times * PROGRAM.row_upper for times in (1, 2, 4)]),
    )
    with closing(Team(3)) as team:
        shared = Presolve(ProgramJob(twice), Monitor(), team).job.program
    alone, once = (Presolve(ProgramJob(each), Monitor()).job.program for each in (twice, PROGRAM))
    assert shared.matrix.shape == alone.matrix.shape and not (shared.matrix != alone.matrix).nnz
    assert 0 <= shared.matrix.shape[0] - once.matrix.shape[0] < 20  # a few fingerprints collide


def test_the_graph_and_the_terms_are_those_of_the_normal_equations_with_dense_columns_as_nodes():
    matrix, random = PROGRAM.matrix, np.random.default_rng(0)
    thin, dense = abs(matrix[:, ~IS_DENSE]), abs(matrix[:, IS_DENSE])
    expected = sparse.block_array([[thin @ thin.T, dense], [dense.T, None]], format="csr")
    order = random.permutation(size := expected.shape[0]).astype(np.int32)
    with closing(Team(3)) as team:
        graph = _graph(matrix, IS_DENSE, Monitor(), team)
        first, terms = Arrangement(abs(matrix), order, IS_DENSE, IS_DENSE | True).terms(team, lambda: None)
    assert IS_DENSE.any() and not ((graph != 0) != (expected != 0)).nnz
    listed = sparse.csr_array((terms["value"].copy(), terms["at"].astype(int), first), shape=(size, size))
    assert abs(listed - sparse.triu(expected[order][:, order])).max() < 1e-9
