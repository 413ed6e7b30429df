"""A study's folder: claiming it, and keeping results.csv so that an interrupted study can go on."""

import csv
import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gnpar.experiments.measure import BY_PROCESS, COUNTS, TIMES
from gnpar.experiments.study import Row
from gnpar.system.errors import InputError
from gnpar.system.files import atomic_path

MANIFEST, RESULTS, TABLES = "study.json", "results.csv", "tables.md"
PLOTS = ("speedup", "efficiency", "counted-speedup", "quasi-trees", "backlogging")

_COLUMNS: dict[str, type] = {
    **{"problem": str, "method": str, "workers": int, "pricers": int, "K": int, "partition": str},
    **{"options": str, "repeat": int, "status": str, "objective": float, "seconds": float},
    **dict.fromkeys(COUNTS, int),
    **dict.fromkeys(TIMES, float),
    **dict.fromkeys(BY_PROCESS, str),
    **{"family": str, "seed": int, "nodes": int, "arcs": int},
    **{"solver": str, "method_used": str, "setting": str},
    **{"rows": int, "columns": int, "stages": str, "backlog_share": float},
    **{"stage_seconds": str, "serial_pivots": int, "span_seconds": float, "load": float},
}
# An earlier release's folder lacks some of these, and still opens.
_ADDED_LATER = ("critical_work", *list(_COLUMNS)[list(_COLUMNS).index("rows") :])
_NEVER_EMPTY = ("problem", "setting", "repeat", "status", "seconds")
_ELSEWHERE = "choose another output folder"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create the folder and keep other studies out. The lock dies with the process, so it is never stale."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the output folder: {error.strerror or error}") from error
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: a study is running there now; wait, or {_ELSEWHERE}") from None
        except OSError:  # some network file systems have no locks
            pass
        yield
    finally:
        os.close(descriptor)


def claim(folder: Path, manifest: dict[str, Any]) -> dict[str, Any]:
    """Start the study in `folder`, or check that it is the one already there. Returns its manifest."""
    path = folder / MANIFEST
    text = json.dumps(manifest, indent=2, ensure_ascii=False, default=str) + "\n"
    manifest = json.loads(text)
    if not path.exists():
        outputs = [RESULTS, TABLES, *(f"{plot}.{kind}" for plot in PLOTS for kind in ("png", "svg", "pdf"))]
        for name in outputs:
            if (folder / name).exists():
                raise InputError(f"{folder}: already has a {name} that is not this study's; {_ELSEWHERE}")
        write_text(path, text)
        return manifest
    try:
        earlier = json.loads(path.read_text(encoding="utf-8"))
        if not all(isinstance(earlier[key], dict) for key in ("study", "machine", "versions")):
            raise ValueError
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: not a study's record, or damaged; {_ELSEWHERE}") from error
    if difference := _difference(earlier["study"], manifest["study"]):
        raise InputError(f"{folder}: holds the results of another study ({difference}); {_ELSEWHERE}")
    return dict(earlier)


def check_same_conditions(folder: Path, earlier: dict[str, Any], now: dict[str, Any]) -> None:
    for key in ("machine", "versions"):
        if difference := _difference(earlier[key], now[key]):
            raise InputError(
                f"{folder}: the study began under other conditions ({difference}), "
                f"so new times would not compare with the old; {_ELSEWHERE}"
            )


def _difference(earlier: Any, now: Any, place: str = "") -> str | None:
    """The first thing that differs, in words."""
    if not (isinstance(earlier, dict) and isinstance(now, dict)):
        return None if earlier == now else f"{place} was {earlier!r}, is {now!r}"
    for key in {**earlier, **now}:
        inner = f"{place}.{key}" if place else key
        if earlier.get(key) is None and now.get(key) is None:  # a generator may gain an optional parameter
            continue
        if (key in earlier) != (key in now):
            return f"{inner} was {'removed' if key in earlier else 'added'}"
        if difference := _difference(earlier[key], now[key], inner):
            return difference
    return None


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


def _with_later_columns(header: list[str], cells: list[str]) -> list[str]:
    by_name = dict(zip(header, cells, strict=True))
    return [by_name.get(name, "") for name in _COLUMNS]


def recover_rows(folder: Path) -> list[Row]:
    """The runs recorded so far, leaving results.csv ready to be added to."""
    path = folder / RESULTS
    if not path.exists():
        write_text(path, _line(list(_COLUMNS)))
    try:
        text = path.read_text(encoding="utf-8-sig")
        complete = text[: text.rfind("\n") + 1]  # a killed study may leave half a line
        header, *lines = filter(None, csv.reader(io.StringIO(complete)))
        if header != [name for name in _COLUMNS if name in header or name not in _ADDED_LATER]:
            raise ValueError("its columns have changed")
        if header != list(_COLUMNS):
            lines = [_with_later_columns(header, cells) for cells in lines]
            complete = "".join(map(_line, [list(_COLUMNS), *lines]))
        rows = [_typed(cells) for cells in lines]
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path}: edited or damaged ({error}); delete it to run everything again") from error
    if complete != text:
        write_text(path, complete)
    return rows


def record(folder: Path, values: Row) -> Row:
    """Add a run to results.csv. Returns it as it would be read back."""
    cells = ["" if values.get(column) is None else str(values[column]) for column in _COLUMNS]
    path = folder / RESULTS
    try:
        with open(path, "a", encoding="utf-8", newline="") as file:
            file.write(_line(cells))
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error
    return _typed(cells)


def _line(cells: list[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def _typed(cells: list[str]) -> Row:
    if len(cells) != len(_COLUMNS):
        raise ValueError(f"a row has {len(cells)} cells, not {len(_COLUMNS)}")
    columns = zip(_COLUMNS.items(), cells, strict=True)
    row: Row = {column: kind(cell) if cell else None for (column, kind), cell in columns}
    for column in (*_NEVER_EMPTY, *["objective"] * (row["status"] == "optimal")):
        if row[column] is None:
            raise ValueError(f"a row has no {column}")
    return row
