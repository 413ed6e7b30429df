"""Moving guessed potentials so that no unlimited arc pays.

A box round a guess under which a long chain of them pays holds no dual solution. Its rounds would only find
rays from one artificial to another.
"""

from typing import Any

import numpy as np

from gnpar.model.columns import Columns
from gnpar.system.arrays import Floats
from gnpar.system.jit import kernel

_NONE = -1
_LIMIT = np.dtype([("node", "i4"), ("other", "i4"), ("factor", "f8"), ("next", "i4")], align=True)
"""The potential of `node` is at most `factor` times that of `other`."""


@kernel
def _lower_depth_first(limits: Any, potential: Any, pending: Any, is_met: Any, stack: Any) -> None:
    """Each node is settled after those that limit it, which is exact unless the limits go round a loop."""
    for index in range(len(limits)):
        limit = limits[index]
        limit.next, pending[limit.node] = pending[limit.node], index
    for start in range(len(potential)):
        stack[0], depth, is_met[start] = start, 0, True
        while depth >= 0:
            node = stack[depth]
            if pending[node] == _NONE:
                depth -= 1
                continue
            limit = limits[pending[node]]
            if is_met[limit.other]:
                potential[node] = min(potential[node], limit.factor * potential[limit.other])
                pending[node] = limit.next
            else:
                depth += 1
                stack[depth], is_met[limit.other] = limit.other, True


def under_ceilings(network: Columns, potential: Floats, moves_tails: bool) -> Floats:
    """The arcs' tails give way, or else their heads: the ends further from the outlets that set prices."""
    is_link = (network.tail >= 0) & (network.head >= 0) & (network.gain > 0.0) & (network.draw > 0.0)
    arcs = np.flatnonzero(is_link & (network.upper == np.inf) & (network.cost == 0.0))
    ends = [(network.tail[arcs], network.draw[arcs]), (network.head[arcs], network.gain[arcs])]
    (node, own), (other, theirs) = ends if moves_tails else ends[::-1]
    limits, count, sign = np.empty(len(arcs), _LIMIT), len(potential), 1.0 if moves_tails else -1.0
    limits["node"], limits["other"], limits["factor"] = node, other, theirs / own
    moved, pending = sign * potential, np.full(count, _NONE, np.int32)
    _lower_depth_first(limits, moved, pending, np.zeros(count, bool), np.empty(count, np.int32))
    return sign * moved
