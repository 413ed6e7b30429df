"""An optimum whose duals have slight errors that add up is read so that it passes the unchanged proof."""

import numpy as np

import gnpar
from gnpar.answer.proof import statement_of
from gnpar.answer.reading import proved
from gnpar.core.bases import blank_basis
from gnpar.core.jobs import Context, Outcome
from gnpar.core.monitor import Monitor
from gnpar.model.status import Status
from gnpar.system.tasks.team import ONE_THREAD


def test_errors_along_a_long_column_are_shared_out():
    count = 50
    matrix = np.column_stack([np.eye(count), np.ones(count)])
    cost = np.append(np.ones(count), count)
    program = gnpar.Program(cost=cost, matrix=np.vstack([matrix, matrix]), row_lower=2.0)
    dual = np.append(np.full(count, 1 + 1e-8), np.zeros(count))
    outcome = Outcome(
        Status.OPTIMAL, blank_basis(*program.matrix.shape)._replace(dual=dual), np.ones(count + 1)
    )
    claim = proved(statement_of(program), outcome, Context(gnpar.Options(), ONE_THREAD, Monitor()))
    assert claim.objective == 2 * count and np.abs(claim.reduced_cost).max() < 1e-12
