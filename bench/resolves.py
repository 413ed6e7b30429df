"""Models that are solved over and over: a river basin by the day, and two decompositions.

Each loop takes a class that keeps a model, so that gnpar and highspy run the very same edits.
"""

import time

import numpy as np

import gnpar
from bench.peers import load_highs
from bench.shapes import Sketch
from gnpar import OUTSIDE


class Basin:
    """Leaky reaches join towards the sea. Lakes keep water overnight, and farms return some of theirs."""

    def __init__(self, nodes: int, days: int, seed: int = 0) -> None:
        sketch = Sketch(seed)
        random, upstream = sketch.random, np.arange(1, nodes)
        below = np.clip(upstream - random.integers(1, 5, nodes - 1), 0, None)
        self.lakes, farms = (
            random.permutation(nodes)[: nodes // 10 + 1],
            random.permutation(nodes - 1)[: nodes // 3],
        )
        sketch.add(
            self.lakes,
            OUTSIDE,
            cost=-random.uniform(3, 9, len(self.lakes)),
            upper=random.uniform(80, 900, len(self.lakes)),
        )
        drains = np.where(farms % 2, below[farms], OUTSIDE)
        sketch.add(farms + 1, drains, cost=-random.uniform(10, 100, len(farms)), gain=0.35, upper=4.0)
        sketch.add(
            upstream, below, cost=0.01 * random.random(nodes - 1), gain=random.uniform(0.95, 1, nodes - 1)
        )
        sketch.add(self.lakes, (self.lakes + 5) % nodes, cost=2.0, gain=0.9, upper=6.0)
        sketch.add(0, OUTSIDE)
        self.network = sketch.network(supply=np.zeros(nodes))
        self.demands = np.arange(len(farms), dtype=np.int32) + len(self.lakes)
        wet = np.cos(np.arange(days) * np.pi / 182.5)[:, None]
        rain = np.exp(random.normal(0, 0.3, (days, 1)) + random.normal(0, 0.1, (days, nodes)))
        self.inflow = 3 * random.random(nodes) * (1 + 0.75 * wet) * rain
        self.demand = random.uniform(2, 7, len(farms)) * (1 - 0.4 * wet)


class WithGnpar:
    def __init__(self, model: gnpar.Network | gnpar.Program) -> None:
        self._model = gnpar.Model(model)
        self.set_levels, self._is_network = self._model.set_supply, isinstance(model, gnpar.Network)

    def set_upper(self, columns, upper) -> None:
        self._model.set_bounds(columns, upper=upper)

    def add_row(self, row, lower) -> None:
        self._model.add_rows(row, lower=lower)
        self._is_network = False

    def add_column(self, column, cost) -> None:
        self._model.add_columns(column, cost=cost)

    def solve(self, wants_duals: bool = False):
        answer = self._model.solve()
        return (
            (answer.objective, answer.flow, answer.potential)
            if self._is_network
            else (answer.objective, answer.x, answer.row_dual)
        )


class WithHighspy:
    def __init__(self, model: gnpar.Network | gnpar.Program) -> None:
        self._highs = load_highs(model)

    def set_levels(self, rows, levels) -> None:
        self._highs.changeRowsBounds(len(rows), rows, levels, levels)

    def set_upper(self, columns, upper) -> None:
        self._highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)

    def add_row(self, row, lower) -> None:
        (at,) = row.nonzero()
        self._highs.addRow(lower, np.inf, len(at), at, row[at])

    def add_column(self, column, cost) -> None:
        (at,) = column.nonzero()
        self._highs.addCol(cost, 0.0, np.inf, len(at), at, column[at])

    def solve(self, wants_duals: bool = False):
        self._highs.run()
        found = self._highs.getSolution()
        return (
            self._highs.getObjectiveValue(),
            np.array(found.col_value),
            np.array(found.row_dual) if wants_duals else None,
        )


def simulate(basin: Basin, keeper: type) -> tuple[float, float]:
    """The seconds for a day, with its edits and the reading of its answer; and the sum of the objectives."""
    kept, nodes = keeper(basin.network), np.arange(basin.network.num_nodes, dtype=np.int32)
    stored, total = kept.solve()[1][: len(basin.lakes)], 0.0
    started = time.perf_counter()
    for inflow, demand in zip(basin.inflow, basin.demand, strict=True):
        supply = inflow.copy()
        supply[basin.lakes] += 0.998 * stored
        kept.set_levels(nodes, supply)
        kept.set_upper(basin.demands, demand)
        objective, flow, _ = kept.solve()
        stored, total = flow[: len(basin.lakes)], total + objective
    return (time.perf_counter() - started) / len(basin.inflow), total


def cutting_planes(keeper: type, rounds: int = 300, lakes: int = 5, seed: int = 0) -> tuple[float, float]:
    """A month of hydro-thermal dispatch, solved for ten inflows after each cut on the water left."""
    sketch, lake = Sketch(seed), np.arange(lakes, dtype=np.int32)
    random, bus = sketch.random, lakes + lake
    sketch.add(lake, OUTSIDE, upper=900.0)
    sketch.add(lake, bus, upper=90.0)
    sketch.add(lake, OUTSIDE, cost=0.001)
    sketch.add(OUTSIDE, bus, cost=random.uniform(20, 800, (16, lakes)), upper=8.0)
    sketch.add(bus, np.roll(bus, 1), cost=0.01, gain=0.97, upper=20.0)
    sketch.add(OUTSIDE, OUTSIDE, cost=1.0)
    program = sketch.network(supply=np.append(np.zeros(lakes), np.full(lakes, -100.0))).to_program()
    kept, cut = keeper(program), np.zeros(program.num_columns)
    objective, x, _ = kept.solve()
    started = time.perf_counter()
    for _ in range(rounds):
        future = 2e4 * np.exp(-x[lake] / 150)
        cut[lake], cut[-1] = future / 150, 1.0
        kept.add_row(cut, future.sum() + cut[lake] @ x[lake])
        for inflow in random.uniform(50, 500, (10, lakes)):
            kept.set_levels(lake, inflow)
            objective, x, _ = kept.solve(wants_duals=True)
    return (time.perf_counter() - started) / (10 * rounds), objective


def new_columns(keeper: type, items: int = 120, rounds: int = 400, seed: int = 0) -> tuple[float, float]:
    """Cutting stock: each round adds a roll that is filled greedily by the prices. That is off the clock."""
    random = np.random.default_rng(seed)
    width, wanted = random.uniform(0.1, 0.5, items), random.integers(5, 90, items)
    kept = keeper(gnpar.Program(cost=1.0, matrix=np.diag(1 // width), row_lower=wanted))
    (objective, _, prices), seconds = kept.solve(wants_duals=True), 0.0
    for _ in range(rounds):
        pattern, room = np.zeros(items), 1.0
        for item in np.argsort(-prices / width * random.uniform(0.9, 1, items)):
            pattern[item] = width[item] <= room
            room -= pattern[item] * width[item]
        started = time.perf_counter()
        kept.add_column(pattern, 1.0)
        objective, _, prices = kept.solve(wants_duals=True)
        seconds += time.perf_counter() - started
    return seconds / rounds, objective


def cuts_on(count: int, network: gnpar.Network, keeper: type) -> tuple[float, float]:
    """Each cut takes 2% from the sum of twenty flows."""
    random, flow, kept = np.random.default_rng(0), gnpar.solve(network, "sequential").flow, keeper(network)
    busy, seconds, _ = np.flatnonzero((flow > network.lower + 1) & (network.cost != 0)), 0.0, kept.solve()
    for _ in range(count):
        cut = np.zeros(network.num_arcs)
        cut[random.choice(busy, 20)] = -1.0
        level, started = 0.98 * (cut @ flow), time.perf_counter()
        kept.add_row(cut, level)
        objective = kept.solve()[0]
        seconds += time.perf_counter() - started
    return seconds / count, objective
