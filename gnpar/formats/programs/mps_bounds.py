"""The BOUNDS section of an MPS file."""

import numpy as np

from gnpar.formats.programs.mps_lines import Lines
from gnpar.formats.programs.program import NOT_LINEAR
from gnpar.model.precision import as_bounds
from gnpar.system.arrays import Array, Floats

_VALUED = ("LO", "UP", "FX", "LI", "UI", "SC", "SI")
_VALUELESS = ("FR", "MI", "PL", "BV")
_TYPES = (*_VALUED, *_VALUELESS)


def first_set(lines: Lines, names: Array, section: str) -> Array:
    """Which lines count: those of the first set that is named, and those with no name (-1)."""
    named = np.flatnonzero(names >= 0)
    if not named.size:
        return names < 0
    counts = (names < 0) | (names == names[named[0]])
    if not counts.all():
        line, text = int(np.argmin(counts)), lines.words.text
        lines.words.doubt(
            lines.first[line],
            f"the {section} set {text[names[line]]} is left out, as only the first, {text[names[named[0]]]}, "
            "counts; some solvers merge the sets",
        )
    return counts


def column_bounds(
    lines: Lines, column_of: Array, is_integer: Array, columns: Lines, keeps_integers: bool
) -> tuple[Floats, Floats]:
    """Also marks in `is_integer` the columns whose type of bound makes them so."""
    words = lines.words
    lines, kind, column, value = _parsed(lines.without_remarks(column_of >= 0, 2), column_of)

    def name(line: int) -> str:
        return str(words.text[np.argmax(column_of == column[line])])

    lines.refuse(_is(kind, "SC", "SI"), lambda line: f"column {name(line)} is semi-continuous; {NOT_LINEAR}")
    lows = np.select(
        [_is(kind, "LO", "LI", "FX"), _is(kind, "FR", "MI"), _is(kind, "BV")], [value, -np.inf, 0], np.nan
    )
    highs = np.select(
        [_is(kind, "UP", "UI", "FX"), _is(kind, "FR", "PL"), _is(kind, "BV")], [value, np.inf, 1], np.nan
    )
    lines.refuse((lows == np.inf) | (highs == -np.inf), lambda _: "no value can meet this infinite bound")
    lower, upper = np.full((2, len(is_integer)), np.nan)
    for bounds, given, side in ((lower, lows, "lower"), (upper, highs, "upper")):
        setting = np.flatnonzero(~np.isnan(given))
        last = np.full(len(bounds), -1)
        np.maximum.at(last, column[setting], setting)
        bounds[last >= 0] = given[last[last >= 0]]
        if (overruled := setting[given[setting] != bounds[column[setting]]]).size:
            cause = (
                f"column {name(overruled[0])} has a second {side} bound, which replaces the first; "
                "some solvers keep the first"
            )
            words.doubt(lines.first[last[column[overruled[0]]]], cause, len(overruled))

    opened = np.isnan(lower) & (upper < 0)
    if opened.any():
        line = int(np.argmax(opened[column]))
        cause = (
            f"column {name(line)} has a negative upper bound and no lower one, which is taken as -inf; "
            "some solvers keep 0"
        )
        words.doubt(lines.first[line], cause, opened.sum())
        lower[opened] = -np.inf
    binary = is_integer & np.isnan(lower) & np.isnan(upper)
    if binary.any():
        at = columns.first[np.argmax(column_of[columns.field(0)] == np.argmax(binary))]
        cause = (
            f"{'the integer' if keeps_integers else 'integrality is relaxed, and'} column {words.at(at)}, "
            "which has no bounds, is taken to lie between 0 and 1; some solvers set no upper bound"
        )
        words.doubt(at, cause, binary.sum())
        upper[binary] = 1
    is_integer[column[_is(kind, "LI", "UI", "BV")]] = True
    return np.where(np.isnan(lower), 0, lower), np.where(np.isnan(upper), np.inf, upper)


def _is(kind: Array, *types: str) -> Array:
    return np.array([name in types for name in _TYPES])[kind]


def _parsed(lines: Lines, column_of: Array) -> tuple[Lines, Array, Array, Floats]:
    """The lines that count, with their types, columns and values."""
    words, expected = lines.words, "a bound's type, column and number"
    kind_of = np.full(len(words.text), -1, np.int8)
    for word in words.spelt(*_TYPES):
        kind_of[word] = _TYPES.index(words.text[word].upper())
    kind = kind_of[lines.field(0)]
    lines.expect((kind >= 0) & (lines.count <= 4), expected)
    # The name of the set is optional, and a type that needs no number may have one.
    is_valued, value = _is(kind, *_VALUED), words.value[lines.field(3)]
    ends_in_column = ~is_valued & ((column_of[lines.field(2)] >= 0) | np.isnan(value))
    has_set = (lines.count == 4) | ((lines.count == 3) & ends_in_column)
    has_value = lines.count == 3 + has_set
    lines.expect(np.where(has_value, ~np.isnan(value), ~is_valued), expected)
    names = lines.field(1 + has_set)
    lines.refuse(
        column_of[names] < 0, lambda line: f"column {words.text[names[line]]} is not listed under COLUMNS"
    )
    chosen = first_set(lines, np.where(has_set, lines.field(1), -1), "BOUNDS")
    return lines[chosen], kind[chosen], column_of[names[chosen]], as_bounds(value[chosen])
