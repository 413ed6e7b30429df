"""What the commands share: their result, their parser, and checks on where they will write."""

import argparse
import os
import sys
import tempfile
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any, NoReturn

from gnpar.model.network import Network
from gnpar.system.errors import InputError

EXAMPLE = """\
example:
  Save this as canal.csv. An empty tail or head is the outside world, a gain of
  0.8 loses a fifth of the flow, and a demand is a negative supply.

    tail,head,cost,gain,upper
    spring,town,1,0.8,50
    ,town,4,,
    spring,,,,

    node,supply
    spring,60
    town,-45

  Then solve it, and find the answer in results/flows.csv:

    gnpar solve canal.csv --out results
"""


class Exit(IntEnum):
    DONE = 0
    FAULT = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    UNBOUNDED = 4
    LIMIT = 5
    INTERRUPTED = 130


@dataclass
class Report:
    """What a command has to say: `text` for people, `fields` for --json, and `error` for standard error."""

    text: str = ""
    code: Exit = Exit.DONE
    fields: dict[str, Any] = field(default_factory=dict)
    error: str = ""

    @classmethod
    def failure(cls, code: Exit, message: str) -> "Report":
        fields = {"status": "error", "objective": None, "error": message}
        return cls(code=code, error=f"error: {message}", fields=fields)


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def add_progress_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=sys.stderr is not None and sys.stderr.isatty(),
        help="show progress on standard error (default: when that is a terminal)",
    )


def add_integer_flag(parser: Any) -> None:
    summary = "keep the integers of an MPS or LP file (default: relax them, with a warning)"
    parser.add_argument("--integer", action="store_true", help=summary)


def path(text: str) -> Path:
    """An argument type. An empty path, as from an unset shell variable, would mean the current folder."""
    if not text:
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text)


def size(network: Network) -> str:
    return f"{network.num_nodes:,} nodes, {network.num_arcs:,} arcs"


def check_folder(flag: str, folder: Path) -> None:
    """Refuse now a folder that could not be made or written to after the work is done."""
    existing = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not os.path.isdir(existing):
        raise InputError(f"{flag}: cannot write to {folder}: {existing} is not a folder")
    try:
        with tempfile.TemporaryFile(dir=existing):
            pass
    except OSError as error:
        raise InputError(f"{flag}: cannot write to {folder}: {error.strerror}") from None


def check_file(flag: str, file: Path, *inputs: Path | None) -> None:
    """Refuse now a file that could not be written, or that is one of the command's `inputs`."""
    if os.path.isdir(file):
        raise InputError(f"{flag}: cannot write {file}: it is a folder")
    if os.path.exists(file) and not os.path.isfile(file):  # writing replaces it, which a device must not be
        raise InputError(f"{flag}: cannot write {file}: it is not a regular file")
    for source in inputs:
        if source is not None and os.path.exists(source) and os.path.exists(file) and file.samefile(source):
            raise InputError(f"{flag}: writing {file} would overwrite the input")
    check_folder(flag, file.parent)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
