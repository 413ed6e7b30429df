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


def grid(side, seed=0):
    """A lossy lattice with a source on one edge and demands everywhere: long paths, few quasi-trees."""
    random = np.random.default_rng(seed)
    cell = np.arange(side * side).reshape(side, side)
    one, other = np.r_[cell[:, :-1].ravel(), cell[:-1].ravel()], np.r_[cell[:, 1:].ravel(), cell[1:].ravel()]
    tail, head = np.r_[one, other, np.full(side, -1)], np.r_[other, one, cell[0]]
    return gnpar.Network(
        tail=tail,
        head=head,
        cost=random.integers(1, 101, len(tail)),
        gain=random.uniform(0.99, 1.0, len(tail)),
        supply=-random.integers(0, 10, side * side),
    )


def chains(seed, scale=40):
    """An awkward network with its arcs split in series and in parallel, and with penalty arcs."""
    random = np.random.default_rng(seed)
    base = awkward(seed, scale)
    fields = ("tail", "head", "cost", "gain", "draw", "lower", "upper")
    arcs, nodes = [], base.num_nodes
    for tail, head, cost, gain, draw, lower, upper in zip(*(getattr(base, f) for f in fields), strict=True):
        for _ in range(random.integers(0, 3)):
            arcs.append((tail, nodes, random.integers(-1, 2), 1.0, draw, lower, upper))
            for _ in range(random.integers(0, 3)):
                arcs.append((tail, nodes, random.integers(0, 9), 1.0, draw, 0.0, random.integers(0, 3)))
            if random.random() < 0.3:
                arcs.append((nodes, -1, random.integers(0, 9), 1.0, 1.0, 0.0, random.choice([1, np.inf])))
            tail, draw, nodes = nodes, 1.0, nodes + 1
        arcs.append((tail, head, cost, gain, draw, lower, upper))
    if random.random() < 0.5:
        arcs += [(*ends, 1e6, 1.0, 1.0, 0.0, np.inf) for n in range(nodes) for ends in ((n, -1), (-1, n))]
    added = np.zeros(nodes - base.num_nodes)
    return gnpar.Network(
        **dict(zip(fields, np.array(arcs).reshape(-1, len(fields)).T, strict=True)),
        supply_min=np.r_[base.supply_min, added],
        supply_max=np.r_[base.supply_max, added],
        maximize=base.maximize and len(arcs) % 2 == 0,
    )


def transport(supplies, demands, cost):
    """Every origin to every destination."""
    origin, destination = np.indices(cost.shape)
    return gnpar.Network(
        tail=origin.ravel(),
        head=len(supplies) + destination.ravel(),
        cost=cost.ravel(),
        supply=np.r_[supplies, -demands],
    )


def currencies(count, spread, seed=0):
    """Limited trades among currencies worth 1e-5 to 1e5, at rates that are off by about `spread`."""
    random = np.random.default_rng(seed)
    worth = np.r_[1, 10 ** random.uniform(-5, 5, count - 1)]
    sold = random.integers(0, count, 20 * count)
    bought = (sold + random.integers(1, count, len(sold))) % count
    return gnpar.Network(
        tail=np.r_[sold, 0],
        head=np.r_[bought, -1],
        cost=np.r_[np.zeros(len(sold)), -1],
        gain=np.r_[worth[sold] / worth[bought] * (1 + spread * random.normal(-1, 1, len(sold))), 1],
        upper=np.r_[random.uniform(1e4, 1e6, len(sold)) / worth[sold], np.inf],
    )


def stage_names(solution):
    return [stage.name for stage in solution.stats.stages]
