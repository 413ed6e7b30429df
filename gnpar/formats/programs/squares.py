"""The quadratic part of an objective. Both MPS and LP files state twice the cost of each square."""

import re

import numpy as np

from gnpar.formats.programs import lp_kernels as grammar
from gnpar.formats.programs.lp_sections import Section
from gnpar.formats.programs.mps_lines import Lines
from gnpar.formats.programs.program import NOT_CONVEX
from gnpar.formats.programs.words import Words
from gnpar.system.arrays import Array, Floats

# Over words joined by single spaces. The closing bracket may be part of the word before it.
_TERM = re.compile(
    r"(?P<signs>(?:[+-] )*)(?:(?P<factor>[\d.]+(?:[eE][+-]?\d+)?) (?:\* )?)?"
    r"(?P<name>\S+) (?:\^ 2(?:\.0*)?|\* (?P<other>\S+?))(?: |(?=\] ?/))"
)
_CLOSING = re.compile(r"\] ?/ ?2(?:\.0*)? ")
_PRODUCT = "the quadratic term {} * {} is a product of two columns; gnpar takes only squares"


def mps_squares(lines: Lines, headings: Lines, column_of: Array, objective: int) -> tuple[Array, Floats]:
    """The position of each squared column, and twice its cost. `objective` is the word that names it."""
    words, value = lines.words, lines.words.value[lines.field(2)]
    lines.expect((lines.count == 3) & np.isfinite(value), "two columns and a finite number")
    lines, value = lines[value != 0], value[value != 0]
    heading = headings[np.searchsorted(headings.first, lines.first) - 1]
    first, second, row = lines.field(0), lines.field(1), heading.field(1)
    lines.refuse(
        (heading.count == 2) & (row != objective) | np.isin(heading.field(0), words.spelt("QCMATRIX")),
        lambda n: f"row {words.text[row[n]]} is a quadratic constraint; only the objective may have squares",
    )
    lines.refuse(first != second, lambda n: _PRODUCT.format(words.text[first[n]], words.text[second[n]]))
    lines.refuse(column_of[first] < 0, lambda n: f"column {words.text[first[n]]} is not listed under COLUMNS")
    lines.refuse(np.bincount(first)[first] > 1, lambda n: f"column {words.text[first[n]]} is squared twice")
    return lines.first, value


def lp_squares(words: Words, kind: Array, objective: Section) -> tuple[Array, Floats, Array]:
    """As `mps_squares`, and which of the objective's positions are left for its linear part."""
    start, stop = objective.start, objective.stop
    is_linear, terms = np.ones(stop - start, bool), []
    openings = start + np.flatnonzero(np.isin(words.word[start:stop], words.spelt("[")))
    for first, end in zip(openings.tolist(), [*openings[1:].tolist(), stop], strict=False):
        text, offset, at, sign = " ".join(words.text[words.word[first + 1 : end]]) + " ", 0, first + 1, 1
        while first > start and kind[first - 1] in (grammar.PLUS, grammar.MINUS):
            first, sign = first - 1, -sign if kind[first - 1] == grammar.MINUS else sign
        if words.at(first) == "[" and first > start and kind[first - 1] != grammar.COLON:
            raise words.error(first, "expected + or - before the [ of the quadratic terms")
        while not (closing := _CLOSING.match(text, offset)):
            term = _TERM.match(text, offset)
            name = at + text.count(" ", offset, term.start("name")) if term else at
            factor = words.value[words.word[at + len(term["signs"]) // 2]] if term and term["factor"] else 1.0
            if not term or kind[name] > grammar.FREE or (offset and not term["signs"]) or not factor < np.inf:
                found = words.quoted(at, min(at + 6, stop + 1))
                raise words.error(at, f"expected a quadratic term such as + 2 x ^ 2, or ] / 2, found {found}")
            if factor and term["other"] not in (None, term["name"]):
                raise words.error(name, _PRODUCT.format(term["name"], term["other"]))
            terms.append((name, sign * (-1) ** term["signs"].count("-") * factor))
            at, offset = at + term[0].count(" "), term.end()
        at += closing[0].count(" ")
        if at < stop and kind[at] not in (grammar.PLUS, grammar.MINUS):
            raise words.error(at, f"expected +, - or Subject To, found {words.at(at)!r:.60}")
        is_linear[first - start : at - start] = False
    positions, doubled = np.array(terms).reshape(-1, 2).T
    return positions.astype(np.intp), doubled, is_linear


def square_costs(words: Words, positions: Array, doubled: Floats, maximize: bool) -> Floats | None:
    """For each distinct word, the cost of its square. None if there are no squares."""
    if not len(positions):
        return None
    cost: Array = np.bincount(words.word[positions], doubled / 2, len(words.text))
    for at in positions[(cost > 0 if maximize else cost < 0)[words.word[positions]]][:1]:
        raise words.error(at, f"the quadratic cost of column {words.at(at)} {NOT_CONVEX[maximize]}")
    return cost
