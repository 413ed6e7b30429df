"""The constructor's shorthands: arcs that give their ends by name, and supplies in a dict."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Number
from typing import Any

import numpy as np

from gnpar.model.fields import as_numbers, is_real
from gnpar.model.labels import Axis, counts, hint, is_pandas
from gnpar.system.errors import InputError
from gnpar.system.memory import check_size

_OUTSIDE = -1


def by_index(
    tail: Any, head: Any, supplies: dict[str, Any], node_names: Any
) -> tuple[Any, Any, dict[str, Any], Sequence[Any] | None]:
    """The same arguments, with indices for names and arrays for dicts."""
    axis = Axis("node", node_names, "node_names")
    names = axis.names
    ends = {"tail": tail, "head": head}
    labels = {field: found for field, values in ends.items() if (found := _labels(values)) is not None}
    supplies = {
        field: _series_as_dict(field, values, axis, bool(labels)) for field, values in supplies.items()
    }
    if labels and names is None:
        names = _names_in(ends, labels, supplies)
    keyed = {field: values for field, values in supplies.items() if isinstance(values, Mapping)}
    if not labels and not keyed:
        return tail, head, supplies, names
    index = {name: node for node, name in enumerate(() if names is None else names)}
    for field, found in labels.items():
        nodes = [_end(field, arc, label, index) for arc, label in enumerate(found)]
        ends[field] = nodes[0] if _is_single(ends[field]) else nodes
    if keyed:
        others = [values for values in supplies.values() if not isinstance(values, Mapping)]
        count = len(names) if names is not None else _count_nodes(ends, keyed, others)
        arrays = _spread(keyed, index, count)
        supplies = {
            field: arrays.get(field) if field in keyed or values is None else values
            for field, values in supplies.items()
        }
    return ends["tail"], ends["head"], supplies, names


def _is_single(values: Any) -> bool:
    return isinstance(values, str) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0


def _labels(values: Any) -> list[Any] | None:
    """The entries, if they are names. Numbers alone are indices."""
    if getattr(getattr(values, "dtype", None), "kind", "O") not in "OUT" or getattr(values, "ndim", 1) > 1:
        return None
    if isinstance(values, np.ndarray | np.generic):
        values = values.tolist()
    if _is_single(values):
        entries = [values]
    elif isinstance(values, Sequence) or hasattr(values, "dtype"):
        entries = list(values)
    else:
        return None
    kinds = set(map(type, entries))
    if any(issubclass(kind, list | np.ndarray) for kind in kinds):
        return None
    named = {kind for kind in kinds if not issubclass(kind, Number | np.bool_)}
    return entries if named - {type(None)} or kinds == {type(None)} else None


def _series_as_dict(field: str, values: Any, axis: Axis, has_named_ends: bool) -> Any:
    """A Series that goes by its labels may leave nodes out, as a dict may."""
    if not is_pandas(values, "Series"):
        return values
    # Beside named ends there may be no names yet, and labels that are none of them are a mistake.
    is_keyed = has_named_ends and not counts(values.index) and not axis.is_beside(values.index)
    if not is_keyed and axis.places(field, values.index, complete=False) is None:
        return values
    if not values.index.is_unique:
        raise InputError(f"{field}: node {values.index[values.index.duplicated()][0]!r} is listed twice")
    return dict(values.items())


def _is_outside(label: Any) -> bool:
    if isinstance(label, Number):
        return label != label or label == _OUTSIDE
    return label is None or type(label).__name__ == "NAType" or (isinstance(label, str) and not label)


def _names_in(
    ends: dict[str, Any], labels: dict[str, list[Any]], supplies: dict[str, Any]
) -> tuple[Any, ...] | None:
    """The nodes in the order that the arcs first name them."""
    columns = list(labels.values())
    paired = len(columns) == 2 and len(columns[0]) == len(columns[1])
    groups: Iterable[Sequence[Any]] = zip(*columns, strict=True) if paired else columns
    try:
        distinct = dict.fromkeys(label for group in groups for label in group)
    except TypeError as error:
        raise InputError(f"{' or '.join(labels)}: names must be hashable ({error})") from None
    names = tuple(label for label in distinct if not _is_outside(label))
    if not names:
        return None
    for field in ends.keys() - labels.keys():
        if np.any(as_numbers(field, ends[field], "arc") != _OUTSIDE):
            raise InputError(f"{field}: has indices, but the other end has names; use names, or node_names")
    for field, values in supplies.items():
        if not isinstance(values, Mapping) and not _is_single(values):
            raise InputError(f"{field}: the arcs name their ends, so give a dict by name, or node_names")
    return names


def _end(field: str, arc: int, label: Any, index: dict[Any, int]) -> int:
    try:
        return index[label]
    except (KeyError, TypeError):
        if _is_outside(label):
            return _OUTSIDE
    raise InputError(f"{field}: arc {arc} has {label!r:.60}, which is not in node_names{hint(label, index)}")


def _count_nodes(ends: dict[str, Any], keyed: dict[str, Mapping[Any, Any]], others: list[Any]) -> int:
    for values in others:
        if not _is_single(values):
            return len(values)
    last = [int(key) for values in keyed.values() for key in values if isinstance(key, Integral)]
    for field, values in ends.items():
        indices = as_numbers(field, values, "arc")
        last.append(int(np.max(indices[np.isfinite(indices)].astype(float), initial=_OUTSIDE)))
    check_size(max(last) + 1, 0)
    return max(last) + 1


def _spread(keyed: dict[str, Mapping[Any, Any]], index: dict[Any, int], count: int) -> dict[str, Any]:
    """As in a table: a node in no dict balances to zero, and half a range is open on its other side."""
    takes_indices = not any(isinstance(name, Number) for name in index)
    given: dict[str, dict[int, float]] = {field: {} for field in keyed}
    for field, values in keyed.items():
        for key, value in values.items():
            if key in index:
                node = index[key]
            elif takes_indices and isinstance(key, Integral) and 0 <= int(key) < count:
                node = int(key)
            else:
                raise InputError(f"{field}: there is no node {key!r:.60}{hint(key, index)}")
            if not is_real(value):
                raise InputError(f"{field}: node {key!r} has {value!r:.60}, which is not a real number")
            if node in given[field]:
                raise InputError(f"{field}: node {key!r} is given both by name and by index")
            given[field][node] = float(value)
    mentioned = [node for values in given.values() for node in values]
    arrays = {}
    for field in list(given) if "supply" in given else ("supply_min", "supply_max"):
        arrays[field] = array = np.zeros(count)
        array[mentioned] = -math.inf if field == "supply_min" else math.inf
        array[list(given.get(field, ()))] = list(given.get(field, {}).values())
    return arrays
