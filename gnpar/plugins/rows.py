"""Gathering matrices from a tool that keeps each constraint as an object."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from gnpar.model.matrices import Matrix
from gnpar.plugins.handover import Matrices
from gnpar.system.arrays import Floats

_Limits = tuple[Any, Any]  # lower and upper, where None is no limit


class Rows:
    """The objective, and then the constraints. Variables go by `key`, as their `==` makes a constraint."""

    def __init__(self, key: Callable[[Any], Hashable] = id) -> None:
        self._key = key
        self._variables: list[Any] = []
        self._values: list[float] = []
        self._starts = [0]
        self._constants: list[float] = []
        self._limits: list[_Limits] = []

    def add(
        self,
        variables: Iterable[Any],
        coefficients: Iterable[float],
        constant: float,
        limits: _Limits = (0, 0),
    ) -> None:
        self._variables += variables
        self._values += coefficients
        self._starts.append(len(self._values))
        self._constants.append(constant)
        self._limits.append(limits)

    def variables(self, others: Iterable[Any]) -> list[Any]:
        """`others`, and the rest of those in the rows."""
        items = [*others, *self._variables]
        return list(dict(zip(map(self._key, items), items, strict=True)).values())

    def matrices(self, variables: list[Any], bounds: Iterable[_Limits], **fields: Any) -> Matrices:
        from scipy import sparse

        place = {self._key(variable): column for column, variable in enumerate(variables)}
        keys = map(self._key, self._variables)
        indices = np.fromiter(map(place.__getitem__, keys), np.int64, len(self._values))
        shape, constants = (len(self._limits), len(variables)), np.array(self._constants, float)
        matrix = sparse.csr_array((np.array(self._values, float), indices, self._starts), shape=shape)
        limits = _filled(self._limits)
        np.subtract(limits, constants, out=limits, where=~np.isinf(limits))  # a constant may be infinite too
        fields["row_lower"], fields["row_upper"] = limits[:, 1:]
        fields["lower"], fields["upper"] = _filled(bounds)
        return Matrices(cost=matrix[[0]].toarray()[0], matrix=matrix[1:], offset=constants[0], **fields)


def products_of(pairs: Sequence[tuple[int, ...]], coefficients: Sequence[float], width: int) -> Matrix:
    from scipy import sparse

    places = tuple(np.array(pairs, int).reshape(-1, 2).T)
    return sparse.csr_array((np.array(coefficients, float), places), shape=(width, width))


def _filled(pairs: Iterable[_Limits]) -> Floats:
    filled = [(-np.inf if low is None else low, np.inf if high is None else high) for low, high in pairs]
    return np.array(filled, float).reshape(-1, 2).T
