"""DIMACS files: minimum-cost flow, with an optional gain after each arc's cost; maximum flow; assignment."""

import math
from abc import ABC, abstractmethod
from array import array
from typing import Any

import numpy as np

from gnpar.formats.cells import is_plain_number
from gnpar.formats.delimited import chunks, write_rows
from gnpar.formats.names import CountedNames
from gnpar.formats.streams import Source, text_output, warn
from gnpar.model.network import OUTSIDE, Network
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError
from gnpar.system.files import PathLike
from gnpar.system.memory import check_size

_ARC_FIELDS = ("lower", "upper", "cost", "gain")
_PROBLEM_LINE = "'p min NODES ARCS', or the same with max or asn"


def read(source: Source) -> Network:
    problem: _Problem | None = None
    line, text = 0, ""
    with source.text() as stream:
        for line, text in enumerate(stream, 1):
            words = text.split(None, 8)  # no line of data has more
            kind = words[0].lower() if words else "c"
            try:
                if kind == "a" and problem:
                    problem.add_arc(words)
                elif kind == "n" and problem:
                    problem.add_node(words, line)
                elif kind == "p" and not problem:
                    problem = _problem(words)
                elif kind[0] not in "c#\x1a":
                    expected = "a line that starts with a, n or c" if problem else _PROBLEM_LINE
                    raise InputError(f"expected {expected}, found {text.strip()!r:.60}")
            except InputError as error:
                raise source.error(line, str(error)) from None
    if problem is None:
        raise InputError(f"{source}: found no line {_PROBLEM_LINE}")
    if (found := len(problem.ends) // 2) < problem.num_arcs:
        raise source.error(line, f"only {found:,} of {problem.num_arcs:,} arcs; the file is truncated")
    if text.lstrip()[:1] in "anAN":
        source.warn_if_cut(line, text)
    tail, head = np.asarray(problem.ends).reshape(-1, 2).T
    fields = problem.fields(tail, head, source)
    return Network(tail=tail, head=head, node_names=CountedNames(problem.num_nodes), **fields)


def _problem(words: list[str]) -> "_Problem":
    kinds: dict[str, type[_Problem]] = {"min": _MinimumCost, "max": _MaximumFlow, "asn": _Assignment}
    if len(words) != 4 or words[1].lower() not in kinds:
        raise _expected(_PROBLEM_LINE, words)
    return kinds[words[1].lower()](_whole("NODES", words[2]), _whole("ARCS", words[3]))


class _Problem(ABC):
    """Grows with the lines read, so that nothing is allocated on the word of the problem line."""

    def __init__(self, num_nodes: int, num_arcs: int) -> None:
        check_size(num_nodes, num_arcs)
        self.num_nodes, self.num_arcs = num_nodes, num_arcs
        self.ends, self.numbers = array("i"), array("d")
        self.supplies: dict[int, tuple[float, int]] = {}

    @abstractmethod
    def _supply(self, words: list[str]) -> float:
        """Of a node line."""

    @abstractmethod
    def _arc_numbers(self, words: list[str]) -> tuple[float, ...]: ...

    @abstractmethod
    def fields(self, tail: Array, head: Array, source: Source) -> dict[str, Any]:
        """The network's other arguments."""

    def _node(self, word: str) -> int:
        if not 1 <= (node := _whole("a node", word)) <= self.num_nodes:
            raise InputError(f"node {node} is not between 1 and {self.num_nodes}")
        return node - 1

    def add_node(self, words: list[str], line: int) -> None:
        supply, node = self._supply(words), self._node(words[1])
        if node in self.supplies:
            raise InputError(
                f"node {node + 1} is listed twice; the first is on line {self.supplies[node][1]}"
            )
        self.supplies[node] = supply, line

    def add_arc(self, words: list[str]) -> None:
        self.numbers.extend(self._arc_numbers(words))
        if len(self.ends) == 2 * self.num_arcs:
            raise InputError(f"more arcs than the {self.num_arcs:,} that the problem line declares")
        self.ends.extend((self._node(words[1]), self._node(words[2])))

    def _supplies(self, unlisted: float) -> Floats:
        supply = np.full(self.num_nodes, unlisted)
        for node, (amount, _) in self.supplies.items():
            supply[node] = amount
        return supply


class _MinimumCost(_Problem):
    def _supply(self, words: list[str]) -> float:
        if len(words) != 3:
            raise _expected("'n NODE SUPPLY'", words)
        if math.isinf(supply := _number("supply", words[2])):
            raise InputError("supply must be finite")
        return supply

    def _arc_numbers(self, words: list[str]) -> tuple[float, ...]:
        if len(words) not in (6, 7):
            raise _expected("'a TAIL HEAD LOWER UPPER COST [GAIN]'", words)
        lower, upper, cost, gain = map(_number, _ARC_FIELDS, [*words[3:], "1"])
        if math.isinf(cost) or math.isinf(gain):
            raise InputError("cost and gain must be finite")
        if lower > upper or lower == math.inf or upper == -math.inf:
            raise InputError(f"no flow lies between lower {words[3]} and upper {words[4]}")
        return lower, upper, cost, gain

    def fields(self, tail: Array, head: Array, source: Source) -> dict[str, Any]:
        numbers = np.asarray(self.numbers).reshape(-1, 4).T
        return {**dict(zip(_ARC_FIELDS, numbers, strict=True)), "supply": self._supplies(0.0)}


class _MaximumFlow(_Problem):
    """The objective is the net flow out of the source, so the arcs are the file's and no more."""

    def _supply(self, words: list[str]) -> float:
        if len(words) != 3 or words[2].lower() not in ("s", "t"):
            raise _expected("'n NODE s' or 'n NODE t'", words)
        supply, role = (math.inf, "source") if words[2].lower() == "s" else (-math.inf, "sink")
        for other, line in self.supplies.values():
            if other == supply:
                raise InputError(f"a second {role}; the first is on line {line}")
        return supply

    def _arc_numbers(self, words: list[str]) -> tuple[float, ...]:
        if len(words) != 4:
            raise _expected("'a TAIL HEAD CAPACITY'", words)
        if (capacity := _number("capacity", words[3])) < 0:
            raise InputError(f"capacity {words[3]} is negative")
        return (capacity,)

    def fields(self, tail: Array, head: Array, source: Source) -> dict[str, Any]:
        if len(self.supplies) < 2:
            raise InputError(f"{source}: a maximum flow needs a source, 'n NODE s', and a sink, 'n NODE t'")
        supply = self._supplies(0.0)
        start = np.argmax(supply)
        return {
            "cost": 1.0 * (tail == start) - (head == start),
            "upper": np.asarray(self.numbers),
            "supply_min": np.minimum(supply, 0),
            "supply_max": np.maximum(supply, 0),
            "maximize": True,
        }


class _Assignment(_Problem):
    """Each listed node is matched with one that is not listed."""

    def _supply(self, words: list[str]) -> float:
        if len(words) != 2:
            raise _expected("'n NODE'", words)
        if self.ends:
            raise InputError("in an assignment, the node lines come before the arcs")
        return 1.0

    def _arc_numbers(self, words: list[str]) -> tuple[float, ...]:
        if len(words) != 4:
            raise _expected("'a TAIL HEAD COST'", words)
        if self._node(words[1]) not in self.supplies or self._node(words[2]) in self.supplies:
            raise InputError(
                "an arc of an assignment goes from a node that has an n line to one that has none"
            )
        if math.isinf(cost := _number("cost", words[3])):
            raise InputError("cost must be finite")
        return (cost,)

    def fields(self, tail: Array, head: Array, source: Source) -> dict[str, Any]:
        low, high = self._supplies(-1.0), self._supplies(-1.0)
        listed, others = len(self.supplies), self.num_nodes - len(self.supplies)
        if listed > others:
            low = np.minimum(low, 0)
        elif listed < others:
            high = np.maximum(high, 0)
        if listed != others:
            warn(f"{source}: the sides have {listed:,} and {others:,} nodes; only the smaller is all matched")
        return {"cost": np.asarray(self.numbers), "upper": 1.0, "supply_min": low, "supply_max": high}


def _expected(form: str, words: list[str]) -> InputError:
    return InputError(f"expected {form}, found {' '.join(words)!r:.60}")


def _whole(what: str, word: str) -> int:
    if not (word.isascii() and word.isdigit()):
        raise InputError(f"{what} is {word!r:.60}, which is not a whole number from 0 up")
    if len(word) > 30:
        raise InputError(f"{what} is too large")
    return int(word)


def _number(what: str, word: str) -> float:
    if not (word.isdecimal() or is_plain_number(word)):
        raise InputError(f"{what} is {word!r:.60}, which is not a number")
    return float(word)


def write(network: Network, path: PathLike) -> None:
    obstacles = {
        "arcs to or from the outside world": OUTSIDE in network.tail or OUTSIDE in network.head,
        "supply ranges": np.any(network.supply_min != network.supply_max),
        "a draw other than 1": np.any(network.draw != 1),
        "a maximized objective": network.maximize,
        "an offset": network.offset,
        "quadratic costs": network.quadratic_cost.any(),
        "integers": network.integer.any(),
    }
    if present := [obstacle for obstacle, found in obstacles.items() if found]:
        raise InputError(f"a DIMACS file cannot hold {', or '.join(present)}; use .csv, .mps or .npz")
    fields = _ARC_FIELDS if np.any(network.gain != 1) else _ARC_FIELDS[:-1]
    supplied = np.flatnonzero(network.supply_min)
    with text_output(path) as stream:
        stream.write(f"c arc lines: a tail head {' '.join(fields)}\n")
        stream.write(f"p min {network.num_nodes} {network.num_arcs}\n")
        for nodes in (supplied[part] for part in chunks(len(supplied))):
            write_rows(stream, [np.full(len(nodes), "n", object), nodes + 1, network.supply_min[nodes]], " ")
        for part in chunks(network.num_arcs):
            ends = [network.tail[part] + 1, network.head[part] + 1]
            numbers = [getattr(network, field)[part] for field in fields]
            write_rows(stream, [np.full(len(ends[0]), "a", object), *ends, *numbers], " ")
