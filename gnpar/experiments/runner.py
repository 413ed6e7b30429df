"""Running a study: check everything, solve what is not yet solved, then write tables and plots."""

import itertools
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from gnpar.experiments import storage
from gnpar.experiments.config import read_study
from gnpar.experiments.highs import import_highspy
from gnpar.experiments.manifest import describe
from gnpar.experiments.measure import measure, try_setting, warm_up
from gnpar.experiments.plots import draw_plots, import_figure
from gnpar.experiments.study import Problem, Row, Setting, Study, assignments, size_of
from gnpar.experiments.summary import FINISHED, grouped, noise_note, summarise
from gnpar.experiments.tables import tables
from gnpar.system.errors import GnparWarning, InputError, VerificationError
from gnpar.system.extras import MissingExtraError
from gnpar.system.files import PathLike

Run = tuple[Problem, Setting, int]  # the last is the repeat, counted from 1


@dataclass(frozen=True)
class StudyResult:
    """Where a study's files are, and the rows of its results.csv, with None for an empty cell."""

    folder: Path
    rows: list[Row] = field(repr=False)


def run(config: PathLike, out: PathLike | None = None, *, progress: bool = False) -> StudyResult:
    """Run the study that a TOML file describes, or finish it if `out` holds part of it.

    Args:
        config: The TOML file.
        out: The folder for results.csv, study.json, tables.md and the plots. By default,
            `results/<the config's name>` under the current folder.
        progress: Whether to print a line for each run on standard error.

    Raises:
        InputError: The config is wrong, or `out` holds another study. Nothing has been solved.
        VerificationError: An answer failed its proof, or two runs of one problem disagree.
    """
    path = _as_path("config", config)
    folder = Path("results", path.stem) if out is None else _as_path("out", out)
    say = _say if progress else lambda line: None
    study = read_study(path)
    formats = _plot_formats(study)
    if any(setting.is_peer for _, settings in study.plan for setting in settings):
        import_highspy()
    say(f"{study.title}: checking the problems")
    manifest = describe(study)

    with storage.locked(folder):
        recorded = storage.claim(folder, manifest)
        rows = storage.recover_rows(folder)
        if pending := _pending(study, rows):
            storage.check_same_conditions(folder, recorded, manifest)
            if rows:
                say(f"resuming: {len(rows)} of {len(rows) + len(pending)} runs are done")
            _run_all(study, pending, rows, folder, say)
        points = summarise(study, rows)
        plot_files = draw_plots(study, points, recorded["machine"]["usable_cores"], folder, formats)
        storage.write_text(folder / storage.TABLES, tables(study, points, recorded, plot_files))
    if noise := noise_note(points):
        warnings.warn(noise, GnparWarning, stacklevel=2)
    return StudyResult(folder, rows)


def _as_path(name: str, value: PathLike) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name}: expected a path, got {type(value).__name__}")
    return Path(value)


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def _plot_formats(study: Study) -> list[str]:
    if study.plots == []:
        return []
    try:
        import_figure()
    except MissingExtraError as error:
        if study.plots:
            raise
        warnings.warn(f"The study will have no plots. {error}", GnparWarning, stacklevel=3)
        return []
    return study.plots or ["png"]


def _pending(study: Study, rows: list[Row]) -> list[Run]:
    """The settings take turns, so that a drift in the machine's pace falls on all alike."""
    done = {(row["problem"], row["setting"], row["repeat"]) for row in rows}
    return [
        (problem, setting, repeat)
        for problem, settings in study.plan
        for repeat, setting in itertools.product(range(1, study.repeats + 1), settings)
        if (problem.name, setting.name, repeat) not in done
    ]


def _run_all(
    study: Study, pending: list[Run], rows: list[Row], folder: Path, say: Callable[[str], None]
) -> None:
    """Do the pending runs, adding each to `rows` and to results.csv.

    A run that fails a check is not recorded, so resuming cannot step over the failure.
    """
    say("warming up (the first time, this compiles the solver)")
    for setting in {setting.name: setting for _, setting, _ in pending}.values():
        with _naming(f"warming up {setting.name}"):
            try_setting(setting)

    total = len(rows) + len(pending)
    for runs in grouped(pending, lambda run: run[0].name).values():
        problem = runs[0][0]
        model = problem.build()
        warm = set[str]()
        for _, setting, repeat in runs:
            with _naming(f"{problem.name}, {setting.name}"):
                warm_up(study, problem, model, setting, is_first=setting.name not in warm)
                warm.add(setting.name)
                row = _identity(problem, setting, repeat) | measure(study, problem, model, setting)
            _check_agreement(row, rows, study.tolerance)
            rows.append(storage.record(folder, row | size_of(model)))
            count = f"[{len(rows):>{len(str(total))}}/{total}]"
            say(f"{count} {problem.name}, {setting.name}: {row['status']} in {row['seconds']:.3f} s")


@contextmanager
def _naming(run_name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, VerificationError) as error:
        kind = InputError if isinstance(error, InputError) else VerificationError
        raise kind(f"{run_name}: {error}") from error


def _identity(problem: Problem, setting: Setting, repeat: int) -> Row:
    return {
        "problem": problem.name,
        "family": problem.family,
        "seed": problem.parameters.get("seed"),
        "setting": setting.name,
        "method": setting.method,
        "partition": setting.partition,
        "options": " ".join(assignments(setting.options)),
        "repeat": repeat,
    }


def _check_agreement(row: Row, rows: list[Row], tolerance: float) -> None:
    """Compare with the problem's first finished run."""
    finished = (other for other in rows if other["problem"] == row["problem"] and other["status"] in FINISHED)
    first = next(finished, None)
    if first is None or row["status"] not in FINISHED:
        return
    if row["status"] == first["status"] and (
        row["status"] != "optimal"
        or abs(row["objective"] - first["objective"]) <= tolerance * max(1, abs(first["objective"]))
    ):
        return
    answers = [
        f"{run['setting']} gives {run['objective'] if run['status'] == 'optimal' else run['status']}"
        for run in (first, row)
    ]
    raise VerificationError(f"{row['problem']}: the methods disagree: {', but '.join(answers)}")
