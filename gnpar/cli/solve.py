"""`gnpar solve`."""

from __future__ import annotations

import sys
from argparse import ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import gnpar
from gnpar.cli.common import (
    EXAMPLE,
    Exit,
    Report,
    add_integer_flag,
    add_progress_flag,
    check_file,
    check_folder,
    make_folder,
    path,
    size,
)
from gnpar.model.methods import METHODS
from gnpar.model.printable import counted
from gnpar.system.arrays import Array
from gnpar.system.errors import InputError

if TYPE_CHECKING:
    from gnpar import ProgramSolution, Solution

_EXIT_CODES = {"optimal": Exit.DONE, "infeasible": Exit.INFEASIBLE, "unbounded": Exit.UNBOUNDED}
_NAMED_PARTITIONS = ("graph", "blocks", "least-cost")
_OTHER_METHODS = ("multipliers", "barrier", "HiGHS simplex", "HiGHS branching")
_LARGE_FILE = 15_000_000  # bytes of text; a smaller model is seldom solved sooner for having workers
_COMPRESSION = 20  # about what such text shrinks by


def add_command(commands: Any) -> None:
    summary = "solve the network or linear program in a file"
    parser = commands.add_parser(
        "solve",
        help=summary,
        description=summary,
        epilog=EXAMPLE,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.set_defaults(command=_solve)

    source = parser.add_argument_group("input")
    add = source.add_argument
    add("file", metavar="FILE", type=path, help="a table, or a CALVIN, DIMACS, MPS, LP or .npz file")
    add("--format", help="its format (default: by its extension or content)")
    add("--nodes", metavar="FILE", type=path, help="the node table, if FILE has only arcs")
    add("--start", metavar="BASIS", type=path, help="start from a basis that --save-basis wrote")
    add_integer_flag(source)

    add = parser.add_argument_group("solving").add_argument
    add("--method", choices=METHODS, default="auto", help="default: auto, the fastest for this network")
    add("--workers", metavar="N", type=_whole(1), help="simplex processors (default: the usable cores)")
    add("--pricers", metavar="N", type=_whole(1), default=1, help="pricing processors (default: 1)")
    add(
        "--partition",
        metavar="RULE",
        help=f"how nodes are first shared among workers: {', '.join(_NAMED_PARTITIONS)}, "
        "or a text file with one whole number for each node",
    )
    add("--time-limit", metavar="SECONDS", type=_amount("a number of seconds"), help="stop after this long")
    add("--pivot-limit", metavar="N", type=_whole(0), help="stop after this many pivots")
    add(
        "--mip-gap", metavar="SHARE", type=_amount("a share"), help="with integers, stop at this relative gap"
    )

    output = parser.add_argument_group("output")
    add = output.add_argument
    add("--out", metavar="DIR", type=path, help="write the answer, by arc and by node, in this folder")
    add("--save-basis", metavar="FILE", type=path, help="write the last basis, also after a limit")
    add("--trace", metavar="FILE", type=path, help="write where each thread's time went, for Perfetto")
    add("--json", action="store_true", help="print one JSON object instead of the summary")
    add(
        "--log",
        metavar="FILE",
        nargs="?",
        type=path,
        const=True,
        help="write a log of the solve (default: to standard error); give the model before it",
    )
    add_progress_flag(output)


def _whole(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"expected a whole number of at least {least}, got {text!r}")
        return int(text)

    return parse


def _amount(kind: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        with suppress(ValueError):
            if float(text) >= 0:
                return float(text)
        raise ArgumentTypeError(f"expected {kind}, 0 or more, got {text!r}")

    return parse


def _solve(arguments: Namespace) -> Report:
    from gnpar import formats
    from gnpar.formats.streams import warn

    _check_outputs(arguments)
    start = None if arguments.start is None else gnpar.Basis.load(arguments.start)
    partition = _partition(arguments.partition)
    if arguments.method == "auto" and start is None and _is_large(arguments.file):
        from gnpar.parallel.resources import start_workers_ahead

        start_workers_ahead(arguments.workers)  # reading leaves the other cores idle
    network, integers = formats.read_model(
        arguments.file, arguments.format, arguments.nodes, arguments.progress, arguments.integer
    )
    if arguments.mip_gap is not None and not network.integer.any():
        warn(f"--mip-gap has no effect {'without --integer' if integers else 'on a model with no integers'}")
    solution = gnpar.solve(
        network,
        method=arguments.method,
        workers=arguments.workers,
        pricers=arguments.pricers,
        partition=partition,
        start=start,
        time_limit=arguments.time_limit,
        pivot_limit=arguments.pivot_limit,
        progress=arguments.progress,
        log=sys.stderr if arguments.log is True else arguments.log,
        trace=arguments.trace is not None,
        options=None if arguments.mip_gap is None else gnpar.Options(mip_gap=arguments.mip_gap),
    )
    report = Report(code=_EXIT_CODES.get(solution.status, Exit.LIMIT), fields=solution.to_dict())
    lines = _summary(arguments.file, solution)
    if integers:
        report.fields["relaxed_integers"] = integers
        lines.insert(1, ("relaxed", f"{counted(integers, 'integer column')}, taken as continuous"))
    try:
        _write_outputs(arguments, solution, lines)
    except InputError as error:  # a full disk, say: the answer is still worth printing
        report.code, report.error, report.fields["error"] = Exit.BAD_INPUT, f"error: {error}", str(error)
    report.text = "\n".join(f"{label:<10} {value}" for label, value in lines)
    if solution.status in ("infeasible", "unbounded"):
        report.fields["explanation"] = solution.explain()
        report.text += f"\n\n{report.fields['explanation']}"
    elif report.code == Exit.LIMIT and (network.integer.any() or not solution.stats._has_basis):
        report.text += f"\n\n{solution.explain()}"
    elif report.code == Exit.LIMIT:
        hint = "--start" if arguments.save_basis else "--save-basis, then --start"
        report.text += f"\n\nThere is no answer yet. To go on from where a solve stopped, use {hint}."
    return report


def _is_large(file: Path) -> bool:
    from gnpar.formats.streams import COMPRESSION_SUFFIXES

    try:
        stored = file.stat().st_size
    except (OSError, ValueError):  # reading will say why
        return False
    return stored * (_COMPRESSION if file.suffix.lower() in COMPRESSION_SUFFIXES else 1) > _LARGE_FILE


def _check_outputs(arguments: Namespace) -> None:
    from gnpar.cli.programs import PROGRAM_TABLES
    from gnpar.interop.results import SUMMARY, TABLES

    inputs = (arguments.file, arguments.nodes)
    if arguments.out is not None:
        check_folder("--out", arguments.out)
        for name in (SUMMARY, *TABLES, *PROGRAM_TABLES):
            check_file("--out", arguments.out / name, *inputs, arguments.start)
    if isinstance(arguments.log, Path):
        check_file("--log", arguments.log, *inputs, arguments.start, arguments.save_basis)
        make_folder(arguments.log.parent)
    if arguments.trace is not None:
        log = arguments.log if isinstance(arguments.log, Path) else None
        check_file("--trace", arguments.trace, *inputs, arguments.start, arguments.save_basis, log)
    if arguments.save_basis is not None:
        check_file("--save-basis", arguments.save_basis, *inputs)
        if arguments.out is not None and arguments.out.resolve().is_relative_to(
            arguments.save_basis.resolve()
        ):
            raise InputError(f"--save-basis: {arguments.save_basis} is to be a folder, for --out")


def _partition(rule: str | None) -> str | Array | None:
    if rule is None or rule in _NAMED_PARTITIONS:
        return rule
    try:
        return np.array([int(word) for word in Path(rule).read_text("utf-8-sig").split()], dtype=np.int64)
    except OSError as error:
        expected = f"{', '.join(_NAMED_PARTITIONS)} or a file of labels"
        raise InputError(f"--partition: expected {expected}, got {rule!r} ({error.strerror})") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"--partition: {rule} must hold one whole number for each node ({error})") from None


def _summary(file: Path, solution: Solution | ProgramSolution) -> list[tuple[str, str]]:
    if isinstance(solution, gnpar.ProgramSolution):
        program, maximize = solution.program, solution.program.maximize
        model = (
            "program",
            f"{file}: {counted(program.num_rows, 'row')}, {counted(program.num_columns, 'column')}",
        )
    else:
        model, maximize = ("network", f"{file}: {size(solution.network)}"), solution.network.maximize
    stats, lines = solution.stats, [model, ("status", str(solution.status))]
    if solution.objective is not None:
        sense = "maximum" if maximize else "minimum"
        lines.append(("objective", f"{solution.objective + 0.0:.12g} ({sense})"))
    if solution._branching is not None and solution.bound is not None:
        gap = "" if solution.gap is None else f" (gap {solution.gap:.3g})"
        lines.append(("bound", f"{solution.bound + 0.0:.12g}{gap}"))
    method, pivots = str(stats.method), f"{stats.pivots:,}"
    ways = [stage.name for stage in stats.stages if stage.name in _OTHER_METHODS]
    if stats.workers > 1:
        method += f", {stats.workers} workers"
        by_worker = ", ".join(f"{count:,}" for count in stats.worker_pivots)
        pivots += f" (by worker: {by_worker}; {stats.transfers:,} transfers)"
    if ways:
        uses_network = any(stage.name in ("network simplex", "multipliers") for stage in stats.stages)
        method = ", ".join([method] * uses_network + list(dict.fromkeys(ways)))
    return [*lines, ("method", method), ("pivots", pivots), ("time", f"{stats.seconds:.3f} s")]


def _write_outputs(
    arguments: Namespace, solution: Solution | ProgramSolution, lines: list[tuple[str, str]]
) -> None:
    from gnpar.cli.programs import write_program_results
    from gnpar.interop.results import write_results

    if arguments.save_basis is not None:
        make_folder(arguments.save_basis.parent)
        solution.basis.save(arguments.save_basis)
        lines.append(("basis", str(arguments.save_basis)))
    if solution.stats.trace is not None:
        make_folder(arguments.trace.parent)
        solution.stats.trace.write(arguments.trace)
        lines.append(("trace", f"{arguments.trace}; the span is {solution.stats.span_seconds:.3f} s"))
    if arguments.out is not None:
        make_folder(arguments.out)
        write = write_program_results if isinstance(solution, gnpar.ProgramSolution) else write_results
        write(solution, arguments.out)
        lines.append(("results", str(arguments.out)))
