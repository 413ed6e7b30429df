from dataclasses import replace

import pytest

import gnpar


@pytest.fixture(params=[True, False], ids=["priced", "unpriced"])
def has_prices(request, monkeypatch):
    """Whether a stopped solve had the time to price its whole numbers."""

    def solve(program, **keywords):
        answer = gnpar.solve(program, **keywords)
        if request.param or answer.status != "time_limit":
            return answer
        return replace(answer, row_dual=None, reduced_cost=None)

    monkeypatch.setattr("gnpar.kept.solver.solve", solve)
    return request.param
