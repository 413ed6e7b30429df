"""Networks whose gains are near one and whose outlets are few, so that the basis is one giant quasi-tree.

Each function gives about `size` arcs.
"""

import math
from collections.abc import Callable

import numpy as np

import gnpar
from bench.shapes import Sketch, streets
from gnpar import OUTSIDE


def accounts(size: int, seed: int = 0, days: int = 360) -> gnpar.Network:
    """A group's subsidiaries pool their cash through its head office; the most money after a year."""
    sketch, firms = Sketch(seed), max(2, size // (6 * days))
    node, random = np.arange(firms * days).reshape(firms, days), sketch.random
    sketch.add(node[:, :-1], node[:, 1:], gain=1 + random.uniform(3e-5, 1e-4, (firms, days - 1)))
    sketch.add(node[:, 1:], node[:, :-1], gain=1 - 3e-4, upper=400.0)
    for term, daily, room in ((10, 1.2e-4, 250.0), (28, 1.4e-4, 150.0)):
        sketch.add(node[:, :-term], node[:, term:], gain=1 + term * daily, upper=room)
    sketch.add(node[1:], node[0], gain=0.9996)
    sketch.add(node[0], node[1:], gain=0.9996)
    sketch.add(node[:, -1], OUTSIDE, cost=1.0)
    takings = random.normal(3, 90, node.shape) + 900 * (np.arange(days) == 0)
    return sketch.network(supply=takings.ravel(), maximize=True)


def currencies(size: int, seed: int = 0, kinds: int = 25) -> gnpar.Network:
    """Daily payments in many currencies, which drift and can be swapped at a spread; the most at the end."""
    sketch, days = Sketch(seed), max(2, size // kinds**2)
    node, random = np.arange(days * kinds).reshape(days, kinds), sketch.random
    price = np.exp(random.normal(0, 2, kinds) + random.normal(0, 0.004, node.shape).cumsum(axis=0))
    sold, bought = np.nonzero(~np.eye(kinds, dtype=bool))
    rate = price[:, sold] / price[:, bought] * random.uniform(0.997, 0.9994, len(sold))
    sketch.add(node[:, sold], node[:, bought], gain=rate, upper=8e4 / price[:, sold])
    sketch.add(node[:-1], node[1:], gain=random.uniform(1, 1.0002, kinds))
    sketch.add(node[-1], OUTSIDE, cost=price[-1])
    payments = random.normal(0, 8e3, node.shape) + 8e5 * (np.arange(days) == 0)[:, None]
    return sketch.network(supply=(payments / price).ravel(), maximize=True)


def relay(size: int, seed: int = 0, stages: int = 90) -> gnpar.Network:
    """The most that gets through many stages of leaking links."""
    sketch, width = Sketch(seed), max(2, size // (4 * stages))
    tail = np.arange(4 * width * (stages - 1)) // 4
    head = (tail // width + 1) * width + sketch.random.integers(0, width, len(tail))
    kept, room = sketch.random.uniform(0.99, 1, len(tail)), sketch.random.uniform(1, 90, len(tail))
    sketch.add(tail, head, gain=kept, upper=room)
    sketch.add(OUTSIDE, np.arange(width))
    sketch.add(width * (stages - 1) + np.arange(width), OUTSIDE, cost=1.0)
    return sketch.network(supply=np.zeros(width * stages), maximize=True)


def mains(size: int, seed: int = 0) -> gnpar.Network:
    """A few works supply a city through mains that hardly leak, and are never full."""
    sketch, side = Sketch(seed), math.isqrt(size // 4)
    tail, head = streets(side, side)
    sketch.add(tail, head, gain=1 - sketch.random.uniform(5e-5, 2e-4, len(tail)))
    works = sketch.random.permutation(side * side)[: 2 + side * side // 900]
    sketch.add(
        OUTSIDE, works, cost=sketch.random.uniform(20, 90, len(works)), upper=1.6 * side**2 / len(works)
    )
    return sketch.network(supply=-sketch.random.uniform(0, 2, side * side))


def tariffs(size: int, seed: int = 0) -> gnpar.Network:
    """Random links whose costs range over twelve decades."""
    sketch, nodes = Sketch(seed), size // 8
    random, (tail, head) = sketch.random, sketch.pairs(nodes, size)
    cost, room = 10 ** random.uniform(-4, 8, size), random.uniform(1, 9, size)
    sketch.add(tail, head, cost=cost, gain=random.uniform(0.85, 1, size), upper=room)
    supply = random.choice([0.0, 25.0, -9.0], nodes, p=[0.9, 0.05, 0.05])
    sketch.add(OUTSIDE, np.flatnonzero(supply < 0), cost=1e11)
    return sketch.network(supply_min=np.minimum(0, supply), supply_max=supply)


def dams(size: int, seed: int = 0, count: int = 16) -> gnpar.Network:
    """Each dam on a river stores, spills or sells its water, by the hour."""
    sketch, hours = Sketch(seed), size // (3 * count)
    node, hour, random = np.arange(count * hours).reshape(count, hours), np.arange(hours), sketch.random
    below = np.vstack([node[1:], np.full(hours, OUTSIDE)])
    price = 45 + 18 * np.cos(hour * math.pi / 12) + random.normal(0, 6, hours)
    sketch.add(node[:, :-1], node[:, 1:], gain=1 - 2e-5, upper=random.uniform(2e3, 8e4, (count, 1)))
    turbines = 22.0 * np.arange(1, count + 1)[:, None]
    sketch.add(node, below, cost=price * random.uniform(0.6, 1.8, (count, 1)), gain=0.996, upper=turbines)
    sketch.add(node, below, gain=0.985)
    rain = random.exponential(9, node.shape) * (1.3 + np.cos(hour * math.pi / 4380))
    return sketch.network(supply=rain.ravel(), maximize=True)


GIANTS: dict[str, Callable[..., gnpar.Network]] = {
    shape.__name__: shape for shape in (accounts, currencies, relay, mains, tariffs, dams)
}
