"""A basis starts a model of another shape, by the names that they share."""

import pickle

import numpy as np
import pytest

import gnpar
from bench.resolves import Basin
from tests.oracle import assert_proved


def basin(year=1922):
    made = Basin(200, days=1)
    names = [f"reach {node}.{year}-10-31" for node in range(200)]
    return made.network.replace(supply=made.inflow[0], node_names=names)


def shuffled(network, seed=0):
    """Its arcs in another order, and a few left out."""
    kept = np.random.default_rng(seed).permutation(np.arange(3, network.num_arcs))
    fields = ("tail", "head", "cost", "gain", "draw", "lower", "upper")
    return network.replace(**{field: getattr(network, field)[kept] for field in fields})


def through_a_file(basis, folder):
    basis.save(folder / "saved.basis")
    return gnpar.Basis.load(folder / "saved.basis")


@pytest.mark.parametrize("year", [1922, 1923])
@pytest.mark.parametrize(
    "carry", [lambda b, _: b, through_a_file, lambda b, _: pickle.loads(pickle.dumps(b))]
)
def test_arcs_are_known_by_their_named_ends(year, carry, tmp_path):
    first, later = gnpar.solve(basin()), shuffled(basin(year))
    warm = gnpar.solve(later, start=carry(first.basis, tmp_path))
    assert_proved(later, warm)
    assert warm.stats.pivots < gnpar.solve(later).stats.pivots / 3


def test_a_basis_with_nothing_in_common_is_refused():
    other = shuffled(basin()).replace(node_names=[f"bus {node}" for node in range(200)])
    with pytest.raises(gnpar.InputError, match="start"):
        gnpar.solve(other, start=gnpar.solve(basin()).basis)


def test_one_calvin_year_starts_another(data):
    first, later = (gnpar.read(next((data / "calvin").glob(f"*{year}*"))) for year in ("wy1922", "wy1977"))
    warm, cold = gnpar.solve(later, start=gnpar.solve(first).basis), gnpar.solve(later)
    assert_proved(later, warm)
    assert warm.status == cold.status and warm.objective == pytest.approx(cold.objective)
    assert "warm start" in [stage.name for stage in warm.stats.stages]
