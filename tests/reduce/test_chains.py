"""Threads take merged chains back as one does."""

from contextlib import closing

import numpy as np
import pytest

import gnpar
from gnpar.core.bases import blank_basis
from gnpar.core.jobs import Context, Outcome, job_for_a_start
from gnpar.core.monitor import Monitor
from gnpar.model.columns import columns_of
from gnpar.model.status import Status
from gnpar.reduce.chains.smaller import Smaller
from gnpar.system.tasks.team import Team
from tests.networks import stage_names
from tests.oracle import assert_proved


def canals(count, length, is_shuffled):
    """From the outside to the outside. Each reach loses a little, and is two arcs side by side."""
    random = np.random.default_rng(0)
    nodes = (random.permutation if is_shuffled else np.arange)(count * length).reshape(count, length)
    stops = np.pad(nodes, ((0, 0), (1, 1)), constant_values=gnpar.OUTSIDE)
    tail, head = stops[:, :-1].repeat(2), stops[:, 1:].repeat(2)
    cost = np.where(head < 0, -2.0 * length, 1.0 + np.arange(len(tail)) % 2)
    return gnpar.Network(tail=tail, head=head, cost=cost, gain=0.999, upper=5.0, supply=np.zeros(nodes.size))


@pytest.mark.parametrize("is_shuffled", [False, True])
@pytest.mark.parametrize("length", [3, 5000])
def test_threads_carry_back_the_basis_that_one_does(length, is_shuffled):
    network = canals(60_000 // length, length, is_shuffled)
    job, bases = job_for_a_start(columns_of(network)), []
    for threads in (1, 2, 7):
        with closing(Team(threads)) as team:
            smaller = Smaller(job, Context(gnpar.Options(), team, Monitor()))
            assert smaller.job.shape[0] < network.num_nodes / 2
            basis, flow = blank_basis(*smaller.job.shape), smaller.job.network.upper / 2
            bases.append(smaller.carry_back(Outcome(Status.OPTIMAL, basis, flow)).basis)
    assert bases[0].dual.any()
    for basis in bases[1:]:
        assert all(map(np.array_equal, basis[:3], bases[0][:3]))


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_few_pivots_are_left_after_threads_have_carried_back(is_shuffled):
    network = canals(5000, 10, is_shuffled)
    solution = gnpar.solve(network, workers=4, options=gnpar.Options(assume_cores=4))
    assert_proved(network, solution, "optimal")
    assert "merge chains" in stage_names(solution) and solution.stats.pivots < network.num_nodes / 2
