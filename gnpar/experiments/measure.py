"""One timed, verified run, and the warm-up before it."""

import gc
import time
from collections import defaultdict
from typing import Any

import numpy as np
import psutil

import gnpar
from gnpar.experiments.highs import time_highs
from gnpar.experiments.study import (
    METHODS_WITH_PRICERS,
    ONE_PROCESS_METHODS,
    Model,
    Problem,
    Row,
    Setting,
    Study,
)
from gnpar.generators import mpgen, mpgen_periods
from gnpar.model.network import OUTSIDE
from gnpar.model.program import Program

COUNTS = (
    *("pivots", "degenerate_pivots", "quasi_trees", "rounds", "transfers", "nodes_moved"),
    *("stale_candidates", "lock_waits", "arcs_priced", "path_nodes", "subtree_nodes", "critical_work"),
)
TIMES = ("cpu_seconds", "t1", "t2")
BY_PROCESS = ("worker_pivots", "worker_cpu_seconds", "pricer_cpu_seconds")

# These count the network simplex alone, which may be little of a program's solve.
_OF_NETWORKS_ONLY = ("quasi_trees", "critical_work", *TIMES)

_TRIAL_SIZES: dict[str, Any] = {"periods": 3, "origins": 20, "destinations": 30}
_WARM_UP_PIVOTS = 100
_NO_FLOW = 1e-9  # less is rounding error


def try_setting(setting: Setting) -> None:
    """Solve a small problem to the end, so that every kernel is compiled and the setting is known to work."""
    network = mpgen(**_TRIAL_SIZES)
    if setting.is_peer:
        time_highs(network, setting.method, None)
    else:
        gnpar.solve(network, **_arguments(setting, _TRIAL_SIZES))


def warm_up(study: Study, problem: Problem, model: Model, setting: Setting, is_first: bool) -> None:
    """Begin the real problem, so that the processes its solve needs are running.

    The first time, a program is solved to the end, as only that loads the kernels of all its stages.
    """
    if not setting.is_peer:
        arguments = _arguments(setting, problem.parameters)
        pivots = study.pivot_limit if is_first and isinstance(model, Program) else _WARM_UP_PIVOTS
        gnpar.solve(model, **arguments, time_limit=study.time_limit, pivot_limit=pivots)


def _load() -> float | None:
    try:
        return round(psutil.getloadavg()[0], 2)
    except (OSError, RuntimeError):  # Windows has none if its performance counters are off
        return None


def measure(study: Study, problem: Problem, model: Model, setting: Setting) -> Row:
    gc.collect()  # or the last run's garbage is collected on this run's clock
    if setting.is_peer:
        return time_highs(model, setting.method, study.time_limit) | {"load": _load()}
    arguments = _arguments(setting, problem.parameters)
    arguments |= {"time_limit": study.time_limit, "pivot_limit": study.pivot_limit}
    started = time.perf_counter()
    solution = gnpar.solve(model, **arguments)
    seconds, load, span = time.perf_counter() - started, _load(), None
    if solution.status not in ("time_limit", "pivot_limit"):  # an unfinished run claims nothing
        solution.verify()
        span = _span(model, setting, arguments)

    stats, by_stage = solution.stats, defaultdict[str, float](float)
    for stage in stats.stages:
        by_stage[stage.name] += stage.seconds
    workers = 1 if stats.method in ONE_PROCESS_METHODS else stats.workers
    pricers = stats.pricers if stats.method in METHODS_WITH_PRICERS else 0
    row = {
        "solver": "gnpar",
        "method_used": str(stats.method),
        "workers": workers,
        "pricers": pricers,
        "K": workers + pricers,
        "status": str(solution.status),
        "objective": solution.objective,
        "seconds": seconds,
        **{name: getattr(stats, name) for name in (*COUNTS, *TIMES)},
        **{name: " ".join(f"{value:.9g}" for value in getattr(stats, name)) for name in BY_PROCESS},
        "stages": "; ".join(by_stage),
        "stage_seconds": " ".join(f"{seconds:.6g}" for seconds in by_stage.values()),
        "serial_pivots": stats.serial_pivots,
        "span_seconds": span,
        "load": load,
    }
    if isinstance(model, Program):
        row |= dict.fromkeys(_OF_NETWORKS_ONLY)
    elif problem.periods and solution.status == "optimal":
        row["backlog_share"] = _backlog_share(problem, solution)
    return row


def _span(model: Model, setting: Setting, arguments: dict[str, Any]) -> float | None:
    """From a second solve, which is traced, and planned for a core for each worker."""
    options = gnpar.Options(**{"assume_cores": setting.workers, **setting.options})
    arguments = arguments | {"options": options, "trace": True}
    solution = gnpar.solve(model, **arguments)
    return None if solution.status in ("time_limit", "pivot_limit") else solution.stats.span_seconds


def _backlog_share(problem: Problem, solution: Any) -> float | None:
    """The share of an `mpgen` problem's backlogging arcs that carry flow, if it has any."""
    network, period = solution.network, _periods(problem.parameters)
    is_backlog = (network.head != OUTSIDE) & (period[network.tail] != period[network.head])
    return float(np.mean(solution.flow[is_backlog] > _NO_FLOW)) if is_backlog.any() else None


def _periods(sizes: dict[str, Any]) -> Any:
    return mpgen_periods(**{key: sizes[key] for key in _TRIAL_SIZES})


def _arguments(setting: Setting, sizes: dict[str, Any]) -> dict[str, Any]:
    partition: Any = setting.partition
    if partition == "periods":
        partition = _periods(sizes)
    given = {"workers": setting.workers, "pricers": setting.pricers, "partition": partition}
    return {
        "method": setting.method,
        "options": gnpar.Options(**setting.options) if setting.options else None,
        **{name: value for name, value in given.items() if value is not None},
    }
