"""Timing HiGHS, a general LP solver, on the same problem. No gnpar answer ever comes from here."""

import time
from types import ModuleType
from typing import Any

import numpy as np

from gnpar.experiments.study import PEERS, Model, Row
from gnpar.model.network import OUTSIDE, Network
from gnpar.model.program import Program
from gnpar.system.extras import require

_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kTimeLimit": "time_limit",
}


def import_highspy() -> ModuleType:
    return require("highspy", "lp", "Timing HiGHS in a study")


def time_highs(model: Model, peer: str, time_limit: float | None) -> Row:
    """Solve with HiGHS's default settings. Building its model is off the clock."""
    highspy = import_highspy()
    from gnpar.highs.quiet import quiet_highs

    highs = quiet_highs()
    highs.setOptionValue("solver", PEERS[peer])
    if time_limit is not None:
        highs.setOptionValue("time_limit", time_limit)
    highs.passModel(_linear_program(highspy, model))

    started = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - started
    status = _STATUSES.get(highs.getModelStatus().name, "unknown")
    info = highs.getInfo()
    return {
        "solver": "HiGHS",
        "status": status,
        "objective": info.objective_function_value if status == "optimal" else None,
        "seconds": seconds,
        "pivots": max(info.simplex_iteration_count, 0),
    }


def _linear_program(highspy: ModuleType, model: Model) -> Any:
    lp = highspy.HighsLp()
    lp.sense_ = highspy.ObjSense.kMaximize if model.maximize else highspy.ObjSense.kMinimize
    lp.offset_, lp.col_cost_ = model.offset, np.array(model.cost)
    lp.col_lower_, lp.col_upper_ = model.lower, model.upper
    if isinstance(model, Program):
        lp.num_col_, lp.num_row_ = model.num_columns, model.num_rows
        lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
        by_column = model.matrix.tocsc()
        entries = by_column.indptr, by_column.indices, by_column.data
    else:
        lp.num_col_, lp.num_row_ = model.num_arcs, model.num_nodes
        lp.row_lower_, lp.row_upper_ = model.supply_min, model.supply_max
        entries = _arc_entries(model)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = entries
    return lp


def _arc_entries(network: Network) -> tuple[Any, Any, Any]:
    """Where each column starts, and then the entries' rows and values."""
    rows = np.column_stack([network.tail, network.head])
    values = np.column_stack([network.draw, -network.gain])
    loop = network.tail == network.head  # HiGHS refuses two entries in one place
    values[loop, 0] += values[loop, 1]
    values[loop, 1] = 0
    present = (rows != OUTSIDE) & (values != 0)
    return np.concatenate([[0], np.cumsum(present.sum(axis=1))]), rows[present], values[present]
