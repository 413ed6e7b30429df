"""The arithmetic of tables and plots, on made-up times."""

import pytest

import gnpar
from gnpar.experiments.config import read_study
from gnpar.experiments.plots import draw_plots
from gnpar.experiments.study import Problem, Setting
from gnpar.experiments.summary import Point, noise_note, summarise
from gnpar.experiments.tables import tables

STUDY = """\
repeats = 3
published = { file = "theirs.csv", label = "1987", credit = "Some Authors" }
[[problems]]
name = "A"
generator = "gtgen"
parameters = { origins = 5, destinations = 5 }
vary = { q = [0.1, 0.5] }
seeds = [0, 1]
[[runs]]
methods = "grnet-k"
workers = 3
peers = "highs-ipm"
"""
MANIFEST = {"machine": {"processor": "Abacus", "usable_cores": 2, "system": "Wood"}, "versions": {}}
FIGURES = {
    "grnet": {"K": 1, "seconds": 8, "cpu_seconds": 6},
    "grnet-k": {"K": 4, "seconds": 4, "cpu_seconds": 9, "t1": 1.5, "t2": 0.5},
    "highs-ipm": {"seconds": 80, "quasi_trees": None},
}


@pytest.fixture
def study(config, tmp_path):
    (tmp_path / "theirs.csv").write_text("problem,K,pivots,modelled_speedup\nA,4,19306,1.82\n")
    return read_study(config(STUDY))


@pytest.fixture
def rows(study):
    common = {"status": "optimal", "nodes": 10, "arcs": 25, "pivots": 1000, "quasi_trees": 3}
    common |= dict.fromkeys(("K", "cpu_seconds", "t1", "t2"))
    return [
        common
        | FIGURES[setting.method]
        | {"problem": problem.name, "setting": setting.name}
        | {"seconds": noise * FIGURES[setting.method]["seconds"]}
        for problem, settings in study.plan
        for setting in settings
        for noise in (10, 1, 0.5)
    ]


def test_speedups_come_from_medians(study, rows):
    points = summarise(study, rows)
    assert [point.problem.case for point in points] == ["A q=0.1"] * 3 + ["A q=0.5"] * 3
    expected = {"speedup": 2, "efficiency": 0.5, "modelled_speedup": 3, "modelled_efficiency": 0.75}
    assert points[1].figures.items() >= (expected | {"fastest": 2, "slowest": 40}).items()


def test_one_unfinished_run_leaves_its_case_without_a_speedup(study, rows):
    rows[3]["status"] = "time_limit"
    points = summarise(study, rows)
    assert points[1].statuses == ["optimal", "time_limit"]
    assert "speedup" not in points[1].figures and "speedup" in points[4].figures


def test_tables_show_the_peer_and_the_published_figures(study, rows):
    text = " ".join(tables(study, summarise(study, rows), MANIFEST, []).split())
    assert "| A q=0.1 | highs-ipm | optimal | 80.0 | 8.00 | 10.0 |" in text
    assert "| 1,000 / 19,306 | 3.00 / 1.82 |" in text
    assert "Some Authors" in text and "share cores" in text


def test_plots_label_every_line(study, rows, tmp_path):
    files = draw_plots(study, summarise(study, rows), 2, tmp_path, ["svg"])
    assert files == ["speedup.svg", "efficiency.svg", "quasi-trees.svg"]
    for label in ("ideal", "grnet-k, elapsed", "grnet-k, pivoting (T1 + T2)", "1987, pivoting"):
        assert label in (tmp_path / "speedup.svg").read_text()


@pytest.mark.parametrize(("least", "most", "is_named"), [(0.9, 1.4, True), (1.1, 1.4, False)])
def test_a_speedup_within_the_noise_is_named(least, most, is_named):
    figures = {"K": 2, "least_speedup": least, "most_speedup": most}
    point = Point(
        Problem("canal", "gtgen", gnpar.generators.gtgen), Setting("hybrid", 1), ["optimal"], figures
    )
    assert ("canal, hybrid workers=1" in noise_note([point])) == is_named
