"""Saying in the model's own names why a network is infeasible or unbounded."""

from collections.abc import Iterator

import numpy as np

from gnpar.answer import causes
from gnpar.model.network import OUTSIDE, Network
from gnpar.model.precision import weighted_outflow
from gnpar.model.printable import counted, printable
from gnpar.system.arrays import Array, Floats

_ARCS_PER_NODE = 3


def _node(network: Network, node: int) -> str:
    if node == OUTSIDE:
        return "outside"
    return f"node {node}" if network.node_names is None else printable(network.node_names[node])


def _arc(network: Network, arc: int) -> str:
    ends = f"{_node(network, network.tail[arc])} -> {_node(network, network.head[arc])}"
    if network.arc_names is None:
        return f"arc {arc} ({ends})"
    name = printable(network.arc_names[arc])
    names_its_ends = all(
        _node(network, end) in name for end in (network.tail[arc], network.head[arc]) if end >= 0
    )
    return name if names_its_ends and len(name) > len(ends) // 2 else f"{name} ({ends})"


def limiting_arcs(network: Network, certificate: Floats) -> tuple[Array, Array, Floats]:
    """The arcs whose bounds the proof of infeasibility rests on: (arcs, which are at upper, the bounds)."""
    pull = weighted_outflow(network, certificate)
    arcs = np.flatnonzero(pull)
    at_upper = pull[arcs] > 0
    return arcs, at_upper, np.where(at_upper, network.upper[arcs], network.lower[arcs])


def _region(network: Network, inner: Array, start: int) -> Array:
    """The nodes that `start` reaches over the `inner` arcs, which can pass its imbalance on freely."""
    tail, head = network.tail[inner], network.head[inner]
    reached = np.zeros(network.num_nodes, bool)
    reached[start] = True
    for _ in range(200):  # far enough to name the nearest bounds, and quick on a huge model
        joining = reached[tail] != reached[head]
        if not joining.any():
            break
        reached[tail[joining]] = reached[head[joining]] = True
    return np.append(reached, False)


def explain_infeasible(network: Network, shortfall: Floats, certificate: Floats, most: int) -> Iterator[str]:
    nodes = np.flatnonzero(shortfall)
    nodes = nodes[np.argsort(-np.abs(shortfall[nodes]), kind="stable")]
    total = np.abs(shortfall).sum()
    yield f"Infeasible: at best, {counted(len(nodes), 'node')} out of balance by {total:.6g} in all."
    arcs, at_upper, bounds = limiting_arcs(network, certificate)
    weighted = np.append(certificate, 0.0) != 0
    inner = weighted[network.tail] & weighted[network.head]
    inner[arcs] = False
    inner = np.flatnonzero(inner)
    tail, head = network.tail[arcs], network.head[arcs]
    for node in nodes[:most]:
        word = "short" if shortfall[node] > 0 else "over"
        yield f"  {_node(network, node)} is {word} by {abs(shortfall[node]):.6g}"
        region = _region(network, inner, node)
        near = np.flatnonzero(region[tail] | region[head])
        # A bound that someone chose says more than "flow cannot run backwards".
        default = (bounds[near] == 0) & ~at_upper[near]
        adjacent = (tail[near] == node) | (head[near] == node)
        near = near[np.lexsort((-np.abs(bounds[near]), ~adjacent, bounds[near] == 0, default))]
        for index in near[:_ARCS_PER_NODE]:
            arc = arcs[index]
            side = "upper" if at_upper[index] else "lower"
            held = "is fixed at" if network.lower[arc] == network.upper[arc] else f"is at its {side} bound"
            yield f"      {_arc(network, arc)} {held} {bounds[index]:.6g}"
        if len(near) > _ARCS_PER_NODE:
            yield f"      and {counted(len(near) - _ARCS_PER_NODE, 'more bound')}"
        if not len(near):
            yield "      no arc bound is involved: the supplies it is joined to do not add up"
    if len(nodes) > most:
        yield f"  and {counted(len(nodes) - most, 'more node')}"
    for cause in causes.of_infeasible(network, shortfall, lambda node: _node(network, node)):
        yield f"Perhaps {cause}"


def _walk(network: Network, ray: Floats) -> tuple[list[int], list[float]]:
    """The ray's arcs in the order that flow passes them, and the gain of each loop among them."""
    onward: dict[int, list[tuple[int, int, float]]] = {}
    ends = set()
    for arc in np.flatnonzero(ray).tolist():
        start, end = int(network.tail[arc]), int(network.head[arc])
        taken, given = network.draw[arc] * ray[arc], network.gain[arc] * ray[arc]
        if taken < 0 and given < 0:
            start, end, taken, given = end, start, given, taken
        if taken == 0:  # it draws on no node, so it comes from the outside
            start, taken = OUTSIDE, given or 1.0
        if given == 0:
            end, given = OUTSIDE, taken
        onward.setdefault(start, []).append((arc, end, float(given / taken)))
        ends.add(end)
    order, gains = [], []
    for node in sorted(onward, key=lambda start: (start in ends, start)):
        gain_to = {node: 1.0}
        while onward.get(node):
            arc, end, gain = onward[node].pop()
            order.append(arc)
            if end in gain_to:
                if end != OUTSIDE:
                    gains.append(gain_to[node] * gain / gain_to[end])
                gain_to = {node: 1.0}
            gain_to[end], node = gain_to[node] * gain, end
    return order, gains


def explain_unbounded(network: Network, ray: Floats, most: int) -> Iterator[str]:
    change = (network.cost * ray).sum()
    arcs, gains = _walk(network, ray)
    yield (
        f"Unbounded: flow on {counted(len(arcs), 'arc')} can grow for ever, "
        f"and each step changes the objective by {change:.6g}."
    )
    for gain in gains:
        yield f"  They form a loop with gain {gain:.12g}."
    if not gains:
        through = np.prod([network.gain[arc] / network.draw[arc] for arc in arcs if network.draw[arc]])
        yield f"  They run between open ends (the outside, or an unlimited supply), with gain {through:.12g}."
    for arc in arcs[:most]:
        yield (
            f"      {_arc(network, arc)}: {ray[arc]:+.6g} a step, "
            f"cost {network.cost[arc]:.6g}, gain {network.gain[arc]:.6g}"
        )
    if len(arcs) > most:
        yield f"      and {counted(len(arcs) - most, 'more arc')}"
    for cause in causes.of_unbounded(network, ray):
        yield f"Perhaps {cause}"
