"""Small problems that between them call every kernel, with the types of argument that real ones give it.

Running them is how gnpar is compiled ahead. A new kernel needs a problem here that reaches it, and a test
names any that has none.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import gnpar
from gnpar import OUTSIDE, Network, Options, generators
from gnpar.core.constants import SMALL_NETWORK
from gnpar.factor.tree import thin_subtrees, tree_of
from gnpar.model.linear import lines_of
from gnpar.model.methods import METHODS
from gnpar.system.children import end_with_caller
from gnpar.system.errors import ResourceError, VerificationError


def rehearse(scratch: str) -> None:
    """As a process of its own. `scratch` is a folder to write in."""
    end_with_caller()
    _every_ending()
    _every_format(Path(scratch))
    _every_start()
    _hard_numbers()
    _programs()
    _kept_models()
    _every_method()


def _wells(**changes: Any) -> Network:
    fields: dict[str, Any] = {"tail": [0, 1], "head": [2, 2], "cost": [1, 3], "gain": [0.8, 1], "upper": 50}
    return Network(**{**fields, "supply_min": [0, 0, -10], "supply_max": [5, 20, -10], **changes})


def _every_ending() -> None:
    solution = gnpar.solve(_wells())
    solution.cost_range([0])
    solution.supply_range([2])
    with suppress(VerificationError):  # a proof looks closer before it rejects an answer
        replace(solution, flow=np.ones(2)).verify()
    gnpar.solve(_wells(cost=[4, 3]), start=solution.basis)
    gnpar.solve(_wells(), pivot_limit=0)
    gnpar.solve(_wells(upper=1)).explain()
    gnpar.solve(Network(tail=[0, 1], head=[1, 0], cost=-1)).explain()


def _every_format(scratch: Path) -> None:
    for suffix in ("lp", "mps", "npz"):
        gnpar.write(_wells(), scratch / f"wells.{suffix}")
        gnpar.solve(gnpar.read(scratch / f"wells.{suffix}"))


def _every_start() -> None:
    gnpar.solve(generators.gtgen(origins=300, destinations=200), options=Options(first_order_start=True))
    # A canal, which presolve shortens. Its nodes are numbered at random, so a start renumbers them.
    nodes = np.random.default_rng(0).permutation(2 * SMALL_NETWORK)
    ends: dict[str, Any] = {"tail": np.append(nodes[:-1], OUTSIDE), "head": np.roll(nodes, -1)}
    canal = Network(**ends, cost=1 + nodes % 7, supply=np.full(len(nodes), -1))
    gnpar.solve(canal)
    gnpar.solve(canal, "sequential", pivot_limit=9, options=Options(presolve=False, first_order_start=True))
    # A ladder with one far source, whose prices are updated by shortest paths.
    rung = np.arange(SMALL_NETWORK)
    ends = {"tail": np.r_[OUTSIDE, rung[:-1], rung[:-2]], "head": np.r_[0, rung[1:], rung[2:]]}
    ladder = Network(**ends, cost=1, supply=np.full(len(rung), -1))
    gnpar.solve(ladder, options=Options(first_order_start=False, box_width=1e-3))
    # Losses and hardly a cost, so that it is revalued.
    cost = np.append(-1, np.zeros(len(nodes) - 1))
    chain: dict[str, Any] = {"tail": np.sort(nodes), "head": np.sort(nodes) - 1, "gain": 0.9999, "upper": 9}
    gnpar.solve(Network(**chain, cost=cost, supply=(nodes == 0) * 1.0))


def _hard_numbers() -> None:
    """A saving that is lost in the potentials' rounding, and shortfalls at the edge of the tolerance."""
    gnpar.solve(Network(tail=[0, 1, 1], head=[1, 2, 2], cost=[1e15, 2e-3, 1e-3], supply=[1, 0, -1]))
    ends: dict[str, Any] = {"tail": [0, 1, 2], "head": [1, 2, 0], "cost": 1}
    for gain in (1e-9, 1, 1e9):
        for shortfall in (1e-8, 3e-8, 1e-6):
            gnpar.solve(Network(**ends, gain=[gain, 1 / gain, 1], supply=[1, 0, -1 - shortfall]))


def _programs() -> None:
    program = _wells().to_program()
    for cap in (100, 14, 1):  # idle, binding, and out of reach
        gnpar.solve(program.with_rows([[2, 1]], upper=cap)).explain()
    capped = program.with_rows([[2, 1], [1, 3], [3, 1]], upper=[40, 40, 19])
    general = gnpar.Program(cost=-1, matrix=1.0 + np.arange(16).reshape(4, 4) % 5, row_upper=9)
    for each in (capped, general):
        answer = gnpar.solve(each)
        each.structure()
        gnpar.solve(each, start=answer.basis).cost_range(0)
    gnpar.solve(general, "sequential", options=Options(highs=False), trace=True)
    # A small factor is never dissected.
    thin_subtrees(tree_of(lines_of(general.matrix, with_values=False), np.arange(4, dtype=np.int32)), 1)


def _kept_models() -> None:
    model = gnpar.Model(_wells())
    for row in ([2, 1], [1, 3], [3, 1]):  # a network, and then a program
        model.solve()
        model.set_cost(0, row[0])
        model.solve()
        model.add_rows(row, upper=40)
    model.add_columns(np.ones(model.current.num_rows))


def _every_method() -> None:
    gnpar.solve(
        generators.gtgen(origins=3000, destinations=2000), options=Options(assume_cores=2), trace=True
    )
    network = generators.mpgen(periods=40, origins=60, destinations=60)
    try:
        for method in METHODS:
            gnpar.solve(network, method, workers=2)
        solution = gnpar.solve(network, "pure-sp", workers=2, partition="least-cost")
        gnpar.solve(network, "pure-sp", workers=2, start=solution.basis)  # the pool's, with the box closed
    except ResourceError:  # a system that cannot have workers has no use for their kernels
        return
