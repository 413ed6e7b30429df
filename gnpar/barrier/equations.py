"""The Newton equations of one program: laid out once, and then factored and solved on all threads."""

import functools
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from gnpar.barrier import server
from gnpar.barrier.analysis import Analysis
from gnpar.barrier.arrangement import Arrangement
from gnpar.barrier.constants import BLOCK, LARGEST_TASK, LEAST_SHARE, TASKS_PER_THREAD
from gnpar.barrier.passes import DIRECTION, FINDINGS, ORDER, POINT, State, multiply
from gnpar.core.jobs import Context
from gnpar.factor import records
from gnpar.factor.layout import Layout
from gnpar.factor.schedule import Schedule
from gnpar.factor.supernodes import supernodes_of
from gnpar.model.linear import Lines
from gnpar.model.matrices import Matrix
from gnpar.system.arrays import Array, Floats
from gnpar.system.tasks.board import graph_of
from gnpar.system.tasks.team import Team

_IS_LARGEST = np.array([name.startswith(("largest", "fastest")) for name in FINDINGS.names or ()] + [False])


class _TaskList:
    """Tasks in phases, each of which waits for the whole of the one before."""

    def __init__(self) -> None:
        self.tasks: list[tuple[int, int, int]] = []
        self.place: list[float] = []
        self.before: list[Iterable[int]] = []
        self.after: list[Iterable[int]] = []

    def add_pass(self, kind: int, edges: list[int]) -> range:
        """Ranges between the `edges`, with a task behind them that waits for all."""
        first, count = len(self.tasks), len(edges) - 1
        self.tasks += [(kind, *ends) for ends in itertools.pairwise(edges)] + [(server.JOIN, 0, 0)]
        self.place += [part / count for part in range(count)] + [0.0]
        parts = range(first, first + count)
        self.before += [parts, [first - 1] * count * (first > 0)]
        self.after += [[first + count] * count, parts if first else ()]
        return range(first, first + count)

    def add_factor(self, schedule: Schedule, numbers: range) -> range:
        first, inside = len(self.tasks), (numbers.start <= schedule.after) & (schedule.after < numbers.stop)
        self.tasks += [(server.OF_FACTOR, number, 0) for number in numbers]
        self.place += schedule.place[numbers].tolist()
        leaves = np.setdiff1d(numbers, schedule.after) + first - numbers.start
        self.before += [schedule.before[inside] + first - numbers.start, [first - 1] * len(leaves)]
        self.after += [schedule.after[inside] + first - numbers.start, leaves]
        return range(first, len(self.tasks))


def _edges(work: Array, count: int) -> list[int]:
    """Of about so many ranges of equal work. `work` is a running total, from 0."""
    return np.unique(
        np.r_[0, np.searchsorted(work, work[-1] * np.arange(1, count) / count), len(work) - 1]
    ).tolist()


class Equations:
    def __init__(self, matrix: Matrix, analysis: Analysis, used: Array, context: Context) -> None:
        """The analysis knew the first columns; any others have one entry. Those not `used` are left out."""
        self._monitor = monitor = context.monitor
        self.look_up = monitor.check  # for whoever works long between two runs
        monitor.check()
        shares = int(min(context.threads.count, max(matrix.nnz, analysis.tree.entries / 4) // LEAST_SHARE))
        self.team = team = context.threads if shares > 1 else Team(1)
        supernodes = monitor.wait_for(lambda: supernodes_of(analysis.tree, max(1, shares)))
        layout = Layout(analysis.ordering.graph, supernodes, team.threads, monitor.check)
        self.matrix = arranged = monitor.wait_for(
            lambda: Arrangement(matrix, layout.order, analysis.is_dense, used)
        )
        self.size, lanes = arranged.size, len(arranged.columns)
        weight, shift = np.ones(lanes + 1), np.zeros(self.size)
        shift[arranged.all_dense_nodes] = -1.0
        terms = arranged.terms(team, monitor.check)
        factor = monitor.wait_for(lambda: layout.fill(records.Matrix(*terms, weight, shift)))
        self.weight, self._vector = weight[:-1], factor.vector[: self.size]
        self.state = State(
            points=np.zeros(lanes // BLOCK, POINT),
            directions=np.zeros((2, lanes // BLOCK), DIRECTION),
            pulls=np.zeros(team.threads, DIRECTION),
            carried=np.zeros(lanes),
            weight=weight,
            level=np.zeros(self.size),
            y=np.zeros(self.size),
            dy=np.zeros((2, self.size)),
            primal_residual=np.zeros(self.size),
            dense_aim=np.zeros(self.size + 1),
            shift=shift,
            vector=factor.vector,
        )
        monitor.check()
        listed = self._list_tasks(layout.schedule, shares)
        orders, self._findings = np.zeros(1, ORDER), np.zeros(len(listed.tasks), FINDINGS)
        self.order = orders[0]
        tasks = np.array(listed.tasks, server.TASK)
        serve = functools.partial(
            server.serve, arranged.system, self.state, factor, tasks, orders, self._findings
        )
        ends = (
            np.concatenate([np.fromiter(part, np.int64) for part in parts])
            for parts in (listed.before, listed.after)
        )
        self._tasks = team.prepare(graph_of(len(tasks), *ends), np.array(listed.place), serve)

    def _list_tasks(self, schedule: Schedule, shares: int) -> _TaskList:
        system, listed = self.matrix.system, _TaskList()
        count = max(TASKS_PER_THREAD * shares * (shares > 1), 1 + len(system.rows.at) // LARGEST_TASK)
        by_block = system.columns.start[::BLOCK]
        blocks = _edges(by_block + 4.0 * BLOCK * np.arange(len(by_block)), count)
        nodes = _edges(system.rows.start + 2.0 * np.arange(self.size + 1), count)

        def passes(*kinds_and_edges: tuple[int, list[int]]) -> range:
            parts = [listed.add_pass(*each) for each in kinds_and_edges]
            return range(parts[0].start, parts[-1].stop)

        self.advancing = passes(
            (server.ADVANCE_DUALS, nodes), (server.ADVANCE_COLUMNS, blocks), (server.MEASURE_ROWS, nodes)
        )
        self.aiming = passes((server.AIM_COLUMNS, blocks), (server.AIM_ROWS, nodes))
        self.completing = passes((server.COMPLETE_ROWS, nodes), (server.COMPLETE_COLUMNS, blocks))
        regularising = passes((server.REGULARISE, nodes))
        self._factoring = range(regularising.start, listed.add_factor(schedule, schedule.factoring).stop)
        self._solving = listed.add_factor(schedule, schedule.solving)
        return listed

    def _run(self, tasks: range, activity: str) -> None:
        self._monitor.check()
        self._monitor.doing(activity)
        self.team.run(self._tasks, tasks.start, tasks.stop, self._monitor.check)
        self._monitor.doing("passes")

    def make_pass(self, tasks: range) -> Any:
        """Returns what the tasks have found, in all."""
        self._run(tasks, "passes")
        found = self._findings[tasks.start : tasks.stop].view(np.float64).reshape(len(tasks), -1)
        return np.where(_IS_LARGEST, found.max(axis=0), found.sum(axis=0)).view(FINDINGS)[0]

    def factor(self, row_give: float = 0.0) -> None:
        """With the current `weight`, and as if each row had a slack whose weight is `row_give`."""
        matrix, self.order["row_give"] = self.matrix, row_give
        self.state.shift[matrix.dense_nodes] = -1.0 / np.maximum(self.weight[matrix.dense_lanes], 1e-100)
        self._run(self._factoring, "factor")

    def solve(self) -> None:
        """For the right-hand side that a pass has written."""
        self._run(self._solving, "solves")

    def times(self, lines: Lines, vector: Floats) -> Floats:
        """The product of each of the system's rows, or columns, with a vector."""
        products = np.empty(len(lines.start) - 1)
        self.team.split(multiply, len(products), lines, vector, products)
        return products

    def newton(self, residual: Floats, costs: Floats) -> tuple[Floats, Floats]:
        """The changes of x and y that make up the rows' residual, with dx = weight * (A'dy - costs)."""
        matrix, weighted = self.matrix, self.weight * costs
        weighted[matrix.dense_lanes] = 0.0
        self._vector[:] = residual + self.times(matrix.system.rows, weighted)
        self._vector[matrix.dense_nodes] = costs[matrix.dense_lanes]
        self.solve()
        move = self.weight * (self.times(matrix.system.columns, self._vector) - costs)
        move[matrix.dense_lanes] = self._vector[matrix.dense_nodes]
        return move, np.where(self.state.shift < 0.0, 0.0, self._vector)

    def least_move(self, residual: Floats) -> Floats:
        """The change of x that makes up the rows' residual, and is least by the weights."""
        return self.newton(residual, np.zeros(len(self.weight)))[0]

    def best_fit(self, costs: Floats) -> Floats:
        """The duals whose pulls come nearest to these costs, by the weights."""
        return self.newton(np.zeros(self.size), costs)[1]
