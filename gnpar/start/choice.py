"""Choosing a first basis for a network, and how its search is to open."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gnpar.core.bases import BOXED, FEASIBILITY
from gnpar.core.constants import SMALL_NETWORK
from gnpar.core.jobs import Context, NetworkJob
from gnpar.model.methods import REPORT_METHODS
from gnpar.model.precision import plain_excess
from gnpar.simplex.problem import Problem
from gnpar.simplex.settings import Opening
from gnpar.start.constants import (
    BIG_M,
    BOX_AT_REST,
    DRIFTS_PER_BOX,
    LIKE_SPREAD,
    NARROWEST_BOX,
    SMALL_NETWORK_BOX,
    SWEPT_PATIENCE,
    WARM_BOX,
    WIDEST_SPREAD,
)
from gnpar.start.dense_transport import is_dense_transport


class Start(NamedTuple):
    name: str
    reason: str
    load: Callable[[Problem, NetworkJob, Context], Opening]  # sets the arcs' states and the potentials


def choose_start(job: NetworkJob, context: Context, method: str) -> Start:
    wants_sweeps = context.options.first_order_start
    if job.start is not None:
        load = _warm_with_big_m if method in REPORT_METHODS else _warm
        return Start("warm start", "from an earlier basis", load)
    if method in REPORT_METHODS:
        return Start("big-M start", "the report's own", _big_m)
    if wants_sweeps is not None:
        reason = "as the options ask"
    elif len(job.network.tail) < SMALL_NETWORK:
        reason = "the network is small"
    elif job.scales.spread > (LIKE_SPREAD if job.has_long_chains else WIDEST_SPREAD):
        reason = "the numbers are too unlike in size for sweeps"
    elif is_dense_transport(job.network, job.scales):
        reason = "a dense transportation problem needs few pivots"
    else:
        wants_sweeps, reason = True, "the numbers are of like size"
    return Start("sweeps", reason, _swept) if wants_sweeps else Start("cold start", reason, _cold)


def _first_box_width(job: NetworkJob, small_costs: float) -> float:
    """A width of so many small costs, unless the caller chose one or the network is small."""
    if len(job.network.tail) < SMALL_NETWORK:
        return job.box_width or SMALL_NETWORK_BOX * job.scales.cost
    return job.box_width or small_costs * job.scales.small_cost


def _cold(problem: Problem, job: NetworkJob, context: Context) -> Opening:
    """Every arc rests, and the first box lies round zero."""
    return Opening(_first_box_width(job, 1.0))


def _big_m(problem: Problem, job: NetworkJob, context: Context) -> Opening:
    """Every node starts on an artificial of one great cost."""
    return Opening(context.options.big_m or BIG_M * job.scales.cost, all_artificial=True)


def _warm(problem: Problem, job: NetworkJob, context: Context) -> Opening:
    """Open in the phase that the basis was saved in. One whose box has grown huge does without."""
    assert job.start is not None
    problem.load(job.start)
    saved, huge = job.start.bookmark, BIG_M * job.scales.cost
    phase = FEASIBILITY if saved.phase == BOXED and saved.box_width >= huge else saved.phase
    if saved.box_width and not job.box_width:
        # Wider than it was, or a chain of short solves could move the box to and fro for ever.
        return Opening(min(2.0 * saved.box_width, huge), phase)
    return Opening(_first_box_width(job, WARM_BOX), phase)


def _warm_with_big_m(problem: Problem, job: NetworkJob, context: Context) -> Opening:
    return _warm(problem, job, context)._replace(box_width=_big_m(problem, job, context).box_width)


def _swept(problem: Problem, job: NetworkJob, context: Context) -> Opening:
    from gnpar.start.sweeps.first_order import first_order_start

    swept, small_cost = first_order_start(problem, context), job.scales.small_cost
    if swept.failing:
        context.monitor.note(f"starting cold, as {swept.failing}")
        doubt = "the supplies do not add up" if plain_excess(job.network) else ""
        return _cold(problem, job, context)._replace(doubt=doubt)
    price = float(np.abs(swept.potential).mean())
    reach = DRIFTS_PER_BOX * swept.drift
    if job.scales.has_many_outlets:  # in a box wider than the cheap arcs, small trees would merge to a giant
        reach = min(reach, small_cost)
    width = job.box_width or max(NARROWEST_BOX * small_cost, reach, BOX_AT_REST * price)
    if swept.is_stuck:
        return Opening(width, centre=swept.potential, patience=1, doubt="the sweeps are stuck")
    return Opening(width, centre=swept.potential, patience=SWEPT_PATIENCE)
