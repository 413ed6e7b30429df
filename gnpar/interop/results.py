"""Writing a solution as tables: a folder of them, or a workbook."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import numpy as np

from gnpar.formats import excel
from gnpar.formats.calvin import links_of
from gnpar.formats.delimited import chunks, name_texts, write_rows
from gnpar.formats.names import node_labels
from gnpar.formats.streams import format_suffix, text_output
from gnpar.model.network import Network
from gnpar.system.arrays import Array
from gnpar.system.errors import InputError
from gnpar.system.files import PathLike, atomic_path

SUMMARY = "summary.json"
TABLES = ("flows.csv", "potentials.csv", "shortfall.csv", "limits.csv", "ray.csv")

_OTHER_FILE_SUFFIXES = (
    ".xls",
    ".xlsm",
    ".ods",
    ".json",
    ".npz",
    ".txt",
    ".tsv",
    ".parquet",
    ".pickle",
    ".pkl",
)

_Columns = dict[str, Array]
_Identity = Callable[[Array], _Columns]


def _objects(names: Iterable[Any]) -> Array:
    return np.fromiter(names, object)


def _arc_identity(network: Network, convert: Callable[[Iterable[Any]], Array]) -> _Identity:
    """A function from arcs to their identifying columns. Each node's name is converted only once."""
    if (links := links_of(network)) is not None:
        places = convert(links.places)
        return lambda arcs: {
            "i": places[links.i[arcs]],
            "j": places[links.j[arcs]],
            "k": links.k[arcs].astype(np.int64),
        }
    nodes = convert([*node_labels(network), None])  # OUTSIDE indexes the last
    names = network.arc_names
    return lambda arcs: {
        "name": arcs if names is None else convert(names[arc] for arc in arcs.tolist()),
        "tail": nodes[network.tail[arcs]],
        "head": nodes[network.head[arcs]],
    }


def arc_columns(network: Network) -> _Columns:
    """The columns that identify each arc: i, j and k for a CALVIN table, or else name, tail and head.

    An arc or node without a name goes by its index, and the outside world is None.
    """
    return _arc_identity(network, _objects)(np.arange(network.num_arcs))


def write_solution(solution: Any, path: PathLike) -> None:
    """See `Solution.write`."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(
            f"path: expected the path of a folder, or of an .xlsx or .csv file, got {path!r:.60}"
        )
    suffix = "" if os.path.isdir(path) else format_suffix(path)
    if suffix == ".xlsx":
        _write_workbook(solution, path)
    elif suffix == ".csv":
        if solution.flow is None:
            raise InputError(
                f"{path}: there are no flows, as the status is {solution.status}; write a folder or .xlsx"
            )
        with text_output(path) as stream:
            _write_table(stream, *next(_tables(solution, name_texts))[1:])
    elif suffix in _OTHER_FILE_SUFFIXES:
        raise InputError(f"{path}: a solution is written as a folder, an .xlsx file or a .csv file")
    else:
        write_results(solution, path)


def _write_workbook(solution: Any, path: PathLike) -> None:
    summary = solution.to_dict()
    summary |= {key: value for key, value in summary.pop("stats").items() if np.isscalar(value)}
    explanation = [] if solution.flow is not None else [(), *zip(solution.explain().splitlines())]
    sheets: dict[str, Iterable[Any]] = {"summary": [*summary.items(), *explanation]}
    for name, identity, rows, values in _tables(solution, _worksheet_names):
        excel.check_rows(len(rows), f"give a folder in place of {path}")
        sheets[Path(name).stem] = excel.table_rows({**identity(rows), **values})
    excel.write_sheets(sheets, path, headed=list(sheets)[1:])


def _worksheet_names(names: Iterable[Any]) -> Array:
    """As text, with escapes for the characters that a worksheet cannot hold."""
    texts = ("" if name is None else str(name) for name in names)
    return _objects(excel.UNWRITABLE.sub(lambda match: ascii(match[0])[1:-1], text) for text in texts)


def write_results(solution: Any, folder: PathLike) -> list[Path]:
    """Write the tables that apply to the solution's status, and summary.json. Returns their paths.

    The results of an earlier solve stay until the new ones are complete, and then all go. The summary is the
    first to go and the last to arrive, so a folder that has one holds the files of a single solve.
    """
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}") from error
    written = []
    with ExitStack() as pending:
        summary = json.dumps(solution.to_dict(), indent=2)
        pending.enter_context(atomic_path(folder / SUMMARY)).write_text(summary + "\n", "utf-8")
        for name, identity, rows, values in _tables(solution, name_texts):
            temporary = pending.enter_context(atomic_path(folder / name))
            with open(temporary, "w", encoding="utf-8", errors="backslashreplace", newline="") as stream:
                _write_table(stream, identity, rows, values)
            written.append(folder / name)
        for path in (folder / name for name in (SUMMARY, *TABLES)):
            is_written_through = path.is_symlink() or not path.is_file()
            if not (is_written_through and path in (*written, folder / SUMMARY)):
                path.unlink(missing_ok=True)
    return [*written, folder / SUMMARY]


def _tables(
    solution: Any, convert: Callable[[Iterable[Any]], Array]
) -> Iterator[tuple[str, _Identity, Array, _Columns]]:
    """Each table's file name, how to identify its rows, the arcs or nodes it lists, and their values."""
    network = solution.network
    by_arc, labels = _arc_identity(network, convert), node_labels(network)

    def by_node(nodes: Array) -> _Columns:
        return {"node": convert(labels[node] for node in nodes.tolist())}

    if solution.flow is not None:
        values = _present(flow=solution.flow, reduced_cost=solution.reduced_cost)
        values["delivered"] = network.gain * solution.flow
        total_cost = (network.cost + network.quadratic_cost * solution.flow) * solution.flow
        values |= {"cost": network.cost, **network._extras(), "total_cost": total_cost}
        yield "flows.csv", by_arc, np.arange(network.num_arcs), values
        if solution.potential is not None:
            yield "potentials.csv", by_node, np.arange(network.num_nodes), {"potential": solution.potential}
    if solution.certificate is not None:  # branching finds a model infeasible without one
        nodes = np.flatnonzero(solution.shortfall)
        nodes = nodes[np.argsort(-np.abs(solution.shortfall[nodes]), kind="stable")]
        values = {"shortfall": solution.shortfall[nodes], "certificate": solution.certificate[nodes]}
        yield "shortfall.csv", by_node, nodes, values
        arcs, at_upper, bound = solution._limiting_arcs()
        side = np.where(at_upper, "upper", "lower").astype(object)
        yield "limits.csv", by_arc, arcs, {"side": side, "bound": bound}
    if solution.status == "unbounded":
        arcs = np.flatnonzero(solution.ray)
        yield "ray.csv", by_arc, arcs, {"ray": solution.ray[arcs]}


def _present(**columns: Array | None) -> _Columns:
    return {name: values for name, values in columns.items() if values is not None}


def _write_table(stream: IO[str], identity: _Identity, rows: Array, values: _Columns) -> None:
    stream.write(",".join([*identity(rows[:0]), *values]) + "\n")
    for part in chunks(len(rows)):
        write_rows(stream, [*identity(rows[part]).values(), *(column[part] for column in values.values())])
