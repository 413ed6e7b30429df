"""Telling a dense transportation problem, which is better started cold than swept.

Its paths are short and it needs only a few pivots a node, while every sweep would pass over all its arcs.
Where costs tie, the sweeps also spread the flow over all the tied arcs, and leave the choice to the pivots.
"""

import math

import numpy as np

from gnpar.core.scales import Scales, scattered
from gnpar.model.columns import Columns
from gnpar.start.constants import (
    DENSE_PAIRS,
    DRAWS_PER_SIDE,
    FEW_STARS,
    LIKE_GAINS,
    LONG_STAR,
    MOST_ON_SMALLER_SIDE,
    MOSTLY_INNER,
)


def is_dense_transport(network: Columns, scales: Scales) -> bool:
    """Most origins reach most destinations, by arcs that have room and much the same gain."""
    num_arcs, num_nodes = len(network.tail), len(network.supply_min)
    sample = scattered(int(DRAWS_PER_SIDE * math.sqrt(num_arcs)), num_arcs)
    is_inner = (network.tail[sample] >= 0) & (network.head[sample] >= 0)
    if is_inner.sum() <= MOSTLY_INNER * len(sample):
        return False
    sample = sample[is_inner]
    side = min(
        np.count_nonzero(np.diff(np.sort(ends[sample]), prepend=-1)) for ends in (network.tail, network.head)
    )
    if side > MOST_ON_SMALLER_SIDE * num_nodes or num_arcs < DENSE_PAIRS * side * (num_nodes - side):
        return False
    if FEW_STARS < side < num_arcs / LONG_STAR:
        return False
    with np.errstate(all="ignore"):
        gains = np.abs(network.gain[sample] / network.draw[sample])
        room = np.median(network.upper[sample] * np.abs(network.draw[sample]))
        return bool(gains.max() < LIKE_GAINS * gains.min() and room >= scales.flow)
