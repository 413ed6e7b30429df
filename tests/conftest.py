import os
import signal
from pathlib import Path

import pytest

import gnpar
from gnpar.answer import reading
from tests import oracle, program_oracle

# A background job ignores Ctrl-C, and so would every script that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public problems, with their answers in expected.tsv."""
    folder = os.environ.get("GNPAR_DATA")
    if not folder or not Path(folder, "expected.tsv").exists():
        pytest.skip("GNPAR_DATA does not name the folder of public problems")
    return Path(folder)


@pytest.fixture
def presolve_everything(monkeypatch):
    """Send even the smallest network through presolve."""
    for module in ("driver.run", "driver.plan", "start.choice"):
        monkeypatch.setattr(f"gnpar.{module}.SMALL_NETWORK", 0)
    monkeypatch.setattr("gnpar.reduce.chains.smaller.WORTHWHILE_CHAINS", -1)


@pytest.fixture(autouse=True)
def every_verdict_is_checked(request, monkeypatch):
    """By the independent checker, for any solve in this process, whoever calls it."""
    if request.node.get_closest_marker("extreme_numbers"):
        return
    make, flaws = reading.solution_of, []

    def checked(model, *parts):
        answer = make(model, *parts)
        if answer.status in ("optimal", "infeasible", "unbounded") and not model._extras():
            try:
                (oracle if isinstance(model, gnpar.Network) else program_oracle).assert_proved(model, answer)
            except AssertionError as flaw:
                flaws.append(flaw)
        return answer

    def report():
        if flaws:
            raise flaws[0]

    monkeypatch.setattr(reading, "solution_of", checked)
    request.addfinalizer(report)
