"""MPGEN: multiperiod generalized transportation problems."""

import numpy as np
from numpy.typing import NDArray

from gnpar.generators.fundamental import Arcs, TransportShape, as_network, draw_transport, joined, net_outflow
from gnpar.generators.parameters import ArcRanges, fraction, number_range, seeded, uniform, whole
from gnpar.model.network import OUTSIDE, Network
from gnpar.system.arrays import Floats
from gnpar.system.memory import check_size

# The share of its backlogged demand that a destination cannot get from its own period.
_FORCED_SHARE = 0.5


def mpgen(
    *,
    periods: int,
    origins: int,
    destinations: int,
    arcs_per_origin: tuple[int, int] = (6, 16),
    cost: tuple[float, float] = (1, 100),
    capacity: tuple[float, float] = (1, 1000),
    gain: tuple[float, float] = (0.90, 0.98),
    q: float = 0.4,
    d: float = 0.7,
    mu: float = 0.25,
    seed: int = 0,
    forced: float = 1.0,
    backlog_cost: tuple[float, float] | None = None,
) -> Network:
    """A feasible multiperiod transportation problem with gains.

    One `gtgen` network is repeated in every period. With probability `d`, an origin after the first period
    has a backlogging arc to a destination of the period before. Supplies, demands and capacities are
    adjusted so that every feasible flow backlogs something to each such destination. Nodes are numbered
    period by period, origins first.

    Args:
        periods: Number of periods.
        origins: Number of origins in each period.
        destinations: Number of destinations in each period.
        arcs_per_origin: Least and most arcs from an origin to destinations of its own period.
        cost: Range of the arc costs.
        capacity: Range of the arc capacities, before they are adjusted for backlogging.
        gain: Range of the arc gains.
        q: Probability that an origin has surplus supply and a slack arc.
        d: Probability that an origin after the first period has a backlogging arc.
        mu: Share of each capacity used by the flow that sets supplies and demands.
        seed: Seed of the random numbers.
        forced: Probability that such a destination is made to need its backlog. Otherwise the backlogging
            arcs to it are only an option, and leave supplies, demands and capacities alone.
        backlog_cost: Range of the backlogging arcs' costs, if not that of the other arcs. It changes nothing
            but those costs.
    """
    periods, d, forced = whole("periods", periods, 1), fraction("d", d), fraction("forced", forced)
    ranges = ArcRanges.checked(cost, capacity, gain)
    if backlog_cost is not None:
        backlog_cost = number_range("backlog_cost", backlog_cost)
    shape = TransportShape.checked(origins, destinations, arcs_per_origin, ranges, q, mu)
    rng = seeded(seed)
    expected_backlogs = (periods - 1) * shape.origins * round(100 * d) // 100
    check_size(periods * shape.num_nodes, periods * shape.expected_arcs + expected_backlogs)

    fundamental, period_supply = draw_transport(shape, rng)
    within = _repeated(fundamental, periods, shape.num_nodes)
    backlogs = _draw_backlogs(shape, periods, d, rng)
    needs_backlog = rng.random(periods * shape.num_nodes) < forced
    if backlog_cost is not None:  # drawn last, so that the rest of the network is the same at any cost
        backlogs = backlogs._replace(cost=uniform(rng, *backlog_cost, len(backlogs.tail)))
    backlog_flow = shape.mu * backlogs.capacity * needs_backlog[backlogs.head]
    backlog_supply = net_outflow(backlogs, backlog_flow, periods * shape.num_nodes)
    _force_backlogging(within, np.maximum(-backlog_supply, 0), shape.mu)
    return as_network(joined(within, backlogs), np.tile(period_supply, periods) + backlog_supply)


def mpgen_periods(*, periods: int, origins: int, destinations: int) -> NDArray[np.int32]:
    """The period of each node of an `mpgen` network of these sizes, for `solve(partition=...)`."""
    periods = whole("periods", periods, 1)
    period_nodes = whole("origins", origins, 1) + whole("destinations", destinations, 1)
    check_size(periods * period_nodes, 0)
    return np.repeat(np.arange(periods, dtype=np.int32), period_nodes)


def _repeated(arcs: Arcs, periods: int, period_nodes: int) -> Arcs:
    tail, head, *data = (np.tile(field, periods) for field in arcs)
    first_node = np.repeat(np.arange(periods) * period_nodes, len(arcs.tail))
    return Arcs(tail + first_node, np.where(head == OUTSIDE, OUTSIDE, head + first_node), *data)


def _draw_backlogs(shape: TransportShape, periods: int, d: float, rng: np.random.Generator) -> Arcs:
    earlier, origin = np.nonzero(rng.random((periods - 1, shape.origins)) < d)
    tail = (earlier + 1) * shape.num_nodes + origin
    head = earlier * shape.num_nodes + shape.origins + rng.integers(0, shape.destinations, len(tail))
    return Arcs(tail, head, *shape.ranges.draw(rng, len(tail)))


def _force_backlogging(within: Arcs, backlogged: Floats, mu: float) -> None:
    """Cut capacities, in place, until no destination can meet its backlogged demand from its own period.

    Only capacity above the generating flow is cut, so that flow stays feasible.
    """
    cut = np.flatnonzero((within.head != OUTSIDE) & (backlogged[within.head] > 0))
    head, spare = within.head[cut], (1 - mu) * within.capacity[cut]
    spare_delivery = np.bincount(head, within.gain[cut] * spare, len(backlogged))[head]
    allowed = (1 - _FORCED_SHARE) * backlogged[head]
    within.capacity[cut] -= spare * (1 - allowed / np.maximum(spare_delivery, allowed))
