"""Running a command, and turning whatever happens into output and an exit code."""

import errno
import json
import math
import os
import re
import sys
import traceback
import warnings
from argparse import RawDescriptionHelpFormatter
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any, TextIO

from gnpar.cli.common import EXAMPLE, Exit, Parser, Report
from gnpar.model.printable import printable
from gnpar.system.errors import InputError, ResourceError, VerificationError
from gnpar.system.extras import MissingExtraError

_LINE_BREAK = re.compile(r"\s*\n\s*")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments (by default the process's), and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    as_json = "--json" in words  # known before parsing, so that a usage error is JSON too
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        report = _run(words)
    text = json.dumps(_finite(report.fields), allow_nan=False) if as_json and report.fields else report.text
    _write(sys.stdout, text)
    if report.error:
        _write(sys.stderr, f"gnpar: {report.error}")
    return int(report.code)


def _parser() -> Parser:
    from gnpar.cli import compile, convert, generate, run, solve
    from gnpar.system.version import VERSION

    parser = Parser(
        prog="gnpar",
        description="Minimum-cost flow on networks whose arcs gain or lose.",
        formatter_class=RawDescriptionHelpFormatter,
        epilog=f"{EXAMPLE}\n"
        "exit codes:\n  0 done, 1 a fault in gnpar, 2 bad input, 3 infeasible, 4 unbounded,\n  "
        "5 a limit was reached, 130 interrupted.",
    )
    parser.add_argument("-v", "--version", action="version", version=f"gnpar {VERSION}")
    commands = parser.add_subparsers(
        title="commands", metavar="{solve,generate,convert,run,compile}", required=True
    )
    for command in (solve, generate, convert, run, compile):
        command.add_command(commands)
    return parser


def _run(words: list[str]) -> Report:
    try:
        if "-AMPL" in words:
            from gnpar.plugins import executable

            executable.run(words)
            return Report()
        try:
            arguments = _parser().parse_args(words)
        except SystemExit:  # after --help or --version; a usage error is an InputError
            return Report()
        with redirect_stdout(sys.stderr):  # standard output is for the report alone
            return arguments.command(arguments)
    except KeyboardInterrupt:
        fields = {"status": "interrupted", "objective": None}
        return Report(code=Exit.INTERRUPTED, error="interrupted", fields=fields)
    except (InputError, ResourceError, MissingExtraError) as error:
        return Report.failure(Exit.BAD_INPUT, str(error))
    except MemoryError:
        return Report.failure(Exit.BAD_INPUT, "this machine ran out of memory")
    except VerificationError as error:
        return Report.failure(Exit.FAULT, str(error))
    except Exception as error:
        _write(sys.stderr, traceback.format_exc().rstrip())
        return Report.failure(Exit.FAULT, f"a fault in gnpar, not in your input: {error!r}")


def _show_warning(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: TextIO | None = None,
    line: str | None = None,
) -> None:
    _write(sys.stderr, f"gnpar: warning: {_LINE_BREAK.sub(' ', str(message).strip())}")


def _write(stream: TextIO | None, text: str) -> None:
    """Print with control characters escaped, in any encoding, and whether or not anyone still reads."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    text = "\n".join(map(printable, text.split("\n")))
    try:
        if text:
            print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)
        stream.flush()
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second for a closed pipe
            raise
        # Python flushes once more at exit, and would complain then.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
