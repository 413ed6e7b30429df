"""When a network is solved by way of its revaluation."""

import math

import numpy as np

from gnpar.core.jobs import NetworkJob
from gnpar.core.scales import sample
from gnpar.model.columns import Columns
from gnpar.model.precision import as_bounds
from gnpar.reduce.constants import FEW_COSTS
from gnpar.reduce.losses.revaluation import Revaluation
from gnpar.reduce.losses.values import guess_values
from gnpar.system.arrays import read_only


def has_losses_for_costs(network: Columns) -> bool:
    return bool(
        len(network.cost) > 0
        and np.mean(sample(network.cost) != 0) <= FEW_COSTS
        and np.median(sample(network.gain) != sample(network.draw))  # most arcs have gains
        and np.isfinite(sample(network.upper)).any()  # with no limits, it is only a search for paths
    )


def revalued(job: NetworkJob) -> Revaluation | None:
    """None if no values can be guessed."""
    lower, upper = (read_only(as_bounds(bounds)) for bounds in (job.network.lower, job.network.upper))
    if (lower == np.inf).any() or (upper == -np.inf).any():
        return None
    whole = job.network._replace(lower=lower, upper=upper)
    with np.errstate(all="ignore"):
        if (values := guess_values(whole)) is None:
            return None
        revaluation = Revaluation(whole, values)
    network, scales = revaluation.job.network, revaluation.job.scales
    # Arcs that pay will be filled, however small the supplies are, and so set the size of the flows.
    room = network.upper[(network.cost < 0.0) & np.isfinite(network.upper)]
    if len(room) > FEW_COSTS * len(network.upper):
        scales = scales._replace(flow=max(scales.flow, float(np.median(room))))
    scales = scales._replace(goes_far=bool(np.median(sample(network.upper)) == math.inf))
    revaluation.job = revaluation.job._replace(scales=scales)
    return revaluation
