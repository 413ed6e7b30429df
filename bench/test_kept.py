"""Kept models beside a kept highspy object. The edits and the reading of the answer are on both clocks."""

from functools import partial

import numpy as np
import pytest

from bench.peers import LAPS
from bench.resolves import Basin, WithGnpar, WithHighspy, cuts_on, cutting_planes, new_columns, simulate

KEEPERS = {"gnpar": WithGnpar, "highspy": WithHighspy}
LOOPS = {
    **{
        f"a day in a basin of {nodes:,} nodes": partial(simulate, Basin(nodes, 730))
        for nodes in (30, 300, 3000)
    },
    "new inflows, and a cut every tenth time": cutting_planes,
    "a new column in cutting stock": new_columns,
    "a year of CALVIN's first cut": partial(cuts_on, 1),
    "its first ten cuts": partial(cuts_on, 10),
}
_totals: dict[str, float] = {}


@pytest.mark.parametrize("keeper", KEEPERS)
@pytest.mark.parametrize("lap", LAPS)
@pytest.mark.parametrize("row", LOOPS)
def test_kept(row, lap, keeper, load, measure, benchmark):
    loop = LOOPS[row]
    if getattr(loop, "func", None) is cuts_on:
        loop = partial(loop, load("calvin-1"))
    seconds, total = measure("kept", row, keeper, lambda: loop(KEEPERS[keeper]), 1)
    benchmark.extra_info.update(own_seconds=seconds)
    # Where prices tie, a decomposition takes another course.
    assert np.isclose(
        total, _totals.setdefault(row, total), rtol=0.05 if loop in (cutting_planes, new_columns) else 1e-7
    )
