"""Someone else's figures, to be shown beside a study's own."""

import csv
import math
from collections.abc import Collection
from pathlib import Path

from gnpar._errors import InputError
from gnpar.experiments._study import Published
from gnpar.experiments._toml import Table, read_text, suggestion, text

# Measures with the same meaning here as in a study's summary.
MEASURES = (
    *("arcs", "baseline_pivots", "baseline_seconds", "pivots"),
    *("modelled_seconds", "t2", "seconds", "modelled_speedup"),
)


def read_published(table: Table, families: Collection[str]) -> Published:
    table.allow(("file", "label", "credit"))
    label, credit = table.get("label", text, "published"), table.required("credit", text)
    path = table.path.parent / table.required("file", text)
    try:
        return Published(label, credit, _read_figures(path, families))
    except (InputError, csv.Error) as error:
        raise table.error("file", str(error)) from error


def _read_figures(path: Path, families: Collection[str]) -> dict[tuple[str, int], dict[str, float]]:
    reader = csv.reader(read_text(path).split("\n"))
    lines = [
        (reader.line_num, [cell.strip() for cell in cells]) for cells in reader if "".join(cells).strip()
    ]
    header = lines[0][1] if lines else []
    if header[:2] != ["problem", "K"]:
        raise InputError(f"{path}: the first line must start with problem,K")
    for column in header[2:]:
        if column not in MEASURES:
            raise InputError(f"{path}: unknown column {column!r}; {suggestion(column, MEASURES)}")

    figures = {}
    for number, cells in lines[1:]:
        place = f"{path}, line {number}"
        if len(cells) != len(header):
            raise InputError(f"{place}: {len(cells)} cells, but the header has {len(header)}")
        if cells[0] not in families:
            raise InputError(f"{place}: unknown problem {cells[0]!r}; {suggestion(cells[0], families)}")
        if not cells[1].isdecimal() or int(cells[1]) < 1:
            raise InputError(f"{place}: K: expected a whole number, at least 1, got {cells[1]!r}")
        key = cells[0], int(cells[1])
        if key in figures:
            raise InputError(f"{place}: {cells[0]} with K = {cells[1]} is listed twice")
        given = zip(header[2:], cells[2:], strict=True)
        figures[key] = _with_ratios({c: _figure(f"{place}: {c}", cell) for c, cell in given if cell}, key[1])
    return figures


def _figure(place: str, cell: str) -> float:
    try:
        if 0 <= float(cell) < math.inf:
            return float(cell)
    except ValueError:
        pass
    raise InputError(f"{place}: expected a number, 0 or more, got {cell!r}")


def _with_ratios(figures: dict[str, float], processors: int) -> dict[str, float]:
    if figures.get("seconds") and "baseline_seconds" in figures:
        figures["speedup"] = figures["baseline_seconds"] / figures["seconds"]
    if "modelled_speedup" in figures:
        figures["modelled_efficiency"] = figures["modelled_speedup"] / processors
    return figures
