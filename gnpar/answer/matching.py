"""Carrying a basis over to a model of another shape. A false match can only cost pivots."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gnpar.core.bases import SavedBasis, blank_basis
from gnpar.core.states import BASIC
from gnpar.model.network import Network
from gnpar.model.program import Program
from gnpar.system.arrays import Array

NEW = -1
_DATE = re.compile(r"\d{4}-(\d\d)-\d\d")


class Labels(NamedTuple):
    """By which a model's rows and columns are known. An arc with no name is known by its ends."""

    rows: Sequence[Any] | None
    columns: Sequence[Any] | None
    ends: tuple[Array, Array] | None


def labels_of(model: Network | Program) -> Labels:
    if isinstance(model, Network):
        return Labels(model.node_names, model.arc_names, (model.tail, model.head))
    return Labels(model.row_names, model.column_names, None)


def _by_keys(old: Array, new: Array) -> Array:
    """Equal keys are matched in their order."""
    if not len(old):
        return np.full(len(new), NEW)
    order, own = np.argsort(old, kind="stable"), np.argsort(new, kind="stable")
    known, wanted = old[order], new[own]
    place = np.searchsorted(known, wanted) + np.arange(len(new)) - np.searchsorted(wanted, wanted)
    places = np.empty(len(new), np.intp)
    is_found = (place < len(old)) & (known[np.minimum(place, len(old) - 1)] == wanted)
    places[own] = np.where(is_found, order[np.minimum(place, len(old) - 1)], NEW)
    return places


def _by_text(old: Iterable[str], new: Iterable[str]) -> Array:
    return _by_keys(*(np.fromiter(map(hash, names), np.int64) for names in (old, new)))


def _by_names(old: Any, new: Any) -> Array:
    """Where each new name was, or NEW. If most are new, dates count by month, so a year fits the next."""
    if type(old) is type(new) and hasattr(old, "keys"):  # a modelling tool's, which has numbers for them
        return _by_keys(old.keys(), new.keys())
    places = _by_text(map(str, old), map(str, new))
    if 2 * np.count_nonzero(places != NEW) < min(len(old), len(new)):
        undated = _by_text(*((_DATE.sub(r"\1", str(name)) for name in names) for names in (old, new)))
        return max(places, undated, key=lambda found: np.count_nonzero(found != NEW))
    return places


def matched(old: Labels, new: Labels, num_rows: int) -> tuple[Array, Array] | None:
    """The old place of each new row and column. None if they have no column in common."""
    rows = np.full(num_rows, NEW) if old.rows is None or new.rows is None else _by_names(old.rows, new.rows)
    if old.columns is not None and new.columns is not None:
        columns = _by_names(old.columns, new.columns)
    elif old.ends is not None and new.ends is not None and (rows != NEW).any():
        number = np.append(np.where(rows == NEW, -2, rows), -1).astype(np.int64)  # the outside stays -1
        (old_tail, old_head), (tail, head) = old.ends, new.ends
        columns = _by_keys((old_tail.astype(np.int64) << 32) + old_head, (number[tail] << 32) + number[head])
    else:
        return None
    return (rows, columns) if (columns != NEW).any() else None


def carry(old: Array, new: Array, places: Array | None) -> None:
    """Copy what was at those places. With None, all stay where they were, and any further ones are new."""
    if places is None:
        new[: len(old)] = old
    else:
        new[places != NEW] = old[places[places != NEW]]


def carried_over(
    saved: SavedBasis, shape: tuple[int, int], rows: Array | None, columns: Array | None
) -> SavedBasis:
    """A new row is basic, and a new column at rest."""
    basis = blank_basis(*shape)._replace(bookmark=saved.bookmark)
    basis.row_state[:] = BASIC
    carry(saved.column_state, basis.column_state, columns)
    carry(saved.row_state, basis.row_state, rows)
    carry(saved.dual, basis.dual, rows)
    return basis
