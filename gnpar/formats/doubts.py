"""Nothing that looks like part of the model is ignored in silence: columns, units, sheets and odd results."""

import re
from collections.abc import Sequence

import numpy as np

from gnpar.formats.cells import TRUTH, UNREADABLE, is_number
from gnpar.formats.grid import refuse_broken_header
from gnpar.formats.headings import Layout, heading, near_miss
from gnpar.formats.sheets import Batch, Sheet, Table, filled
from gnpar.formats.streams import warn
from gnpar.formats.table_settings import is_setting
from gnpar.model.dead_ends import dead_ends, near_twins
from gnpar.model.network import Network
from gnpar.system.errors import InputError

TOTAL = re.compile(r"((grand |sub)?totals?|sum)( ?\(.*\))?:?", re.IGNORECASE)

_NOTES = ("note", "comment", "remark", "description", "readme", "about")
# A solution's own tables can be read as a network again.
_SIGNS_OF_AN_ANSWER = frozenset(("reducedcost", "ray", "potential", "certificate"))
_ANSWERS = (*_SIGNS_OF_AN_ANSWER, "flow", "delivered", "totalcost", "netoutflow", "shortfall")
# Columns of words that change what a row means.
_QUALIFIERS = re.compile(
    r".*(direction|directed|way|unit|currency|period|commodity|product|scenario)(s|al)?|type|kind|sense|status"
)
_MODEL_TITLES = re.compile("(node|arc|link|edge|demand)s?|suppl(y|ies)")
_AMOUNTS = ("lower", "upper", "supply", "demand")
_SCALE = re.compile(
    r"000|thousand|million|billion|‰|\b(mille|bps?|ppm|1e\d|10\^\d)\b|^[km]$|\b[km] ?[$€£]|[$€£] ?[km]\b",
    re.IGNORECASE,
)
_ROUNDED_ID = re.compile(r"^\d(\.\d+)?[eE]\+\d\d$", re.MULTILINE)
_MOST_TWINS = 5


def check_columns(batch: Batch) -> None:
    """Judge, by the first rows of a table, each column that is not read."""
    table = batch.table
    layout, words = table.layout, table.layout.words(table.header)
    used = {words[index]: column for column, index in table.columns.items()}
    absent = [
        word for column, known in layout.numbers.items() if column not in table.columns for word in known
    ]
    answers = _ANSWERS if _SIGNS_OF_AN_ANSWER.intersection(words) else ()
    ignored = []
    for index, word in enumerate(words):
        title = f"{table.header[index].strip()!r:.60}"
        if index in table.columns.values() or word.startswith(_NOTES) or word in answers:
            continue
        cells = filled(batch.sample(index))
        is_labels = bool(cells) and not _holds_values(cells)
        if not word or word.startswith("unnamed"):
            if index and cells and not is_labels:  # the first is an index, as pandas writes it
                ignored.append(f"number {index + 1}, which has no heading")
        elif word in used:
            raise InputError(f"{table.place}: two columns could be {used[word]}; the second is {title}")
        elif (rival := layout.spellings.get(word)) in table.columns:
            chosen = table.header[table.columns[rival]].strip()
            if rival != "name" and heading(chosen) != "node":
                warn(f"{table.place}: ignoring the column {title}, because {chosen!r} is read as {rival}")
        elif not is_labels and (meant := near_miss(word, absent)):
            raise InputError(
                f"{table.place}: the column {title} is unknown, but looks like {layout.spellings[meant]!r}; "
                "give it that name, or a clearly different one to have it ignored"
            )
        elif not is_labels or _QUALIFIERS.fullmatch(word) or near_miss(word, layout.spellings):
            ignored.append(title)
    if ignored:
        warn(
            f"{table.place}: ignoring the unknown column {', '.join(ignored[:20])}; give it a known heading "
            f"({', '.join(layout.numbers)}), or one that starts with 'note'"
        )


def _holds_values(cells: Sequence[str]) -> bool:
    return any(is_number(text) or text.lower() in TRUTH or UNREADABLE in text for text in set(cells))


def check_units(tables: Sequence[Table]) -> None:
    """gnpar converts no unit but per cent, so it says when the headings call for that."""
    amounts: dict[str, str] = {}
    for table in tables:
        for column in (column for column in table.layout.numbers if column in table.columns):
            unit, title = table.unit(column), repr(table.header[table.columns[column]].strip())
            if _SCALE.search(unit) or (unit == "%" and not table.is_in_percent(column)):
                warn(f"{table.place}: the numbers under {title} are read as they stand, and not scaled")
            elif column.startswith(_AMOUNTS) and unit:
                amounts.setdefault(_plain_unit(unit), title)
    costs = [table for table in tables if "cost" in table.columns]
    per = _plain_unit(costs[0].unit("cost")).partition("/")[2].partition("/")[0] if costs else ""
    if amounts and per not in ("", "unit", *(unit.partition("/")[0] for unit in amounts)):
        amounts[per] = repr(costs[0].header[costs[0].columns["cost"]].strip())
    if len(amounts) > 1:
        titles = " and ".join(amounts.values())
        warn(f"{tables[0].place}: {titles} are in different units, and gnpar does not convert them")


def _plain_unit(unit: str) -> str:
    return "/".join(part.strip().removesuffix("s") for part in re.split(r"/|\bper\b", unit.lower()))


def check_other_sheet(sheet: Sheet, layouts: Sequence[Layout]) -> None:
    """Judge a sheet that holds no table."""
    rows = [(line, filled(cells)) for line, cells in sheet.preamble]
    title = heading(sheet.title)
    if _MODEL_TITLES.fullmatch(title) and len(rows) > 1:
        for line, texts in rows[:5]:
            refuse_broken_header(sheet, layouts, line, texts if len(texts) > 1 else [])
        needs = "; ".join(f"a table of {layout.kind} needs {layout.needs}" for layout in layouts)
        raise InputError(f"{sheet.label}: found no header; {needs}")
    for line, texts in rows:
        if is_setting(texts, after_gap=True):
            return warn(f"{sheet.place(line)}: ignoring a setting; it belongs on a sheet named settings")
    if not title.startswith(_NOTES) and any(_holds_values(texts) for _, texts in rows):
        warn(f"{sheet.label}: ignoring this sheet, which has no known header; if it is notes, name it so")


def check_names(label: str, network: Network, first_suspect: int, reserved: Sequence[str] = ()) -> None:
    """Look for one node that has become two, or several that have become one."""
    if network.node_names is None or first_suspect >= network.num_nodes:
        return
    names = (*network.node_names, *reserved)
    suspects = first_suspect + np.flatnonzero(dead_ends(network)[first_suspect:])
    for _, (node, twin) in zip(range(_MOST_TWINS), near_twins(names, suspects.tolist()), strict=False):
        warn(f"{label}: node {names[node]!r} is a dead end; is it the same as {names[twin]!r}?")
    text = "\n".join(map(str, names))
    if "+" in text and (rounded := _ROUNDED_ID.search(text)):
        warn(f"{label}: node {rounded[0]!r} looks like a long id that was rounded; keep such ids as text")


def check_supplies(label: str, network: Network) -> None:
    """A circulation may well have no supplies, but then a profit or a bound drives it."""
    gains = network.cost if network.maximize else -network.cost
    driven = (network.supply_min, network.supply_max, network.lower, network.upper < 0, gains > 0)
    if network.num_arcs and not any(values.any() for values in driven):
        warn(f"{label}: no node has a supply or a demand, so nothing flows; is the table of nodes missing?")
