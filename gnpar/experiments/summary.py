"""From runs to the figures that tables and plots show: medians, speedups and efficiencies."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from statistics import median
from typing import TypeVar

from gnpar.experiments.study import Problem, Row, Setting, Study

T = TypeVar("T")
Key = TypeVar("Key", bound=Hashable)

FINISHED = ("optimal", "infeasible", "unbounded")
_MOST_NAMED = 5
_MEASURED = (
    *("K", "nodes", "arcs", "rows", "columns", "pivots", "rounds", "quasi_trees", "backlog_share"),
    *("seconds", "cpu_seconds", "t2", "critical_work", "span_seconds", "load"),
)


@dataclass(frozen=True)
class Point:
    """One case solved in one way: medians over the repeats, and then over the seeds."""

    problem: Problem  # the first seed's
    setting: Setting
    statuses: list[str]
    figures: dict[str, float]  # what has no meaning for this point is absent


def grouped(items: Iterable[T], key: Callable[[T], Key]) -> dict[Key, list[T]]:
    groups: dict[Key, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def summarise(study: Study, rows: list[Row]) -> list[Point]:
    repeats = grouped(rows, lambda row: (row["problem"], row["setting"]))
    by_seed = []
    for problem, settings in study.plan:
        measured = [_measured(problem, setting, repeats[problem.name, setting.name]) for setting in settings]
        for point in measured:
            _add_ratios(point, _baseline_of(point, measured, study.baseline))
        by_seed += measured
    cases = grouped(by_seed, lambda point: (point.problem.case, point.setting.name))
    return [_over_seeds(points) for points in cases.values()]


def _measured(problem: Problem, setting: Setting, runs: list[Row]) -> Point:
    samples = {name: [run[name] for run in runs if run.get(name) is not None] for name in _MEASURED}
    samples["modelled_seconds"] = [
        run["t1"] + run["t2"] for run in runs if None not in (run["t1"], run["t2"])
    ]
    figures = {name: median(values) for name, values in samples.items() if values}
    figures.update(fastest=min(samples["seconds"]), slowest=max(samples["seconds"]))
    return Point(problem, setting, sorted({run["status"] for run in runs}), figures)


def _baseline_of(point: Point, candidates: list[Point], method: str) -> Point:
    """The baseline method with the same options, if it ran with them."""
    baselines = [other for other in candidates if other.setting.method == method]
    return next(
        (other for other in baselines if other.setting.options == point.setting.options), baselines[0]
    )


def _add_ratios(point: Point, baseline: Point) -> None:
    if not set(point.statuses + baseline.statuses) <= set(FINISHED):
        return  # a run that was cut short has no speedup
    ours, base = point.figures, baseline.figures
    ours.update(baseline_pivots=base["pivots"], baseline_seconds=base["seconds"])
    if ours.get("critical_work") and base.get("critical_work"):
        ours["counted_speedup"] = base["critical_work"] / ours["critical_work"]
    if point is not baseline and ours["fastest"] > 0:
        ours.update(
            least_speedup=base["fastest"] / ours["slowest"], most_speedup=base["slowest"] / ours["fastest"]
        )
    for prefix, baseline_time in (("", "seconds"), ("modelled_", "cpu_seconds"), ("span_", "span_seconds")):
        if ours.get(f"{prefix}seconds") and base.get(baseline_time):
            ours[f"{prefix}speedup"] = base[baseline_time] / ours[f"{prefix}seconds"]
            if "K" in ours:
                ours[f"{prefix}efficiency"] = ours[f"{prefix}speedup"] / ours["K"]


def _over_seeds(points: list[Point]) -> Point:
    # A figure that some seed lacks is dropped: the median of the seeds that finished would flatter.
    shared = [name for name in points[0].figures if all(name in point.figures for point in points)]
    combine = {"fastest": min, "slowest": max, "least_speedup": min, "most_speedup": max}
    figures = {name: combine.get(name, median)([point.figures[name] for point in points]) for name in shared}
    statuses = sorted({status for point in points for status in point.statuses})
    return Point(points[0].problem, points[0].setting, statuses, figures)


def noise_note(points: list[Point]) -> str:
    """About the settings whose runs were now faster than the baseline's, and now slower; or nothing."""
    unclear = [
        f"{point.problem.case}, {point.setting.name}"
        for point in points
        if point.figures.get("least_speedup", 1) < 1 < point.figures.get("most_speedup", 1)
        and point.figures.get("K", 0) > 1
    ]
    if not unclear:
        return ""
    more = f"; and {len(unclear) - _MOST_NAMED} more" * (len(unclear) > _MOST_NAMED)
    return (
        "The spread of the runs exceeds the effect, so the elapsed speedup shows nothing, for: "
        f"{'; '.join(unclear[:_MOST_NAMED])}{more}. Use larger problems, or a quieter machine."
    )
