"""Branching, which is all HiGHS's. Its root may not look up for minutes, so a large one gets a process."""

import math
import os
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gnpar.core.jobs import GaveUp
from gnpar.core.monitor import Interrupted, Monitor
from gnpar.highs.constants import BRIEF_RELAXATION, NEWS_SECONDS
from gnpar.highs.simplex import pass_model
from gnpar.model.linear import Linear
from gnpar.model.status import Status
from gnpar.system.arrays import Array, Floats
from gnpar.system.children import end_with_caller, start_child
from gnpar.system.descriptors import fill_closed_streams
from gnpar.system.host import Channel, new_channel

_STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kUnboundedOrInfeasible": Status.INFEASIBLE,  # it is only given what is bounded
    "kTimeLimit": Status.TIME_LIMIT,
}


class Task(NamedTuple):
    program: Linear
    is_integer: Array
    incumbent: Floats | None
    options: dict[str, Any]


class News(NamedTuple):
    bound: float = -math.inf
    objective: float = math.inf
    nodes: int = 0
    x: Floats | None = None  # if it is better than the last
    ending: str = ""  # HiGHS's name for it


def _pass_on(
    tell: Callable[[News], object], last: list[float], kind: int, _: str, seen: Any, told: Any, __: None
) -> None:
    """HiGHS keeps its callback where Python's collector cannot see. So this must not lead back to HiGHS."""
    is_better = kind == last[1]
    if is_better or seen.running_time > last[0] + NEWS_SECONDS:
        last[0], x = seen.running_time, np.array(seen.mip_solution) if is_better else None
        if tell(News(seen.mip_dual_bound, seen.mip_primal_bound, seen.mip_node_count, x)) and not is_better:
            told.user_interrupt = True


def _run(task: Task, tell: Callable[[News], object]) -> None:
    """`tell` returns whether to stop."""
    import highspy

    from gnpar.highs.quiet import quiet_highs

    highs, kinds = quiet_highs(), highspy.cb.HighsCallbackType
    for name, value in {"threads": 1, "large_matrix_value": math.inf, **task.options}.items():
        highs.setOptionValue(name, value)
    pass_model(highs, task.program, task.is_integer)
    if task.incumbent is not None:
        highs.setSolution(len(task.incumbent), np.arange(len(task.incumbent), dtype=np.int32), task.incumbent)
    highs.setCallback(partial(_pass_on, tell, [0.0, int(kinds.kCallbackMipImprovingSolution)]), None)
    for kind in (kinds.kCallbackMipImprovingSolution, kinds.kCallbackMipInterrupt):
        highs.startCallback(kind)
    highs.run()
    info, solution = highs.getInfo(), highs.getSolution()
    x = (
        np.array(solution.col_value)
        if info.primal_solution_status == highspy.kSolutionStatusFeasible
        else None
    )
    objective = math.inf if x is None else info.objective_function_value
    tell(News(info.mip_dual_bound, objective, info.mip_node_count, x, highs.getModelStatus().name))


def serve(channel_number: str) -> None:
    """In the child."""
    end_with_caller()
    channel = Channel(int(channel_number))
    _run(channel.recv(), channel.send)
    os._exit(0)


class Brancher:
    """`news` is the latest, with the best values so far. Its nodes count as pivots."""

    def __init__(self, monitor: Monitor, until: float) -> None:
        """`until` is on the monitor's clock."""
        self._monitor, self._until, self.news = monitor, until, News()
        self._is_stopped, self._counted = threading.Event(), 0

    def run(self, task: Task) -> Status:
        seconds = max(0.0, self._until - self._monitor.seconds)
        task = task._replace(options={**task.options, "time_limit": seconds})
        try:
            if task.program.matrix.nnz < BRIEF_RELAXATION or not self._ran_elsewhere(task):
                self._monitor.wait_for(lambda: _run(task, self._hear), self._look)
        except Interrupted as stop:
            return stop.status
        finally:
            self._is_stopped.set()
            self._count()
        if self.news.ending not in _STATUSES:
            raise GaveUp(f"HiGHS's branching ended with: {self.news.ending}")
        return _STATUSES[self.news.ending]

    def _ran_elsewhere(self, task: Task) -> bool:
        def converse() -> None:
            with ours:
                ours.send(task)
                while not self.news.ending:
                    self._hear(ours.recv())

        try:
            fill_closed_streams()
            ours, theirs = new_channel()
            with theirs:
                child = start_child(__name__, serve.__name__, str(theirs.fileno()), [theirs])
            with child:
                try:
                    self._monitor.wait_for(converse, self._look, lane="HiGHS")
                finally:
                    child.kill()
                    child.wait()
        except (OSError, EOFError) as error:
            self._monitor.note(f"fallback: HiGHS could not run in a process of its own ({error!r})")
        return bool(self.news.ending)

    def _hear(self, news: News) -> bool:
        if not self._is_stopped.is_set():
            self.news = news if news.x is not None else news._replace(x=self.news.x)
        return self._is_stopped.is_set()

    def _count(self) -> None:
        news, monitor = self.news, self._monitor
        monitor.count_pivots(max(0, news.nodes - self._counted))
        self._counted, monitor.bound = max(news.nodes, self._counted), news.bound
        if news.objective < math.inf:
            monitor.objective = news.objective
            monitor.gap = (news.objective - news.bound) / max(abs(news.objective), 1e-300)

    def _look(self) -> None:
        self._count()
        self._monitor.check()
        if self._monitor.pivots_left <= 0:
            raise Interrupted(Status.PIVOT_LIMIT)
        if self._monitor.seconds > self._until:
            raise Interrupted(Status.TIME_LIMIT)
