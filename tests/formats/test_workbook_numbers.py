"""A number that was typed into a workbook as text means what it does in a CSV file."""

import csv

import openpyxl
import pytest

import gnpar


@pytest.fixture(params=["csv", "xlsx"])
def read(request, tmp_path):
    def write_and_read(*arcs):
        path, rows = tmp_path / f"pipes.{request.param}", [("tail", "head", "lower", "upper", "cost"), *arcs]
        if request.param == "csv":
            with path.open("w", newline="") as stream:
                csv.writer(stream).writerows(rows)
        else:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(path)
        return gnpar.read(path)

    return write_and_read


@pytest.mark.parametrize(
    ("upper", "cost", "meant"), [("2,250", 0.5, 2250), ("2,250", "0,5", 2.25), ("$2,250", 3, 2250)]
)
def test_a_later_number_shows_what_the_comma_is(read, upper, cost, meant):
    assert read(("a", "b", 1, upper, 3), ("b", "c", 0, 9, cost)).upper[0] == meant


def test_a_comma_that_nothing_explains_is_refused_as_typed(read):
    with pytest.raises(gnpar.InputError, match="'2,250', where ',' may mark decimals or thousands"):
        read(("a", "b", 1, "2,250", 3))
    with pytest.raises(gnpar.InputError, match="2,250"):
        read(("a", "b", 40, "2,250", 3))


def test_two_decimal_marks_are_named_before_the_range_that_they_break(tmp_path):
    (path := tmp_path / "pipes.csv").write_text("tail;head;lower;upper;cost\na;b;40;2,250;0.5\n")
    with pytest.raises(gnpar.InputError, match=r"2,250.*one decimal mark"):
        gnpar.read(path)
