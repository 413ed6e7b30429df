"""The order of elimination.

SciPy holds the interpreter's lock while it orders, so no limit and no Ctrl-C could act meanwhile. An ordering
that may be long is therefore made in a process of its own.
"""

import math
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from gnpar.barrier.constants import (
    HUB_DEGREE,
    LEAST_WIDTH,
    LEVELS_PER_SLAB,
    LONG_ORDERING,
    MOST_HUBS,
    PROBED_LEVELS,
    PROBED_SHARE,
    STRAYING,
    WIDE_GRAPH,
)
from gnpar.barrier.symbolic import grow_tree, inverse
from gnpar.core.monitor import Monitor
from gnpar.core.regions import is_narrow, levels_along
from gnpar.core.scales import are_hubs
from gnpar.model.linear import lines_of
from gnpar.model.matrices import Matrix
from gnpar.system.arrays import Array
from gnpar.system.children import end_with_caller, run_child
from gnpar.system.errors import ResourceError


def _minimum_degree(graph: Matrix) -> Array:
    """Liu's multiple minimum degree, from SuperLU. It is had by asking for a factor that keeps no entry."""
    from scipy import sparse
    from scipy.sparse.linalg import spilu

    if not graph.shape[0]:
        return np.empty(0, np.int32)
    lower = sparse.triu(graph, 1, format="csr") + sparse.eye_array(
        graph.shape[0], dtype=np.float32, format="csr"
    )
    options = {"SymmetricMode": True, "RowPerm": "NOROWPERM", "Equil": False}
    nothing = {"drop_tol": 1e30, "fill_factor": 1, "drop_rule": "basic", "diag_pivot_thresh": 0.0}
    factor = spilu(lower.T, permc_spec="MMD_AT_PLUS_A", relax=1, panel_size=1, options=options, **nothing)
    return inverse(factor.perm_c.astype(np.int32))


def _with_last(graph: Matrix, last: Array, order_rest: Callable[[Matrix], Array]) -> Array:
    if not len(last):
        return order_rest(graph)
    rest = np.delete(np.arange(graph.shape[0]), last)
    return np.append(rest[order_rest(graph[rest][:, rest])], last).astype(np.int32)


def _hubs(graph: Matrix) -> Array:
    degree = np.diff(graph.indptr)
    hubs = np.flatnonzero(are_hubs(degree, HUB_DEGREE) & (degree > MOST_HUBS))
    return hubs if len(hubs) <= MOST_HUBS else np.flatnonzero(degree > HUB_DEGREE * np.sqrt(len(degree)))


def _strays(graph: Matrix, level: Array, depth: int = PROBED_LEVELS) -> bool:
    """Whether minimum degree, tried on the first levels, makes columns far longer than a level is wide.

    Where many chains run side by side, as ramps do, it joins nodes along them, across the horizon. That grows
    with the horizon, so a long one is probed more deeply.
    """
    if level.max(initial=0) < 2 * PROBED_LEVELS:
        return False
    nodes = np.flatnonzero(level < depth)
    if (width := np.bincount(level[nodes]).max()) < LEAST_WIDTH:
        return False
    probe, (parent, count) = graph[nodes][:, nodes], np.empty((2, len(nodes)), np.int32)
    slices = grow_tree(lines_of(probe, with_values=False), _minimum_degree(probe), parent, count)
    if any(count.max() > STRAYING * width for _ in slices):
        return True
    return 2 * depth <= PROBED_SHARE * level.max() and _strays(graph, level, 2 * depth)


def _separators(graph: Matrix) -> Array:
    """Evenly spaced breadth-first levels of a long graph, in the order of a nested dissection, or none."""
    level = levels_along(graph.indptr, graph.indices)
    if not _strays(graph, level):
        return np.empty(0, np.int32)
    nodes = np.flatnonzero((level > 0) & (level % LEVELS_PER_SLAB == 0))
    rows = graph[nodes].tocoo()
    nodes = nodes[np.unique(rows.row[level[rows.col] > level[nodes[rows.row]]])]  # the others lead nowhere
    number = level[nodes] // LEVELS_PER_SLAB
    return nodes[np.lexsort((number, number & -number))]


def _order(graph: Matrix) -> Array:
    """Hubs go last, and separators before them."""
    return _with_last(graph, _hubs(graph), lambda rest: _with_last(rest, _separators(rest), _minimum_degree))


def order_files(folder: str) -> None:
    """In the child."""
    from scipy import sparse

    end_with_caller()
    np.save(Path(folder, "order.npy"), _order(sparse.load_npz(Path(folder, "graph.npz"))))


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
    return _order(graph)
