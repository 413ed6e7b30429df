"""California's water network, against the published answers."""

import csv
import functools

import pytest

import gnpar
from tests.methods import each_method_and_count
from tests.oracle import assert_proved

pytestmark = pytest.mark.slow
FILES = [
    *("links-simple.csv", "SR_WHI_links.csv"),
    *(f"{name}.csv.xz" for name in ("one_year", "statewide_2003", "wy1922_final", "wy1922", "wy1977")),
    *(f"{name}.csv.xz" for name in ("one_year_infeasible", "5_years", "10_years", "10_years_infeasible")),
]
read = functools.lru_cache(2)(gnpar.read)


def check(data, name, **arguments):
    with (data / "expected.tsv").open() as file:
        expected = next(
            row for row in csv.DictReader(file, delimiter="\t") if row["file"] == f"calvin/{name}"
        )
    network = read(data / "calvin" / name)
    solution = gnpar.solve(network, **arguments)
    assert_proved(network, solution, expected["status"])
    if expected["objective"]:
        assert solution.objective == pytest.approx(float(expected["objective"]), rel=1e-8)
    return solution


@pytest.mark.parametrize("name", FILES)
def test_sequentially_and_with_pure_sp(data, name):
    check(data, name, method="sequential")
    check(data, name, method="pure-sp", workers=2)


@pytest.mark.parametrize("name", ["wy1922.csv.xz", "one_year_infeasible.csv.xz"])
@each_method_and_count
def test_every_method(data, name, way):
    check(data, name, **way)


def test_without_presolve(data):
    check(data, "wy1977.csv.xz", options=gnpar.Options(presolve=False))


def test_one_year_from_anothers_basis(data):
    check(data, "wy1977.csv.xz", start=check(data, "wy1922.csv.xz").basis)
