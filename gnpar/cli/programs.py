"""What `gnpar solve --out` writes for a program."""

import csv
import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gnpar.interop.results import SUMMARY, TABLES
from gnpar.system.files import atomic_path

PROGRAM_TABLES = ("columns.csv", "rows.csv")


def write_program_results(solution: Any, folder: Path) -> None:
    """As for a network, an earlier solve's files stay until the new ones are complete, and then all go."""
    program = solution.program
    by_column = {"value": solution.x, "reduced_cost": solution.reduced_cost, "ray": solution.ray}
    by_row = {"dual": solution.row_dual, "certificate": solution.certificate, "shortfall": solution.shortfall}
    tables = ((program.column_names, by_column), (program.row_names, by_row))
    with ExitStack() as pending:
        summary = json.dumps(solution.to_dict(), indent=2)
        pending.enter_context(atomic_path(folder / SUMMARY)).write_text(summary + "\n", "utf-8")
        for file, (names, fields) in zip(PROGRAM_TABLES, tables, strict=True):
            if present := {key: values.tolist() for key, values in fields.items() if values is not None}:
                temporary = pending.enter_context(atomic_path(folder / file))
                with open(temporary, "w", encoding="utf-8", errors="backslashreplace", newline="") as stream:
                    writer = csv.writer(stream, lineterminator="\n")
                    writer.writerow(["name", *present])
                    writer.writerows(zip(names, *present.values(), strict=True))
        for file in (SUMMARY, *TABLES, *PROGRAM_TABLES):
            (folder / file).unlink(missing_ok=True)
