import csv

import pytest

import gnpar
from gnpar.formats import read, write
from tests.formats.samples import assert_refused, assert_same
from tests.oracle import assert_proved

pytestmark = pytest.mark.filterwarnings("ignore:.*integrality is relaxed")


@pytest.mark.parametrize(("folder", "most_arcs"), [("dimacs", 200_000), ("lp", 1000), ("calvin", 40_000)])
@pytest.mark.slow
def test_known_answers(data, folder, most_arcs):
    with open(data / "expected.tsv", encoding="utf-8") as table:
        problems = [row for row in csv.DictReader(table, delimiter="\t") if row["file"].startswith(folder)]
    assert problems
    for problem in (problem for problem in problems if int(problem["arcs"]) <= most_arcs):
        if problem["status"] == "refused":
            assert_refused(data / problem["file"], "two columns" if "qjh" in problem["file"] else "column ")
            continue
        network = read(data / problem["file"])
        assert (network.num_nodes, network.num_arcs) == (int(problem["nodes"]), int(problem["arcs"]))
        solution = gnpar.solve(network, method="sequential")
        assert_proved(network, solution, problem["status"])
        if problem["objective"]:
            assert solution.objective == pytest.approx(float(problem["objective"]), rel=1e-8), problem["file"]


@pytest.mark.parametrize("format", ["calvin", "csv", "npz"])
def test_a_real_model_round_trips(data, tmp_path, format):
    network = read(data / "calvin" / "wy1922_final.csv.xz")
    write(network, tmp_path / "model", format=format)
    assert_same(read(tmp_path / "model"), network)
