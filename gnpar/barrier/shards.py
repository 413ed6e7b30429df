"""Sharing the elimination tree among threads: whole subtrees for each, and a top that they all feed."""

from typing import Any

import numpy as np

from gnpar.barrier.analysis import Analysis
from gnpar.barrier.constants import LARGEST_TOP
from gnpar.barrier.symbolic import NO_PARENT
from gnpar.system.arrays import Array, Floats
from gnpar.system.jit import kernel


@kernel
def _add_up(parent: Any, amounts: Any) -> None:
    """Turn each node's amount into its subtree's. A parent comes after its children."""
    for node in range(len(parent)):
        if parent[node] != NO_PARENT:
            amounts[parent[node]] += amounts[node]


@kernel
def _number_in_postorder(parent: Any, size: Any, place: Any, next_end: Any) -> None:
    """A node's last child comes just before it, which keeps a supernode's columns together."""
    end = len(parent)
    for node in range(len(parent) - 1, -1, -1):
        if parent[node] == NO_PARENT:
            place[node], end = end - 1, end - int(size[node])
        else:
            place[node] = next_end[parent[node]] - 1
            next_end[parent[node]] -= int(size[node])
        next_end[node] = place[node]


@kernel
def _deal(roots: Any, work: Any, loads: Any, quota: float, parent: Any, shard: Any) -> None:
    """Fill one shard after another, so that neighbours stay together. Other nodes follow their parents."""
    current = 0
    for root in roots:
        if loads[current] + work[root] / 2 > quota:
            for other in range(len(loads)):
                current = other if loads[other] < loads[current] else current
        shard[root], loads[current] = current, loads[current] + work[root]
    for node in range(len(parent) - 1, -1, -1):
        if shard[node] < 0:
            shard[node] = shard[parent[node]]


def _cut(parent: Array, below: Floats, count: int) -> Array:
    """The top that leaves the least for the slowest thread to do."""
    total, above = below[parent == NO_PARENT].sum(), np.append(below, np.inf)[parent]

    def longest(limit: float) -> float:
        roots = below[(below <= limit) & (above > limit)]
        return (
            total
            - roots.sum()
            + max(roots.max(initial=0.0), roots.sum() / count + roots.max(initial=0.0) / 8)
        )

    # A top that is too large is cut down to its heaviest nodes.
    least = np.partition(below, -LARGEST_TOP - 1)[-LARGEST_TOP - 1] if len(below) > LARGEST_TOP else 0.0
    return below > min(
        np.maximum(least, total / count * np.array([1.2, 1.0, 0.7, 0.4, 0.2, 0.1, 0.03])), key=longest
    )


def share_out(analysis: Analysis, count: int) -> tuple[Array, Array]:
    """The nodes in a new order, shard by shard with the top last; and where each of those parts begins."""
    parent, size = analysis.parent, np.ones(len(analysis.parent))
    place, next_end = np.empty((2, len(parent)), np.int64)
    _add_up(parent, size)
    _number_in_postorder(parent, size, place, next_end)
    postorder = np.empty_like(place)
    postorder[place] = np.arange(len(place))
    _add_up(parent, below := analysis.work)
    is_top = _cut(parent, below, max(2, count))
    roots = postorder[(~is_top & np.append(is_top, True)[parent])[postorder]]
    quota = below[roots].sum() / count
    roots = roots[np.argsort(-below[roots] * (below[roots] > quota / 16), kind="stable")]
    shard = np.where(is_top, count, -1).astype(np.int8)
    _deal(roots, below, np.zeros(count), quota, parent, shard)
    starts = np.append(0, np.cumsum(np.bincount(shard, minlength=count + 1)))
    return postorder[np.argsort(shard[postorder], kind="stable")], starts
