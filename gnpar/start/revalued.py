"""For a network with hardly any costs, where losses are what matters: by way of its `revaluation`."""

import dataclasses
from typing import Self

import numpy as np

from gnpar.model.precision import as_bounds
from gnpar.simplex.problem import Overflow
from gnpar.simplex.settings import SMALL_NETWORK
from gnpar.start.interface import Task
from gnpar.start.solved import Solved
from gnpar.system.arrays import read_only
from gnpar.system.errors import VerificationError

_SAMPLE = 1000
_FEW_COSTS, _MANY_GAINS, _MOSTLY_LIMITED = 0.02, 0.5, 0.5  # shares of the arcs


def _has_losses_for_costs(task: Task) -> bool:
    network = task.network
    sample = slice(None, None, len(network.tail) // _SAMPLE | 1)
    return bool(
        len(network.tail) >= SMALL_NETWORK
        and np.count_nonzero(network.cost[sample]) <= _FEW_COSTS * _SAMPLE
        and np.mean(network.gain[sample] != network.draw[sample]) >= _MANY_GAINS
        and np.isfinite(network.upper[sample]).any()  # with no limits, it is only a search for paths
    )


def _with_room_for_gains(task: Task) -> Task:
    """Arcs that pay will be filled, however small the supplies are, and so set the size of the flows."""
    network = task.network
    room = network.upper[(network.cost < 0.0) & np.isfinite(network.upper)]
    if len(room) <= _FEW_COSTS * len(network.upper):
        return task
    return task._replace(scales=task.scales._replace(flow=max(task.scales.flow, float(np.median(room)))))


def _unswept_if_unlimited(task: Task) -> Task:
    """Flow goes far along unlimited arcs. Sweeps cannot follow it, and would take that for infeasibility."""
    if task.options.first_order_start is not None or np.isfinite(task.network.upper).mean() > _MOSTLY_LIMITED:
        return task
    return task._replace(options=dataclasses.replace(task.options, first_order_start=False))


class Revalued(Solved):
    @classmethod
    def propose(cls, task: Task) -> Self | None:
        may_revalue = task.options.presolve and task.may_reduce and not task.is_only_a_start
        if not (may_revalue and _has_losses_for_costs(task)):
            return None
        from gnpar.start.revaluation import Revaluation
        from gnpar.start.values import guess_values

        lower, upper = (read_only(as_bounds(bounds)) for bounds in (task.network.lower, task.network.upper))
        if (lower == np.inf).any() or (upper == -np.inf).any():
            return None
        network = task.network._replace(lower=lower, upper=upper)
        with np.errstate(all="ignore"):
            if (values := guess_values(network)) is None:
                return None
            revaluation = Revaluation(network, values)
        revalued = _unswept_if_unlimited(_with_room_for_gains(task.for_another(revaluation.network)))
        try:
            status, basis, _ = task.solve(revalued)
        except (Overflow, VerificationError):
            return None
        return cls(task, status, revaluation.restore(basis))
