"""Excel workbooks: opening one as sheets of rows, and writing tables as one."""

import functools
import io
import itertools
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gnpar.formats import tables
from gnpar.formats.cells import number_text
from gnpar.formats.names import arc_texts, distinct_node_texts
from gnpar.formats.sheets import Sheet
from gnpar.formats.streams import Source, binary_output
from gnpar.formats.table_settings import settings_of
from gnpar.formats.worksheet import MAX_ROWS, Worksheet
from gnpar.model.network import Network
from gnpar.model.printable import printable
from gnpar.system import memory
from gnpar.system.errors import InputError
from gnpar.system.extras import require
from gnpar.system.files import PathLike

_MAX_CELL_LENGTH = 32_767
UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_MEMORY_PER_BYTE = 4  # of XML, once its cells are Python's objects
_LONG_SHEET_BYTES = 10_000_000
_RECALCULATES = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def read_sheets(source: Source) -> list[Sheet]:
    openpyxl = require("openpyxl", "excel", "Reading an Excel workbook")
    with source.binary() as stream:
        content = io.BytesIO(stream.read())
    sheets = []
    try:
        with zipfile.ZipFile(content) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions it drops
            _check_size(source, archive)
            # openpyxl reports this flag as set when it is absent.
            indexes = (name for name in archive.namelist() if name.endswith("workbook.xml"))
            is_uncalculated = any(_RECALCULATES.search(archive.read(name)) for name in indexes)
            for sheet in openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets:
                label = f"{source}, sheet {sheet.title!r}"
                rows = Worksheet(label, sheet, is_uncalculated)
                sheets.append(_sheet(label, rows, sheet.title))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(f"{source}: not a readable .xlsx workbook: {printable(error)}") from None
    return sheets


def _sheet(label: str, rows: Worksheet, title: str) -> Sheet:
    return Sheet(label, rows, is_text=False, title=title, reopen=lambda: _sheet(label, rows, title))


def _check_size(source: Source, archive: zipfile.ZipFile) -> None:
    size = sum(member.file_size for member in archive.infolist() if member.filename.endswith(".xml"))
    if size * _MEMORY_PER_BYTE > (room := memory.memory_limit()):
        raise InputError(
            f"{source}: too large: it unpacks to {size / 1e9:.1f} GB, which takes about "
            f"{size * _MEMORY_PER_BYTE / 1e9:.1f} GB of memory to read, and there are {room / 1e9:.1f} GB"
        )
    for member in archive.infolist():
        if "worksheets/" in member.filename and member.file_size > _LONG_SHEET_BYTES:
            with archive.open(member) as stream:  # counting is a hundred times as fast as parsing
                parts = iter(functools.partial(stream.read, 1 << 20), b"")
                counts = itertools.accumulate(part.count(b"</row>") for part in parts)
                if any(count > MAX_ROWS for count in counts):
                    raise InputError(f"{source}: a sheet may have {MAX_ROWS:,} rows at most")


def write(network: Network, path: PathLike) -> None:
    check_rows(max(network.num_arcs, network.num_nodes), "use .csv or .npz")
    nodes, arc_names = distinct_node_texts(network), arc_texts(network, slice(0, None))
    for name in (*nodes, *arc_names):
        if len(name) > _MAX_CELL_LENGTH or UNWRITABLE.search(name):
            raise InputError(f"a worksheet cannot hold the name {name!r:.60}; use .npz")
    ends = [*nodes, ""]  # OUTSIDE indexes the empty last cell
    arcs = {
        **({"name": arc_names} if arc_names else {}),
        "tail": [ends[node] for node in network.tail],
        "head": [ends[node] for node in network.head],
        **tables.arc_numbers(network),
    }
    sheets = {
        "arcs": table_rows(arcs),
        "nodes": table_rows({"node": nodes, **tables.node_numbers(network)}),
        "settings": settings_of(network).items(),
    }
    write_sheets(sheets, path, headed=("arcs", "nodes"))


def check_rows(count: int, advice: str) -> None:
    if count >= MAX_ROWS:
        raise InputError(f"a worksheet holds only {MAX_ROWS:,} rows; {advice}")


def table_rows(columns: Mapping[str, Any]) -> Iterable[Sequence[Any]]:
    yield list(columns)
    yield from zip(*columns.values(), strict=True)


def write_sheets(
    sheets: Mapping[str, Iterable[Sequence[Any]]], path: PathLike, headed: Iterable[str]
) -> None:
    """Write rows of text, numbers and None. On the `headed` sheets the first row stays in view."""
    openpyxl = require("openpyxl", "excel", "Writing an Excel workbook")
    with binary_output(path) as stream:
        book = openpyxl.Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2" if title in headed else None
            for row in rows:
                sheet.append([_typed_cell(openpyxl, sheet, value) for value in row])
        content = io.BytesIO()  # a zip file seeks, which a compressed stream cannot
        book.save(content)
        stream.write(content.getbuffer())


def _typed_cell(openpyxl: Any, sheet: Any, value: Any) -> Any:
    """Left to itself, openpyxl makes a formula of "=A1" and rounds numbers to 16 digits."""
    if value is None or (isinstance(value, str) and not value):
        return None
    if isinstance(value, bool):
        return value
    cell = openpyxl.cell.WriteOnlyCell(sheet, value if isinstance(value, str) else number_text(value))
    cell.data_type = "s" if isinstance(value, str) or math.isinf(value) else "n"
    return cell
