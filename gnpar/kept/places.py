"""From what a caller names or numbers in an edit, to places; and the values that go with them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from gnpar.model.fields import as_numbers
from gnpar.model.labels import Axis, counts, hint, labels_of
from gnpar.model.network import OUTSIDE
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError

_SEVERAL = -1
_KEPT = np.zeros(0)


class Places:
    """Finds a model's rows, or its columns, which messages call `item`."""

    def __init__(self, item: str, count: int, names: Sequence[Any] | None) -> None:
        self.item, self.count, self.names = item, count, names
        self._by_name: dict[Any, int] = {}

    def of(self, wanted: Any) -> Array:
        """Their indices, unchecked. Where some names are numbers, only an array holds indices."""
        if type(wanted) is np.ndarray and wanted.ndim == 1 and wanted.dtype.kind in "iu":
            return wanted.astype(np.int64)
        if isinstance(wanted, slice):
            try:
                return np.arange(self.count)[wanted].copy()
            except (TypeError, ValueError) as error:
                raise InputError(f"{self.item}s: {error}") from None
        listed = self._listed(f"{self.item}s", wanted)
        if not (listed and all(isinstance(each, bool | np.bool_) for each in listed)):
            if isinstance(wanted, Mapping):
                raise InputError(f"{self.item}s: expected names or indices; give a dict's values apart")
            return np.array([self._one(each, self._has_numbers) for each in listed], np.int64)
        if labels_of(wanted) is not None:
            listed = list(Axis(self.item, self.names).ordered(f"{self.item}s", wanted))
        if len(listed) != self.count:
            raise InputError(
                f"{self.item}s: the mask has length {len(listed):,}, but there are {self.count:,}"
            )
        return np.flatnonzero(listed).astype(np.int64)

    def _is_one(self, wanted: Any) -> bool:
        is_scalar = isinstance(wanted, str | bytes) or not isinstance(wanted, Iterable)
        is_name = (
            isinstance(wanted, tuple)
            and all(isinstance(part, Hashable) for part in wanted)
            and wanted in self._names()
        )
        return is_scalar or is_name or getattr(wanted, "ndim", 1) == 0

    def _listed(self, field: str, wanted: Any) -> list[Any]:
        if isinstance(wanted, set | frozenset):
            raise InputError(f"{field}: a set has no order; give a list")
        if self._is_one(wanted):
            return [wanted[()] if isinstance(wanted, np.ndarray) else wanted]
        return list(wanted.values() if isinstance(wanted, Mapping) else wanted)

    @cached_property
    def _has_numbers(self) -> bool:
        return any(isinstance(name, Real) for name in self.names or ())

    def checked(self, wanted: Any) -> Array:
        at = self.of(wanted)
        for place in at[(at < 0) | (at >= self.count)][:1]:
            raise self._missing(place)
        return at

    def ends(self, field: str, wanted: Any, arcs: Axis) -> Any:
        """The nodes at one end of those arcs. None and -1 are the outside, and numbers alone are indices."""
        listed = self._listed(field, arcs.ordered(field, wanted))
        are_names = not all(isinstance(each, Integral) for each in listed) and self._has_numbers
        try:
            ends = [
                OUTSIDE
                if each is None or (isinstance(each, Integral) and each == OUTSIDE)
                else self._one(each, are_names)
                for each in listed
            ]
        except InputError as error:
            raise InputError(f"{field}: {str(error).partition(': ')[2]}") from None
        return ends[0] if self._is_one(wanted) else ends

    def _missing(self, place: Any) -> InputError:
        return InputError(f"{self.item}s: there is no {self.item} {place}; the model has {self.count:,}")

    def _names(self) -> dict[Any, int]:
        if not self._by_name:
            for place, name in enumerate(self.names or ()):
                self._by_name[name] = _SEVERAL if name in self._by_name else place
        return self._by_name

    def _one(self, wanted: Any, is_name: bool) -> int:
        if isinstance(wanted, Integral) and not (is_name or isinstance(wanted, bool)):
            if not 0 <= int(wanted) < self.count:
                raise self._missing(wanted)
            return int(wanted)
        try:
            place = self._names()[wanted]
        except (KeyError, TypeError):
            guess = hint(wanted, self._names()) if isinstance(wanted, str) else ""
            guess += "; give indices in a NumPy array" * isinstance(wanted, Integral)
            raise InputError(f"{self.item}s: no {self.item} is named {wanted!r:.60}{guess}") from None
        if place == _SEVERAL:
            raise InputError(f"{self.item}s: several {self.item}s are named {wanted!r:.60}; give an index")
        return place

    def values(self, field: str, values: Any, at: Array) -> Floats:
        """The numbers for those places, or one for all. A dict or Series goes by their names."""
        if type(values) is not np.ndarray or values.dtype != np.float64 or values.ndim != 1:
            if type(values) is float:
                return np.array([values])
            if (labels := labels_of(values)) is not None:
                names = None if self.names is None else [self.names[place] for place in self.checked(at)]
                for label in (
                    () if counts(labels) else (set(labels) - set(names or ())) & self._names().keys()
                ):
                    raise InputError(
                        f"{field}: has a value for {self.item} {label!r:.60}, which is not edited"
                    )
                values = Axis(self.item, names).ordered(field, values)
            if not (values := as_numbers(field, values, self.item)).ndim:
                return np.array([values], np.float64)
        if len(values) != len(at):
            raise InputError(f"{field}: has {len(values):,} values, for {len(at):,} {self.item}s")
        return values.astype(np.float64)

    def side(self, field: str, values: Any, at: Array) -> Floats:
        """The same for a bound that None leaves as it is."""
        return _KEPT if values is None else self.values(field, values, at)
