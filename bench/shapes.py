"""Ordinary shapes of network that are unlike the workloads. Each function gives about `size` arcs."""

import math
from collections.abc import Callable

import numpy as np

import gnpar
from gnpar import OUTSIDE


class Sketch:
    """A network that is put together from groups of arcs."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self._groups: list[dict[str, np.ndarray]] = []

    def add(self, tail, head, **fields) -> None:
        fields = {"tail": tail, "head": head, "cost": 0.0, "gain": 1.0, "upper": math.inf} | fields
        self._groups.append(dict(zip(fields, np.broadcast_arrays(*fields.values()), strict=True)))

    def network(self, **nodes) -> gnpar.Network:
        names = self._groups[0]
        arcs = {name: np.concatenate([group[name].ravel() for group in self._groups]) for name in names}
        return gnpar.Network(**arcs, **nodes)

    def pairs(self, nodes: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Random pairs of different nodes. The first of them make a ring, so that all are connected."""
        tail, jump = np.arange(count) % nodes, self.random.integers(1, nodes, count)
        jump[:nodes] = 1
        return tail, (tail + jump) % nodes


def streets(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Both ways between neighbours in a rectangle."""
    node = np.arange(rows * columns)
    across, down = node[node % columns > 0], node[columns:]
    one, other = np.append(across, down), np.append(across - 1, down - columns)
    return np.append(one, other), np.append(other, one)


def warehouses(size: int, seed: int = 0) -> gnpar.Network:
    """Four warehouses on a map, with little to spare, deliver to very many homes."""
    sketch, homes = Sketch(seed), size // 4
    places = sketch.random.random(4 + homes) + 1j * sketch.random.random(4 + homes)
    distance = np.abs(places[:4, None] - places[4:])
    sketch.add(np.arange(4)[:, None], 4 + np.arange(homes), cost=1 + 20 * distance, gain=1 - 0.05 * distance)
    orders = -sketch.random.integers(1, 12, homes)
    stock = -1.08 * orders.sum() * np.array([0.1, 0.2, 0.3, 0.4])
    return sketch.network(supply_min=np.append(0 * stock, orders), supply_max=np.append(stock, orders))


def trading(size: int, seed: int = 0, noise: float = 5e-4, depth: float = 1e5) -> gnpar.Network:
    """Two-way quotes between assets, a few of them out of line; the most of the first asset."""
    sketch, assets = Sketch(seed), size // 16
    one, other = sketch.pairs(assets, size // 2)
    price = np.exp(sketch.random.normal(0, 2, assets))
    rate = price[one] / price[other] * np.exp(sketch.random.normal(0, noise, len(one)))
    for tail, head, gain in ((one, other, rate), (other, one, 1 / rate)):
        room = depth * sketch.random.uniform(0.1, 1, len(tail)) / price[tail]
        sketch.add(tail, head, gain=gain * (1 - 5e-4), upper=room)
    sketch.add(0, OUTSIDE, cost=1.0)
    return sketch.network(supply=sketch.random.uniform(0, 100, assets) / price, maximize=True)


def conversion(size: int, seed: int = 0) -> gnpar.Network:
    """The same holdings, with no limits and nothing out of line."""
    return trading(size, seed, noise=1e-5, depth=math.inf)


def island(size: int, seed: int = 0, diesel: float = 9.0, blackout: float = math.inf) -> gnpar.Network:
    """Wind, diesel, a battery and a leaking hydrogen tank serve an hourly load."""
    sketch, hours = Sketch(seed), size // 9
    hour, random = np.arange(hours), sketch.random
    weather = np.convolve(random.normal(0, 1, hours + 47), np.ones(48) / 7, "valid")
    sketch.add(OUTSIDE, hour, upper=np.clip(11 + 12 * weather, 0, 30))
    sketch.add(OUTSIDE, hour, cost=120.0, upper=diesel)
    sketch.add(OUTSIDE, hour, cost=2e4, upper=blackout)
    for level, each_way, kept, room in (
        (hours + hour, 0.94, 0.998, 50),
        (2 * hours + hour, 0.62, 0.9999, 4000),
    ):
        sketch.add(hour, level, cost=0.01, gain=each_way, upper=12.0)
        sketch.add(level, hour, gain=each_way, upper=12.0)
        sketch.add(level, np.roll(level, -1), gain=kept, upper=room)
    load = 10 + 3 * np.sin(hour * math.pi / 12) + random.random(hours)
    return sketch.network(supply=np.append(-load, np.zeros(2 * hours)))


def treasury(size: int, seed: int = 0) -> gnpar.Network:
    """Deposits of four terms and an overdraft meet daily payments; the most money on the last day."""
    sketch, days = Sketch(seed), size // 5
    day, rate = np.arange(days), 1e-4 * np.exp(sketch.random.normal(0, 0.3, days))
    for term in (1, 7, 14, 30):
        sketch.add(day[:-term], day[term:], gain=1 + term * rate[:-term] * (1 + term / 100))
    sketch.add(day[1:], day[:-1], gain=1 - 4 * rate[1:], upper=5e4)
    sketch.add(days - 1, OUTSIDE, cost=1.0)
    return sketch.network(supply=np.append(2e6, sketch.random.normal(0, 5e3, days - 1)), maximize=True)


def canals(size: int, seed: int = 0) -> gnpar.Network:
    """The most water that leaking canals can bring across a plain."""
    sketch, side = Sketch(seed), math.isqrt(size // 4)
    tail, head = streets(side, side)
    room = sketch.random.integers(5, 60, len(tail))
    sketch.add(tail, head, gain=sketch.random.uniform(0.985, 1, len(tail)), upper=room)
    sketch.add(OUTSIDE, np.arange(side))
    sketch.add(side * (side - 1) + np.arange(side), OUTSIDE, cost=1.0)
    return sketch.network(supply=np.zeros(side * side), maximize=True)


def supply_chain(size: int, seed: int = 0, orders: float = 0.0) -> gnpar.Network:
    """Goods pass through forty stages, each with costs, waste and limits, to be sold or to fill orders."""
    sketch, stages = Sketch(seed), 40
    width = size // (4 * stages)
    tail = np.arange(4 * width * (stages - 1)) // 4
    jump = sketch.random.integers(0, width, len(tail)) * (np.arange(len(tail)) % 4 > 0)
    head = (tail // width + 1) * width + (tail + jump) % width
    cost, waste, room = sketch.random.random((3, len(tail)))
    sketch.add(tail, head, cost=1 + 3 * cost, gain=1 - 0.02 * waste, upper=5 + 60 * room)
    sketch.add(OUTSIDE, np.arange(width), cost=10.0)
    shops, supply = width * (stages - 1) + np.arange(width), np.zeros(width * stages)
    if orders:
        supply[shops] = -orders
    else:
        sketch.add(shops, OUTSIDE, cost=-400.0)
    return sketch.network(supply=supply)


def pipes(size: int, seed: int = 0) -> gnpar.Network:
    """The most that `supply_chain` can carry with no waste and no costs: a plain maximum flow."""
    network = supply_chain(size, seed)
    return network.replace(gain=1.0, cost=-1.0 * (network.head == OUTSIDE))


def haulage(size: int, seed: int = 0) -> gnpar.Network:
    """Every quarry on a map can serve every site."""
    sketch, quarries = Sketch(seed), math.isqrt(size // 10)
    places = sketch.random.random(11 * quarries) + 1j * sketch.random.random(11 * quarries)
    distance, node = np.abs(places[:quarries, None] - places[quarries:]), np.arange(11 * quarries)
    sketch.add(node[:quarries, None], node[quarries:], cost=2 + 50 * distance, gain=1 - 0.04 * distance)
    orders, stock = -sketch.random.integers(1, 40, 10 * quarries), sketch.random.uniform(1, 3, quarries)
    stock *= -1.2 * orders.sum() / stock.sum()
    return sketch.network(supply_min=np.append(0 * stock, orders), supply_max=np.append(stock, orders))


def town(size: int, seed: int = 0) -> gnpar.Network:
    """Three stations heat every house of a town, through lossy pipes."""
    sketch, rows = Sketch(seed), math.isqrt(size // 8)
    tail, head = streets(rows, 2 * rows)
    length = sketch.random.uniform(1, 3, len(tail))
    sketch.add(tail, head, cost=length, gain=1 - 0.004 * length)
    sketch.add(OUTSIDE, sketch.random.choice(2 * rows**2, 3), cost=np.array([20.0, 30.0, 45.0]))
    return sketch.network(supply=-sketch.random.uniform(0.5, 2, 2 * rows**2))


def rankings(size: int, seed: int = 0) -> gnpar.Network:
    """An assignment with only five different costs."""
    sketch, people = Sketch(seed), math.isqrt(size)
    person = np.arange(people)
    sketch.add(person[:, None], people + person, cost=sketch.random.integers(1, 6, (people, people)))
    return sketch.network(supply=np.append(np.ones(people), -np.ones(people)))


def auction(size: int, seed: int = 0) -> gnpar.Network:
    """Every offer and every bid goes through one node."""
    sketch, each = Sketch(seed), size // 2
    trader, (ask, bid, amount, loss) = 1 + np.arange(each), sketch.random.random((4, each))
    sketch.add(trader, 0, cost=100 * ask, gain=1 - 0.08 * loss)
    sketch.add(0, each + trader, cost=-100 * bid, gain=0.97)
    offered, wanted = np.r_[0, 1 + 9 * amount, 0 * amount], np.r_[0, 0 * amount, 1 + 9 * amount[::-1]]
    return sketch.network(supply_min=-wanted, supply_max=offered)


def distribution(size: int, seed: int = 0, plenty: float = 1.6) -> gnpar.Network:
    """One node in eight is a plant; together they can make `plenty` times the demand."""
    sketch, nodes = Sketch(seed), size // 6
    tail, head = sketch.pairs(nodes, size)
    cost, loss, room = sketch.random.random((3, size))
    sketch.add(tail, head, cost=2 + 10 * cost, gain=1 - 0.12 * loss, upper=10 + 40 * room)
    is_plant, demand = np.arange(nodes) % 8 == 0, sketch.random.uniform(1, 8, nodes)
    least = np.where(is_plant, 0.0, -demand)
    most = np.where(is_plant, -plenty * least.sum() / is_plant.sum(), least)
    return sketch.network(supply_min=least, supply_max=most)


def workshop(size: int, seed: int = 0) -> gnpar.Network:
    """Twenty machines, the faster the dearer, share very many jobs."""
    sketch, jobs = Sketch(seed), size // 20
    random = sketch.random
    hours = (
        random.uniform(5, 50, jobs) * random.uniform(0.5, 2, (20, 1)) * random.uniform(0.8, 1.2, (20, jobs))
    )
    cost = 1000 / hours + random.uniform(0, 5, hours.shape)
    sketch.add(np.arange(jobs), jobs + np.arange(20)[:, None], gain=hours, cost=cost)
    most = np.full(20, 0.8 * hours.mean() * jobs / 20)
    return sketch.network(supply_min=np.r_[np.ones(jobs), -most], supply_max=np.r_[np.ones(jobs), 0 * most])


def _popular(sketch: Sketch, among: int, count: int) -> np.ndarray:
    """Draws by Zipf's law, nearly."""
    weight = np.arange(1, among + 1) ** -0.85
    return sketch.random.choice(among, count, p=weight / weight.sum())


def adverts(size: int, seed: int = 0) -> gnpar.Network:
    """Each search goes to one of six bidders, until their budgets are spent."""
    sketch, searches = Sketch(seed), size // 6
    bidders = max(10, searches // 100)
    bidder, bid = _popular(sketch, bidders, size), sketch.random.lognormal(0, 0.7, size)
    sketch.add(np.arange(size) % searches, searches + bidder, gain=bid, cost=bid)
    budget = np.bincount(bidder, bid, bidders) * sketch.random.uniform(0.05, 0.3, bidders)
    least, most = np.r_[np.zeros(searches), -budget], np.r_[np.ones(searches), 0 * budget]
    return sketch.network(supply_min=least, supply_max=most, maximize=True)


def backbone(size: int, seed: int = 0) -> gnpar.Network:
    """A scale-free grid with a few cheap sources, and a dear one at every node."""
    sketch, nodes = Sketch(seed), size // 9
    one, other = np.arange(4 * nodes) % nodes, _popular(sketch, nodes, 4 * nodes)
    other = (other + (one == other)) % nodes
    for tail, head in ((one, other), (other, one)):
        cost, loss, room = sketch.random.random((3, len(tail)))
        sketch.add(tail, head, cost=1 + 19 * cost, gain=1 - 0.1 * loss, upper=5 + 45 * room)
    sketch.add(OUTSIDE, np.arange(nodes), cost=np.where(sketch.random.random(nodes) < 0.03, 10.0, 500.0))
    return sketch.network(supply=-sketch.random.uniform(0, 8, nodes))


def rota(size: int, seed: int = 0) -> gnpar.Network:
    """Shifts of five lengths cover an hourly need for staff: one long chain with no gains and no outlet."""
    sketch, hours = Sketch(seed), size // 6
    hour = np.arange(hours + 1)
    need = np.round(50 + 30 * np.sin(hour[1:] * math.pi / 12)) + sketch.random.integers(0, 10, hours)
    for length in (4, 6, 8, 9, 10):
        pay = 2 + length * sketch.random.uniform(0.9, 1.1, len(hour) - length)
        sketch.add(hour[:-length], hour[length:], cost=pay)
    sketch.add(hour[1:], hour[:-1])
    return sketch.network(supply=np.diff(np.r_[0, need, 0]))


FEASIBLE = (
    warehouses,
    trading,
    conversion,
    island,
    treasury,
    canals,
    supply_chain,
    pipes,
    haulage,
    town,
    rankings,
    auction,
    distribution,
    workshop,
    adverts,
    backbone,
    rota,
)
SHAPES: dict[str, Callable[..., gnpar.Network]] = {shape.__name__: shape for shape in FEASIBLE}
TWINS: dict[str, tuple[Callable[..., gnpar.Network], Callable[..., gnpar.Network]]] = {
    "distribution": (distribution, lambda size: distribution(size, plenty=0.9)),
    "supply chain, with orders": (
        lambda size: supply_chain(size, orders=4.0),
        lambda size: supply_chain(size, orders=60.0),
    ),
    "island, with no blackouts": (
        lambda size: island(size, diesel=9.0, blackout=0.0),
        lambda size: island(size, diesel=3.0, blackout=0.0),
    ),
}
"""Feasible networks, each with an infeasible one that is much like it."""
