"""MPS files, fixed and free."""

import math
import re
from collections.abc import Iterator

import numpy as np

from gnpar._errors import InputError
from gnpar._files import PathLike
from gnpar._network import Network
from gnpar.formats import linear_program
from gnpar.formats.cells import is_plain_number, number_text
from gnpar.formats.streams import Source, text_output

_LINEAR = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
_UNSUPPORTED = ("SOS", "SETS", "CSECTION", "INDICATORS", "GENCONS", "PWLOBJ", "DELAYEDROWS", "MODELCUTS")
_SECTIONS = (*_LINEAR, *_QUADRATIC, *_UNSUPPORTED)
_VALUELESS_BOUNDS = ("FR", "MI", "PL", "BV")
_ILLEGAL = re.compile(r"[^!-~]|['\"]")
_RESERVED = re.compile(rf"[*$]|({'|'.join(_SECTIONS)}|OBJECTIVE|BND|RNG|MAX\w*|MIN\w*)$", re.IGNORECASE)


def read(source: Source) -> Network:
    return linear_program.read(source, _checked_lines(source), ".mps")


def _checked_lines(source: Source) -> Iterator[str]:
    """HiGHS reads text in a number's place as zero, and names no line, so the lines are checked first."""
    section, line = "", 0
    with source.text() as stream:
        for line, text in enumerate(stream, 1):
            words = text.split()
            if not words or text.startswith("*"):
                continue
            keyword = words[0].upper()
            if keyword in _SECTIONS and (len(words) == 1 or (not text[0].isspace() and keyword != section)):
                section = keyword
                if section == "OBJSENSE" and len(words) > 1:
                    text = f"OBJSENSE\n    {words[1]}\n"
            elif cause := _fault(section, words, text):
                raise source.error(line, cause)
            yield text.rstrip() + "\n"
            if section == "ENDATA":
                return
    if not section:
        raise InputError(f"{source}: not an MPS file: it has no ROWS section")
    raise source.error(line, "ENDATA is missing; the file is truncated")


def _is_number(word: str) -> bool:
    return is_plain_number(word.strip().upper().replace("D", "E"))  # Fortran writes 1D3


def _fault(section: str, words: list[str], text: str) -> str | None:
    shown = repr(" ".join(words))[:70]
    if section in _QUADRATIC:
        is_zero = is_plain_number(words[-1]) and float(words[-1]) == 0 and len(words) == 3
        return None if is_zero else f"column {words[0]} has a quadratic term; gnpar solves linear networks"
    if section in _UNSUPPORTED:
        return f"{shown} in a {section} section is not part of a linear network"
    if section == "ROWS" and (len(words) < 2 or words[0].upper() not in ("N", "E", "L", "G")):
        return f"expected a row's type (N, E, L or G) and name, found {shown}"
    if section == "OBJSENSE" and not words[0].upper().startswith(("MAX", "MIN")):
        return f"expected MAX or MIN, found {shown}"
    if section == "BOUNDS":
        valued = len(words) > 2 and _is_number(words[-1])
        if not (valued or (words[0].upper() in _VALUELESS_BOUNDS and len(words) > 1)):
            return f"expected a bound's type, column and number, found {shown}"
    if section in ("COLUMNS", "RHS", "RANGES") and "'MARKER'" not in words:
        pairs = words[len(words) % 2 :]  # the name of a right-hand side is optional
        named = len(words) % 2 or section != "COLUMNS"
        free = named and len(pairs) in (2, 4) and all(map(_is_number, pairs[1::2]))
        fixed = _is_number(text[24:36]) and (not text[36:].strip() or _is_number(text[49:]))
        if not (free or fixed):
            return f"expected a row's name and a number, once or twice, found {shown}"
    return None


def write(network: Network, path: PathLike) -> None:
    """Write free MPS. HiGHS' own writer rounds numbers to 15 digits."""
    row, column, value = linear_program.nonzeros(network)
    rows = linear_program.legal_names(network.node_names, network.num_nodes, "n", _ILLEGAL, _RESERVED)
    columns = linear_program.legal_names(network.arc_names, network.num_arcs, "x", _ILLEGAL, _RESERVED)
    limits = list(map(_row_limits, network.supply_min.tolist(), network.supply_max.tolist()))
    starts = np.searchsorted(column, np.arange(network.num_arcs + 1))
    with text_output(path) as stream:
        stream.write("NAME network\n" + ("OBJSENSE\n    MAX\n" if network.maximize else ""))
        stream.write("ROWS\n N  OBJECTIVE\n")
        stream.writelines(f" {kind}  {name}\n" for name, (kind, _, _) in zip(rows, limits, strict=True))
        stream.write("COLUMNS\n")
        for arc, name in enumerate(columns):
            stream.write(_entry(name, "OBJECTIVE", network.cost[arc]))
            stream.writelines(
                _entry(name, rows[row[i]], value[i]) for i in range(starts[arc], starts[arc + 1])
            )
        stream.write("RHS\n" + (_entry("RHS", "OBJECTIVE", -network.offset) if network.offset else ""))
        stream.writelines(_entry("RHS", rows[node], side) for node, (_, side, _) in enumerate(limits) if side)
        stream.write("RANGES\n")
        stream.writelines(_entry("RNG", rows[node], span) for node, (_, _, span) in enumerate(limits) if span)
        stream.write("BOUNDS\n")
        stream.writelines(map(_bounds, columns, network.lower.tolist(), network.upper.tolist()))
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


def _bounds(name: str, low: float, high: float) -> str:
    def bound(kind: str, value: float | None = None) -> str:
        return f" {kind} BND       {name:8}  {'' if value is None else number_text(value)}".rstrip() + "\n"

    if low == high:
        return bound("FX", low)
    if (low, high) == (-math.inf, math.inf):
        return bound("FR")
    below = bound("MI") if low == -math.inf else bound("LO", low) if low else ""
    return below + (bound("UP", high) if high < math.inf else "")
