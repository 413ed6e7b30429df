"""Cost and supply ranging, in the caller's terms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from gnpar.core.scales import measure_scales
from gnpar.model.columns import columns_of
from gnpar.simplex.layout import NO_ARC, private_workspace
from gnpar.simplex.problem import Problem
from gnpar.simplex.ranging import range_costs, range_supplies
from gnpar.simplex.reverse_stars import build_reverse_stars
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError
from gnpar.system.tasks.team import ONE_THREAD

if TYPE_CHECKING:
    from gnpar.answer.solution import Solution


def cost_range(solution: Solution, arcs: Any) -> tuple[Any, Any]:
    network = solution.network
    chosen = indices("arc", arcs, network.num_arcs, network.arc_names)
    problem, flat = _restore(solution), chosen.reshape(-1)
    reverse = np.empty(network.num_nodes + 2, np.int32), np.empty(problem.workspace.num_arcs, np.int32)
    build_reverse_stars(problem.arcs, *reverse, False)
    shift, moves = np.zeros(network.num_nodes), np.empty((len(flat), 2))
    range_costs(problem.network, problem.arcs, problem.forest, reverse, flat, problem.place, shift, moves)
    costs = network.cost[flat, None] + moves

    # An arc that touches no node stays where it is for as long as its cost keeps its sign.
    assert solution.flow is not None
    idle, flow = problem.place[flat] == NO_ARC, solution.flow[flat]
    rises, falls = idle & (flow < network.upper[flat]), idle & (flow > network.lower[flat])
    costs[falls if network.maximize else rises, 0] = costs[rises if network.maximize else falls, 1] = 0.0
    return shaped(costs, chosen)


def supply_range(solution: Solution, nodes: Any) -> tuple[Any, Any]:
    network = solution.network
    chosen = indices("node", nodes, network.num_nodes, network.node_names)
    problem, flat = _restore(solution), chosen.reshape(-1)
    moves = np.empty((len(flat), 2))
    range_supplies(problem.forest, problem.scratch.path, flat, moves)
    supply = np.where(
        np.isfinite(network.supply_min[flat]), network.supply_min[flat], network.supply_max[flat]
    )
    return shaped(np.nan_to_num(supply, posinf=0.0)[:, None] + moves, chosen)


def _restore(solution: Solution) -> Problem:
    network = columns_of(solution.network)
    problem = Problem(network, measure_scales(network), private_workspace, ONE_THREAD)
    problem.workspace.rules["feasibility"] = np.inf  # the basis is known to be good: cut nothing
    problem.load(solution.basis._saved(solution.network))
    problem.rebuild()
    return problem


def shaped(ranges: Floats, chosen: Array) -> tuple[Any, Any]:
    return (ranges[:, 0].copy(), ranges[:, 1].copy()) if chosen.ndim else tuple(ranges[0].tolist())


def indices(kind: str, wanted: Any, count: int, names: Sequence[Any] | None) -> Array:
    """A whole number is an index, and anything else is a name. One of either gives a scalar array."""
    places: dict[Any, int] = {}

    def find(item: Any) -> int:
        if isinstance(item, Integral) and not isinstance(item, bool):
            if not 0 <= int(item) < count:
                raise InputError(f"{kind}s: there is no {kind} {item}; the model has {count:,}")
            return int(item)
        if not places and names is not None:
            for place, name in enumerate(names):
                places[name] = -1 if name in places else place
        try:
            place = places[item]
        except (KeyError, TypeError):
            raise InputError(f"{kind}s: no {kind} is named {item!r:.60}") from None
        if place < 0:
            raise InputError(f"{kind}s: several {kind}s are named {item!r:.60}; give an index")
        return place

    is_name = isinstance(wanted, str) or (isinstance(wanted, tuple) and names is not None and wanted in names)
    if is_name or not isinstance(wanted, Iterable):
        return np.array(find(wanted), np.int64)
    return np.array([find(item) for item in wanted], np.int64)
