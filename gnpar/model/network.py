"""The problem: an immutable generalized network."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gnpar.model.beyond_linear import EXTRA_FIELDS, BeyondLinear
from gnpar.model.fields import as_numbers, common_length, frozen, refuse
from gnpar.model.labels import Axis
from gnpar.model.named_nodes import by_index
from gnpar.model.precision import uncrossed
from gnpar.model.printable import printable
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError
from gnpar.system.memory import check_size

if TYPE_CHECKING:
    from gnpar.model.program import Program

OUTSIDE = -1
"""The tail or head of an arc that comes from, or goes to, the world beyond the network."""

ARC_FIELDS = ("tail", "head", "cost", "gain", "draw", "lower", "upper")
NODE_FIELDS = ("supply_min", "supply_max")
FIELDS = (*ARC_FIELDS, *NODE_FIELDS, "maximize", "offset", "node_names", "arc_names")


class Network(BeyondLinear):
    """A minimum-cost flow problem whose arcs gain or lose.

        minimise   cost . flow + quadratic_cost . flow**2 + offset
        such that  lower <= flow <= upper                                             on every arc
                   supply_min <= sum(draw * flow out) - sum(gain * flow in) <= supply_max   at every node

    Scalars broadcast. `supply` is short for equal `supply_min` and `supply_max`; if only one of those two
    is given, the other side is open; if none is, every node balances to zero. The number of nodes is the
    length of the supplies or of `node_names`, or else the largest index plus one.

    `tail` and `head` may hold names, with None for the outside world, and the supplies may be dicts by node.
    A dict or Series that is labelled by `node_names` or `arc_names` goes by name.
    `integer` marks the arcs whose flow must be a whole number.
    """

    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    cost: Floats
    gain: Floats
    draw: Floats
    lower: Floats
    upper: Floats
    supply_min: Floats
    supply_max: Floats
    maximize: bool
    offset: float
    node_names: Sequence[Any] | None
    arc_names: Sequence[Any] | None

    def __init__(
        self,
        *,
        tail: ArrayLike | Sequence[Hashable] | Mapping[Any, Hashable],
        head: ArrayLike | Sequence[Hashable] | Mapping[Any, Hashable],
        cost: ArrayLike | Mapping[Any, float],
        gain: ArrayLike | Mapping[Any, float] = 1.0,
        draw: ArrayLike | Mapping[Any, float] = 1.0,
        lower: ArrayLike | Mapping[Any, float] = 0.0,
        upper: ArrayLike | Mapping[Any, float] = math.inf,
        supply: ArrayLike | Mapping[Any, float] | None = None,
        supply_min: ArrayLike | Mapping[Any, float] | None = None,
        supply_max: ArrayLike | Mapping[Any, float] | None = None,
        maximize: bool = False,
        offset: float = 0.0,
        node_names: Iterable[Hashable] | None = None,
        arc_names: Iterable[Hashable] | None = None,
        quadratic_cost: ArrayLike | Mapping[Any, float] | None = None,
        integer: ArrayLike | Mapping[Any, bool] | None = None,
    ) -> None:
        if not isinstance(maximize, bool | np.bool_):
            raise InputError(f"maximize: expected True or False, got {maximize!r}")
        if not isinstance(offset, Real) or not math.isfinite(offset):
            raise InputError(f"offset: expected a finite number, got {offset!r}")
        by_node = {"supply": supply, "supply_min": supply_min, "supply_max": supply_max}
        axis = Axis("arc", arc_names, "arc_names")
        given = zip(ARC_FIELDS, (tail, head, cost, gain, draw, lower, upper), strict=True)
        by_arc = {field: axis.ordered(field, values) for field, values in given}
        by_arc["tail"], by_arc["head"], by_node, node_names = by_index(
            by_arc["tail"], by_arc["head"], by_node, node_names
        )
        fields = vars(self)
        fields.update(
            maximize=bool(maximize),
            offset=float(offset),
            node_names=node_names,
            arc_names=axis.names,
        )
        arcs = {field: as_numbers(field, values, "arc") for field, values in by_arc.items()}
        supplies = _given_supplies(**by_node)
        num_arcs = common_length({**arcs, "arc_names": self.arc_names}, "arc")
        num_arcs = 1 if num_arcs is None else num_arcs
        check_size(0, num_arcs)
        ends = {field: np.broadcast_to(arcs.pop(field), num_arcs) for field in ("tail", "head")}
        num_nodes = self._count_nodes(
            ends, common_length({**supplies, "node_names": self.node_names}, "node")
        )
        check_size(num_nodes, num_arcs)

        fields.update({field: frozen(values, num_arcs, np.int32) for field, values in ends.items()})
        fields.update({field: frozen(values, num_arcs, np.float64) for field, values in arcs.items()})
        for field, open_side in (("supply_min", -math.inf), ("supply_max", math.inf)):
            values = supplies.get("supply", supplies.get(field, np.asarray(open_side)))
            fields[field] = frozen(values, num_nodes, np.float64)

        for field in ("cost", "gain", "draw"):
            _check_finite(field, fields[field], self._arc_label)
        if "supply" in supplies:
            _check_finite("supply", self.supply_min, self._node_label)
        ranges = (("lower", "upper", self._arc_label), ("supply_min", "supply_max", self._node_label))
        for low, high, label in ranges:
            fields[low], fields[high] = uncrossed(fields[low], fields[high])
            _check_range(low, fields[low], high, fields[high], label)
        self._set_extras(quadratic_cost, integer, axis, self._arc_label)

    @classmethod
    def from_pandas(
        cls,
        arcs: Any,
        nodes: Any = None,
        *,
        columns: Mapping[str, Hashable] | None = None,
        maximize: bool = False,
        offset: float = 0.0,
    ) -> Network:
        """A network from a DataFrame of arcs, and a DataFrame of nodes or a Series of their supplies.

        `arcs` has columns tail and head, and any of cost, gain, draw, lower, upper, quadratic_cost, integer
        and name (by default its index). An empty tail or head is the outside world, and other empty cells
        take the default. `nodes` has supply, demand, or supply_min and supply_max, and its names in a node
        column or its index. Nodes it leaves out balance to zero. `columns` labels the columns named
        otherwise: {"cost": "price"}. Headings, and the warnings about what is not read, are as for files.
        """
        from gnpar.interop.frame_input import from_pandas

        return from_pandas(arcs, nodes, columns=columns, maximize=maximize, offset=offset)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        demand: str = "demand",
        capacity: str = "capacity",
        weight: str = "weight",
        gain: str = "gain",
        lower: str = "lower",
        maximize: bool = False,
    ) -> Network:
        """A network from a DiGraph or MultiDiGraph. The keywords name its node and edge attributes.

        As in NetworkX, a negative demand is a supply, and a missing attribute means no demand, no capacity
        limit and no cost. Capacity and weight count what leaves an edge's tail; gain times that arrives.
        """
        from gnpar.interop.graphs import from_networkx

        return from_networkx(
            graph, demand=demand, capacity=capacity, weight=weight, gain=gain, lower=lower, maximize=maximize
        )

    def _count_nodes(self, ends: dict[str, Array], declared: int | None) -> int:
        for field, index in ends.items():
            _check_indices(field, index, declared, self._arc_label)
        if declared is not None:
            return declared
        return max((int(index.max()) + 1 for index in ends.values() if index.size), default=0)

    @property
    def num_nodes(self) -> int:
        return len(self.supply_min)

    @property
    def num_arcs(self) -> int:
        return len(self.tail)

    @property
    def supply(self) -> Floats:
        """Each node's supply, for a network with no supply ranges."""
        if not np.array_equal(self.supply_min, self.supply_max):
            raise AttributeError("this network has supply ranges: use supply_min and supply_max")
        return self.supply_min

    def replace(self, **changes: Any) -> Network:
        """A network like this one, with the given constructor arguments changed."""
        for field in changes.keys() - set(known := ("supply", *FIELDS, *EXTRA_FIELDS)):
            raise InputError(f"{field}: not a field of a network; the fields are {', '.join(known)}")
        kept = {field: getattr(self, field) for field in FIELDS} | self._extras()
        if changes.get("supply") is not None:
            del kept["supply_min"], kept["supply_max"]
            if isinstance(changes["supply"], Mapping):
                if self.node_names is None:  # so that nodes past the last arc's are kept
                    changes["supply"] = {**dict.fromkeys(range(self.num_nodes)[-1:], 0), **changes["supply"]}
            elif as_numbers("supply", changes["supply"], "node").ndim == 0:
                changes["supply"] = np.full(self.num_nodes, changes["supply"])
        return Network(**{**kept, **changes})

    def to_program(self) -> Program:
        """The same problem with a row for each node and a column for each arc, to which rows can be added."""
        from gnpar.model.matrices import network_matrix
        from gnpar.model.program import Program

        return Program(
            cost=self.cost,
            matrix=network_matrix(self),
            row_lower=self.supply_min,
            row_upper=self.supply_max,
            lower=self.lower,
            upper=self.upper,
            maximize=self.maximize,
            offset=self.offset,
            row_names=self.node_names,
            column_names=self.arc_names,
            **self._extras(),
        )

    def _arc_label(self, arc: int) -> str:
        return f"arc {arc}" if self.arc_names is None else f"arc {arc} ({printable(self.arc_names[arc])})"

    def _node_label(self, node: int) -> str:
        return (
            f"node {node}" if self.node_names is None else f"node {node} ({printable(self.node_names[node])})"
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Network is immutable: use network.replace({name}=...)")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Network is immutable")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._freeze_extras()
        for field in (*ARC_FIELDS, *NODE_FIELDS):
            state[field].flags.writeable = False  # pickling forgets the flag

    def __repr__(self) -> str:
        sense = "maximize" if self.maximize else "minimize"
        return f"<Network: {self.num_nodes:,} nodes, {self.num_arcs:,} arcs, {sense}>"


def _given_supplies(supply: Any, supply_min: Any, supply_max: Any) -> dict[str, Array]:
    given = {"supply": supply, "supply_min": supply_min, "supply_max": supply_max}
    supplies = {
        field: as_numbers(field, value, "node") for field, value in given.items() if value is not None
    }
    if "supply" in supplies and len(supplies) > 1:
        raise InputError("supply: give either supply, or supply_min and supply_max, not both")
    return supplies or {"supply": np.asarray(0.0)}


def _check_indices(field: str, index: Array, num_nodes: int | None, label: Callable[[int], str]) -> None:
    if index.dtype.kind == "f":
        fractional = ~np.isfinite(index) | (index != np.floor(index))
        refuse(fractional, field, label, lambda arc: f"has {index[arc]}, which is not a whole node index")
    refuse(
        index < OUTSIDE, field, label, lambda arc: f"has node index {index[arc]}; the least is -1, outside"
    )
    limit = np.iinfo(np.int32).max if num_nodes is None else num_nodes
    reason = "which is too large" if num_nodes is None else f"but there are {num_nodes} nodes"
    refuse(index >= limit, field, label, lambda arc: f"has node index {index[arc]}, {reason}")


def _check_finite(field: str, values: Floats, label: Callable[[int], str]) -> None:
    refuse(~np.isfinite(values), field, label, lambda i: f"has {values[i]}; it must be a finite number")


def _check_range(
    low_field: str, low: Floats, high_field: str, high: Floats, label: Callable[[int], str]
) -> None:
    refuse(~(low < math.inf), low_field, label, lambda i: f"has {low[i]}; it must be a number or -inf")
    refuse(~(high > -math.inf), high_field, label, lambda i: f"has {high[i]}; it must be a number or inf")
    refuse(low > high, low_field, label, lambda i: f"has {low_field} {low[i]} above {high_field} {high[i]}")
