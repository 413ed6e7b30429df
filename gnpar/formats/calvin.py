"""CALVIN link tables: i, j, k, cost, amplitude, lower_bound, upper_bound.

The flow on a link is what arrives at j, and flow / amplitude leaves i.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gnpar.formats import doubts
from gnpar.formats.bulk import Columns
from gnpar.formats.cells import is_number
from gnpar.formats.delimited import chunks, name_texts, text_sheet, write_rows
from gnpar.formats.grid import scan
from gnpar.formats.headings import Layout
from gnpar.formats.names import LinkNames, Numbering, distinct_node_texts
from gnpar.formats.sheets import Batch, Sheet, filled
from gnpar.formats.streams import Source, text_output
from gnpar.formats.table_settings import is_settings_sheet, read_settings
from gnpar.model.network import OUTSIDE, Network
from gnpar.model.printable import printable
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError
from gnpar.system.files import PathLike

COLUMNS = ("i", "j", "k", "cost", "amplitude", "lower_bound", "upper_bound")
WORLD = ("SOURCE", "SINK")
_MAX_PIECE = np.iinfo(np.int32).max


def _positional(cells: list[str]) -> dict[str, int] | None:
    texts = filled(cells)
    first = len(texts) - len(COLUMNS)  # 1 if there is a leading link column
    if first not in (0, 1) or filled(cells[len(texts) :]) or (first and is_number(texts[first + 1])):
        return None
    if not (texts[first + 2].isdigit() and all(map(is_number, texts[first + 3 :]))):
        return None
    return {column: first + index for index, column in enumerate(COLUMNS)}


LINKS = Layout(
    "links",
    names={"i": ("i",), "j": ("j",), "link": ("link",)},
    numbers={
        "k": ("k",),
        "cost": ("cost", "c"),
        "amplitude": ("amplitude", "a"),
        "lower_bound": ("lowerbound", "lower", "lb", "l"),
        "upper_bound": ("upperbound", "upper", "ub", "u"),
    },
    is_header=lambda columns: len(columns) > 2 and len(columns & {"i", "j", "k"}) > 1,
    needs=", ".join(COLUMNS),
    shares=("cost", "amplitude"),
    positional=_positional,
)


def read_text(source: Source, separator: str) -> Network:
    return read_sheets(str(source), [text_sheet(source, separator, expect_line_end=True)])


def _faults(links: dict[str, Array]) -> dict[str, Array]:
    piece, amplitude = links["k"], links["amplitude"]
    return {
        "k must be a whole number from 0 up": (piece < 0) | (piece > _MAX_PIECE) | (piece != np.floor(piece)),
        "cost must be finite": ~np.isfinite(links["cost"]),
        "amplitude must be finite and not zero": ~np.isfinite(amplitude)
        | ((amplitude < 1e-300) & (amplitude > -1e-300)),
    }


def _repeated_link(links: dict[str, Array]) -> tuple[int, int] | None:
    """The rows of the first two links with the same i, j and k."""
    i, j, k = links["i"], links["j"], links["k"]
    # Equal links have equal keys even if the product wraps, and sorting keys is the cheap way to find none.
    keys = i.astype(np.int64)
    for part in (j, k):
        keys *= int(part.max(initial=0)) + 1
        np.add(keys, part, out=keys, casting="unsafe", dtype=np.int64)
    ordered = np.sort(keys)
    suspects = ordered[1:][ordered[1:] == ordered[:-1]]
    first: dict[tuple[int, int, int], int] = {}
    for row in np.flatnonzero(np.isin(keys, suspects)) if suspects.size else ():
        if (earlier := first.setdefault((i[row], j[row], k[row]), int(row))) != row:
            return earlier, int(row)
    return None


def read_sheets(label: str, sheets: Iterable[Sheet]) -> Network:
    numbering = Numbering({name: index for index, name in enumerate(WORLD)})
    columns, table = Columns(), None
    settings: dict[str, Any] = {}
    for sheet in sheets:
        has_table = False
        for batch in scan(sheet, [LINKS]):
            if table is None:
                table = batch.table
                if missing := [column for column in COLUMNS if column not in table.columns]:
                    raise InputError(f"{table.place}: the header lacks the column {', '.join(missing)}")
                doubts.check_columns(batch)
                doubts.check_units([table])
            elif batch.table is not table:
                raise InputError(
                    f"{batch.table.place}: a second table of links; the first is at {table.place}"
                )
            has_table = True
            columns.extend(_read_batch(batch, numbering))
        if has_table or is_settings_sheet(sheet):
            read_settings(sheet, settings)
        else:
            doubts.check_other_sheet(sheet, [LINKS])
    if table is None:
        raise InputError(f"{label}: found no CALVIN table, with the columns {', '.join(COLUMNS)}")
    links = columns.arrays()
    lines, places = links.pop("line"), tuple(numbering)
    if not len(lines):
        raise InputError(f"{table.place}: the table has no links; the file may be truncated")
    if repeated := _repeated_link(links):
        first = repeated[0]
        link = printable(f"{places[links['i'][first]]}, {places[links['j'][first]]}, {links['k'][first]}")
        earlier, later = (table.row_place(int(lines[row])) for row in repeated)
        raise InputError(f"{later}: the link {link} is listed twice; the first is at {earlier}")
    del numbering, lines
    network = _network(places, links, settings)
    doubts.check_names(label, network, 0, reserved=WORLD)
    return network


def _read_batch(batch: Batch, numbering: Numbering) -> dict[str, Array]:
    links: dict[str, Array] = {column: batch.numbers(column) for column in LINKS.numbers}
    names = filled(batch.last_names())
    if len(names) == 1 and doubts.TOTAL.fullmatch(names[0]):
        raise InputError(f"{batch.place(-1)}: {names[0]!r} looks like a row of totals; remove it")
    for column, values in links.items():
        batch.refuse(np.isnan(values), f"{column} is empty")
    for cause, bad in _faults(links).items():
        batch.refuse(bad, cause)
    batch.refuse_bad_range("lower_bound", links["lower_bound"], "upper_bound", links["upper_bound"])
    for column, part in zip("ij", batch.indices(numbering, "i", "j"), strict=True):
        batch.refuse(part == numbering.get("", -1), f"{column} is empty")
        links[column] = part
    return {**links, "k": links["k"].astype(np.int32), "line": batch.line_array()}


def _network(places: Sequence[str], links: dict[str, Array], settings: dict[str, Any]) -> Network:
    """`places` starts with the two names of the outside world."""
    piece = links.pop("k")
    piece = piece.astype(np.min_scalar_type(int(piece.max(initial=0))))
    return Network(
        tail=np.maximum(links["i"] - len(WORLD), OUTSIDE),
        head=np.maximum(links["j"] - len(WORLD), OUTSIDE),
        cost=links["cost"],
        draw=np.reciprocal(links["amplitude"], out=links["amplitude"]),
        lower=links["lower_bound"],
        upper=links["upper_bound"],
        maximize=settings.get("maximize", False),
        offset=settings.get("offset", 0.0),
        node_names=places[len(WORLD) :],
        arc_names=LinkNames(places, links["i"], links["j"], piece),
    )


def links_of(network: Network) -> LinkNames | None:
    """The network's i, j and k, unless it has none or has been rewired or renamed since it was read."""
    links = network.arc_names
    if not isinstance(links, LinkNames) or tuple(links.places[len(WORLD) :]) != network.node_names:
        return None
    ends = ((links.i, network.tail), (links.j, network.head))
    same = all(np.array_equal(np.maximum(place - len(WORLD), OUTSIDE), node) for place, node in ends)
    return links if same else None


def write(network: Network, path: PathLike) -> None:
    obstacles = {
        "supplies": network.supply_min.any() or network.supply_max.any(),
        "a gain other than 1 (its amplitude is 1 / draw)": np.any(network.gain != 1),
        "a draw of zero": np.any(np.abs(network.draw) < 1e-300),
        "a maximized objective": network.maximize,
        "an offset": network.offset,
        "quadratic costs": network.quadratic_cost.any(),
        "integers": network.integer.any(),
        "a network with no arcs": not network.num_arcs,
    }
    for obstacle, present in obstacles.items():
        if present:
            raise InputError(f"a CALVIN table cannot hold {obstacle}; use gnpar's own .csv, or .npz")
    links = links_of(network) or _new_links(network)
    places = name_texts(links.places)
    with text_output(path) as stream:
        stream.write(",".join(COLUMNS) + "\n")
        for part in chunks(network.num_arcs):
            numbers = network.cost[part], _amplitude(network.draw[part]), network.lower[part]
            identity = places[links.i[part]], places[links.j[part]], links.k[part]
            write_rows(stream, [*identity, *numbers, network.upper[part]])


def _new_links(network: Network) -> LinkNames:
    nodes = distinct_node_texts(network)
    for name in set(WORLD).intersection(nodes):
        raise InputError(f"a CALVIN table cannot hold a node named {name}, which there is the outside world")
    i = np.where(network.tail == OUTSIDE, WORLD.index("SOURCE"), network.tail + len(WORLD))
    j = np.where(network.head == OUTSIDE, WORLD.index("SINK"), network.head + len(WORLD))
    pair = i.astype(np.int64) << 32 | j
    order = np.argsort(pair, kind="stable")
    piece = np.empty_like(order)
    piece[order] = np.arange(len(order)) - np.searchsorted(pair[order], pair[order])
    return LinkNames((*WORLD, *nodes), i, j, piece)


def _amplitude(draw: Floats) -> Floats:
    """1 / draw, and where it gives the same draw, the short decimal that was probably typed."""
    exact = 1 / draw
    with np.errstate(all="ignore"):
        short = np.round(exact, 12)
        return np.where(1 / short == draw, short, exact)
