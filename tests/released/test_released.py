"""What a release wrote still opens, and what it offered is still there. `record.py` made the files."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import gnpar
from gnpar import experiments, generators
from tests.oracle import assert_proved
from tests.processes import run_script
from tests.program_oracle import assert_proved as assert_program_proved
from tests.released import record

HERE = Path(__file__).parent
RELEASES = ("6999ef8", "c712bd3", "e6b208c")
OPTIMUM = 25.5


@pytest.fixture(params=RELEASES)
def folder(request):
    return HERE / request.param


@pytest.fixture
def held(folder):
    return pickle.loads((folder / "held.pickle").read_bytes())


@pytest.fixture
def interface(folder):
    return json.loads((folder / "interface.json").read_text())


@pytest.fixture(params=RELEASES[1:])
def programs(request):
    held = pickle.loads((HERE / request.param / "programs.pickle").read_bytes())
    return {**held, "basis": gnpar.Basis.load(HERE / request.param / "capped.basis")}


@pytest.fixture(params=RELEASES[2:])
def staged(request):
    return pickle.loads((HERE / request.param / "stages.pickle").read_bytes())


def assert_is_wells(network):
    for field in (*record.FIELDS, "offset", "maximize", "node_names", "arc_names"):
        assert np.array_equal(getattr(network, field), getattr(record.wells(), field)), field


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "npz", "mps", "lp"])
def test_networks(folder, suffix):
    network = gnpar.read(folder / f"wells.{suffix}")
    if suffix not in ("mps", "lp"):  # those hold the program, not which end of an arc is its tail
        assert_is_wells(network)
    solution = gnpar.solve(network)
    assert_proved(network, solution, "optimal")
    assert solution.objective == pytest.approx(OPTIMUM)


def test_bases(folder, held):
    for basis in (gnpar.Basis.load(folder / "wells.basis"), held["optimal"].basis):
        solution = gnpar.solve(record.wells(), start=basis)
        assert_proved(record.wells(), solution, "optimal")
        assert solution.stats.pivots == 0


def test_study_config(folder, tmp_path):
    (row,) = experiments.run(folder / "study.toml", out=tmp_path).rows
    assert row["status"] == "optimal"


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
def test_pickled_solutions(held, status):
    solution = held[status]
    assert type(solution) is gnpar.Solution and type(solution.stats) is gnpar.Stats
    assert solution.status is gnpar.Status(status)
    assert_proved(solution.network, solution, status)
    assert solution.explain().lower().startswith(status)
    assert solution.to_dict()["stats"]["method"] == "sequential"


@pytest.mark.parametrize("name", ["plain", "optimal", "infeasible", "unbounded"])
def test_pickled_answers_to_programs(programs, name):
    answer = programs[name]
    assert type(answer) is gnpar.ProgramSolution and answer.verify()
    assert answer.explain().lower().startswith(answer.status)
    assert answer.to_dict()["status"] == answer.status == name.replace("plain", "optimal")
    again = gnpar.solve(answer.program, start=answer.basis)
    assert_program_proved(answer.program, again)
    assert (again.status, again.objective) == (answer.status, pytest.approx(answer.objective))


def test_what_else_a_program_left(programs):
    old = programs["optimal"]
    assert programs["structure"] == old.program.structure() and programs["structure"].num_arcs == 3
    assert type(programs["error"]) is gnpar.StructureError
    assert old.cost_range(0) == pytest.approx(gnpar.solve(old.program).cost_range(0))
    longer = old.program.with_rows([1, 1, 1], upper=99)
    answer = gnpar.solve(longer, start=programs["basis"])
    assert_program_proved(longer, answer)
    assert answer.objective == pytest.approx(old.objective)


@pytest.mark.parametrize("name", ["barrier", "vertex", "pyomo", "cvxpy"])
def test_pickled_answers_with_stages(staged, name):
    answer = staged[name]
    assert type(answer) is gnpar.ProgramSolution and answer.verify()
    assert_program_proved(answer.program, answer)
    assert answer.explain().lower().startswith(answer.status)
    assert json.loads(json.dumps(answer.to_dict()))["stats"]["stages"][0]["name"] == "check"
    again = gnpar.solve(answer.program, start=answer.basis)
    assert_program_proved(answer.program, again)
    assert (again.status, again.objective) == (answer.status, pytest.approx(answer.objective))
    if answer.status == "optimal":
        assert answer.cost_range(0) == pytest.approx(again.cost_range(0))


def test_pickled_stages_progress_and_options(staged):
    fresh = gnpar.solve(record.covering(), options=staged["options"])
    assert_program_proved(record.covering(), fresh)
    assert staged["options"] == gnpar.Options(vertex=True)
    assert staged["stages"] == staged["barrier"].stats.stages
    (stage,) = (stage for stage in staged["stages"] if stage.name == "barrier")
    assert type(stage) is type(fresh.stats.stages[0])
    assert stage.iterations > 0 and stage.seconds > 0 and isinstance(stage.note, str)
    progress = staged["progress"]
    assert type(progress) is gnpar.Progress and progress.phase == "optimality" and progress.gap < 1


def test_a_plugins_pickled_answer_keeps_the_tools_names(staged):
    assert list(staged["pyomo"].program.column_names) == ["buy[near]", "buy[far]"]
    assert staged["pyomo"].objective == pytest.approx(10)
    assert "buy[1] <= 4" in staged["cvxpy"].explain()


def test_other_pickles(held, folder):
    assert_is_wells(held["network"])
    vertex = folder.name != "e6b208c"  # whose pickles say False, its default
    assert held["options"] == gnpar.Options(feasibility_tolerance=1e-7, list_size=4, vertex=vertex)
    assert held["calvin"].arc_names == ("SOURCE_A_0", "A_SINK_0")
    assert held["dimacs"].node_names == ("1", "2")
    assert type(held["progress"]) is gnpar.Progress and type(held["study"]) is experiments.StudyResult
    assert type(held["failure"].error) is gnpar.InputError
    assert held["linprog"].fun == 2
    assert held["functions"] == [gnpar.solve, gnpar.linprog, gnpar.read, generators.mpgen, generators.netgeng]
    assert held["scenario"]().num_nodes == 50


@pytest.mark.slow
def test_a_pickle_opens_before_gnpar_is_imported(folder):
    script = """
        for name in [name for name in sys.modules if name.startswith("gnpar")]:
            del sys.modules[name]
        import pathlib, pickle
        print(pickle.loads(pathlib.Path(sys.argv[1]).read_bytes())["optimal"].objective)
    """
    assert float(run_script(script, str(folder / "held.pickle"))) == OPTIMUM


def test_names_and_parameters(interface):
    now = record.signatures()
    for name, parameters in interface["signatures"].items():
        positional = [parameter for parameter in parameters if parameter.startswith("POSITIONAL")]
        assert set(parameters) <= set(now[name]) and now[name][: len(positional)] == positional, name


def test_flags(interface):
    now = record.flags()
    for command, flags in interface["flags"].items():
        assert set(flags) <= set(now[command]), command


def test_generators_give_the_same_for_a_seed(interface):
    assert record.generated() == interface["generated"]
