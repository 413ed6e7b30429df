"""The trace and the span."""

import itertools
import json
import pickle
import time

import matplotlib
import pytest
from matplotlib import pyplot

import gnpar
from bench.planning import regions
from gnpar import generators
from gnpar.cli import main
from gnpar.core.monitor import Interrupted
from tests.methods import each_method

NETWORK = generators.mpgen(periods=8, origins=500, destinations=700)
TWO_CORES = gnpar.Options(assume_cores=2)


def activities(intervals):
    return {each.activity for each in intervals if each.worked}


def assert_whole(stats):
    """Each lane covers the solve with no gap, and the span lies between their mean and their sum."""
    for intervals in stats.trace.values():
        assert intervals[0].start == 0 and intervals[-1].end == pytest.approx(stats.seconds)
        assert all(one.start < one.end == other.start for one, other in itertools.pairwise(intervals))
        assert all(each.worked or (each.activity, each.cpu_seconds) == ("wait", 0) for each in intervals)
        assert {each.stage for each in intervals} <= {stage.name for stage in stats.stages}
    cpu = sum(each.cpu_seconds for intervals in stats.trace.values() for each in intervals)
    assert 0.9 * cpu / (len(stats.trace) + 1) <= stats.span_seconds <= 1.1 * cpu + 0.02


@each_method
def test_every_method_is_traced(way):
    stats = gnpar.solve(NETWORK, **way, trace=True, options=TWO_CORES).stats
    assert_whole(stats)
    pivoting = [name for name, intervals in stats.trace.items() if "pivot" in activities(intervals)]
    assert {"worker 1", "worker 2"} <= set(pivoting) if "workers" in way else pivoting == ["caller"]
    assert ("master" in stats.trace) == (stats.pricers > 0)
    assert not stats.pricers or "price cross arcs" in activities(stats.trace["master"])


def test_a_trace_changes_no_pivot_and_is_absent_unless_asked_for():
    plain, traced = (gnpar.solve(NETWORK, "pp-sp", 2, trace=trace) for trace in (False, True))
    assert plain.stats.trace is None and plain.stats.span_seconds is None
    assert plain.stats.pivots == traced.stats.pivots and (plain.flow == traced.flow).all()
    with pytest.raises(gnpar.InputError, match="trace=True"):
        plain.stats.plot_timeline()
    with pytest.raises(gnpar.InputError, match="trace: "):
        gnpar.solve(NETWORK, trace="trace.json")


def test_the_barrier_is_split_into_its_parts(capsys):
    stats = gnpar.solve(regions(6, 200), trace=True, log=True).stats
    assert_whole(stats)
    parts = {"ordering", "factor", "solves", "passes"}
    assert {part for stage in stats.stages for part, _ in stage.parts} == parts
    assert parts <= set().union(*map(activities, stats.trace.values()))
    assert all(sum(seconds for _, seconds in stage.parts) <= stage.seconds for stage in stats.stages)
    log = capsys.readouterr().out
    assert all(f"{part} " in log for part in parts)


def test_time_in_which_nobody_works_is_no_part_of_the_span():
    naps = itertools.chain([0.5], itertools.repeat(0))
    stats = gnpar.solve(NETWORK, "sequential", trace=True, callback=lambda _: time.sleep(next(naps))).stats
    assert stats.span_seconds < stats.seconds - 0.45


def test_pivots_on_one_quasi_tree_count_one_after_another(monkeypatch):
    from gnpar.parallel.engine import ParallelEngine, work_by_process

    span_of_run, shares = ParallelEngine._span_of_run, []

    def note_share(engine, work):
        shares.append((engine.ownership.counters["longest_queue"].max(), work.sum()))
        assert work.sum() <= work_by_process(engine.shared).sum()
        return span_of_run(engine, work)

    monkeypatch.setattr(ParallelEngine, "_span_of_run", note_share)

    def share_in_a_queue(network):
        shares.clear()
        options = gnpar.Options(first_order_start=False, box_width=1e6, presolve=False)
        gnpar.solve(network, "pure-sp", 4, trace=True, options=options)
        return sum(queued for queued, _ in shares) / sum(work for _, work in shares)

    assert share_in_a_queue(generators.netgeng(nodes=3000, arcs=20_000)) > 0.3 > share_in_a_queue(NETWORK)


def test_a_run_that_is_broken_off_counts_in_the_span(monkeypatch):
    from gnpar.parallel.engine import ParallelEngine

    span_of_run, uncounted = ParallelEngine._span_of_run, []

    def note_replies_due(engine, work):
        uncounted.append(engine.pool.busy)
        return span_of_run(engine, work)

    def stop_within_a_run(engine):
        if engine.pool.busy and engine.attached:
            raise Interrupted(gnpar.Status.STOPPED)

    monkeypatch.setattr(ParallelEngine, "_span_of_run", note_replies_due)
    monkeypatch.setattr(ParallelEngine, "look_up", stop_within_a_run)
    assert gnpar.solve(NETWORK, "pure-sp", 2, trace=True).status == "stopped"
    assert uncounted == [False]


def test_assumed_cores_set_the_plan_and_otherwise_the_real_ones_do(monkeypatch, capsys):
    monkeypatch.setattr("gnpar.parallel.resources.usable_cores", lambda: 2)
    for keywords, cores in (({"workers": 32}, 2), ({"options": gnpar.Options(assume_cores=8)}, 8)):
        gnpar.solve(NETWORK, log=True, **keywords)
        assert f"up to {cores} cores" in capsys.readouterr().out
    with pytest.raises(gnpar.InputError, match="assume_cores"):
        gnpar.Options(assume_cores=0)


def test_a_traced_answer_pickles_is_summed_up_and_is_drawn():
    solution = gnpar.solve(NETWORK, "hybrid", 2, trace=True)
    assert dict(pickle.loads(pickle.dumps(solution)).stats.trace) == dict(solution.stats.trace)
    summary = json.loads(json.dumps(solution.to_dict()))["stats"]
    assert summary["span_seconds"] == solution.stats.span_seconds and "trace" not in summary
    matplotlib.use("agg")
    axes = solution.stats.plot_timeline()
    assert [label.get_text() for label in axes.get_yticklabels()] == list(solution.stats.trace)
    assert "pivot" in [text.get_text() for text in axes.get_legend().get_texts()]
    pyplot.close("all")


def test_a_stopped_solve_has_its_trace():
    stopped = gnpar.solve(regions(6, 200), trace=True, pivot_limit=3)
    assert stopped.status == "pivot_limit"
    assert_whole(stopped.stats)


def test_the_command_writes_chromes_format(tmp_path, capsys):
    gnpar.write(NETWORK, model := tmp_path / "model.npz")
    assert (
        main(
            [
                "solve",
                str(model),
                "--method",
                "pure-sp",
                "--workers",
                "2",
                "--trace",
                str(tmp_path / "new/trace.json"),
            ]
        )
        == 0
    )
    assert "span" in capsys.readouterr().out
    events = json.loads((tmp_path / "new/trace.json").read_text())["traceEvents"]
    assert {"caller", "worker 1"} <= {event["args"]["name"] for event in events if event["ph"] == "M"}
    assert all(event["dur"] > 0 <= event["ts"] for event in events if event["ph"] == "X")
    assert main(["solve", str(model), "--trace", str(model)]) != 0
    assert gnpar.read(model).num_arcs == NETWORK.num_arcs
