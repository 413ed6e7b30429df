"""Reading and writing networks. docs/formats.md describes each format."""

import os
from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import TypeVar

import numpy as np

from gnpar.formats import calvin, dimacs, excel, npz, tables
from gnpar.formats.delimited import find_table, text_sheet
from gnpar.formats.detect import SUFFIXES, TABLE_LAYOUTS, detect
from gnpar.formats.grid import Sheet, first_layout
from gnpar.formats.programs import lp_reader, lp_writer, mps_reader, mps_writer
from gnpar.formats.programs.program import LinearProgram
from gnpar.formats.programs.to_network import to_network
from gnpar.formats.programs.to_program import to_program
from gnpar.formats.progress import reading_shown
from gnpar.formats.streams import Source, format_suffix, warn
from gnpar.model.network import Network
from gnpar.model.program import Program
from gnpar.system.errors import InputError, StructureError
from gnpar.system.files import PathLike

__all__ = ["FORMATS", "read", "read_program", "write"]

_WRITERS: dict[str, Callable[[Network, PathLike], None]] = {
    "csv": tables.write_csv,
    "excel": excel.write,
    "calvin": calvin.write,
    "dimacs": dimacs.write,
    "mps": mps_writer.write,
    "lp": lp_writer.write,
    "npz": npz.write,
}
_WHOLE_FILE_READERS = {"dimacs": dimacs.read, "npz": npz.read}
FORMATS = tuple(_WRITERS)
_Model = TypeVar("_Model")


def read(
    path: PathLike,
    *,
    format: str | None = None,
    nodes: PathLike | None = None,
    progress: bool = False,
    integer: bool = False,
) -> Network:
    """Read a network from a file, plain or compressed with gzip, bzip2 or xz.

    `format` is one of "csv", "excel", "calvin", "dimacs", "mps", "lp" and "npz"; by default the content
    decides. `nodes` is a second file with the table of nodes, for a table of arcs that comes without one.
    With `progress`, a read that has taken a second shows how far it is, on standard error.
    The integers of an MPS or LP file are relaxed, with a warning, unless `integer` is true.
    """
    return _read_with(to_network, path, format, nodes, progress, integer)[0]


def read_program(
    path: PathLike,
    *,
    format: str | None = None,
    nodes: PathLike | None = None,
    progress: bool = False,
    integer: bool = False,
) -> Program:
    """Read any file that `read` takes, and any MPS or LP file, with its rows and columns as they stand."""
    model = _read_with(to_program, path, format, nodes, progress, integer)[0]
    return model.to_program() if isinstance(model, Network) else model


def read_model(
    path: PathLike, format: str | None, nodes: PathLike | None, progress: bool, integer: bool = False
) -> tuple[Network | Program, int]:
    """A network if `read` would give one, and otherwise a program. Also how many integers were relaxed."""
    return _read_with(_network_or_program, path, format, nodes, progress, integer)


def _network_or_program(stated: LinearProgram, place: str) -> Network | Program:
    with suppress(StructureError):
        return to_network(stated, place)
    return to_program(stated, place)


def _read_with(
    build: Callable[[LinearProgram, str], _Model],
    path: PathLike,
    format: str | None,
    nodes: PathLike | None,
    progress: bool,
    integer: bool,
) -> tuple[_Model | Network, int]:
    """`build` makes the model of an MPS or LP file. Also returns how many integers were relaxed."""
    _check_arguments(path, format)
    if not isinstance(integer, bool | np.bool_):
        raise InputError(f"integer: expected True or False, got {integer!r:.60}")
    source = Source(path)
    with reading_shown(source) if progress else nullcontext(), suppress(MemoryError):
        format = format or detect(source)
        if format not in ("mps", "lp") or nodes is not None:
            return _read(source, format, nodes), 0
        return _read_stated(build, source, format, integer)
    # Raised here, the error keeps no hold on what was read.
    raise InputError(f"{source}: too large: the memory ran out while reading it")


def _read_stated(
    build: Callable[[LinearProgram, str], _Model], source: Source, format: str, integer: bool
) -> tuple[_Model, int]:
    stated = mps_reader.read(source, integer) if format == "mps" else lp_reader.read(source)
    relaxed = 0 if integer else int(stated.is_integer.sum())
    stated.is_integer &= integer
    model = build(stated, str(source))
    if relaxed:
        warn(f"{source}: integrality is relaxed: {relaxed:,} integer columns are taken as continuous")
    return model, relaxed


def _read(source: Source, format: str, nodes: PathLike | None) -> Network:
    if format not in ("csv", "excel"):
        if nodes is not None:
            raise InputError(f"{source}: a nodes file goes with a table of arcs, and this file is {format}")
        if format == "calvin":
            return calvin.read_text(source, _separator(source))
        return _WHOLE_FILE_READERS[format](source)
    sheets = _sheets(source, format)
    if nodes is not None:
        _check_arguments(nodes, None)
        node_source = Source(nodes)
        node_format = "excel" if node_source.first_bytes.startswith(b"PK\x03\x04") else "csv"
        return tables.read_sheets(str(source), sheets, _sheets(node_source, node_format))
    if format == "excel":
        layouts = {first_layout(sheet.rows, TABLE_LAYOUTS) for sheet in sheets}
        if calvin.LINKS in layouts and tables.ARCS not in layouts:
            return calvin.read_sheets(str(source), sheets)
    return tables.read_sheets(str(source), sheets, None)


def write(network: Network, path: PathLike, *, format: str | None = None) -> None:
    """Write a network, replacing `path` only once the new file is complete.

    The extension gives the format, unless `format` does, and a further .gz, .bz2 or .xz compresses the
    file. A format that cannot hold the network raises `InputError`.
    """
    if not isinstance(network, Network):
        raise InputError(f"network: expected a Network, got {type(network).__name__}")
    _check_arguments(path, format)
    format = format or SUFFIXES.get(format_suffix(path))
    if format is None:
        raise InputError(
            f"{path}: the extension names no format; use one of {', '.join(SUFFIXES)}, or give the format"
        )
    try:
        _WRITERS[format](network, path)
    except InputError as error:
        if isinstance(error.__cause__, OSError):  # these name the file already
            raise
        raise InputError(f"{path}: {error}") from None


def _check_arguments(path: object, format: str | None) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: expected the path of a file, got {type(path).__name__}")
    if format is not None and format not in FORMATS:
        raise InputError(f"format: expected one of {', '.join(FORMATS)}, got {format!r}")


def _sheets(source: Source, format: str) -> list[Sheet]:
    return excel.read_sheets(source) if format == "excel" else [text_sheet(source, _separator(source))]


def _separator(source: Source) -> str:
    if table := find_table(source, TABLE_LAYOUTS):
        return table[1]
    line, text = next(((n, text) for n, text in enumerate(source.first_lines, 1) if text.strip()), (1, ""))
    tables.check_version(text_sheet(source, ","))
    raise source.error(
        line,
        "found no header with the columns tail and head (arcs), node and supply (nodes), "
        f"or {', '.join(calvin.COLUMNS)} (CALVIN); the file starts with {text!r:.60}",
    )
