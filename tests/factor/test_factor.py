"""The factor alone, against dense arithmetic."""

import functools

import numpy as np
import psutil
import pytest
from scipy import sparse

from gnpar.core.monitor import Interrupted, Monitor
from gnpar.factor import metis, records
from gnpar.factor.layout import Layout
from gnpar.factor.minimum_degree import minimum_degree
from gnpar.factor.ordering import Ordering
from gnpar.factor.supernodes import supernodes_of
from gnpar.factor.tasks import perform
from gnpar.factor.tree import tree_of
from gnpar.model.linear import lines_of
from gnpar.system.jit import loose_kernel
from gnpar.system.tasks.board import graph_of, has_task
from gnpar.system.tasks.team import Team
from tests.processes import posix_only, start_script

needs_metis = pytest.mark.skipif(not metis.is_installed(), reason="pymetis has no wheel for this system")


@loose_kernel
def serve(factor, board, me):
    while has_task(board, me):
        perform(factor, board.seats[me].task, me)


def symmetric(one, other, size):
    graph = sparse.csr_array((np.ones(len(one)), (one, other)), shape=(size, size))
    return sparse.csr_array(graph + graph.T)


def scattered(size, edges, seed=0):
    return symmetric(*np.random.default_rng(seed).integers(0, size, (2, edges)), size)


def mesh(*sides, hubs=0):
    node = np.arange(np.prod(sides)).reshape(sides)
    pairs = [(np.delete(node, 0, axis), np.delete(node, -1, axis)) for axis in range(len(sides))]
    pairs += [(node.ravel()[hub::3], np.full(node.size, node.size + hub)[hub::3]) for hub in range(hubs)]
    return symmetric(
        *(np.concatenate([part.ravel() for part in side]) for side in zip(*pairs, strict=True)),
        node.size + hubs,
    )


GRAPHS = {
    "one node": lambda: scattered(1, 0),
    "no edges": lambda: scattered(3000, 0),
    "chain": lambda: mesh(5000),
    "star": lambda: symmetric(np.arange(1, 4000), np.zeros(3999, int), 4000),
    "cube with hubs": lambda: mesh(13, 13, 13, hubs=3),
    "many pieces": lambda: scattered(4000, 2100),
    "fills in": lambda: scattered(1500, 7000),
    "dense": lambda: sparse.csr_array(np.ones((450, 450))),
}


@pytest.mark.parametrize("threads", [1, 3, 12])
@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.slow
def test_a_quasi_definite_system_is_solved(name, threads):
    ordering, random = Ordering(graph := GRAPHS[name](), Monitor()), np.random.default_rng(0)
    layout = Layout(ordering.graph, supernodes_of(ordering.tree, threads), threads, lambda: None)
    below = sparse.tril(graph[layout.order][:, layout.order], -1, format="csc")
    below.data = random.uniform(-1, 1, below.nnz)
    diagonal = random.choice([-1.0, 1.0], graph.shape[0]) * (1 + abs(below + below.T).sum(axis=0))
    half = sparse.csc_array(below + sparse.diags_array(diagonal))
    terms, weight = np.zeros(half.nnz, records.TERM), np.ones(1)
    terms["at"], terms["value"] = half.indices, half.data
    factor = layout.fill(records.Matrix(half.indptr.astype(np.int64), terms, weight, 1e-30 * diagonal))
    schedule, team = layout.schedule, Team(threads)
    order = graph_of(len(schedule.tasks), schedule.before, schedule.after)
    tasks = team.prepare(order, schedule.place, functools.partial(serve, factor))
    for weight[0] in (1.0, 0.5):
        right = random.normal(size=len(diagonal))
        factor.vector[: len(right)] = weight[0] * ((half + below.T) @ right)
        for numbers in (schedule.factoring, schedule.solving):
            team.run(tasks, numbers.start, numbers.stop)
        assert np.abs(factor.vector[: len(right)] - right).max() < 1e-10
    team.close()


@pytest.mark.parametrize("seed", range(30))
def test_the_tree_and_its_heights_are_those_of_a_plain_elimination(seed):
    graph = scattered(size := 5 + 3 * seed, size * (1 + seed % 4), seed)
    lines = lines_of(graph, with_values=False)
    for order in (
        np.random.default_rng(seed).permutation(size).astype(np.int32),
        minimum_degree(lines, lambda: None),
    ):
        assert sorted(order) == list(range(size))
        tree = tree_of(lines, order)
        filled = graph[tree.order][:, tree.order].toarray() != 0
        for node in range(size):
            later = node + 1 + np.flatnonzero(filled[node, node + 1 :])
            filled[np.ix_(later, later)] = True
            assert (tree.height[node], tree.parent[node]) == (len(later), later[0] if len(later) else -1)


def test_minimum_degree_fills_in_no_tree_and_little_of_a_mesh():
    child = np.arange(1, 5000)
    tree = symmetric(child, np.random.default_rng(0).integers(0, child), 5000)
    assert Ordering(tree, Monitor()).tree.entries == 4999
    assert Ordering(mesh(70, 70), Monitor()).tree.entries < 70**3 / 3  # a band has 70 ** 3


def test_every_hub_goes_last_however_many_there_are():
    leaves = np.arange(300 * 150)
    ordering = Ordering(symmetric(leaves, len(leaves) + leaves % 300, len(leaves) + 300), Monitor())
    assert set(ordering._hubs) == set(len(leaves) + np.arange(300))


@pytest.mark.parametrize("has_metis", [pytest.param(True, marks=needs_metis), False])
def test_a_dissection_is_kept_where_it_is_better(monkeypatch, has_metis):
    monkeypatch.setattr(metis, "is_installed", lambda: has_metis)
    ordering = Ordering(mesh(24, 24, 24) if has_metis else mesh(1500, 5, 5, hubs=2), monitor := Monitor())
    before = ordering.tree
    ordering.dissect(0, 1)
    assert ordering.tree is before
    ordering.dissect(1e9, 1)
    assert sorted(ordering.tree.order) == sorted(before.order) and ordering.tree.cost <= before.cost
    assert ("METIS" in monitor.stages()[-1].note) == has_metis


def test_a_chain_is_cut_up_for_the_threads():
    ordering = Ordering(symmetric(np.arange(4999), np.arange(1, 5000), 5000), Monitor())
    before = ordering.tree.cost_on(8)
    ordering.dissect(0, 8)
    assert sorted(ordering.tree.order) == list(range(5000)) and ordering.tree.cost_on(8) < before / 3


@needs_metis
@pytest.mark.slow
def test_a_limit_ends_the_process_that_metis_runs_in():
    graph, before = mesh(60, 60, 60), set(psutil.Process().children())
    with pytest.raises(Interrupted):
        metis.dissect_elsewhere(graph.indptr, graph.indices, Monitor(time_limit=0.4))
    assert set(psutil.Process().children()) <= before


@needs_metis
@posix_only
@pytest.mark.slow
def test_metis_ends_with_a_caller_that_is_killed(tmp_path):
    script = """
    from gnpar.core.monitor import Monitor
    from gnpar.factor import metis
    from tests.factor.test_factor import mesh
    graph = mesh(110, 110, 110)
    def announce(progress):
        if children() and children()[0].cpu_times().user > 1:
            print(children()[0].pid, flush=True)
    metis.dissect_elsewhere(graph.indptr, graph.indices, Monitor(callback=announce))
    """
    with start_script(script, TMPDIR=str(tmp_path)) as caller:
        child = psutil.Process(int(caller.stdout.readline()))
        caller.kill()
    alive = psutil.wait_procs([child], timeout=2)[1]
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in alive) and not list(tmp_path.iterdir())
