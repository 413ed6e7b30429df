"""Solutions as pandas tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gnpar.formats.draft import ARC_DEFAULTS

if TYPE_CHECKING:
    from gnpar.answer.solution import Solution


def arc_frame(solution: Solution) -> pd.DataFrame:
    """A row for each arc: its data, then `flow`, `delivered` and `reduced_cost`, or `ray`, if there are any.

    The index is the arcs' names, or their numbers. An end outside the network is missing.
    """
    network = solution.network
    nodes = _index(network.node_names, network.num_nodes, "node")
    labels = pd.array(nodes, dtype="Int64") if nodes.dtype.kind == "i" else nodes.array
    table = {end: labels.take(getattr(network, end), allow_fill=True) for end in ("tail", "head")}
    table |= {field: getattr(network, field) for field in ARC_DEFAULTS} | network._extras()
    if solution.flow is not None:
        table |= {"flow": solution.flow, "delivered": network.gain * solution.flow}
    for field in ("reduced_cost", "ray"):
        if (values := getattr(solution, field)) is not None:
            table[field] = values
    return pd.DataFrame(table, index=_index(network.arc_names, network.num_arcs, "arc"))


def node_frame(solution: Solution) -> pd.DataFrame:
    """A row for each node: its supply range, then `net_outflow` and `potential`, or `shortfall` and
    `certificate`, if there are any. The index is the nodes' names, or their numbers.
    """
    network = solution.network
    table: dict[str, Any] = {"supply_min": network.supply_min, "supply_max": network.supply_max}
    if solution.flow is not None:
        # Shifted by one, so that the outside world is counted in a bin of its own.
        drawn = np.bincount(network.tail + 1, network.draw * solution.flow, network.num_nodes + 1)
        delivered = np.bincount(network.head + 1, network.gain * solution.flow, network.num_nodes + 1)
        table["net_outflow"] = (drawn - delivered)[1:]
    for field in ("potential", "shortfall", "certificate"):
        if (values := getattr(solution, field)) is not None:
            table[field] = values
    return pd.DataFrame(table, index=_index(network.node_names, network.num_nodes, "node"))


def _index(names: Sequence[Any] | None, length: int, label: str) -> pd.Index:
    if names is None:
        return pd.RangeIndex(length, name=label)
    return pd.Index(list(names), name=label, tupleize_cols=False)
