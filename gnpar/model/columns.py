"""A network's arrays as one argument for kernels."""

from typing import Any, NamedTuple

import numpy as np

from gnpar.system.arrays import Array


class Columns(NamedTuple):
    """All read-only, so that each kernel is compiled once."""

    tail: Array
    head: Array
    cost: Array
    gain: Array
    draw: Array
    lower: Array
    upper: Array
    supply_min: Array
    supply_max: Array
    sense: float  # 1 to minimise, -1 to maximise


def columns_of(network: Any) -> Columns:
    arrays = {field: getattr(network, field) for field in Columns._fields if field != "sense"}
    return Columns(**arrays, sense=-1.0 if network.maximize else 1.0)


def unfilled_arcs(count: int, supply: Array) -> Columns:
    """A minimisation with so many arcs, for a kernel to write. `freeze` must follow."""
    (tail, head), (cost, gain, draw, lower, upper) = np.empty((2, count), np.int32), np.empty((5, count))
    return Columns(
        tail=tail,
        head=head,
        cost=cost,
        gain=gain,
        draw=draw,
        lower=lower,
        upper=upper,
        supply_min=supply,
        supply_max=supply,
        sense=1.0,
    )


def freeze(network: Columns) -> Columns:
    for field in network:
        if isinstance(field, np.ndarray):
            field.flags.writeable = False
    return network
