"""Saying what is wrong, or doubtful, in an LP file."""

import re

import numpy as np

from gnpar.formats.programs import lp_kernels as grammar
from gnpar.formats.programs.lp_sections import Section
from gnpar.formats.programs.program import NOT_LINEAR, TOO_SMALL
from gnpar.formats.programs.words import Words
from gnpar.system.arrays import Array

_SLIP = re.compile(r"(;|/[\d.]+)$")
_CAUSES = {
    grammar.NO_TERM: "expected a number or a name, found {}",
    grammar.NO_SIGN: "expected +, - or Subject To, found {}",
    grammar.NO_RELATION: "expected +, -, <=, >= or =, found {}",
    grammar.NO_NUMBER: "expected a number, found {}",
    grammar.NO_NAME: "expected a bound on one column, as in 0 <= x <= 4, found {}",
    grammar.NO_BOUND: "expected <=, >=, = or free after a column's name, found {}",
    grammar.CONSTANT_IN_ROW: "the constant {} is among a row's terms; move it to the right-hand side",
    grammar.TERM_ON_THE_RIGHT: "found {} after the right-hand side, which must be one number",
    grammar.MIXED_RELATIONS: "{} goes against the relation before it; write two limits as 1 <= x <= 4",
    grammar.EMPTY_RANGE: "no value can meet this infinite limit",
    grammar.INFINITE_FACTOR: "the coefficient {} is not finite",
    grammar.TINY_FACTOR: TOO_SMALL,
}


def check_fault(words: Words, kind: Array, fault: int, at: int) -> None:
    """Raise for what a kernel of the grammar has returned."""
    if fault == grammar.DONE:
        return
    found = words.at(at)
    if found in ("[", "^", "*"):
        nearby = range(at, min(at + 5, len(kind))) if found == "[" else [at - 1]
        for position in nearby:
            if kind[position] == grammar.NAME:
                cause = "only the objective may have squares, as in [ 2 x ^ 2 ] / 2, and no constraint"
                raise words.error(at, f"column {words.at(position)} has a quadratic term here; {cause}")
    if found == "-" and words.at(at + 1) == ">":
        raise words.error(at, f"an indicator constraint; {NOT_LINEAR}")
    if fault == grammar.NO_SIGN and kind[at] == grammar.LABEL and "objectives" in words.at(at - 1):
        raise words.error(at - 1, "the model has several objectives, and gnpar takes one")
    if re.match(r"[\d.,]*\d", found) and kind[at] == grammar.OTHER:
        raise words.error(at, f"{found!r:.60} is not a number, and a name cannot start with a digit")
    cause = _CAUSES[fault].format(f"{found!r:.60}")
    if "found" in cause and words.line[at] != words.line[at - 1]:  # the line before may be the faulty one
        cause += f" after {words.at(at - 1)!r:.60} on line {words.line[at - 1]}"
    raise words.error(at, cause)


def check_section(words: Words, section: Section) -> None:
    """Refuse, or warn of, a section that is not simply part of a linear program."""
    role, heading, start, stop = section
    if start == stop:
        return
    if role == "semi-continuous":
        raise words.error(start, f"column {words.at(start)} is semi-continuous; {NOT_LINEAR}")
    if role == "not linear":
        raise words.error(
            heading, f"the section {words.quoted(heading, start)} is not supported; {NOT_LINEAR}"
        )
    if role == "cuts":
        words.doubt(heading, "user cuts are read as ordinary rows; some solvers leave them out")
    if role == "end":
        words.doubt(start, f"the text after End is not read: {words.quoted(start, stop)}")


def check_names(words: Words, columns: Array) -> None:
    """`x/2` and `x;` are legal names, but seldom meant as such."""
    slips = [word for word, name in zip(columns, words.text[columns], strict=True) if _SLIP.search(name)]
    if slips:
        cause = (
            f"{words.text[slips[0]]!r:.60} is read as a name; the notation has no division and no semicolon"
        )
        words.doubt(int(np.argmax(words.word == slips[0])), cause, len(slips))
