"""Networks for tests."""

import numpy as np

import gnpar

GAINS = [1, 1, 1, 1, 0.5, 2, 0.1, 3, 1 / 3, 10 / 3, 0.9, 0, -1, -0.5]


def awkward(seed, most_nodes=9):
    """A small, very degenerate network that may use every feature. Most are feasible by construction."""
    random = np.random.default_rng(seed)
    nodes = int(random.integers(1, most_nodes + 1))
    arcs = int(random.integers(0, 4 * nodes + 1))

    def sometimes(share, values, otherwise, size=arcs):
        share *= random.random() < 0.7
        return np.where(random.random(size) < share, values, otherwise)

    tail, head = (sometimes(0.1, -1, random.integers(0, nodes, arcs)) for _ in range(2))
    gain = sometimes(0.9, random.choice(GAINS, arcs), 1.0)
    draw = sometimes(0.3, random.choice(GAINS, arcs), 1.0)
    least = sometimes(0.3, random.integers(-3, 3, arcs), 0.0)
    most = least + random.integers(0, 5, arcs)
    flow = np.minimum(least + random.integers(0, 3, arcs), most)
    supply = np.zeros(nodes + 1)
    np.add.at(supply, tail, draw * flow)
    np.add.at(supply, head, -gain * flow)
    supply = supply[:-1] + (random.random() < 0.25) * random.integers(-2, 3, nodes)
    below, above = (sometimes(0.25, random.choice([1, 2, np.inf], nodes), 0, nodes) for _ in range(2))
    return gnpar.Network(
        tail=tail,
        head=head,
        cost=random.integers(-2, 6, arcs) * random.choice([1, 0.1]),
        gain=gain,
        draw=draw,
        lower=sometimes(0.1, -np.inf, least),
        upper=sometimes(0.4, np.inf, most),
        supply_min=supply - below,
        supply_max=supply + above,
        maximize=bool(random.random() < 0.2),
        offset=float(random.integers(0, 3)),
    )


def transship(nodes, arcs_per_node=10, seed=0):
    """Random arcs with gains from 0.5 to 1.5; its optimal basis is mostly one giant quasi-tree."""
    random = np.random.default_rng(seed)
    arcs = nodes * arcs_per_node
    tail = np.repeat(np.arange(nodes), arcs_per_node)
    head = (tail + random.integers(1, nodes, arcs)) % nodes
    gain, upper = random.uniform(0.5, 1.5, arcs), random.integers(1, 1001, arcs)
    flow = upper * random.random(arcs) * (random.random(arcs) < 0.1)
    supply = np.bincount(tail, flow, nodes) - np.bincount(head, gain * flow, nodes)
    cost = random.integers(1, 101, arcs)
    return gnpar.Network(tail=tail, head=head, cost=cost, gain=gain, upper=upper, supply=supply)
