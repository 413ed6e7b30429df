"""The task runtime, with servers written in Python."""

import itertools
import threading
import time

import numpy as np
import pytest

from gnpar.core.tracer import Tracer
from gnpar.system.clock import now
from gnpar.system.tasks.board import NO_TASK, fetch_task, graph_of
from gnpar.system.tasks.replay import replay
from gnpar.system.tasks.team import Team


@pytest.fixture
def make_team():
    teams = []
    yield lambda *given, **more: teams.append(Team(*given, **more)) or teams[-1]
    for team in teams:
        team.close()


def prepared(team, graph, do):
    def serve(board, me):
        while (task := fetch_task(board, me)) != NO_TASK:
            do(task, me)

    count = len(graph.first_follower) - 1
    return team.prepare(graph, np.arange(count) / count, serve)


@pytest.mark.parametrize("threads", [1, 2, 5, 20])
def test_each_task_of_a_range_is_done_once_and_after_those_that_it_follows(make_team, threads):
    random, done = np.random.default_rng(threads), []
    before, after = np.sort([random.choice(300, 2, replace=False) for _ in range(500)]).T
    tasks = prepared(
        team := make_team(threads), graph_of(300, before, after), lambda task, _: done.append(task)
    )
    for first, end in [(0, 300), *np.sort(random.integers(0, 301, (30, 2))).tolist()]:
        done.clear()
        team.run(tasks, first, end)
        assert sorted(done) == list(range(first, end))
        turn = {task: place for place, task in enumerate(done)}
        assert all(
            turn[one] < turn[other]
            for one, other in zip(before, after, strict=True)
            if first <= one and other < end
        )


def test_more_than_eight_threads_work_at_once(make_team):
    meeting, seen = threading.Barrier(12, timeout=30), set()
    tasks = prepared(team := make_team(12), graph_of(12), lambda _, me: (seen.add(me), meeting.wait()))
    team.run(tasks, 0, 12)
    assert seen == set(range(12))


def test_a_thread_that_is_held_up_loses_its_tasks_to_the_others(make_team):
    all_others, done = threading.Event(), []

    def do(task, me):
        done.append(me)
        if len(done) == 40:
            all_others.set()
        assert task or all_others.wait(30)

    team = make_team(2)
    team.run(prepared(team, graph_of(40), do), 0, 40)
    assert max(map(done.count, (0, 1))) >= 39


def test_an_interrupted_run_leaves_no_task_under_way_and_the_next_is_whole(make_team):
    running, done = set(), []

    def do(task, me):
        running.add(task)
        time.sleep(0.002)
        done.append(task)
        running.remove(task)

    def interrupt():
        raise KeyboardInterrupt

    tasks = prepared(team := make_team(3), graph_of(3000), do)
    with pytest.raises(KeyboardInterrupt):
        team.run(tasks, 0, 3000, interrupt)
    assert not running and len(done) < 3000
    done.clear()
    team.run(tasks, 5, 20)
    assert sorted(done) == list(range(5, 20))


def test_ranges_cover_the_whole_in_order_and_a_failure_reaches_the_caller(make_team):
    team = make_team(3)
    ranges = team.split(lambda first, end: (first, end), 2_000_000)
    assert len(ranges) > 3 and ranges[0][0] == 0 and ranges[-1][1] == 2_000_000
    assert all(one[1] == other[0] for one, other in itertools.pairwise(ranges))
    assert len(team.split(lambda *_: None, 2_000_000, is_bulky=True)) == 3
    with pytest.raises(ZeroDivisionError):
        team.split(lambda first, end: 1 / (2_000_000 - end), 2_000_000)
    assert team.split(lambda first, end: (first, end), 2_000_000) == ranges


def test_the_caller_does_all_if_no_thread_can_start(make_team, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert sum(make_team(4).split(lambda first, end: end - first, 1_000_000)) == 1_000_000


def test_helpers_that_get_no_core_are_dismissed_with_a_note(make_team, monkeypatch):
    monkeypatch.setattr("gnpar.system.tasks.team._WATCH_SECONDS", 0.01)
    notes, threads = [], []
    team = make_team(2, note=notes.append)
    team.run(prepared(team, graph_of(100), lambda _, me: (time.sleep(0.002), threads.append(me))), 0, 100)
    assert len(threads) == 100 and set(threads[-20:]) == {0}
    assert len(notes) == 1 and "fallback" in notes[0] and "dismissed" in notes[0]


@pytest.mark.parametrize(("cores", "span"), [(1, 13), (2, 9), (4, 7), (32, 7)])
def test_a_replay_gives_the_critical_path_on_so_many_cores(make_team, cores, span):
    """One task, then four side by side, then one more."""
    graph = graph_of(6, [0, 0, 0, 0, 1, 2, 3, 4], [1, 2, 3, 4, 5, 5, 5, 5])
    board = prepared(make_team(1, recorder=Tracer(now())), graph, None).board
    board.task_seconds[:] = 2, 2, 2, 2, 2, 3
    assert replay(board, 0, 6, np.empty(cores), np.empty(6), np.empty(6, np.int32)) == span


@pytest.mark.parametrize("threads", [1, 3])
def test_slices_cover_everything_once_with_a_look_before_each(make_team, threads):
    looks, total = [], 1_300_001
    ranges = make_team(threads).split_in_slices(lambda: looks.append(1), lambda *ends: ends, total)
    assert [first for first, _ in ranges] == [0, *(end for _, end in ranges[:-1])] and ranges[-1][1] == total
    assert len(looks) == -(-total // (200_000 * threads))
