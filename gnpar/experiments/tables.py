"""A study's results as Markdown."""

import math
from typing import Any

from gnpar.experiments.study import Published, Study, assignments
from gnpar.experiments.summary import Point, grouped, noise_note

_HEADINGS = {
    "K": "K",
    "nodes": "nodes",
    "arcs": "arcs",
    "rows": "rows",
    "columns": "columns",
    "baseline_pivots": "baseline pivots",
    "pivots": "pivots",
    "rounds": "rounds",
    "quasi_trees": "quasi-trees",
    "backlog_share": "backlogs with flow",
    "baseline_seconds": "baseline s",
    "seconds": "elapsed s",
    "speedup": "elapsed speedup",
    "efficiency": "elapsed efficiency",
    "cpu_seconds": "CPU s",
    "span_seconds": "span s",
    "span_speedup": "modelled speedup",
    "span_efficiency": "modelled efficiency",
    "modelled_seconds": "T1 + T2 s",
    "t2": "Stage 2 s",
    "modelled_speedup": "pivoting speedup",
    "modelled_efficiency": "pivoting efficiency",
    "counted_speedup": "counted speedup",
}
_COUNTS = ("K", "nodes", "arcs", "rows", "columns", "baseline_pivots", "pivots", "rounds", "quasi_trees")
_OWN = [name for name in _HEADINGS if not name.startswith("baseline")]
_COMPARED = ("arcs", "baseline_pivots", "pivots", "modelled_speedup", "modelled_efficiency", "speedup")
_TEXT_COLUMNS = ("problem", "case", "method", "peer", "status")

_MODELLED_NOTE = (
    "**Modelled** speedup is the baseline's span over the method's. The span is the whole solve's critical "
    "path in CPU time, with a core for each process. It knows nothing of memory bandwidth, nor of waking."
)
_PIVOTING_NOTE = (
    "**Pivoting** speedup is the report's: the baseline's CPU time in pivots over T1 + T2. T1 is the sum, "
    "over the rounds, of the largest CPU time of any process; T2 is the CPU time of Stage 2. It leaves out "
    "all the rest of a solve. Counted speedup is the same by `critical_work`, with no clock."
)


def tables(study: Study, points: list[Point], manifest: dict[str, Any], plot_files: list[str]) -> str:
    ours = [point for point in points if not point.setting.is_peer]
    parts = [f"# {study.title}", *_notes(study, points, manifest)]
    for family, members in grouped(ours, lambda point: point.problem.family).items():
        parts += [f"## {family}", _markdown([_own_row(point) for point in members])]
    if peers := [_peer_row(point, study.baseline) for point in points if point.setting.is_peer]:
        note = "These runs are HiGHS, not gnpar. The two solvers' answers agree wherever both finished."
        parts += ["## Reference: HiGHS", note, _markdown(peers)]
    if study.published and (compared := _compared_rows(ours, study.published)):
        note = f"Each cell is ours / {study.published.label}. Source: {study.published.credit}"
        parts += ["## Beside the published figures", note, _markdown(compared)]
    if images := [f"![{file.partition('.')[0]}]({file})" for file in plot_files if not file.endswith(".pdf")]:
        parts += ["## Plots", *images]
    return "\n\n".join(parts) + "\n"


def _notes(study: Study, points: list[Point], manifest: dict[str, Any]) -> list[str]:
    machine = manifest["machine"]
    versions = ", ".join(f"{package} {version}" for package, version in manifest["versions"].items())
    repeats = "one run" if study.repeats == 1 else f"the median of {study.repeats} runs"
    notes = [
        f"{machine['processor']}, {machine['usable_cores']} usable cores, {machine['system']}; {versions}.",
        f"Each figure is {repeats}, and the median over the seeds where there are several. K counts workers "
        f"and pricers. Elapsed speedup is the elapsed time of `{study.baseline}` over the method's; "
        "efficiency is speedup over K.",
    ]
    if any(point.figures.get("K", 0) > machine["usable_cores"] for point in points):
        notes.append(f"Where K is above {machine['usable_cores']}, the processes share cores.")
    if loads := [point.figures["load"] for point in points if "load" in point.figures]:
        notes.append(
            f"The machine's load, the study's own included, was {min(loads):.1f} to {max(loads):.1f}."
        )
    for figure, note in (("span_seconds", _MODELLED_NOTE), ("modelled_seconds", _PIVOTING_NOTE)):
        if any(figure in point.figures for point in points):
            notes.append(note)
    if noise := noise_note(points):
        notes.append(f"**Noise.** {noise}")
    return notes


def _own_row(point: Point) -> dict[str, str]:
    row = {"case": " ".join(assignments(point.problem.varied)), "method": point.setting.curve}
    row["status"] = ", ".join(point.statuses)
    for name in _OWN:
        row[_HEADINGS[name]] = _cell(name, point.figures)
        if name == "seconds":
            ends = [_cell(end, point.figures) for end in ("fastest", "slowest")]
            row["range s"] = " to ".join(ends) if point.figures["fastest"] < point.figures["slowest"] else ""
    return row


def _peer_row(point: Point, baseline: str) -> dict[str, str]:
    speedup = point.figures.get("speedup")
    return {
        "problem": point.problem.case,
        "peer": point.setting.method,
        "status": ", ".join(point.statuses),
        "HiGHS s": _cell("seconds", point.figures),
        f"{baseline} s": _cell("baseline_seconds", point.figures),
        f"HiGHS time over {baseline}'s": _three_digits(1 / speedup) if speedup else "",
    }


def _compared_rows(points: list[Point], published: Published) -> list[dict[str, str]]:
    rows = []
    for point in points:
        theirs = published.figures.get((point.problem.family, round(point.figures["K"])))
        if theirs:
            row = {
                "problem": point.problem.case,
                "method": point.setting.curve,
                "K": _cell("K", point.figures),
            }
            both = [_with_stage2_share(figures) for figures in (point.figures, theirs)]
            for name in (*_COMPARED, "Stage 2 share"):
                cells = [_cell(name, figures) for figures in both]
                row[_HEADINGS.get(name, name)] = " / ".join(c or "-" for c in cells) if any(cells) else ""
            rows.append(row)
    return rows


def _with_stage2_share(figures: dict[str, float]) -> dict[str, float]:
    """Seconds on different machines do not compare, but Stage 2's share of T1 + T2 does."""
    if "t2" in figures and figures.get("modelled_seconds"):
        return {**figures, "Stage 2 share": figures["t2"] / figures["modelled_seconds"]}
    return figures


def _cell(name: str, figures: dict[str, float]) -> str:
    if name not in figures or (name == "rounds" and not figures[name]):
        return ""
    if name in _COUNTS:
        return f"{figures[name]:,.0f}"
    if name.endswith("share"):
        return f"{figures[name]:.0%}"
    return (
        f"{figures[name]:.2f}" if name.endswith(("speedup", "efficiency")) else _three_digits(figures[name])
    )


def _three_digits(value: float) -> str:
    decimals = 2 - math.floor(math.log10(value)) if value > 0 else 0
    return f"{value:,.{max(decimals, 0)}f}"


def _markdown(rows: list[dict[str, str]]) -> str:
    """A table of the columns that have something in them, aligned so that it reads as plain text too."""
    columns = []
    for heading in rows[0]:
        cells = [cell.replace("|", "\\|") for cell in (heading, *(row[heading] for row in rows))]
        if any(cells[1:]):
            width = max(3, *map(len, cells))
            left = heading in _TEXT_COLUMNS
            cells = [cell.ljust(width) if left else cell.rjust(width) for cell in cells]
            columns.append([cells[0], "-" * (width - 1) + ("-" if left else ":"), *cells[1:]])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))
