"""Seeded programs of the kinds that modellers put on top of a network."""

import numpy as np
from scipy import sparse

import gnpar
from bench.shapes import Sketch
from gnpar import OUTSIDE


def depots(seed, sites=10, weeks=110):
    """Production, stock that spoils, and lorries. Also returns a flow that is feasible."""
    sketch = Sketch(seed)
    random, node = sketch.random, np.arange(sites * weeks).reshape(weeks, sites)
    sketch.add(OUTSIDE, node, cost=random.integers(5, 30, node.shape), upper=60.0)
    sketch.add(node[:-1], node[1:], cost=1.0, gain=0.98, upper=80.0)
    for distance in (1, 3):
        sketch.add(node, np.roll(node, distance, axis=1), cost=random.integers(1, 9, node.shape), upper=25.0)
    program = sketch.network(supply=np.zeros(node.size)).to_program()
    flow = random.integers(0, 20, program.num_columns) * 1.0
    flow[: node.size] += 30
    return program.replace(row_lower=program.matrix @ flow, row_upper=program.matrix @ flow), flow


def with_columns(program, entries, cost, lower=0.0, upper=np.inf):
    count = entries.shape[1]
    added = {"cost": cost, "lower": lower, "upper": upper}
    return program.replace(
        matrix=sparse.hstack([program.matrix, sparse.csr_array(entries)]),
        **{name: np.r_[getattr(program, name), np.broadcast_to(more, count)] for name, more in added.items()},
    )


def _weights(random, count, program):
    shape = (count, program.num_columns)
    return random.integers(1, 9, shape) * (random.random(shape) < 0.04) * 1.0


def goals(seed):
    """Targets that may be missed either way, at prices from 1 to 1e8. With an odd seed nothing is paid."""
    (program, flow), random = depots(seed), np.random.default_rng(seed)
    rows, is_free = _weights(random, 12, program), seed % 2
    target = rows @ flow * (1.0 if is_free else random.uniform(0.7, 1.3, len(rows)))
    program = program.replace(cost=program.cost * (not is_free)).with_rows(rows, lower=target, upper=target)
    miss = np.eye(program.num_rows, len(rows), len(rows) - program.num_rows)
    return with_columns(program, np.hstack([miss, -miss]), np.tile(10.0 ** random.integers(0, 9, 12), 2))


def with_a_second_objective(program, optimum, seed=0):
    """The first is held at its optimum, so the feasible set has no inside."""
    limit = {"lower" if program.maximize else "upper": optimum - program.offset}
    cost = np.random.default_rng(seed).integers(0, 10, program.num_columns)
    return program.with_rows(program.cost, **limit).replace(cost=cost, maximize=False, offset=0.0)


def second_objective(seed):
    program, _ = depots(seed)
    return with_a_second_objective(program, gnpar.solve(program).objective, seed)


def fixed_charges(seed):
    """The relaxation of opening groups of arcs: flow <= 1e8 * open."""
    (program, _), random = depots(seed), np.random.default_rng(seed)
    arcs, width = random.choice(program.num_columns, 600, replace=False), program.num_columns
    program = with_columns(program, np.zeros((program.num_rows, 60)), random.integers(100, 5000, 60), upper=1)
    unit = sparse.eye_array(width + 60, format="csr")
    return program.with_rows(unit[arcs] - 1e8 * unit[width + np.arange(600) // 10], upper=0)


def dependent_rows(seed):
    (program, flow), random = depots(seed), np.random.default_rng(seed)
    rows = _weights(random, 8, program)
    rows = np.vstack([rows, rows.sum(axis=0), 2 * rows[0] + program.matrix[:20].sum(axis=0)])
    return program.with_rows(rows, lower=rows @ flow, upper=rows @ flow)


def contradicting_rows(seed):
    """Each of 40 sums must be large, and their total a little smaller than that allows."""
    (program, flow), random = depots(seed), np.random.default_rng(seed)
    rows = _weights(random, 40, program)
    program = program.with_rows(rows, lower=rows @ flow)
    return program.with_rows(rows.sum(axis=0), upper=(rows @ flow).sum() * (1 - 1e-4))


def free_processes(seed):
    """Free columns with six entries each, and vast numbers where there is no bound."""
    (program, flow), random = depots(seed), np.random.default_rng(seed)
    rows, entries = _weights(random, 3, program), np.zeros((program.num_rows + 3, 9))
    for column in entries.T:
        column[random.choice(program.num_rows, 6, replace=False)] = random.choice([-3, -1, 1, 2], 6)
    program = program.with_rows(rows, lower=-1e12, upper=rows @ flow)
    return with_columns(program, entries, random.integers(-20, 20, 9), -np.inf, 1e12)


def shared_arcs(seed):
    """Two commodities, which share the capacity of 150 arcs."""
    (one, first), (other, second) = depots(seed, weeks=60), depots(seed + 1, weeks=60)
    vectors = ("cost", "upper", "row_lower", "row_upper")
    both = gnpar.Program(
        matrix=sparse.block_diag([one.matrix, other.matrix]),
        **{name: np.r_[getattr(one, name), getattr(other, name)] for name in vectors},
    )
    arcs = np.random.default_rng(seed).choice(len(first), 150, replace=False)
    chosen = sparse.eye_array(len(first), format="csr")[arcs]
    return both.with_rows(sparse.hstack([chosen, chosen]), upper=(first + second)[arcs])


def worst_cases(seed):
    """The cost of each of 40 spans of time counts again where it exceeds a free threshold (CVaR)."""
    program, _ = depots(seed)
    count = program.num_columns
    spans = sparse.csr_array((program.cost, (np.arange(count) % 40, np.arange(count))))
    excess = {"cost": np.r_[np.full(40, 0.25), 1], "lower": np.r_[np.zeros(40), -np.inf]}
    program = with_columns(program, np.zeros((program.num_rows, 41)), **excess)
    return program.with_rows(sparse.hstack([spans, -sparse.eye_array(40), -np.ones((40, 1))]), upper=0)


def battery_in_kilowatts(seed, hours=3000):
    """A site buys, sells and has sun. Its battery's power and energy are chosen, and its use is capped."""
    sketch = Sketch(seed)
    random, hour = sketch.random, np.arange(hours)
    price, store = 55 + 18 * np.cos(hour * np.pi / 12) + 9 * random.normal(size=hours), hours + hour
    sketch.add(hour, store, gain=0.95)
    sketch.add(store, hour, gain=0.95)
    sketch.add(store, np.roll(store, -1), gain=0.9999)
    sketch.add(OUTSIDE, hour, cost=price)
    sketch.add(OUTSIDE, hour, upper=24e3 * np.cos(hour * np.pi / 12).clip(0) * random.random(hours))
    sketch.add(hour, OUTSIDE, cost=-0.5 * price.clip(0), upper=8e3)
    site = sketch.network(supply=np.r_[-random.uniform(8e3, 16e3, hours), np.zeros(hours)]).to_program()
    site = with_columns(site, np.zeros((site.num_rows, 2)), [1.5 * hours, 0.6 * hours])
    unit = sparse.eye_array(site.num_columns, format="csr")
    site = site.with_rows(unit[: 3 * hours] - unit[np.repeat([-2, -2, -1], hours)], upper=0)
    return site.with_rows(np.arange(site.num_columns) < 2 * hours, upper=3e3 * hours)


def ramps(seed, most=45.0, weeks=400):
    """Production may change only so much from week to week."""
    program, _ = depots(seed, weeks=weeks)
    unit = sparse.eye_array(program.num_columns, format="csr")
    return program.with_rows(unit[10 : 10 * weeks] - unit[: 10 * weeks - 10], lower=-most, upper=most)


FAMILIES = (
    goals,
    second_objective,
    fixed_charges,
    dependent_rows,
    contradicting_rows,
    free_processes,
    shared_arcs,
    worst_cases,
    battery_in_kilowatts,
    ramps,
)
