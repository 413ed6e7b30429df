"""Who does the work of one solve: the caller alone, or a pool of processes and some threads."""

import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from gnpar.core.monitor import Monitor
from gnpar.model.methods import MAX_PROCESSES
from gnpar.model.options import Options
from gnpar.parallel.constants import (
    ARCS_PER_WORKER,
    LEAST_ARCS_TO_SHARE,
    LEAST_NODES_TO_SHARE,
    SLOW_ARCS,
    THREADS_PER_WORKER,
)
from gnpar.simplex.engine import Engine
from gnpar.simplex.layout import Workspace, private_workspace
from gnpar.simplex.problem import Problem
from gnpar.simplex.settings import Settings
from gnpar.system.arrays import Array
from gnpar.system.cores import usable_cores
from gnpar.system.errors import GnparWarning, ResourceError
from gnpar.system.tasks.team import Team

if TYPE_CHECKING:
    from gnpar.parallel.engine import ParallelEngine
    from gnpar.parallel.pool import Pool


def _engine_for(method: str) -> "type[ParallelEngine]":
    from gnpar.parallel import auto, grnet_k, hybrid, pp_sp, pure_sp

    return {
        "auto": auto.Auto,
        "pure-sp": pure_sp.PureSP,
        "pp-sp": pp_sp.PPSP,
        "hybrid": hybrid.Hybrid,
        "grnet-k": grnet_k.GrnetK,
    }[method]


def start_workers_ahead(workers: int | None) -> None:
    """Have the processes of "auto" start up while the caller does something else. They wait in the pool."""
    workers = min(workers or MAX_PROCESSES, usable_cores())
    if workers > 1:
        with suppress(OSError, ResourceError):  # the solve will say so, if it misses them
            from gnpar.parallel.pool import take_pool

            pool = take_pool()
            pool.start(workers - 1, _engine_for("auto").load_kernels)
            pool.give_back()


class Resources:
    def __init__(
        self, method: str, workers: int | None, pricers: int, options: Options, monitor: Monitor
    ) -> None:
        self._method, self._options, self._monitor = method, options, monitor
        alone = method in ("sequential", "grnet")
        real_cores = 1 if alone or workers == 1 else usable_cores()
        cores = options.assume_cores or real_cores
        self.workers = 1 if alone else workers or min(cores, MAX_PROCESSES)
        if method == "auto":
            self.workers = min(self.workers, cores)
        count = 1 if method == "grnet-k" else min(self.workers, cores)
        self.threads = Team(count, real_cores, monitor.tracer, monitor.note)
        self._engine: type[ParallelEngine] | None = None
        self._pool: Pool | None = None
        self._has_enlisted, self._pricers = alone, pricers

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        try:
            if self._pool is not None and kind is None:
                self._pool.give_back()
            elif self._pool is not None:  # its processes may be anywhere in their tasks
                self._pool.close()
        finally:
            self.threads.close()

    def enlist(self, shape: tuple[int, int]) -> None:
        """Take a pool, if the first network is worth it. Processes that are sure to be used start now."""
        num_nodes, num_arcs = shape
        if self._has_enlisted:
            return
        self._has_enlisted = True
        is_small = num_arcs < LEAST_ARCS_TO_SHARE or num_nodes < LEAST_NODES_TO_SHARE
        most = 1 if is_small and self._method == "auto" else max(2, num_arcs // ARCS_PER_WORKER)
        self.threads.keep_to(1 if most == 1 else THREADS_PER_WORKER * most)
        if self._method == "auto":
            self.workers = min(self.workers, most)
        if self._method == "auto" and self.workers == 1:
            return
        try:
            from gnpar.parallel.pool import take_pool

            self._engine = _engine_for(self._method)
        except OSError as error:  # with no file descriptor left, not even an import works
            if self._method != "auto":
                raise ResourceError(f"cannot start worker processes: {error}") from error
            return self._go_alone(error)
        self._pool, self._pricers = take_pool(), self._pricers if self._engine.has_master else 0
        if self._method != "auto":
            self._pool.start(self.workers + self._pricers, self._engine.load_kernels)
        elif num_arcs > SLOW_ARCS:
            with suppress(ResourceError):  # the engine tries again, and then says so
                self._pool.start(self.workers - 1, self._engine.load_kernels)

    def _go_alone(self, error: Exception) -> None:
        self._engine = None
        self._monitor.note(f"solving in one process: {error}")
        warnings.warn(f"solving in one process: {error}", GnparWarning, stacklevel=3)

    def workspace(self, num_nodes: int, num_arcs: int) -> Workspace:
        if self._pool is not None and self._engine is not None:
            from gnpar.parallel.blocks import Arena
            from gnpar.parallel.shared import Shape, SharedWorkspace

            shape = Shape(num_nodes, num_arcs, self.workers, self._pricers, self._monitor.tracer is not None)
            try:
                return SharedWorkspace(shape, Arena(self._pool.reserve(shape.bytes_needed(), self.threads)))
            except ResourceError as error:
                if self._method != "auto":
                    raise
                self._go_alone(error)
        return private_workspace(num_nodes, num_arcs)

    def engine(self, problem: Problem, settings: Settings, partition: str | Array | None) -> Engine:
        """For a problem that is in our `workspace`."""
        if self._engine is None or self._pool is None:
            return Engine(problem, self._monitor, settings)
        return self._engine(problem, self._monitor, settings, self._pool, partition, self._options)
