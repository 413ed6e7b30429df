"""Solving inside programs that have changed the process around gnpar."""

import errno
import os
import socket
import sys
import textwrap
import threading
import zipfile
from pathlib import Path

import pytest

import gnpar
from gnpar import generators
from tests.oracle import assert_proved
from tests.processes import busy_network, end_within, named_blocks, posix_only, run_script, workers_of

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
NETWORK = busy_network()
CHECKED = """
from tests.oracle import assert_proved
warnings.simplefilter("error", gnpar.GnparWarning)
def solve(method, network=network, **arguments):
    solution = gnpar.solve(network, method, **{"workers": 2, **arguments})
    assert_proved(network, solution, "optimal")
    return solution
"""


def run_caller(text, *arguments, **environment):
    """Run a script that has `solve(method)`, which checks the proof and allows no warning."""
    return run_script(CHECKED + textwrap.dedent(text), *arguments, **environment)


def solve_and_prove(method, network=NETWORK, **arguments):
    solution = gnpar.solve(network, method, workers=2, **arguments)
    assert_proved(network, solution, "optimal")
    return solution


@pytest.fixture
def no_workers():
    workers = workers_of()
    for worker in workers:
        worker.kill()
    assert end_within(10, workers)
    solve_and_prove("auto")  # which clears away the dead, if there are any


@pytest.fixture
def eager_auto(no_workers, monkeypatch):
    """Have "auto" start its workers for a small network."""
    monkeypatch.setattr("gnpar.parallel.auto.SLOW_ARCS", 0)
    monkeypatch.setattr("gnpar.parallel.auto.BRIEF_ARCS", 0)


def test_a_default_socket_timeout():
    output = run_caller("""
        import socket
        socket.setdefaulttimeout(30)
        solve("pure-sp")
        time.sleep(0.1)
        larger = generators.gtgen(origins=4000, destinations=3000)  # so it needs another block
        print(solve("pure-sp", larger).stats.workers)
    """)
    assert output == "2\n"


def test_closed_standard_streams_that_are_still_written_to(tmp_path):
    script = """
        import contextlib
        report = open(sys.argv[1], "w")
        def chatter(progress):
            for descriptor in range(3):
                with contextlib.suppress(OSError):
                    os.write(descriptor, b"noise" * 1000)
        for descriptor in range(3):
            os.close(descriptor)
        print(*(solve("pure-sp", callback=chatter).status for _ in range(2)), file=report, flush=True)
    """
    run_caller(script, str(tmp_path / "report"))
    assert (tmp_path / "report").read_text() == "optimal optimal\n"


def test_workers_import_nothing_from_a_folder_that_the_caller_has_moved_to(tmp_path):
    script = """
        solve("auto")
        assert "" in sys.path
        os.environ["PYTHONPATH"] = "."
        os.chdir(sys.argv[1])
        solve("pure-sp")
    """
    for name in ("random", "sitecustomize", "gnpar"):
        (tmp_path / f"{name}.py").write_text("open('imported', 'w')")
    run_caller(script, str(tmp_path))
    assert not (tmp_path / "imported").exists()


def test_a_zipped_install(tmp_path):
    solve_and_prove("pure-sp")  # the zip has the same sources, so it can use these kernels
    with zipfile.ZipFile(tmp_path / "app.zip", "w") as archive:
        for source in [*ROOT.glob("gnpar/**/*.py"), ROOT / "tests/__init__.py", ROOT / "tests/oracle.py"]:
            archive.write(source, source.relative_to(ROOT))
    settings = {"PYTHONPATH": archive.filename, "PYTHONSAFEPATH": "1"}
    assert (
        run_caller('print(solve("pure-sp").status, ".zip" in gnpar.__file__)', **settings) == "optimal True\n"
    )


@pytest.mark.parametrize("executable", ["", None, "host"])
def test_a_program_that_embeds_python(executable, no_workers, tmp_path, monkeypatch):
    host = tmp_path / "host"
    host.write_text(f"#!/bin/sh\ntouch '{tmp_path}/ran'\n")
    host.chmod(0o755)
    monkeypatch.setattr(sys, "executable", executable and str(host))
    assert solve_and_prove("pure-sp").stats.workers == 2
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "changes",
    [
        {"frozen": True},
        dict.fromkeys(["executable", "_base_executable", "exec_prefix", "base_exec_prefix"], os.devnull),
    ],
)
def test_no_interpreter_to_run(changes, eager_auto, monkeypatch):
    for name, value in changes.items():
        monkeypatch.setattr(sys, name, value, raising=False)
    with pytest.warns(gnpar.GnparWarning, match="solving in one process.*interpreter") as caught:
        assert solve_and_prove("auto").stats.method == "sequential"
    assert len(caught) == 1
    with pytest.raises(gnpar.ResourceError, match="interpreter"):
        gnpar.solve(NETWORK, "pure-sp", workers=2)
    assert not workers_of() and not named_blocks()


@posix_only
def test_few_file_descriptors_or_none():
    output = run_caller("""
        import contextlib, resource
        from gnpar.system.tasks.team import Team
        solve("auto", workers=1), Team(2).split(range, 10**6)  # the kernels are read from files
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
        for free in range(7):
            if free:
                from gnpar.parallel import auto
                auto.SLOW_ARCS = auto.BRIEF_ARCS = 0
            held = []
            with contextlib.suppress(OSError):
                while True:
                    held.append(open(os.devnull))
            del held[:free]
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", gnpar.GnparWarning)
                method = solve("auto").stats.method
            print(method, *(os.strerror(24) in str(warning.message) for warning in caught))
            del held
    """)
    assert output == "sequential True\n" * 7 and not named_blocks()


def test_a_thread_that_outlives_the_main_one():
    output = run_caller("""
        import threading
        def late():
            threading.main_thread().join()
            wide = generators.gtgen(origins=8000, destinations=6000)
            print(solve("auto", wide).status, solve("pure-sp").status)
            print(*(result.status for result in gnpar.solve_many([network] * 2)))
        threading.Thread(target=late).start()
    """)
    assert output.split() == ["optimal"] * 4


def test_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    solve_and_prove("auto", generators.gtgen(origins=8000, destinations=6000))
    solved, failed = gnpar.solve_many([NETWORK, None])
    assert_proved(NETWORK, solved, "optimal")
    assert failed.status == "error"


def test_scenarios_left_unread_do_not_keep_a_program_from_ending():
    assert run_caller("results = gnpar.solve_many([network] * 3); print(next(results).status)") == "optimal\n"


@posix_only
@pytest.mark.parametrize("dies", [True, False], ids=["the worker dies", "the system refuses"])
def test_shared_memory_cannot_be_handed_over(dies, no_workers, monkeypatch):
    send = socket.socket.sendmsg

    def fail(channel, *arguments):
        if not dies:
            raise OSError(errno.ENOBUFS, os.strerror(errno.ENOBUFS))
        for worker in (workers := workers_of()):
            worker.suspend()
        send(channel, *arguments)
        for worker in workers:
            worker.kill()
        assert end_within(10, workers)

    # On macOS, multiprocessing waits for an answer to a descriptor, and reads nothing from a dead worker.
    monkeypatch.setattr("multiprocessing.reduction.ACKNOWLEDGE", True, raising=False)
    monkeypatch.setattr(socket.socket, "recv", lambda *_: b"")
    monkeypatch.setattr(socket.socket, "sendmsg", fail)
    with pytest.warns(gnpar.GnparWarning, match="worker process .* died"):
        solve_and_prove("pure-sp")
    assert not workers_of() and not named_blocks()
