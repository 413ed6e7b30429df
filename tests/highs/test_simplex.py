"""The door to HiGHS: what it leaves behind, and how it stops."""

import gc
import io
import itertools
import weakref

import highspy
import numpy as np
import psutil
import pytest
from scipy import sparse

import gnpar
from gnpar.highs import quiet
from tests import families
from tests.processes import run_script
from tests.program_oracle import assert_proved


def crowded(rows, columns, density):
    random = np.random.default_rng(1)
    matrix = sparse.csr_array(random.random((rows, columns)) * (random.random((rows, columns)) < density))
    return gnpar.Program(cost=random.uniform(1, 2, columns), matrix=matrix, row_lower=1)


@pytest.mark.parametrize(
    "limit", [{}, {"pivot_limit": 5}, {"callback": lambda progress: progress.seconds > 0.002}]
)
def test_no_highs_object_outlives_its_solve(monkeypatch, limit):
    made, make = weakref.WeakSet(), quiet.quiet_highs
    monkeypatch.setattr(quiet, "quiet_highs", lambda: (made.add(highs := make()), highs)[1])
    for _ in range(5):
        gnpar.solve(crowded(60, 150, 0.2), **limit)
    gc.collect()
    assert len(made) <= 1  # the last one's thread may still be on its way out


@pytest.mark.slow
def test_memory_stays_flat_over_many_solves():
    models = [crowded(40, 90, 0.2), gnpar.generators.gtgen(origins=30, destinations=20)]
    ways = [{}, {"trace": True, "options": gnpar.Options(highs=False)}]

    def memory_after(rounds):
        for _, model, way in itertools.product(range(rounds), models, ways):
            gnpar.solve(model, **way)
        gc.collect()
        return psutil.Process().memory_info().rss

    assert -memory_after(20) + memory_after(150) < 10e6


@pytest.mark.slow
def test_a_stop_keeps_the_basis_however_seldom_highs_calls_back():
    program = crowded(2000, 5000, 0.03)
    stopped = gnpar.solve(program, callback=lambda progress: progress.pivots >= 2000)
    assert stopped.status == "stopped" and stopped.stats.pivots >= 2000
    assert np.count_nonzero(stopped.basis._saved(program).column_state == 0) > 300


@pytest.mark.slow
def test_python_exits_soon_after_a_time_limit():
    """Many equalities keep its presolve busy."""
    script = """
    import atexit
    from tests.highs.test_simplex import crowded
    program = crowded(2100, 2400, 0.012)
    level = program.matrix @ program.cost
    program = program.replace(row_lower=level, row_upper=level)
    assert gnpar.solve(program, time_limit=0.3).status == "time_limit"
    atexit.register(lambda returned=time.monotonic(): print(time.monotonic() - returned))
    """
    assert float(run_script(script)) < 2


def test_an_unknown_status_is_a_fallback_in_the_log(monkeypatch):
    class Doubtful(highspy._Highs):
        def getModelStatus(self):
            return highspy.HighsModelStatus.kUnknown

    def doubtful():
        (highs := Doubtful()).setOptionValue("output_flag", False)
        return highs

    monkeypatch.setattr(quiet, "quiet_highs", doubtful)
    program, log = families.shared_arcs(0), io.StringIO()
    assert_proved(program, gnpar.solve(program, log=log))
    assert "fallback: HiGHS ended with: unknown" in log.getvalue()
