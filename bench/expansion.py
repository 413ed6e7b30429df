"""A seeded power system as a program, with as many capacities to choose and caps to keep as are asked for."""

import numpy as np
from scipy import signal, sparse

import gnpar
from bench.shapes import Sketch
from gnpar import OUTSIDE

_MEAN_LOAD, _RENT = 60.0, 9.0  # the rent of a unit of capacity for an hour


def expansion(
    capacities: int, caps: int = 0, buses: int = 50, hours: int = 168, shedding: float = np.inf, seed: int = 0
) -> gnpar.Program:
    """Each bus has a plant and a battery. About half the wind farms are worth building, and the caps bind."""
    sketch = Sketch(seed)
    random, node = sketch.random, np.arange(buses * hours).reshape(buses, hours)

    def weather(count: int) -> np.ndarray:
        noise = random.normal(size=(count, hours)) + 0.5 * random.normal(size=hours)
        return signal.lfilter([0.3], [1, -0.93], noise)

    sketch.add(OUTSIDE, node[random.integers(0, buses, capacities)])
    fuel = random.uniform(20, 70, (buses, 1))
    sketch.add(OUTSIDE, node, cost=fuel, upper=_MEAN_LOAD * random.uniform(0.6, 2.2, (buses, 1)))
    sketch.add(OUTSIDE, node, cost=3000.0, upper=shedding)
    one, other = sketch.pairs(buses, 3 * buses // 2)
    kept, room = random.uniform(0.96, 0.995, (len(one), 1)), random.uniform(20, 90, (len(one), 1))
    for tail, head in ((one, other), (other, one)):
        sketch.add(node[tail], node[head], gain=kept, upper=room)
    level = node.size + node
    sketch.add(node, level, gain=0.92, upper=8.0)
    sketch.add(level, node, gain=0.92, upper=8.0)
    sketch.add(level, np.roll(level, -1, axis=1), gain=0.999, upper=32.0)
    day = np.cos(np.arange(hours) * np.pi / 12)
    load = _MEAN_LOAD * random.uniform(0.4, 1.6, (buses, 1)) * (1 - 0.2 * day + 0.05 * weather(buses))
    dispatch = sketch.network(supply=np.append(-load, 0 * load)).to_program()

    wind, farms = np.clip(0.35 + 0.3 * weather(capacities), 0.01, 1), capacities * hours
    by_farm = sparse.csr_array(
        (-wind.ravel(), np.arange(farms) // hours, np.arange(farms + 1)), (farms, capacities)
    )
    # Cap k covers the plants of every `caps`th bus, and allows them 30% of those buses' load.
    plant, width = np.arange(node.size), dispatch.num_columns
    covered = plant // hours % max(caps, 1)
    burnt = sparse.csr_array((np.ones(node.size), (covered, farms + plant)), (max(caps, 1), width))[:caps]
    limits = np.append(np.zeros(farms), 0.3 * np.bincount(covered, load.ravel())[:caps])
    return gnpar.Program(
        cost=np.append(dispatch.cost, _RENT * hours * random.uniform(0.8, 1.2, capacities)),
        matrix=sparse.block_array(
            [[dispatch.matrix, None], [sparse.eye_array(farms, width), by_farm], [burnt, None]]
        ),
        row_lower=np.append(dispatch.row_lower, np.full(len(limits), -np.inf)),
        row_upper=np.append(dispatch.row_upper, limits),
        upper=np.append(dispatch.upper, np.full(capacities, np.inf)),
    )
