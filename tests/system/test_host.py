"""What every system must give: children, channels, shared memory, and any name on any console."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import gnpar
from gnpar.system import host
from gnpar.system.children import Overdue, run_child
from gnpar.system.tasks.team import ONE_THREAD
from tests.oracle import assert_proved
from tests.processes import busy_network, end_within, press_ctrl_c, start_script, workers_of

ROOT = Path(__file__).parents[2]
AWKWARD = "Zoë's 水 & co"
CHILD = """
import os, time
from gnpar.system.children import end_with_caller
def load_blas(_):
    end_with_caller()
    time.sleep(0.2)
    import scipy.linalg
def hang(_):
    time.sleep(3600)
def fail(words):
    raise SystemExit(words)
"""


@pytest.fixture
def child_module(tmp_path, monkeypatch):
    (tmp_path / "child.py").write_text(CHILD)
    monkeypatch.syspath_prepend(tmp_path)


def test_a_child_that_follows_its_caller_can_load_blas(child_module):
    looks = []
    run_child("child", "load_blas", "", {}, 200, lambda: looks.append(None))
    assert looks


def test_a_childs_last_words_come_back_whole(child_module):
    with pytest.raises(gnpar.ResourceError, match=f"code 1: {AWKWARD}$"):
        run_child("child", "fail", AWKWARD, {}, 200)


def test_a_child_that_hangs_is_ended(child_module):
    before, seen = set(psutil.Process().children()), set()
    with pytest.raises(Overdue, match="within 1 s"):
        run_child("child", "hang", "", {}, 1, lambda: seen.update(psutil.Process().children()))
    assert seen - before and end_within(0, seen - before)


@pytest.mark.parametrize("count", [2, 128])
def test_waiting_on_many_channels(count):
    with contextlib.ExitStack() as stack:
        pairs = [tuple(map(stack.enter_context, host.new_channel())) for _ in range(count)]
        ours, theirs = map(list, zip(*pairs, strict=True))
        started = time.monotonic()
        assert host.readable(ours, 0.2) == [] and time.monotonic() - started > 0.1
        theirs[0].close()
        theirs[-1].send("last")
        assert set(host.readable(ours, 10)) == {ours[0], ours[-1]} and ours[-1].recv() == "last"


def test_a_block_that_is_handed_over_is_the_same_memory():
    block, (ours, theirs) = host.Block.create(5000, ONE_THREAD), host.new_channel()
    with ours, theirs:
        block.send(ours)
        same = host.Block.receive(theirs, block.size).memory
    block.memory[-1] = 7
    del block
    assert bytes(same) == bytes(4999) + b"\7"


def can_be_opened(name):
    if not psutil.WINDOWS:
        return Path("/dev/shm", name).exists()
    with contextlib.suppress(FileNotFoundError):
        return bool(host.Block(name, 1))
    return False


@pytest.mark.parametrize("end", [press_ctrl_c, subprocess.Popen.kill], ids=["Ctrl-C", "killed"])
@pytest.mark.slow
def test_neither_idle_workers_nor_their_block_outlast_the_caller(end):
    script = start_script("""
        import secrets
        from tests.oracle import assert_proved
        secrets.token_hex = lambda _: str(os.getpid())
        assert_proved(network, gnpar.solve(network, "pure-sp", workers=2), "optimal")
        print("solved", flush=True)
        time.sleep(120)
    """)
    assert script.stdout.readline() == "solved\n"
    workers, name = workers_of(script.pid), f"gnpar-{script.pid}"
    assert len(workers) == 2 and can_be_opened(name) == psutil.WINDOWS
    end(script)
    script.communicate(timeout=60)
    assert end_within(10, workers) and not can_be_opened(name)


def command(folder, *words, **environment):
    """Run a copy of gnpar that is in `folder`, which also takes the temporary files."""
    shutil.copytree(ROOT / "gnpar", folder / "gnpar", dirs_exist_ok=True)
    settings = {**os.environ, "TMPDIR": str(folder), "PYTHONPATH": str(folder), **environment}
    return subprocess.run(
        [sys.executable, "-m", "gnpar", *words], cwd=folder, env=settings, capture_output=True
    )


@pytest.mark.slow
def test_spaces_and_other_scripts_in_every_path(tmp_path):
    folder, network = tmp_path / AWKWARD, busy_network()
    folder.mkdir()
    gnpar.write(network, model := folder / f"{AWKWARD}.csv")
    flags = ("--method", "hybrid", "--workers", "2", "--out", AWKWARD, "--json")
    done = command(folder, "solve", str(model), *flags)
    answer = json.loads(done.stdout)
    assert (
        done.returncode == 0 and b"warning" not in done.stderr and min(answer["stats"]["worker_pivots"]) > 0
    )
    assert_proved(network, solution := gnpar.solve(network), "optimal")
    assert answer["objective"] == pytest.approx(solution.objective)
    assert (folder / AWKWARD / "flows.csv").exists()


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("ascii", r"Zo\xeb's \u6c34"),
        ("cp1252", r"Zoë's \u6c34"),
        ("cp437", r"Zoë's \u6c34"),
        ("cp932", r"Zo\xeb's 水"),
    ],
)
@pytest.mark.slow
def test_a_console_that_is_not_utf_8(encoding, shown, tmp_path):
    network = gnpar.Network(tail=-1, head=0, cost=1, upper=1, supply=-2, node_names=[AWKWARD])
    assert_proved(network, gnpar.solve(network), "infeasible")
    gnpar.write(network, tmp_path / "dry.csv")
    done = command(tmp_path, "solve", "dry.csv", "--progress", "--out", "results", PYTHONIOENCODING=encoding)
    assert done.returncode == 3 and shown in done.stdout.decode(encoding)
    assert any(AWKWARD in file.read_text("utf-8") for file in (tmp_path / "results").glob("*.csv"))
    done = command(tmp_path, "solve", f"{AWKWARD}.csv", PYTHONIOENCODING=encoding)
    assert done.returncode == 2 and shown in done.stderr.decode(encoding)
