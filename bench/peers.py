"""Other solvers, each run in a child process so that it can be cut off. Only its solve call is timed."""

import multiprocessing
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

import gnpar
from gnpar.experiments.highs import _linear_program

Solve = Callable[[], float]


def _pass_program(highs, program: gnpar.Program) -> None:
    import highspy

    matrix, limits = program.matrix, (program.row_lower, program.row_upper)
    highs.addVars(program.num_columns, program.lower, program.upper)
    highs.changeColsCost(program.num_columns, range(program.num_columns), program.cost)
    highs.addRows(program.num_rows, *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    whole = np.flatnonzero(program.integer)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    highs.changeObjectiveOffset(program.offset)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize if program.maximize else highspy.ObjSense.kMinimize)


def load_highs(network: gnpar.Network | gnpar.Program, solver: str = "simplex"):
    import highspy

    from gnpar.highs.quiet import quiet_highs

    highs = quiet_highs()
    if highs.setOptionValue("solver", solver) != highspy.HighsStatus.kOk:  # it would run its simplex instead
        raise RuntimeError(
            f"this highspy has no {solver}; HiPO needs highspy[extras] of the very same version"
        )
    if isinstance(network, gnpar.Program):
        _pass_program(highs, network)
    else:
        highs.passModel(_linear_program(highspy, network))
    return highs


def _highs(network: gnpar.Network, solver: str) -> Solve:
    highs = load_highs(network, solver)

    def solve() -> float:
        highs.run()
        info = highs.getInfo()
        if (
            info.ipm_iteration_count > 0
            if solver == "simplex"
            else info.ipm_iteration_count <= 0 < info.simplex_iteration_count
        ):
            raise RuntimeError(f"HiGHS was asked for {solver}, and ran another method")
        return info.objective_function_value

    return solve


def _clp(network: gnpar.Network, algorithm: str) -> Solve:
    from cylp.cy import CyClpSimplex, CyCoinPackedMatrix

    from tests.oracle import matrix

    entries = matrix(network).tocoo()
    rows, columns = (index.astype(np.int32) for index in entries.coords)
    packed = CyCoinPackedMatrix(colOrdered=True, rowIndices=rows, colIndices=columns, elements=entries.data)
    clp = CyClpSimplex()
    clp.logLevel = 0
    sense = -1 if network.maximize else 1
    vectors = (network.lower, network.upper, sense * network.cost, network.supply_min, network.supply_max)
    clp.loadProblem(packed, *(np.clip(vector, -1e300, 1e300) for vector in vectors))
    return lambda: (getattr(clp, algorithm)(), sense * clp.objectiveValue)[1]


def _lemon(network: gnpar.Network) -> Solve:
    import pylmcf

    def whole(values):
        return np.array(values, np.int64)

    order = np.lexsort((network.head, network.tail))  # pylmcf takes sorted arcs only
    graph = pylmcf.Graph(network.num_nodes, whole(network.tail[order]), whole(network.head[order]))
    graph.set_edge_capacities(whole(network.upper[order]))
    graph.set_edge_costs(whole(network.cost[order]))
    graph.set_node_supply(whole(network.supply))
    return lambda: (graph.solve(), graph.total_cost())[1]


def _hessian(program: gnpar.Program) -> Any:
    from scipy import sparse

    return sparse.csc_matrix(sparse.diags_array((-2 if program.maximize else 2) * program.quadratic_cost))


def _clarabel(program: gnpar.Program) -> Solve:
    """As `_piqp`. It takes bounds as rows."""
    import clarabel
    from scipy import sparse

    sense, settings = -1 if program.maximize else 1, clarabel.DefaultSettings()
    rows = sparse.vstack([program.matrix, sparse.eye_array(program.num_columns)], format="csr")
    low, high = np.append(program.row_lower, program.lower), np.append(program.row_upper, program.upper)
    fixed, capped, floored = low == high, (low < high) & (high < np.inf), (low < high) & (low > -np.inf)
    matrix = sparse.csc_matrix(sparse.vstack([rows[fixed], rows[capped], -rows[floored]]))
    limits, settings.verbose = np.concatenate([high[fixed], high[capped], -low[floored]]), False
    cones = [clarabel.ZeroConeT(fixed.sum()), clarabel.NonnegativeConeT(capped.sum() + floored.sum())]

    def solve() -> float:
        found = clarabel.DefaultSolver(
            _hessian(program), sense * program.cost, matrix, limits, cones, settings
        ).solve()
        return sense * found.obj_val + program.offset if "Solved" in str(found.status) else np.nan

    return solve


def _piqp(program: gnpar.Program) -> Solve:
    """It stops at a tolerance. Its objective is NaN if it fails."""
    import piqp
    from scipy import sparse

    sense, solver, is_equal = (
        -1 if program.maximize else 1,
        piqp.SparseSolver(),
        program.row_lower == program.row_upper,
    )
    equalities, limits = (sparse.csc_matrix(program.matrix[rows]) for rows in (is_equal, ~is_equal))
    vectors = (
        program.row_lower[~is_equal],
        program.row_upper[~is_equal],
        program.lower + 0,
        program.upper + 0,
    )

    def solve() -> float:
        solver.setup(
            _hessian(program), sense * program.cost, equalities, program.row_lower[is_equal], limits, *vectors
        )
        is_solved = solver.solve() == piqp.PIQP_SOLVED
        return sense * solver.result.info.primal_obj + program.offset if is_solved else np.nan

    return solve


PEERS: dict[str, Callable[[gnpar.Network], Solve]] = {
    "LEMON": _lemon,
    "Clp": lambda network: _clp(network, "initialSolve"),
    "Clp primal": lambda network: _clp(network, "initialPrimalSolve"),
    "HiGHS simplex": lambda network: _highs(network, "simplex"),
    "HiGHS IPM": lambda network: _highs(network, "ipx"),
}
BARRIERS: dict[str, Callable[[gnpar.Program], Solve]] = {
    "HiPO": lambda program: _highs(program, "hipo"),
    "PIQP": _piqp,
}
GENERAL_PEERS = [name for name in PEERS if name != "LEMON"]
LAPS = range(3)  # the solvers of a row take turns, so that the machine's drift falls on all alike
_BRIEF_SECONDS = 2  # no peer is cut off sooner
_LONG_RUN_SECONDS = 60  # such a run is made once

finished: dict[str, dict[str, float]] = defaultdict(dict)
"""For each row, the seconds of the peers that were not cut off in the first lap."""


def _serve(connection, peer: str, network: gnpar.Network) -> None:
    solve = (PEERS | BARRIERS | {"Clarabel": _clarabel})[peer](network)
    connection.send("loaded")
    connection.recv()
    connection.send(solve())


class PeerRun:
    """A peer with its model loaded, ready to go."""

    def __init__(self, peer: str, network: gnpar.Network) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        is_network = isinstance(network, gnpar.Network)
        bare = network.replace(node_names=None, arc_names=None) if is_network else network
        self._process = context.Process(target=_serve, args=(theirs, peer, bare), daemon=True)
        self._process.start()
        theirs.close()
        self._connection.recv()

    def solve(self, limit: float) -> float | None:
        """The objective, or None if it takes longer than `limit` seconds."""
        self._connection.send("go")
        return self._connection.recv() if self._connection.poll(limit) else None

    def close(self) -> None:
        self._process.kill()
        self._process.join()


def time_peer(cell, lap, network, measure, benchmark, longest: float) -> float | None:
    """The objective, or None if the peer was cut off for being slower than the fastest so far.

    After the first lap only the fastest runs.
    """
    _, row, peer = cell
    times = finished[row]
    if lap and (peer != min(times, key=times.get, default=None) or times[peer] > _LONG_RUN_SECONDS):
        pytest.skip("not the fastest, or too slow to repeat")
    limit = longest if lap else max(_BRIEF_SECONDS, min(times.values(), default=longest))
    run = PeerRun(peer, network)
    try:
        objective = measure(*cell, lambda: run.solve(limit), 1)
    finally:
        run.close()
    benchmark.extra_info.update(peer=True, cut_off=objective is None)
    if objective is None:  # or pytest-benchmark's table would show the limit as the time of a solve
        benchmark.stats.name += " (cut off)"
    elif not lap:
        times[peer] = benchmark.stats.stats.data[0]
    return objective
