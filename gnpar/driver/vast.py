"""Explaining an answer that cannot be proved because a value has run to a huge bound."""

from collections.abc import Callable

import numpy as np

from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError


def refuse_vast(
    values: Floats, lower: Floats, upper: Floats, limit: float, subject: Callable[[int], str]
) -> None:
    """A bound over `limit` mostly stands for none, and it is the model that is unbounded."""
    if len(vast := np.flatnonzero(np.abs(values) > limit)):
        is_at_bound = (values == lower) | (values == upper)
        at = int(vast[np.argmax(is_at_bound[vast])])
        raise InputError(
            f"{subject(at)} reaches {values[at]:g}, which is too large to compute with; "
            "where a bound means no limit, make it infinite"
        ) from None
