"""gnpar's own tables of arcs and nodes, whether in CSV or in a workbook."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gnpar.formats import doubts, table_settings
from gnpar.formats.delimited import chunks, name_texts, write_rows
from gnpar.formats.draft import ARC_DEFAULTS, ARCS, NODES, Draft
from gnpar.formats.grid import END_MARK, scan
from gnpar.formats.names import arc_texts, distinct_node_texts
from gnpar.formats.sheets import Sheet
from gnpar.formats.streams import text_output, warn
from gnpar.formats.table_settings import is_settings_sheet, read_settings, settings_of
from gnpar.model.network import Network
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError
from gnpar.system.files import PathLike


def read_sheets(label: str, sheets: Iterable[Sheet], node_sheets: Iterable[Sheet] | None) -> Network:
    """The network in `sheets`, with its nodes table in `node_sheets` if those are given."""
    draft = Draft(label)
    settings: dict[str, Any] = {}
    others = [sheet for sheet in sheets if not _add_sheet(draft, sheet, settings)]
    if node_sheets is not None and draft.table(ARCS):
        if nodes := draft.table(NODES):
            raise InputError(f"{nodes.place}: a table of nodes, and a nodes file is given too")
        others += [sheet for sheet in node_sheets if not _add_sheet(draft, sheet, settings)]
        if not draft.table(NODES):
            raise InputError(f"{label}: its nodes file has no table with the columns node and supply")
    if (arcs := draft.table(ARCS)) is None:
        raise InputError(f"{label}: found no table of arcs, whose header has the columns tail and head")
    for sheet in others:
        doubts.check_other_sheet(sheet, (NODES, ARCS))
    if "maximize" not in settings and (place := settings.get("mention of maximising")):
        warn(f"{place}: this speaks of maximising, but the cost is minimised; add the row maximize,true")
    network = draft.network(
        maximize=settings.get("maximize", False),
        offset=settings.get("offset", 0.0),
        is_ours="version" in settings,
        numbered=settings.get("numbered", False),
    )
    if not network.num_arcs and "version" not in settings:
        raise InputError(f"{arcs.place}: the table has no arcs; the file may be truncated")
    return network


def _add_sheet(draft: Draft, sheet: Sheet, settings: dict[str, Any]) -> bool:
    """Returns whether the sheet held a table or the settings."""
    has_table = False
    for batch in scan(sheet, (ARCS, NODES)):
        if not has_table:
            table_settings.check_version(sheet, sheet.preamble)
        has_table = True
        draft.add(batch)
    if not has_table and not is_settings_sheet(sheet):
        return False
    had_version = "version" in settings
    read_settings(sheet, settings)
    if "version" in settings and not had_version and sheet.is_text and not sheet.has_end_mark:
        raise sheet.error(sheet.last_line, f"the closing line {END_MARK} is missing; the file is truncated")
    return True


def check_version(sheet: Sheet) -> None:
    """For a file with no table that we know: it may be of a newer version."""
    table_settings.check_version(sheet, sheet.rows)


def arc_numbers(network: Network) -> dict[str, Floats]:
    plain_draw = bool(np.all(network.draw == 1))
    columns = (column for column in ARC_DEFAULTS if column != "draw" or not plain_draw)
    return {column: getattr(network, column) for column in columns} | network._extras()


def node_numbers(network: Network) -> dict[str, Floats]:
    if np.array_equal(network.supply_min, network.supply_max):
        return {"supply": network.supply_min}
    return {"supply_min": network.supply_min, "supply_max": network.supply_max}


def write_csv(network: Network, path: PathLike) -> None:
    nodes = name_texts([*distinct_node_texts(network), None])  # OUTSIDE indexes the empty last cell
    arcs, supplies, names = arc_numbers(network), node_numbers(network), network.arc_names
    with text_output(path) as stream:
        stream.writelines(f"{setting},{value}\n" for setting, value in settings_of(network).items())
        stream.write(f"\n{'' if names is None else 'name,'}tail,head,{','.join(arcs)}\n")
        for part in chunks(network.num_arcs):
            identity = [] if names is None else [name_texts(arc_texts(network, part))]
            identity += [nodes[network.tail[part]], nodes[network.head[part]]]
            write_rows(stream, identity + [values[part] for values in arcs.values()])
        stream.write(f"\nnode,{','.join(supplies)}\n")
        for part in chunks(network.num_nodes):
            write_rows(stream, [nodes[part], *(values[part] for values in supplies.values())])
        stream.write(f"\n{END_MARK}\n")
