"""What the tables of arcs and nodes mean, whether they come from CSV, a workbook or DataFrames."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gnpar.formats import doubts
from gnpar.formats.bulk import Columns
from gnpar.formats.headings import Layout
from gnpar.formats.names import Numbering
from gnpar.formats.programs.program import NOT_CONVEX
from gnpar.formats.sheets import Batch, Table
from gnpar.formats.streams import warn
from gnpar.model.network import OUTSIDE, Network
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError
from gnpar.system.memory import check_size

ARC_DEFAULTS = {"cost": 0.0, "gain": 1.0, "draw": 1.0, "lower": 0.0, "upper": math.inf}


def _weight_as_cost(found: dict[str, int], words: list[str]) -> dict[str, int]:
    """In NetworkX's edge list the weight is the cost. Elsewhere it may be a weight."""
    return {"cost": words.index("weight")} if {"source", "target", "weight"} <= set(words) else {}


def _only_other_column(found: dict[str, int], words: list[str]) -> dict[str, int]:
    """In `plant,supply`, the plants are the nodes. `supply,what a node puts in` is no header."""
    others = [index for index, word in enumerate(words) if word and index not in found.values()]
    return {"node": others[0]} if len(others) == 1 and others[0] < min(found.values()) else {}


ARCS = Layout(
    "arcs",
    names={
        "name": ("name", "arc", "arcname"),
        "tail": ("tail", "from", "fromnode", "source", "origin"),
        "head": ("head", "to", "tonode", "target", "destination"),
    },
    numbers={
        "cost": ("cost", "unitcost", "costs", "costperunit"),
        "gain": ("gain", "multiplier", "gains"),
        "loss": ("loss", "losses", "lossrate"),
        "draw": ("draw",),
        "lower": ("lower", "lowerbound", "lb", "min", "minimum", "minflow", "mincapacity", "capacitymin"),
        "upper": (
            *("upper", "upperbound", "ub", "capacity", "max", "maximum"),
            *("maxflow", "maxcapacity", "capacitymax"),
        ),
        "quadratic_cost": ("quadraticcost", "costquadratic"),
        "integer": ("integer", "isinteger"),
    },
    is_header=lambda columns: {"tail", "head"} <= columns,
    needs="tail and head",
    shares=("cost", "gain", "loss", "draw"),
    implied=_weight_as_cost,
)
NODES = Layout(
    "nodes",
    names={"node": ("node", "name", "nodename", "id", "nodeid")},
    numbers={
        "supply": ("supply", "supplies"),
        "supply_min": ("supplymin", "minsupply"),
        "supply_max": ("supplymax", "maxsupply"),
        "demand": ("demand", "demands"),
        "demand_min": ("demandmin", "mindemand"),
        "demand_max": ("demandmax", "maxdemand"),
    },
    is_header=lambda columns: "node" in columns and len(columns) > 1,
    needs="node, and supply or demand",
    implied=_only_other_column,
)


class Draft:
    """A network as far as it has been read. Until it is whole, index 0 is the outside world."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.numbering = Numbering({"": 0})
        self.tables: dict[Table, Columns] = {}
        self._arc_names: list[Any] = []
        self._last_rows: dict[Table, tuple[str, list[Any]]] = {}  # the place, and the names there
        self._num_arcs = 0
        self._first_square: dict[bool, str] = {}  # the place of a quadratic cost, by whether it is positive

    def table(self, layout: Layout) -> Table | None:
        return next((table for table in self.tables if table.layout is layout), None)

    def add(self, batch: Batch) -> None:
        table = batch.table
        if table not in self.tables:
            self._refuse_second(table)
            doubts.check_columns(batch)
            self.tables[table] = Columns()
        self.tables[table].extend(self._arcs(batch) if table.layout is ARCS else self._nodes(batch))
        if len(batch.lines):
            self._last_rows[table] = batch.place(len(batch.lines) - 1), batch.last_names()
        try:
            check_size(len(self.numbering) - 1, self._num_arcs)
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None

    def _refuse_second(self, table: Table) -> None:
        """Supplies and demands may have a table each. Two that say the same may be rival scenarios."""

        def subjects(table: Table) -> set[str]:
            return {column.partition("_")[0] for column in table.columns} - {"node"}

        for first in self.tables:
            if first.layout is table.layout and subjects(first) & subjects(table):
                kind = table.layout.kind
                raise InputError(f"{table.place}: a second table of {kind}; the first is at {first.place}")

    def _arcs(self, batch: Batch) -> dict[str, Array]:
        given = batch.table.columns
        values = {
            column: batch.numbers(column, ARC_DEFAULTS[column]) for column in ARC_DEFAULTS if column in given
        }
        if "loss" in given:
            values["gain"] = _gain_after_loss(batch)
        if "integer" in given:
            values["integer"] = batch.numbers("integer", 0.0)
            batch.refuse(~np.isin(values["integer"], (0, 1)), "integer must be true or false, or 1 or 0")
        if "quadratic_cost" in given:
            square = values["quadratic_cost"] = batch.numbers("quadratic_cost", 0.0)
            for row in (*np.flatnonzero(square < 0)[:1], *np.flatnonzero(square > 0)[:1]):
                self._first_square.setdefault(bool(square[row] > 0), batch.place(row))
        for column in values.keys() & {"cost", "gain", "draw", "quadratic_cost"}:
            batch.refuse(np.isinf(values[column]), f"{column} must be finite")
        lower, upper = (
            values[side] if side in values else batch.numbers(side, ARC_DEFAULTS[side])
            for side in ("lower", "upper")
        )
        batch.refuse_bad_range("lower", lower, "upper", upper)
        values["tail"], values["head"] = batch.indices(self.numbering, "tail", "head")
        if "name" in given:
            self._arc_names += batch.names("name")
        self._num_arcs += len(batch.lines)
        return values

    def _nodes(self, batch: Batch) -> dict[str, Array]:
        (nodes,) = batch.indices(self.numbering, "node")
        batch.refuse(nodes == 0, "the node has no name")
        low, high = _supply_range(batch)
        return {"node": nodes, "low": low, "high": high, "line": batch.line_array()}

    def network(
        self,
        *,
        maximize: bool,
        offset: float,
        is_ours: bool = False,
        numbered: bool = False,
        arc_names: Iterable[Any] | None = None,
    ) -> Network:
        """`is_ours` is for a file that gnpar wrote, whose listed nodes are all meant, however odd."""
        arc_table = self.table(ARCS)
        assert arc_table is not None
        if place := self._first_square.get(bool(maximize)):
            raise InputError(f"{place}: quadratic_cost {NOT_CONVEX[bool(maximize)]}")
        arcs: dict[str, Any] = self.tables[arc_table].arrays()
        labels = np.fromiter(self.numbering, object, len(self.numbering))
        listed, low, high = self._supplies(labels, arcs)
        is_listed = np.zeros(len(labels), bool)
        is_listed[listed] = True
        self._refuse_totals(arcs, is_listed if is_ours else None)
        # Listed nodes keep the order of their table; the others follow as the arcs mention them.
        order = np.concatenate([listed, 1 + np.flatnonzero(~is_listed[1:])])
        node_of = np.full(len(labels), OUTSIDE, np.int32)
        node_of[order] = np.arange(len(order))
        for end in ("tail", "head"):
            arcs[end] = node_of[arcs[end]]
        names = labels[order].tolist()
        numbered = numbered and names == list(map(str, range(len(names))))
        network = Network(
            **{**ARC_DEFAULTS, **arcs},
            supply_min=low[order],
            supply_max=high[order],
            maximize=maximize,
            offset=offset,
            node_names=None if numbered else names,
            arc_names=self._arc_names or arc_names,
        )
        doubts.check_units(list(self.tables))
        doubts.check_names(self.label, network, len(listed) if is_ours else 0)
        if not is_ours:
            doubts.check_supplies(self.label, network)
        if "gain" in arc_table.columns and arc_table.is_in_percent("gain"):
            _check_percent_gains(arc_table, network.gain)
        return network

    def _supplies(self, labels: Array, arcs: dict[str, Array]) -> tuple[Array, Floats, Floats]:
        """The listed nodes in their order, and the two supply bounds of every node."""
        listed = np.zeros(0, np.int32)
        low, high = np.zeros((2, len(labels)))
        for table in (table for table in self.tables if table.layout is NODES):
            rows = self.tables[table].arrays()
            nodes = rows["node"]
            if (repeated := np.bincount(nodes, minlength=1)[nodes] > 1).any():
                node = nodes[np.argmax(repeated)]
                first, second = map(table.row_place, rows["line"][nodes == node][:2].tolist())
                raise InputError(f"{second}: node {labels[node]!r} is listed twice; the first is at {first}")
            if table.is_implied:
                _refuse_strangers(table, labels[nodes[~np.isin(nodes, [arcs["tail"], arcs["head"]])]])
            low[nodes] += rows["low"]
            high[nodes] += rows["high"]
            listed = np.concatenate([listed, nodes[~np.isin(nodes, listed)]])
        return listed, low, high

    def _refuse_totals(self, arcs: dict[str, Array], is_meant: Array | None) -> None:
        """A last row named Total is a spreadsheet's sum, unless an arc joins that name to another node."""
        for place, cells in self._last_rows.values():
            names = [name for name in cells if name != ""]
            if len(names) != 1 or not isinstance(names[0], str) or not doubts.TOTAL.fullmatch(names[0]):
                continue
            node, ends = self.numbering.get(names[0], 0), np.stack([arcs["tail"], arcs["head"]])
            joined = (ends == node).any(axis=0) & (ends != 0).all(axis=0)
            if not joined.any() and (is_meant is None or (node and not is_meant[node])):
                raise InputError(f"{place}: {names[0]!r} looks like a row of totals; remove it")


def _refuse_strangers(table: Table, strangers: Array) -> None:
    """A column that was only taken to hold nodes must bear that out."""
    if len(strangers):
        raise InputError(
            f"{table.place}: this looks like a table of nodes, but no arc touches {strangers[0]!r}; "
            f"if the column {table.header[table.columns['node']]!r} does hold nodes, name it node"
        )


def _check_percent_gains(table: Table, gain: Floats) -> None:
    stated = gain[(gain != 1) & (gain != 0)]
    if len(stated) and np.abs(stated).max() <= 0.02:
        warn(f"{table.place}: gain is in per cent, so {stated[0] * 100:g} is read as {stated[0]:g}")


def _gain_after_loss(batch: Batch) -> Floats:
    gain, loss = batch.numbers("gain"), batch.numbers("loss")
    batch.refuse(loss > 1, "loss is above 1, which is all of the flow; write 5% or 0.05 for five per cent")
    batch.refuse(np.abs(gain + loss - 1) > 1e-9, "gain is not 1 - loss; give one or the other")
    return np.where(np.isnan(gain), 1 - np.where(np.isnan(loss), 0, loss), gain)


def _supply_range(batch: Batch) -> tuple[Floats, Floats]:
    supply, low, high, demand, least, most = map(batch.numbers, NODES.numbers)
    has_supply_range, has_demand_range = (
        ~(np.isnan(low) & np.isnan(high)),
        ~(np.isnan(least) & np.isnan(most)),
    )
    ranged = has_supply_range | has_demand_range
    exact = ~(np.isnan(supply) & np.isnan(demand))
    batch.refuse(ranged & exact, "give either a supply or its range, not both")
    batch.refuse(has_supply_range & has_demand_range, "give a range of supply or of demand, not both")
    batch.refuse(np.isinf(supply) | np.isinf(demand), "supply must be finite; a range may be open")
    batch.refuse_bad_range("demand_min", least, "demand_max", most)
    supply = np.nan_to_num(supply) - np.nan_to_num(demand)
    low, high = np.where(has_demand_range, -most, low), np.where(has_demand_range, -least, high)
    low = np.where(ranged, np.where(np.isnan(low), -np.inf, low), supply)
    high = np.where(ranged, np.where(np.isnan(high), np.inf, high), supply)
    batch.refuse_bad_range("supply_min", low, "supply_max", high)
    return low, high
