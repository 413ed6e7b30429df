"""Writing LP files, in CPLEX's notation."""

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from gnpar.formats.cells import number_text
from gnpar.formats.programs.program import distinct
from gnpar.formats.programs.writing import doubled_squares, legal_names, nonzeros
from gnpar.formats.streams import text_output
from gnpar.model.network import Network
from gnpar.system.files import PathLike

_KEYWORDS = (
    r"(min|max)(imi[sz]e|imum)?|st|s\.t\.|st\.|subject|such|bounds?|free|end|sos"
    r"|gen(erals?)?|bin(ary|aries)?|int|integers?|semis?|lazy|user|pwl|pwlobj"
)
_ILLEGAL = re.compile(r"[^A-Za-z0-9_.(),#@]")
# Some readers take inf, nan or an exponent at the start of a name as a number, and Gurobi a bracket as a sum.
_RESERVED = re.compile(rf"[\d.,()]|inf|nan|e([\de]|$)|({_KEYWORDS}|objective)$", re.IGNORECASE)
_TERMS_A_LINE = 2


def write(network: Network, path: PathLike) -> None:
    """Write an LP file. HiGHS' own writer rounds numbers to 15 digits, and doubles rows with two bounds."""
    row, column, value = nonzeros(network)
    rows = legal_names(network.node_names, network.num_nodes, "n", _ILLEGAL, _RESERVED)
    columns = legal_names(network.arc_names, network.num_arcs, "x", _ILLEGAL, _RESERVED)
    low, high = network.supply_min.tolist(), network.supply_max.tolist()
    # The notation has no row with two bounds, or with none, so such a supply becomes a column.
    ranged = [n for n in range(len(rows)) if low[n] != high[n] and math.isinf(low[n]) == math.isinf(high[n])]
    names = list(distinct([*columns, *(f"supply_{rows[node]}" for node in ranged)]))
    supply_column = dict(zip(ranged, names[len(columns) :], strict=True))
    order = np.argsort(row, kind="stable")
    starts = np.searchsorted(row[order], np.arange(len(rows) + 1))
    with text_output(path) as stream:
        stream.write(f"{'Maximize' if network.maximize else 'Minimize'}\n objective:")
        stream.writelines(_terms(zip(network.cost.tolist(), columns, strict=True)))
        if squares := doubled_squares(network, columns):
            stream.write(
                f"\n   + [{''.join(_terms((value, f'{name} ^ 2') for value, name in squares))} ] / 2"
            )
        stream.write(f"{_term(network.offset, '') if network.offset else ''}\nSubject To\n")
        for node, name in enumerate(rows):
            terms = [(value[i], columns[column[i]]) for i in order[starts[node] : starts[node + 1]]]
            if node in supply_column:
                terms.append((-1.0, supply_column[node]))
            limit = "= 0" if node in supply_column else _limit(low[node], high[node])
            terms = terms or [(0.0, placeholder) for placeholder in names[:1]]
            stream.write(f" {name}:{''.join(_terms(terms))} {limit}\n")
        stream.write("Bounds\n")
        stream.writelines(map(_bounds, columns, network.lower.tolist(), network.upper.tolist()))
        stream.writelines(_bounds(name, low[node], high[node]) for node, name in supply_column.items())
        if integers := [f" {columns[arc]}\n" for arc in np.flatnonzero(network.integer)]:
            stream.writelines(["Generals\n", *integers])
        stream.write("End\n")


def _term(factor: float, name: str) -> str:
    return f" {'-' if factor < 0 else '+'} {number_text(abs(factor))} {name}".rstrip()


def _terms(terms: Iterable[tuple[float, str]]) -> Iterator[str]:
    for index, term in enumerate(terms):  # some readers limit the length of a line
        yield ("\n  " if index and index % _TERMS_A_LINE == 0 else "") + _term(*term)


def _limit(low: float, high: float) -> str:
    if low == high:
        return f"= {number_text(low)}"
    return f"<= {number_text(high)}" if math.isinf(low) else f">= {number_text(low)}"


def _bounds(name: str, low: float, high: float) -> str:
    if high < math.inf:
        return f" {number_text(low)} <= {name} <= {number_text(high)}\n"
    return f" {name} free\n" if math.isinf(low) else f" {name} >= {number_text(low)}\n" if low else ""
