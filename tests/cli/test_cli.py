import csv
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import textwrap
import warnings
from pathlib import Path

import numpy as np
import pytest

import gnpar
from gnpar import formats
from gnpar.cli import main
from gnpar.generators import gtgen
from gnpar.system.compiled.sources import kernel_names
from gnpar.system.extras import MissingExtraError
from tests.oracle import assert_proved
from tests.processes import posix_only, run_script

ROOT = Path(__file__).parents[2]
MODEL = "examples/reservoirs.csv"
COMMAND = [sys.executable, "-m", "gnpar"]
STUDY = """
version = 1
repeats = 1
plots = []

[[problems]]
name = "small"
generator = "gtgen"
parameters = { origins = 30, destinations = 30 }

[[runs]]
methods = ["sequential"]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep if "PYTHONPATH" in os.environ else None)


@pytest.fixture(autouse=True)
def solves(monkeypatch):
    """The arguments and the solution of each solve that the command makes; every verdict must be proved."""
    made, solve = [], gnpar.solve

    def proved(network, **arguments):
        solution = solve(network, **arguments)
        if solution.status in ("optimal", "infeasible", "unbounded"):
            assert_proved(network, solution)
        made.append((arguments, solution))
        return solution

    monkeypatch.setattr(gnpar, "solve", proved)
    return made


@pytest.fixture
def run(capsys):
    def run(line):
        code = main(shlex.split(line))
        return code, *capsys.readouterr()

    return run


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_summary_and_the_result_files(run):
    code, out, err = run(f"solve {MODEL} --out new/results")
    assert code == 0 and "gnpar: error" not in err
    assert re.search(r"status +optimal\nobjective +212 \(minimum\)", out)
    with open("new/results/flows.csv") as file:
        trucked = next(row for row in csv.DictReader(file) if "truck" in row.values())
    assert float(trucked["flow"]) == pytest.approx(5.8)


def test_json_is_alone_on_standard_output_of_a_real_process():
    done = subprocess.run([*COMMAND, "solve", MODEL, "--json", "--progress"], capture_output=True, text=True)
    answer = strict(done.stdout)
    assert (done.returncode, answer["status"]) == (0, "optimal")
    assert answer["objective"] == pytest.approx(212) and answer["stats"]["pivots"] >= 0


@pytest.mark.parametrize(
    ("network", "status", "expected"),
    [
        (gnpar.Network(tail=-1, head=0, cost=1, upper=1, supply=-2, node_names=["town"]), "infeasible", 3),
        (gnpar.Network(tail=[-1, 0], head=[0, -1], cost=-1, node_names=["mint"]), "unbounded", 4),
    ],
)
def test_no_optimum_is_explained(run, solves, network, status, expected):
    formats.write(network, "model.csv")
    code, out, _ = run("solve model.csv --out results")
    assert code == expected and solves[0][1].explain() in out
    code, out, _ = run("solve model.csv --json")
    answer = strict(out)
    assert (code, answer["status"], answer["objective"]) == (expected, status, None)
    assert answer["explanation"] == solves[1][1].explain()


def test_a_limit_then_a_start_from_its_basis(run):
    formats.write(gtgen(origins=40, destinations=40), "model.npz")
    code, out, _ = run("solve model.npz --pivot-limit 5 --save-basis bases/last --out results")
    assert code == 5 and "pivot_limit" in out and "objective" not in out
    assert run("solve model.npz --start bases/last --save-basis bases/last")[0] == 0
    assert strict(run("solve model.npz --start bases/last --json")[1])["stats"]["pivots"] == 0


def test_flags_reach_the_solver(run, monkeypatch):
    given, solve = {}, gnpar.solve
    monkeypatch.setattr(
        gnpar, "solve", lambda network, **arguments: given.update(arguments) or solve(network)
    )
    Path("labels.txt").write_text("0 0 1\n1 0 1\n")
    flags = "--method hybrid --workers 3 --pricers 2 --partition labels.txt --time-limit 2.5"
    assert run(f"solve {MODEL} {flags}")[0] == 0
    assert given.pop("partition").tolist() == [0, 0, 1, 1, 0, 1]
    expected = {"method": "hybrid", "workers": 3, "pricers": 2, "time_limit": 2.5, "progress": False}
    unset = dict.fromkeys(("start", "pivot_limit", "log", "options"))
    assert given == {**expected, **unset, "trace": False}
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert run(f"solve {MODEL}")[0] == 0 and given["progress"]
    assert run(f"solve {MODEL} --no-progress")[0] == 0 and not given["progress"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.csv", "missing.csv"),
        ("solve", "FILE"),
        (f"solve {MODEL} --method simplest", "--method"),
        (f"solve {MODEL} --workers 0", "--workers"),
        (f"solve {MODEL} --time-limit nan", "--time-limit"),
        (f"solve {MODEL} --partition block", "expected graph, blocks, least-cost"),
        (f"solve {MODEL} --partition {MODEL}", "one whole number for each node"),
        (f"solve {MODEL} --start {MODEL}", "reservoirs.csv"),
        (f"solve {MODEL} --out {MODEL}/results", "is not a folder"),
        (f"solve {MODEL} --out ''", "empty"),
        (f"solve {MODEL} --save-basis examples", "it is a folder"),
        (f"solve {MODEL} --save-basis {MODEL}", "overwrite the input"),
        (f"solve {MODEL} --save-basis new --out new", "is to be a folder"),
    ],
)
def test_bad_input_is_one_line_and_comes_before_any_solve(run, solves, line, message):
    code, out, err = run(line)
    assert (code, out, err.count("\n")) == (2, "", 1) and message in err
    code, out, _ = run(f"{line} --json")
    assert (code, strict(out)["status"]) == (2, "error") and message in strict(out)["error"]
    assert not solves


@pytest.mark.parametrize(
    ("error", "expected", "has_traceback"),
    [
        (gnpar.ResourceError("no room"), 2, False),
        (MissingExtraError("no package"), 2, False),
        (MemoryError(), 2, False),
        (gnpar.VerificationError("no proof"), 1, False),
        (ZeroDivisionError(), 1, True),
        (KeyboardInterrupt(), 130, False),
    ],
)
def test_each_failure_has_its_exit_code(run, monkeypatch, error, expected, has_traceback):
    def fail(*_, **__):
        print("chatter")
        raise error

    monkeypatch.setattr(gnpar, "solve", fail)
    code, out, err = run(f"solve {MODEL} --json")
    assert (code, "Traceback" in err) == (expected, has_traceback)
    assert strict(out)["status"] in ("error", "interrupted") and strict(out)["objective"] is None


def test_the_answer_is_printed_even_if_writing_it_fails(run, monkeypatch):
    solve = gnpar.solve
    monkeypatch.setattr(gnpar, "solve", lambda network, **_: Path("results").touch() or solve(network))
    code, out, err = run(f"solve {MODEL} --out results")
    assert code == 2 and "212" in out and "results" in err


@pytest.mark.filterwarnings("default::gnpar.GnparWarning")
def test_a_warning_is_one_plain_line(run, monkeypatch):
    solve = gnpar.solve

    def warn(network, **_):
        warnings.warn("mind\nthe gap", gnpar.GnparWarning, stacklevel=1)
        return solve(network)

    monkeypatch.setattr(gnpar, "solve", warn)
    code, _, err = run(f"solve {MODEL}")
    assert code == 0 and "gnpar: warning: mind the gap" in err.splitlines() and ".py" not in err


@posix_only
def test_a_real_ctrl_c():
    script = (
        "import sys, time, gnpar, gnpar.cli\n"
        "gnpar.solve = lambda *_, **__: print('solving', flush=True) or time.sleep(60)\n"
        f"sys.exit(gnpar.cli.main(['solve', {MODEL!r}]))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # background jobs ignore it
    ) as process:
        assert process.stderr.readline() == "solving\n"
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("gnpar: interrupted\n", 130)


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "convert", MODEL, "copy.npz"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "gnpar", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "gnpar.cli" in imported and not imported & {"numba", "pandas", "scipy", "matplotlib"}


def test_version(run):
    assert run("--version") == (0, f"gnpar {gnpar.__version__}\n", "")


def test_generate_gives_what_the_function_gives(run):
    assert (
        run("generate gtgen --origins 9 --destinations 8 --arcs-per-origin 2 3 --cost -4 5 -o g.npz")[0] == 0
    )
    expected = gtgen(origins=9, destinations=8, arcs_per_origin=(2, 3), cost=(-4, 5))
    assert np.array_equal(formats.read("g.npz").cost, expected.cost)
    code, _, err = run("generate gtgen --origins 0 --destinations 8 -o bad.npz")
    assert code == 2 and "origins" in err and not Path("bad.npz").exists()
    assert "number of periods" in run("generate mpgen --help")[1]


def test_convert_keeps_the_optimum_and_the_input(run):
    assert run(f"convert {MODEL} copy.npz")[0] == 0
    assert strict(run("solve copy.npz --json")[1])["objective"] == pytest.approx(212)
    assert run("convert copy.npz ./copy.npz")[0] == 2


def test_run_writes_a_study(run):
    Path("study.toml").write_text(STUDY)
    code, out, _ = run("run study.toml --out study")
    assert code == 0 and "study" in out
    with open("study/results.csv") as file:
        assert {row["status"] for row in csv.DictReader(file)} == {"optimal"}
    assert run("run missing.toml --out other")[0] == 2


def test_the_reference_has_every_flag_and_its_examples_run(run):
    page = (ROOT / "docs/command.md").read_text("utf-8")
    for command in ("solve", "convert", "run"):
        flags = set(re.findall(r"--[a-z-]*[a-z]", run(f"{command} --help")[1]))
        assert not {flag for flag in flags if f"`{flag}" not in page}
    for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL):
        for line in block.splitlines():
            assert run(line.removeprefix("gnpar "))[0] == (5 if "-limit" in line else 0), line


@pytest.mark.parametrize("words", [[], ["solve"]])
def test_the_example_in_the_help_runs(capsys, words):
    assert main([*words, "--help"]) == 0
    text = capsys.readouterr().out
    table, command = re.search(r"(?s)(    tail,.*?)\n\n  \w.*?    gnpar (.*?)\n", text).groups()
    Path("canal.csv").write_text(textwrap.dedent(table))
    assert main(command.split()) == 0
    with open("results/flows.csv") as file:
        assert sum(float(row["total_cost"]) for row in csv.DictReader(file)) == pytest.approx(70)


@posix_only
@pytest.mark.filterwarnings("default::gnpar.GnparWarning")
@pytest.mark.parametrize("cost", ["1", "\x1b[31m"])
def test_control_characters_do_not_reach_the_terminal(capsys, cost):
    file = Path("a\x1b[2J.csv")
    file.write_text(f"tail,head,cost,\a\x1b]x\n,b,{cost},1\nnode,supply\nc\x1b[2J\x9b,1\n", "utf-8")
    assert main(["solve", str(file)]) == (3 if cost == "1" else 2)
    printed = "".join(capsys.readouterr())
    assert r"a\x1b[2J.csv" in printed and printed.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("least_size", "flags", "children"),
    [(0, "--workers 3", 2), (0, "--workers 1", 0), (0, "--method sequential", 0), (10**9, "--workers 3", 0)],
)
@pytest.mark.slow
def test_workers_start_before_a_large_file_is_read(least_size, flags, children):
    script = f"""
        from gnpar import cli, formats
        from gnpar.cli import solve
        from gnpar.parallel import resources
        resources.usable_cores = lambda: 3
        read, solve._LARGE_FILE = formats.read_model, {least_size}
        formats.read_model = lambda *given: print(len(children()), file=out) or read(*given)
        out = sys.stdout
        sys.exit(cli.main(["solve", *sys.argv[1:]]))
    """
    gnpar.write(gtgen(origins=3000, destinations=2000), "large.npz")
    output = run_script(script, "large.npz", *flags.split())
    assert output.startswith(f"{children}\n") and "optimal" in output


@pytest.mark.timeout(900)
@pytest.mark.slow
def test_compile_leaves_every_kernel_ready(capsys):
    assert main(["compile"]) == 0
    output, errors = capsys.readouterr()
    assert output.startswith(f"{len(kernel_names())} kernels are ready") and errors.endswith(" 100%\n")
