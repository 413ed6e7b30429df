"""Writing MPS files."""

import math
import re

import numpy as np

from gnpar.formats.cells import number_text
from gnpar.formats.programs.mps_lines import SECTIONS
from gnpar.formats.programs.writing import doubled_squares, legal_names, nonzeros
from gnpar.formats.streams import text_output
from gnpar.model.network import Network
from gnpar.system.files import PathLike

_ILLEGAL = re.compile(r"[^!-~]|['\"]")
_RESERVED = re.compile(rf"[*$]|({'|'.join(SECTIONS)}|OBJECTIVE|BND|RNG|MAX\w*|MIN\w*)$", re.IGNORECASE)
_MARKER = "    MARKER    'MARKER'                 '{}'\n"


def write(network: Network, path: PathLike) -> None:
    """Write free MPS. HiGHS' own writer rounds numbers to 15 digits."""
    row, column, value = nonzeros(network)
    rows = legal_names(network.node_names, network.num_nodes, "n", _ILLEGAL, _RESERVED)
    columns = legal_names(network.arc_names, network.num_arcs, "x", _ILLEGAL, _RESERVED)
    limits = list(map(_row_limits, network.supply_min.tolist(), network.supply_max.tolist()))
    starts = np.searchsorted(column, np.arange(network.num_arcs + 1))
    with text_output(path) as stream:
        stream.write("NAME network\n" + ("OBJSENSE\n    MAX\n" if network.maximize else ""))
        stream.write("ROWS\n N  OBJECTIVE\n")
        stream.writelines(f" {kind}  {name}\n" for name, (kind, _, _) in zip(rows, limits, strict=True))
        stream.write("COLUMNS\n")
        is_integer = network.integer.tolist()
        for arc, name in enumerate(columns):
            if is_integer[arc] and not (arc and is_integer[arc - 1]):
                stream.write(_MARKER.format("INTORG"))
            stream.write(_entry(name, "OBJECTIVE", network.cost[arc]))
            stream.writelines(
                _entry(name, rows[row[i]], value[i]) for i in range(starts[arc], starts[arc + 1])
            )
            if is_integer[arc] and not any(is_integer[arc + 1 : arc + 2]):
                stream.write(_MARKER.format("INTEND"))
        stream.write("RHS\n" + (_entry("RHS", "OBJECTIVE", -network.offset) if network.offset else ""))
        stream.writelines(_entry("RHS", rows[node], side) for node, (_, side, _) in enumerate(limits) if side)
        stream.write("RANGES\n")
        stream.writelines(_entry("RNG", rows[node], span) for node, (_, _, span) in enumerate(limits) if span)
        stream.write("BOUNDS\n")
        stream.writelines(map(_bounds, columns, network.lower.tolist(), network.upper.tolist(), is_integer))
        if squares := doubled_squares(network, columns):
            stream.write("QUADOBJ\n")
            stream.writelines(_entry(name, name, value) for value, name in squares)
        stream.write("ENDATA\n")


def _entry(first: str, second: str, value: float) -> str:
    return f"    {first:8}  {second:8}  {number_text(value)}\n"


def _row_limits(low: float, high: float) -> tuple[str, float, float]:
    """The row's type, right-hand side and range."""
    if low == high:
        return "E", low, 0.0
    if low == -math.inf:
        return "L", min(high, 1e30), 0.0  # readers drop a free row of type N
    if high == math.inf:
        return "G", low, 0.0
    # The far side is found by addition, so the side nearer to zero is the one to state.
    return ("G", low, high - low) if abs(low) <= abs(high) else ("L", high, high - low)


def _bounds(name: str, low: float, high: float, is_integer: bool) -> str:
    def bound(kind: str, value: float | None = None) -> str:
        return f" {kind} BND       {name:8}  {'' if value is None else number_text(value)}".rstrip() + "\n"

    if low == high:
        return bound("FX", low)
    if (low, high) == (-math.inf, math.inf):
        return bound("FR")
    below = bound("MI") if low == -math.inf else bound("LO", low) if low else ""
    # Most readers give an integer column the upper bound 1, unless they are told that it has none.
    return below + (bound("UP", high) if high < math.inf else bound("PL") if is_integer else "")
