"""Netlib's programs as they are, maximised, and with a second objective."""

import csv

import pytest

import gnpar
from tests.families import with_a_second_objective

pytestmark = pytest.mark.slow
LONGEST = 14_000  # entries; larger ones are only solved as they are


@pytest.mark.filterwarnings("ignore:.* is left out:gnpar.GnparWarning")
def test_netlib(data):
    with open(data / "netlib/expected.tsv") as stream:
        expected = list(csv.DictReader(stream, delimiter="\t"))
    for row in expected:
        program = gnpar.read_program(data / "netlib" / row["file"])
        answer = gnpar.solve(program)
        assert answer.status == row["status"] and answer.verify(), row["file"]
        if answer.status != "optimal":
            continue
        assert answer.objective == pytest.approx(float(row["objective"]), rel=1e-6), row["file"]
        if program.matrix.nnz < LONGEST:
            opposite = gnpar.solve(program.replace(maximize=not program.maximize))
            second = gnpar.solve(with_a_second_objective(program, answer.objective))
            assert opposite.status in ("optimal", "unbounded") and opposite.verify(), row["file"]
            assert second.status == "optimal" and second.verify(), row["file"]


def test_a_slight_saving_is_followed_to_a_far_bound(data):
    answer = gnpar.solve(gnpar.read_program(data / "netlib/pilot.mps.xz").replace(maximize=True))
    assert answer.verify() and answer.objective == pytest.approx(-422.47245, rel=1e-7)
