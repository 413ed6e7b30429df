"""Seeded models with integer decisions."""

import numpy as np

import gnpar
from bench.planning import Ledger, regions


def fixed_charges(nodes: int, links: int, seed: int = 0) -> gnpar.Program:
    """A lossy network in which a link carries nothing until it has been paid for."""
    random, ledger = np.random.default_rng(seed), Ledger()
    tail = np.arange(links) % nodes
    head = (tail + np.where(np.arange(links) < nodes, 1, random.integers(1, nodes, links))) % nodes
    demand = random.uniform(5, 20, nodes) * (np.arange(nodes) % 8 > 0)
    flow, is_open = (
        ledger.columns(random.uniform(1, 5, links)),
        ledger.columns(random.uniform(50, 300, links), upper=1.0),
    )
    balance = ledger.rows(np.where(demand > 0, demand, -200.0), demand)
    ledger.enter(balance[tail], (-1.0, flow))
    ledger.enter(balance[head], (random.uniform(0.95, 1, links), flow))
    ledger.at_most_zero((1.0, flow), (-random.uniform(40, 150, links), is_open))
    return ledger.program().replace(integer=np.arange(2 * links) >= links)


def whole_lines(count: int, periods: int, unit: float = 500.0) -> gnpar.Program:
    """`regions`, where lines are built in units of so many megawatts."""
    program = regions(count, periods)
    is_line = np.bincount(program.matrix.indices, minlength=program.num_columns) == 2 * periods
    units = np.where(is_line, unit, 1.0)
    return program.replace(matrix=program.matrix * units, cost=program.cost * units, integer=is_line)
