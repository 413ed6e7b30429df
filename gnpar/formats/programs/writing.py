"""What the writers of MPS and LP files share."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from gnpar.formats.programs.program import SMALLEST_COEFFICIENT, distinct
from gnpar.model.network import OUTSIDE, Network
from gnpar.model.precision import INFINITE_BOUND
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError


def nonzeros(network: Network) -> tuple[Array, Array, Floats]:
    """The rows, columns and values to write, sorted by column. Refuses what would not read back."""
    loop = network.tail == network.head
    row = np.column_stack([network.tail, network.head]).ravel()
    at_tail, at_head = np.where(loop, network.draw - network.gain, network.draw), -network.gain * ~loop
    value = np.column_stack([at_tail, at_head]).ravel()
    present = np.flatnonzero((row != OUTSIDE) & (value != 0))
    row, column, value = row[present], present // 2, value[present]
    for arc in column[np.abs(value) <= SMALLEST_COEFFICIENT][:1]:
        raise InputError(
            f"arc {arc} has a coefficient of size {SMALLEST_COEFFICIENT} or less, "
            "which readers of MPS and LP files drop; use .csv or .npz"
        )
    for field in ("lower", "upper", "supply_min", "supply_max"):
        size = np.abs(getattr(network, field))
        if np.any((size >= INFINITE_BOUND) & (size < np.inf)):
            raise InputError(
                f"{field} has a finite value of size {INFINITE_BOUND} or more, "
                "which readers of MPS and LP files take as infinite; use .csv or .npz"
            )
    return row, column, value


def doubled_squares(network: Network, columns: list[str]) -> list[tuple[float, str]]:
    """Twice each quadratic cost, as both formats state it, with its column's name."""
    cost = network.quadratic_cost
    return [(2 * float(cost[arc]), columns[arc]) for arc in np.flatnonzero(cost)]


def legal_names(
    names: Sequence[Any] | None, count: int, prefix: str, illegal: re.Pattern[str], reserved: re.Pattern[str]
) -> list[str]:
    """Distinct names that the format allows, as close to the given ones as it can."""
    if names is None:
        return [f"{prefix}{index}" for index in range(count)]
    texts = (illegal.sub("_", str(name))[:240] for name in names)
    return list(distinct("_" + text if not text or reserved.match(text) else text for text in texts))
