"""A network loaded into a workspace, and the whole-basis operations on it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gnpar.core.bases import SavedBasis
from gnpar.core.jobs import Overflow
from gnpar.core.regions import renumbered
from gnpar.core.scales import Scales
from gnpar.core.states import ANCHORED, BASIC
from gnpar.model.columns import Columns
from gnpar.simplex.box import survey
from gnpar.simplex.forest import build_forest
from gnpar.simplex.layout import NO_ARC, Workspace, new_scratch
from gnpar.simplex.ray import trace_ray
from gnpar.simplex.reinversion import REPAIR, face_loops, find_roots, gather_balance, reinvert, reload
from gnpar.simplex.standard_form import (
    begin_stars,
    fill_arcs,
    load_arc_states,
    load_node_states,
    measure_stars,
    read_basic_flows,
    read_nodes,
    read_resting_arcs,
)
from gnpar.system.arrays import Array, Floats
from gnpar.system.tasks.team import Team


class Survey(NamedTuple):
    imbalance: float
    largest_imbalance: float
    quasi_trees: int
    largest_tree: int


class Problem:
    def __init__(
        self,
        network: Columns,
        scales: Scales,
        make_workspace: Callable[[int, int], Workspace],
        threads: Team,
        order: Array | None = None,
    ) -> None:
        """With an `order`, the nodes are numbered by it. Only `for_caller` knows their old numbers."""
        self._numbers = None
        if order is not None:
            network, self._numbers = renumbered(network, order)
        self.network, self.scales, self.threads = network, scales, threads
        num_nodes = len(network.supply_min)
        first_out, supply = np.empty(num_nodes + 1, np.int32), np.empty(num_nodes)
        self.place = np.empty(len(network.tail), np.int32)
        self.workspace = make_workspace(num_nodes, measure_stars(network, first_out, self.place, supply))
        self.arcs, self.forest = self.workspace.arcs, self.workspace.forest
        self.scratch = new_scratch(num_nodes)
        self.arcs.first_out[:], self.workspace.supply[:] = first_out, supply
        threads.split(begin_stars, num_nodes, network, self.arcs)
        overflowing = max(threads.split(fill_arcs, len(self.place), network, self.arcs, self.place))
        if overflowing >= 0:
            raise Overflow(overflowing)
        self.forest.potential[:] = 0.0
        self.workspace.processors[:] = 0

    def for_caller(self, by_node: Array) -> Array:
        return by_node if self._numbers is None else by_node.take(self._numbers)

    def basis_for_caller(self, basis: SavedBasis) -> SavedBasis:
        node_state, potential = self.for_caller(basis.row_state), self.for_caller(basis.dual)
        return basis._replace(row_state=node_state, dual=potential)

    def load(self, start: SavedBasis) -> None:
        """Take the states and potentials of a start. `rebuild` must follow."""
        self.threads.split(
            load_arc_states, len(self.place), self.network, self.arcs, self.place, start.column_state
        )
        load_node_states(self.network, self.arcs, start.row_state)
        self.forest.potential[:] = start.dual

    def rebuild(self, mode: int = REPAIR) -> None:
        """Make a basis from the arcs' states alone."""
        while True:  # each pass that repeats has dropped an arc
            build_forest(self.arcs, self.forest, self.threads)
            if not self._reinvert(mode):
                return

    def build_basis(self) -> None:
        """The same with no flows, so that no arc is cut for being out of bounds."""
        everyone = np.arange(self.workspace.num_nodes)
        while True:
            build_forest(self.arcs, self.forest, self.threads)
            self.threads.split(reload, len(everyone), self.arcs, self.forest, everyone)
            if not face_loops(self.arcs, self.forest, self.scratch.path):
                return

    def refresh(self, mode: int = REPAIR) -> None:
        """Recompute the current basis from the data."""
        if self._reinvert(mode):
            self.rebuild(mode)

    def _reinvert(self, mode: int) -> int:
        balance = gather_balance(self.arcs, self.workspace.supply, self.threads)
        count = self.workspace.num_nodes
        self.threads.split(reload, count, self.arcs, self.forest, np.arange(count))
        roots, shared = find_roots(self.forest), (self.arcs, self.forest, self.workspace.rules, balance)

        def reinvert_some(first: int, end: int) -> int:
            stem = self.scratch.path if first == 0 else np.empty_like(self.scratch.path)
            return reinvert(*shared, roots[first:end], stem, mode)

        return sum(
            self.threads.split(reinvert_some, len(roots), weight=count / max(1, len(roots)), is_bulky=True)
        )

    def survey(self) -> Survey:
        parts = self.threads.split(survey, self.workspace.num_nodes, self.arcs, self.forest)
        imbalances, largest, trees, largest_trees = zip(*parts, strict=True)
        return Survey(sum(imbalances), max(largest), sum(trees), max(largest_trees))

    def read(self) -> tuple[SavedBasis, Floats, int]:
        """The basis, the flows, and an arc that touches no node and is unbounded (or -1)."""
        arc_state, flow = np.empty(len(self.place), np.uint8), np.empty(len(self.place))
        node_state = np.empty(self.workspace.num_nodes, np.uint8)

        def read_some(first: int, end: int) -> int:
            runaway = read_resting_arcs(self.network, self.arcs, self.place, arc_state, flow, first, end)
            basic = first + np.flatnonzero(arc_state[first:end] == BASIC)
            read_basic_flows(self.network, self.forest, self.place, basic, flow)
            return runaway

        runaway = max(self.threads.split(read_some, len(flow)))
        read_nodes(self.network, self.arcs, self.forest, node_state)
        return SavedBasis(arc_state, node_state, self.forest.potential.copy()), flow, runaway

    def shortfall(self, start: SavedBasis) -> Floats:
        """What the artificials supply to each node."""
        supplied = -self.forest.nodes["flow"]
        is_real = (start.row_state & ANCHORED != 0) & (np.abs(supplied) > self.workspace.rules["harris"][0])
        return np.where(is_real, supplied, 0.0)

    def ray(self, entering: int) -> Floats | None:
        """The ray that `entering` opens, in the caller's arcs and units; None if something blocks it."""
        change = np.zeros(self.workspace.num_arcs)
        if not trace_ray(self.arcs, self.forest, self.workspace.rules, self.scratch.path, entering, change):
            return None
        network, ray = self.network, np.zeros(len(self.place))
        moving = np.flatnonzero(self.place != NO_ARC)
        moving = moving[change[self.place[moving]] != 0.0]
        tail, at = self.arcs.tail[self.place[moving]], self.place[moving]
        scale = network.draw[moving] * (network.tail[moving] == tail)
        scale -= network.gain[moving] * (network.head[moving] == tail)
        ray[moving] = change[at] / scale
        return ray / np.abs(ray).max()
