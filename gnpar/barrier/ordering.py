"""The order of elimination.

SciPy holds the interpreter's lock while it orders, so no limit and no Ctrl-C could act meanwhile. An ordering
that may be long is therefore made in a process of its own.
"""

import math
import tempfile
from pathlib import Path

import numpy as np

from gnpar.barrier.constants import HUB_DEGREE, LONG_ORDERING, MOST_HUBS, WIDE_GRAPH
from gnpar.model.matrices import Matrix
from gnpar.simplex.monitor import Monitor
from gnpar.simplex.regions import is_narrow
from gnpar.simplex.scales import are_hubs
from gnpar.system.arrays import Array
from gnpar.system.children import end_with_caller, run_child
from gnpar.system.errors import ResourceError


def _minimum_degree(graph: Matrix) -> Array:
    """Liu's multiple minimum degree, from SuperLU. It is had by asking for a factor that keeps no entry."""
    from scipy import sparse
    from scipy.sparse.linalg import spilu

    degree = np.diff(graph.indptr)
    is_hub = are_hubs(degree, HUB_DEGREE) & (degree > MOST_HUBS)
    if np.count_nonzero(is_hub) > MOST_HUBS:
        is_hub = degree > HUB_DEGREE * np.sqrt(len(degree))
    rest = np.flatnonzero(~is_hub)
    if len(rest):
        graph = graph[rest][:, rest] if is_hub.any() else graph
        lower = sparse.triu(graph, 1, format="csr") + sparse.eye_array(
            len(rest), dtype=np.float32, format="csr"
        )
        options = {"SymmetricMode": True, "RowPerm": "NOROWPERM", "Equil": False}
        nothing = {"drop_tol": 1e30, "fill_factor": 1, "drop_rule": "basic", "diag_pivot_thresh": 0.0}
        place = spilu(
            lower.T, permc_spec="MMD_AT_PLUS_A", relax=1, panel_size=1, options=options, **nothing
        ).perm_c
        rest[place] = rest.copy()
    return np.append(rest, np.flatnonzero(is_hub)).astype(np.int32)


def order_files(folder: str) -> None:
    """In the child."""
    from scipy import sparse

    end_with_caller()
    np.save(Path(folder, "order.npy"), _minimum_degree(sparse.load_npz(Path(folder, "graph.npz"))))


def order_of(graph: Matrix, monitor: Monitor) -> Array:
    from scipy import sparse

    if graph.nnz > LONG_ORDERING or not is_narrow(graph.indptr, graph.indices, WIDE_GRAPH):
        try:
            with tempfile.TemporaryDirectory(prefix="gnpar-") as folder:
                sparse.save_npz(Path(folder, "graph.npz"), graph, compressed=False)
                run_child(__name__, order_files.__name__, folder, {}, math.inf, monitor.check)
                return np.load(Path(folder, "order.npy"))
        except (OSError, ResourceError) as error:
            monitor.note(f"ordering in this process: {error}")
    monitor.check()
    return _minimum_degree(graph)
