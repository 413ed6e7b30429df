"""Matching the labels of a dict, Series or DataFrame to a model's names."""

import itertools
import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from gnpar.model.dead_ends import near_twins
from gnpar.model.fields import as_names
from gnpar.system.arrays import Array
from gnpar.system.errors import InputError


def is_pandas(values: Any, kind: str) -> bool:
    """Whoever has such an object has imported pandas."""
    return isinstance(values, getattr(sys.modules.get("pandas"), kind, ()))


def labels_of(values: Any, axis: int = 0) -> Any:
    """A dict's keys, or an index of pandas; None if there are no labels along this axis."""
    if isinstance(values, Mapping):
        return None if axis else list(values)
    if is_pandas(values, "Series") or is_pandas(values, "DataFrame"):
        return values.axes[axis] if axis < values.ndim else None
    return None


def own_names(values: Any, axis: int = 0) -> Any:
    """The labels, unless they only count."""
    labels = labels_of(values, axis)
    return None if labels is None or counts(labels) else labels


def counts(labels: Iterable[Any]) -> bool:
    """Whether they are 0, 1, 2 and so on."""
    return all(isinstance(label, Real) and label == place for place, label in enumerate(labels))


def hint(label: Any, names: Iterable[Any]) -> str:
    """The end of a message about an unknown label."""
    known = [*names, label]
    return next((f"; did you mean {known[twin]!r}?" for _, twin in near_twins(known, [len(known) - 1])), "")


class Axis:
    """A model's nodes, arcs, rows or columns, which may have names. `field` is where those were given."""

    def __init__(self, item: str, names: Iterable[Hashable] | None, field: str = "names") -> None:
        self.item = item
        self.names: Sequence[Any] | None = as_names(field, names, unique=item == "node")
        self._table = labels_of(names) if is_pandas(names, "Series") else None

    @cached_property
    def _place_of(self) -> dict[Any, int]:
        return {name: place for place, name in enumerate(self.names or ())}

    def is_beside(self, labels: Any) -> bool:
        """Whether the names are a column of the table that has this index, and so in its order."""
        return self._table is not None and self._table.equals(labels)

    def ordered(self, field: str, values: Any) -> Any:
        """The entries of a dict or Series, or the rows of a DataFrame, in the order of the names."""
        places = self.places(field, labels_of(values))
        if not isinstance(values, Mapping):
            return values if places is None else values.iloc[np.argsort(places)]
        entries = list(values.values())
        return entries if places is None else [entries[at] for at in np.argsort(places)]

    def places(self, field: str, labels: Any, complete: bool = True) -> Array | None:
        """Where each label is among the names, or None for values that go by their order.

        With `complete`, every name must have a label.
        """
        if labels is None:
            return None
        has_order = not isinstance(labels, list)  # as a dict's keys have not
        if self.names is None:
            if has_order:
                return None
            raise InputError(f"{field}: a dict goes by name, but the {self.item}s have no names")
        if has_order and (self.is_beside(labels) or self._is_default(field, labels)):
            return None
        listed = labels.tolist() if has_order else labels
        try:
            places = np.array([self._place_of.get(label, -1) for label in listed], np.intp)
        except TypeError as error:
            raise InputError(f"{field}: labels must be hashable ({error})") from None
        if has_order and (places < 0).all():
            return None
        # Labels in the very order of the names are clear even where names repeat.
        if np.array_equal(places, [self._place_of[name] for name in self.names]):
            return np.arange(len(places))
        self._check(field, listed, places, complete)
        return places

    def _is_default(self, field: str, labels: Any) -> bool:
        """Whether this is the index that pandas gives to values without labels."""
        names = self.names or ()
        if not is_pandas(labels, "RangeIndex") or (labels.start, labels.step) != (0, 1):
            return False
        if len(labels) != len(names):
            return False
        if all(place in self._place_of for place in labels) and not counts(names):
            raise InputError(
                f"{field}: its labels 0 to {len(labels) - 1} may be places or names, as the {self.item}s "
                "have those names in another order; give an array to go by place, or a dict to go by name"
            )
        return True

    def _check(self, field: str, labels: list[Any], places: Array, complete: bool) -> None:
        names, item = self.names or (), self.item
        for at in np.flatnonzero(places < 0)[:1]:
            raise InputError(f"{field}: there is no {item} {labels[at]!r:.60}{hint(labels[at], names)}")
        if len(self._place_of) < len(names):
            uses = Counter(names)
            for label in (label for label in labels if uses[label] > 1):
                raise InputError(
                    f"{field}: {uses[label]} {item}s are named {label!r:.60}; give the values in their order"
                )
        given = np.bincount(places, minlength=len(names))
        for place in np.flatnonzero(given > 1)[:1]:
            raise InputError(f"{field}: {item} {names[place]!r:.60} is listed twice")
        for place in np.flatnonzero(given == 0)[:1] if complete else ():
            raise InputError(f"{field}: has nothing for {item} {names[place]!r:.60}")


def with_more_names(
    item: str, old: Sequence[Any] | None, count: int, new: Sequence[Any] | None, added: int
) -> tuple[Any, ...] | None:
    """The names of `count` old items and then of the `added`. Those with none get a number that is free."""
    if old is None and new is None:
        return None
    taken = {*(old or ()), *(new or ())}

    def numbered(first: int, length: int) -> list[str]:
        free = (name for number in itertools.count(first) if (name := f"{item} {number}") not in taken)
        return list(itertools.islice(free, length))

    return (*(old or numbered(0, count)), *(new or numbered(count, added)))
