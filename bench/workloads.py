"""The networks that gnpar is measured on."""

import functools
import gzip
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

import gnpar
from bench.giants import accounts, relay
from bench.planning import regions
from gnpar import generators


class MissingData(Exception):
    """A workload needs a public file that GNPAR_DATA does not hold."""


def public_file(name: str) -> Path:
    path = Path(os.environ.get("GNPAR_DATA", ""), name)
    if not path.exists():
        raise MissingData(f"GNPAR_DATA does not hold {name}")
    return path


def multiperiod(seed: int = 0, size: float = 1, **shape: float) -> gnpar.Network:
    return generators.mpgen(periods=round(24 * size), origins=2000, destinations=3000, seed=seed, **shape)


def transport(seed: int = 0, size: float = 1, **shape: float) -> gnpar.Network:
    return generators.gtgen(
        origins=round(30_000 * size), destinations=round(20_000 * size), seed=seed, **shape
    )


def transship(seed: int = 0, size: float = 1) -> gnpar.Network:
    """Ten random arcs a node, with the supplies of a random flow on a tenth of them."""
    random = np.random.default_rng(seed)
    nodes = round(20_000 * size)
    arcs = 10 * nodes
    tail = np.repeat(np.arange(nodes), 10)
    head = (tail + random.integers(1, nodes, arcs)) % nodes
    gain, upper = random.uniform(0.5, 1.5, arcs), random.integers(1, 1001, arcs)
    flow = upper * random.random(arcs) * (random.random(arcs) < 0.1)
    supply = np.bincount(tail, flow, nodes) - np.bincount(head, gain * flow, nodes)
    cost = random.integers(1, 101, arcs)
    return gnpar.Network(tail=tail, head=head, cost=cost, gain=gain, upper=upper, supply=supply)


def assignment(name: str = "gap/e401600.gz") -> gnpar.Network:
    """The relaxation of a generalized assignment problem in OR-Library's layout."""
    numbers = np.array(gzip.decompress(public_file(name).read_bytes()).split(), float)
    agents, jobs = numbers[:2].astype(int)
    cost, weight, capacity = np.split(numbers[2:], [agents * jobs, 2 * agents * jobs])
    return gnpar.Network(
        tail=np.tile(np.arange(jobs), agents),
        head=jobs + np.repeat(np.arange(agents), jobs),
        cost=cost,
        gain=weight,
        supply_min=np.r_[np.ones(jobs), -capacity],
        supply_max=np.r_[np.ones(jobs), np.zeros(agents)],
    )


def rescaled(network: gnpar.Network, costs: float, flows: float) -> gnpar.Network:
    """The same problem in other units."""
    amounts = {
        name: flows * getattr(network, name) for name in ("lower", "upper", "supply_min", "supply_max")
    }
    return network.replace(cost=costs * network.cost, **amounts)


def reordered(network: gnpar.Network) -> gnpar.Network:
    """The same problem with its nodes and arcs shuffled."""
    random = np.random.default_rng(0)
    arcs, nodes = random.permutation(network.num_arcs), random.permutation(network.num_nodes)
    renumbered = np.append(np.argsort(nodes), gnpar.OUTSIDE)
    return gnpar.Network(
        **{name: renumbered[getattr(network, name)[arcs]] for name in ("tail", "head")},
        **{name: getattr(network, name)[arcs] for name in ("cost", "gain", "draw", "lower", "upper")},
        **{name: getattr(network, name)[nodes] for name in ("supply_min", "supply_max")},
        maximize=network.maximize,
    )


def _reader(name: str) -> Callable[[], gnpar.Network]:
    return lambda: gnpar.read(public_file(name))


WORKLOADS: dict[str, Callable[[], gnpar.Network]] = {
    "multiperiod": multiperiod,
    "transport": transport,
    "assignment": assignment,
    "transship": transship,
    "calvin-1": _reader("calvin/one_year.csv.xz"),
    "calvin-10": _reader("calvin/10_years.csv.xz"),
    "calvin-82": _reader("calvin/82_years.csv.xz"),
    "pure": _reader("dimacs/netgen_8_14a.min.gz"),
    "rts-month": _reader("models/rts_month.lp.xz"),
    "rts-year": _reader("models/rts_year.npz.xz"),
    "scigrid": _reader("models/scigrid_transport.lp.xz"),
    "brazil": _reader("models/brazil_hydro.mps.xz"),
}
SMALLER = {"calvin-82": "calvin-10", "rts-year": "rts-month"}
"""The long workloads, each with a shorter one of its kind."""


@functools.lru_cache(maxsize=1)
def load(name: str) -> gnpar.Network | gnpar.Program:
    """One of the networks; or one of three that take seconds and need no data, of which one is a program."""
    longer = {
        "accounts": lambda: accounts(400_000),
        "relay": lambda: relay(400_000),
        "planning": lambda: regions(12, 365),
    }
    return (WORKLOADS | longer)[name]()


def solve_sequentially(name: str) -> float:
    """The objective. It takes a name, so that another process can be asked to solve its own copy."""
    return gnpar.solve(load(name), "sequential").objective
