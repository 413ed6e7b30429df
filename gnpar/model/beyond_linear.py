"""The two fields that take a network or a program beyond a linear one: quadratic costs, and integers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gnpar.model.fields import as_numbers, frozen, refuse
from gnpar.model.labels import Axis
from gnpar.system.arrays import Array, Floats, read_only
from gnpar.system.errors import InputError

EXTRA_FIELDS = ("quadratic_cost", "integer")


class BeyondLinear:
    """Each is stored only if some column has it. So what an earlier version pickled needs nothing added."""

    cost: Floats
    maximize: bool
    _quadratic_cost: Floats | None = None
    _integer: Array | None = None

    @property
    def quadratic_cost(self) -> Floats:
        """For each arc or column, q in the cost q * x**2."""
        return read_only(np.zeros(len(self.cost))) if self._quadratic_cost is None else self._quadratic_cost

    @property
    def integer(self) -> Array:
        """For each arc or column, whether it must be a whole number."""
        return read_only(np.zeros(len(self.cost), bool)) if self._integer is None else self._integer

    def _extras(self) -> dict[str, Any]:
        """Those that are in use, as the constructor takes them."""
        return {field: values for field in EXTRA_FIELDS if (values := getattr(self, f"_{field}")) is not None}

    def _set_extras(self, quadratic_cost: Any, integer: Any, axis: Axis, label: Callable[[int], str]) -> None:
        if (square := self._if_used("quadratic_cost", quadratic_cost, axis)) is not None:
            is_concave = square > 0 if self.maximize else square < 0
            wanted = "0 or less, as the objective is maximised" if self.maximize else "0 or more"
            for bad, rule in ((~np.isfinite(square), "a finite number"), (is_concave, f"convex: {wanted}")):
                refuse(bad, "quadratic_cost", label, lambda at: f"has {square[at]}; it must be {rule}")  # noqa: B023
            vars(self)["_quadratic_cost"] = square
        if (mask := self._if_used("integer", integer, axis)) is not None:
            refuse(
                (mask != 0) & (mask != 1),
                "integer",
                label,
                lambda at: f"has {mask[at]:g}; expected a mask of True and False",
            )
            vars(self)["_integer"] = read_only(mask != 0)

    def _if_used(self, field: str, values: Any, axis: Axis) -> Floats | None:
        if values is None:
            return None
        array, count = as_numbers(field, axis.ordered(field, values), axis.item), len(self.cost)
        if array.ndim and len(array) != count:
            raise InputError(f"{field}: has length {len(array):,}, but there are {count:,} {axis.item}s")
        return frozen(array, count, np.float64) if array.any() and count else None

    def _freeze_extras(self) -> None:
        for values in self._extras().values():
            values.flags.writeable = False
