import csv
import json
import sys
from types import SimpleNamespace

import pytest

import gnpar
from gnpar import GnparWarning, InputError, VerificationError
from gnpar.experiments import run, storage
from gnpar.experiments.highs import time_highs
from gnpar.generators import gtgen, mpgen
from tests.oracle import assert_proved, highs

STUDY = """\
plots = []
repeats = 2
[[problems]]
generator = "gtgen"
parameters = { origins = 25, destinations = 35 }
[[runs]]
methods = ["sequential", "grnet"]
"""


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def solves(monkeypatch):
    """Prove and list the timed solves. `tamper(count, solution)` may change what the study sees."""
    real_solve = gnpar.solve
    seen = SimpleNamespace(methods=[], tamper=lambda count, solution: solution)

    def solve(network, **arguments):
        solution = real_solve(network, **arguments)
        if arguments.get("pivot_limit", "a trial") is not None or "trace" in arguments:
            return solution
        assert_proved(network, solution)
        seen.methods.append(arguments["method"])
        return seen.tamper(len(seen.methods), solution)

    monkeypatch.setattr(gnpar, "solve", solve)
    return seen


def altered(solution, **changes):
    kept = {name: getattr(solution, name) for name in ("status", "objective", "stats", "verify")}
    return SimpleNamespace(**kept | changes)


def interrupt_third(count, solution):
    if count == 3:
        raise KeyboardInterrupt
    return solution


def recorded(out):
    with open(out / "results.csv", newline="") as file:
        return list(csv.DictReader(file))


def test_a_study_writes_its_results(config, out, solves, capsys):
    result = run(config(STUDY), out, progress=True)
    optimum = highs(gtgen(origins=25, destinations=35))[1]
    assert result.folder == out
    assert solves.methods == [row["method"] for row in result.rows] == ["sequential", "grnet"] * 2
    for row, written in zip(result.rows, recorded(out), strict=True):
        assert (row["problem"], row["workers"], row["K"], row["status"]) == ("gtgen", 1, 1, "optimal")
        assert float(written["objective"]) == row["objective"] == pytest.approx(optimum)
        assert int(written["pivots"]) == row["pivots"] == row["serial_pivots"] > 0
        by_stage = dict(zip(row["stages"].split("; "), map(float, row["stage_seconds"].split()), strict=True))
        assert "network simplex" in by_stage and sum(by_stage.values()) <= row["seconds"]
        assert row["span_seconds"] > 0 and row["load"] >= 0
    manifest = json.loads((out / "study.json").read_text())
    assert manifest["study"]["problems"]["gtgen"]["parameters"]["mu"] == 0.25
    assert manifest["versions"]["gnpar"] == gnpar.__version__
    assert "| grnet " in (out / "tables.md").read_text()
    printed = capsys.readouterr()
    assert "[4/4] gtgen, grnet: optimal" in printed.err and not printed.out


@pytest.mark.slow
def test_parallel_methods_and_a_peer(config, out, solves):
    text = """
        plots = ["png", "svg"]
        [[problems]]
        generator = "mpgen"
        parameters = { periods = 2, origins = 30, destinations = 40 }
        [[runs]]
        methods = ["pure-sp", "grnet-k"]
        workers = "periods"
        partitions = "periods"
        peers = "highs-simplex"
    """
    rows = run(config(text), out).rows
    assert [(row["solver"], row["method"], row["K"]) for row in rows] == [
        ("gnpar", "grnet", 1),
        ("gnpar", "pure-sp", 2),
        ("gnpar", "grnet-k", 3),
        ("HiGHS", "highs-simplex", None),
    ]
    assert sum(map(int, rows[1]["worker_pivots"].split())) == rows[1]["pivots"]
    assert "modelled speedup" in (out / "tables.md").read_text()
    assert (out / "speedup.png").read_bytes().startswith(b"\x89PNG")
    assert "grnet-k partition=periods, modelled" in (out / "efficiency.svg").read_text()


def test_files_are_found_beside_the_config(config, tmp_path, solves, monkeypatch):
    network = gnpar.Network(tail=[0], head=[1], cost=3, upper=1, supply=[2, -2])
    gnpar.write(network, tmp_path / "tight.min")
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    result = run(config('[[problems]]\nfiles = "tight.min"\n[[runs]]\nmethods = "sequential"'))
    assert [(row["problem"], row["status"], row["objective"]) for row in result.rows] == [
        ("tight.min", "infeasible", None)
    ]
    assert result.folder.resolve() == tmp_path / "elsewhere" / "results" / "study"


def test_an_interrupted_study_resumes(config, out, solves):
    solves.tamper = interrupt_third
    with pytest.raises(KeyboardInterrupt):
        run(config(STUDY), out)
    before = recorded(out)
    with open(out / "results.csv", "a") as file:
        file.write("gtgen,grnet,1,0,")  # killed in the middle of a line
    rows = run(config('title = "Renamed"\n' + STUDY), out).rows
    assert len(before) == 2 and recorded(out)[:2] == before and len(recorded(out)) == 4
    assert run(config(STUDY), out).rows == rows
    assert len(solves.methods) == 5


def test_a_study_does_not_resume_under_other_versions(config, out, solves):
    solves.tamper = interrupt_third
    with pytest.raises(KeyboardInterrupt):
        run(config(STUDY), out)
    manifest = json.loads((out / "study.json").read_text())
    manifest["versions"]["numba"] = "0.1"
    (out / "study.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match=r"other conditions \(numba was '0.1'"):
        run(config(STUDY), out)


def test_another_study_is_never_overwritten(config, out, solves):
    run(config(STUDY), out)
    before = {path: path.read_bytes() for path in out.iterdir()}
    with pytest.raises(InputError, match=r"another study .*origins was 25, is 26"):
        run(config(STUDY.replace("25", "26")), out)
    assert {path: path.read_bytes() for path in out.iterdir()} == before
    (out / "study.json").unlink()
    with pytest.raises(InputError, match=r"already has a results\.csv"):
        run(config(STUDY), out)


def test_edited_results_are_refused(config, out, solves):
    run(config(STUDY), out)
    (out / "results.csv").write_text((out / "results.csv").read_text().replace(",", ";"))
    with pytest.raises(InputError, match="edited or damaged"):
        run(config(STUDY), out)


@pytest.mark.skipif(sys.platform == "win32", reason="folders are locked with flock")
def test_two_studies_cannot_share_a_folder(config, out):
    with storage.locked(out), pytest.raises(InputError, match="running there now"):
        run(config(STUDY), out)


@pytest.mark.parametrize("changes", [{"objective": 1.0}, {"status": "unbounded", "objective": None}])
@pytest.mark.slow
def test_disagreement_fails_the_study_each_time(config, out, solves, changes):
    solves.tamper = lambda count, solution: altered(solution, **changes) if count > 1 else solution
    for _ in range(2):
        with pytest.raises(VerificationError, match=r"disagree: sequential gives .* but grnet gives"):
            run(config(STUDY), out)
    assert len(recorded(out)) == 1 and not (out / "tables.md").exists()


def test_a_failed_proof_fails_the_study(config, out, solves):
    def verify():
        raise VerificationError("node 3 is out of balance")

    solves.tamper = lambda count, solution: altered(solution, verify=verify)
    with pytest.raises(VerificationError, match="gtgen, sequential: node 3"):
        run(config(STUDY), out)
    assert recorded(out) == []


def test_runs_cut_short_have_no_objective_or_speedup(config, out):
    rows = run(config("pivot_limit = 1\n" + STUDY), out).rows
    assert {(row["status"], row["objective"]) for row in rows} == {("pivot_limit", None)}
    assert "| elapsed speedup" not in (out / "tables.md").read_text()


def test_without_matplotlib_only_plots_asked_for_are_an_error(config, out, solves, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match=r"gnpar\[plot\]"):
        run(config(STUDY.replace("[]", '"png"')), out)
    assert not solves.methods
    with pytest.warns(GnparWarning, match="no plots"):
        assert len(run(config(STUDY.replace("plots = []", "")), out).rows) == 4


@pytest.mark.parametrize("peer", ["highs-simplex", "highs-ipm"])
def test_the_peer_is_given_the_same_problem(peer):
    network = gnpar.Network(
        tail=[-1, 0, 1, 1, 0],
        head=[0, 1, 1, -1, 0],
        cost=[-1, -2, 1, 9, 1],
        gain=[1, 0.5, 0.25, 1, 1],
        draw=[1, 2, 1, 1, 1],
        upper=[40, 30, 2, 20, 1],
        supply_min=[0, -1],
        supply_max=[3, 1],
        maximize=True,
        offset=7,
    )
    row = time_highs(network, peer, None)
    assert (row["status"], row["objective"]) == ("optimal", pytest.approx(highs(network)[1]))


@pytest.mark.parametrize("more", [[], ["critical_work"]])
@pytest.mark.slow
def test_results_from_before_a_column_or_a_parameter_was_added_still_open(config, out, solves, more):
    study = config(STUDY.replace("gtgen", "mpgen").replace("origins", "periods = 2, origins"))
    rows = run(study, out=out).rows
    table, added = recorded(out), ["rows", "columns", "stages", "backlog_share", *more]
    with (out / "results.csv").open("w", newline="") as file:
        older = csv.DictWriter(file, [name for name in table[0] if name not in added], extrasaction="ignore")
        older.writeheader()
        older.writerows(table)
    manifest = json.loads((out / "study.json").read_text())
    del manifest["study"]["problems"]["mpgen"]["parameters"]["backlog_cost"]
    (out / "study.json").write_text(json.dumps(manifest))
    assert all(row["critical_work"] > 0 and row["backlog_share"] > 0 for row in rows)
    assert run(study, out=out).rows == [row | dict.fromkeys(added) for row in rows]
    with pytest.raises(InputError, match="backlog_cost was added"):
        run(config(study.read_text().replace("origins", "backlog_cost = 7, origins")), out)


@pytest.mark.slow
def test_a_sweep_of_backlogging_records_and_plots_the_share_with_flow(config, out, solves):
    text = """
        plots = "svg"
        [[problems]]
        generator = "mpgen"
        parameters = { periods = 3, origins = 20, destinations = 30, forced = 0 }
        vary = { backlog_cost = [[1, 100], 10000] }
        [[runs]]
        methods = "grnet-k"
        workers = "periods"
    """
    rows = run(config(text), out).rows
    network = mpgen(periods=3, origins=20, destinations=30, forced=0, backlog_cost=(1, 100))
    solution = gnpar.solve(network)
    assert_proved(network, solution, "optimal")
    flows = solution.flow[(network.head >= 0) & (network.head // 50 < network.tail // 50)]
    assert flows.any()
    assert [row["backlog_share"] for row in rows] == [(flows > 0).mean()] * 2 + [0.0] * 2
    assert "backlogging arcs that carry flow" in (out / "backlogging.svg").read_text()
    assert "counted speedup over grnet" in (out / "counted-speedup.svg").read_text()
    assert "backlogs with flow" in (out / "tables.md").read_text()


def test_a_machine_that_cannot_tell_its_load_leaves_that_empty(config, out, solves, monkeypatch):
    def refuse():
        raise RuntimeError("Performance counters may be disabled.")

    monkeypatch.setattr("psutil.getloadavg", refuse)
    run(config(STUDY), out)
    assert {row["load"] for row in recorded(out)} == {""} and "load" not in (out / "tables.md").read_text()
