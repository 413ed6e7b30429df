"""Plots of speedup and efficiency against K, and of speedup against quasi-trees and backlogging."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from gnpar.experiments.study import ONE_PROCESS_METHODS, Study, assignments
from gnpar.experiments.summary import Point, grouped
from gnpar.system.extras import require
from gnpar.system.files import atomic_path

_PANEL_INCHES = (3.6, 2.9)
_MAX_PANELS = 60  # more would not be legible; the tables have every case
# Shapes as well as colours tell the curves apart, for print in grey.
_MARKERS = "os^Dv<>PX"
_BACKLOG_PARAMETERS = {"d", "forced", "backlog_cost"}
_SPREAD = ("least_speedup", "most_speedup")

Style = dict[str, str]


def import_figure() -> ModuleType:
    return require("matplotlib.figure", "plot", "Plotting a study")


def draw_plots(study: Study, points: list[Point], cores: int, folder: Path, formats: list[str]) -> list[str]:
    """Write the plots that have something to show. Returns the names of those in the first format."""
    parallel = [
        point
        for point in points
        if point.setting.method not in ONE_PROCESS_METHODS and "efficiency" in point.figures
    ]
    if not parallel or not formats:
        return []
    backlogging = _swept_families([p for p in parallel if _varies_backlogging(p)], "backlog_share")
    # A case of such a sweep that has one K would be a panel of one point.
    by_case = grouped(parallel, _panel_title)
    by_case = {
        title: some
        for title, some in by_case.items()
        if some[0].problem.family not in backlogging or len({point.figures["K"] for point in some}) > 1
    } or by_case
    styles = _styles(parallel, _curve)
    figures = {
        measure: _figure(by_case, partial(_against_k, study, cores, measure, styles))
        for measure in ("speedup", "efficiency")
    }
    if counted := {title: some for title, some in by_case.items() if any(map(_is_counted, some))}:
        figures["counted-speedup"] = _figure(counted, partial(_counted_against_k, study, styles))
    at_fixed_k = [point for point in parallel if not point.setting.one_worker_a_period]
    for name, swept, label, draw in (
        ("quasi-trees", _swept_families(at_fixed_k, "quasi_trees"), _curve_and_k, _against_quasi_trees),
        ("backlogging", backlogging, _backlog_curve, _against_backlogging),
    ):
        if swept:
            styles = _styles([point for members in swept.values() for point in members], label)
            figures[name] = _figure(swept, partial(draw, study, styles))
    for name, figure in figures.items():
        for kind in formats:
            with atomic_path(folder / f"{name}.{kind}") as temporary:
                figure.savefig(temporary, dpi=150, bbox_inches="tight")
    return [f"{name}.{formats[0]}" for name in figures]


def _panel_title(point: Point) -> str:
    if not point.setting.one_worker_a_period:
        return point.problem.case
    others = {key: value for key, value in point.problem.varied.items() if key != "periods"}
    return " ".join([point.problem.family, *assignments(others), "(a period for each worker)"])


def _curve(point: Point) -> str:
    return point.setting.curve


def _curve_and_k(point: Point) -> str:
    return f"{point.setting.curve}, K = {point.figures['K']:g}"


def _backlog_curve(point: Point) -> str:
    """A curve follows the last of the backlogging parameters that vary."""
    varied = point.problem.varied
    along = [key for key in varied if key in _BACKLOG_PARAMETERS][-1]
    others = {key: value for key, value in varied.items() if key != along}
    return ", ".join([_curve_and_k(point), *assignments(others)])


def _styles(points: list[Point], label: Callable[[Point], str]) -> dict[str, Style]:
    return {
        name: {"color": f"C{index % 10}", "marker": _MARKERS[index % len(_MARKERS)]}
        for index, name in enumerate(grouped(points, label))
    }


def _is_counted(point: Point) -> bool:
    return "counted_speedup" in point.figures


def _varies_backlogging(point: Point) -> bool:
    return _is_counted(point) and not _BACKLOG_PARAMETERS.isdisjoint(point.problem.varied)


def _swept_families(points: list[Point], figure: str) -> dict[str, list[Point]]:
    """The families in which more than one case has the figure."""
    usable = [point for point in points if figure in point.figures]
    families = grouped(usable, lambda point: point.problem.family)
    return {name: some for name, some in families.items() if len({p.problem.case for p in some}) > 1}


def _figure(panels: dict[str, list[Point]], draw: Callable[[Any, list[Point]], None]) -> Any:
    shown = list(panels.items())[:_MAX_PANELS]
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    size = (max(columns * _PANEL_INCHES[0], 5), rows * _PANEL_INCHES[1] + 0.8)
    figure = import_figure().Figure(figsize=size, layout="constrained")
    legend: dict[str, Any] = {}
    for index, (title, points) in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, index)
        draw(axes, points)
        axes.set_title(title, fontsize=10, parse_math=False)
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        handles, labels = axes.get_legend_handles_labels()
        legend.update(zip(labels, handles, strict=True))
    if len(panels) > len(shown):
        figure.suptitle(f"The first {len(shown)} of {len(panels)} cases")
    place = {"loc": "outside lower center", "ncols": max(columns, 2), "frameon": False, "fontsize": 9}
    figure.legend(legend.values(), legend.keys(), **place)
    return figure


def _against_k(
    study: Study, cores: int, measure: str, styles: dict[str, Style], axes: Any, points: list[Point]
) -> None:
    most = max(2, round(max(point.figures["K"] for point in points)))
    axes.plot(
        [1, most], [1, most if measure == "speedup" else 1], color="black", linewidth=0.9, label="ideal"
    )
    if cores < most:
        axes.axvline(cores, color="grey", linewidth=0.9, linestyle=":", label=f"cores here ({cores})")
    for label, curve in grouped(points, _curve).items():
        figures = [point.figures for point in curve]
        _line(axes, figures, "K", measure, label=f"{label}, elapsed", **styles[label])
        for row in (row for row in figures if "least_speedup" in row):
            ends = (row[end] / (1 if measure == "speedup" else row["K"]) for end in _SPREAD)
            axes.vlines(row["K"], *ends, color=styles[label]["color"], alpha=0.5)
        for prefix, kind, dashes in (("span", "modelled", "--"), ("modelled", "pivoting (T1 + T2)", ":")):
            hollow = {"label": f"{label}, {kind}", "linestyle": dashes, "markerfacecolor": "white"}
            _line(axes, figures, "K", f"{prefix}_{measure}", **hollow, **styles[label])
    _published_line(study, f"modelled_{measure}", axes, points[0].problem.family)
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel("processors, K")
    axes.set_ylabel(f"speedup over {study.baseline}" if measure == "speedup" else "efficiency (speedup / K)")


def _counted_against_k(study: Study, styles: dict[str, Style], axes: Any, points: list[Point]) -> None:
    most = max(2, round(max(point.figures["K"] for point in points)))
    axes.plot([1, most], [1, most], color="black", linewidth=0.9, label="speedup = K")
    for label, curve in grouped(points, _curve).items():
        _line(axes, [point.figures for point in curve], "K", "counted_speedup", label=label, **styles[label])
    _published_line(study, "modelled_speedup", axes, points[0].problem.family)
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel("processors, K")
    axes.set_ylabel(f"counted speedup over {study.baseline}")


def _published_line(study: Study, figure: str, axes: Any, family: str) -> None:
    if published := study.published:
        theirs = [{"K": k, **row} for (name, k), row in published.figures.items() if name == family]
        grey = {"color": "dimgrey", "marker": "x", "linestyle": "-."}
        _line(axes, theirs, "K", figure, label=f"{published.label}, pivoting", **grey)


def _against_backlogging(study: Study, styles: dict[str, Style], axes: Any, points: list[Point]) -> None:
    for label, curve in grouped(points, _backlog_curve).items():
        figures = [point.figures for point in curve]
        _line(axes, figures, "backlog_share", "counted_speedup", label=label, **styles[label])
    axes.set_xlim(-0.03, 1.03)
    axes.xaxis.set_major_formatter("{x:.0%}")
    axes.set_xlabel("backlogging arcs that carry flow")
    axes.set_ylabel(f"counted speedup over {study.baseline}")


def _against_quasi_trees(study: Study, styles: dict[str, Style], axes: Any, points: list[Point]) -> None:
    axes.axhline(1, color="black", linewidth=0.9, label=study.baseline)
    for label, curve in grouped(points, _curve_and_k).items():
        _line(
            axes, [point.figures for point in curve], "quasi_trees", "speedup", label=label, **styles[label]
        )
    axes.set_xscale("log")
    axes.tick_params(axis="x", which="minor", labelbottom=False)  # they overlap on a short axis
    axes.set_xlabel("quasi-trees in the final basis")
    axes.set_ylabel("elapsed speedup")


def _line(axes: Any, figures: list[dict[str, float]], x: str, y: str, **style: str) -> None:
    if pairs := sorted((row[x], row[y]) for row in figures if y in row):
        axes.plot(*zip(*pairs, strict=True), markersize=4.5, linewidth=1.3, **style)
