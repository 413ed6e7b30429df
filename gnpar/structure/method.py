"""From a split program to verdicts, the cheapest first. The caller takes the first that it can prove."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from gnpar.model.columns import Columns
from gnpar.model.status import Status
from gnpar.simplex.layout import AT_LOWER, AT_UPPER, BASIC
from gnpar.simplex.monitor import Monitor
from gnpar.simplex.standard_form import ANCHORED
from gnpar.structure.finish import Finish, Verdict
from gnpar.structure.levels import Decomposition
from gnpar.structure.limits import OWN
from gnpar.structure.planes import Stuck
from gnpar.structure.prices import Outcome, SolveNetwork, typical
from gnpar.structure.split import Split
from gnpar.system.arrays import read_only
from gnpar.system.errors import VerificationError

LEAST_ROWS_TO_DECOMPOSE = 1000
"""With fewer, pivots on the whole program cost less than rounds of network solves."""


class Method:
    def __init__(self, split: Split, solve: SolveNetwork, monitor: Monitor) -> None:
        self._split, self._solve_network, self._monitor = split, solve, monitor
        self.decomposition = Decomposition(split, self._solve, monitor)
        self.finish: Finish | None = None
        self._last: Outcome | None = None

    def _solve(self, network: Columns) -> Outcome:
        self._last = self._solve_network(network)
        return self._last

    def verdicts(self) -> Iterator[Verdict]:
        split, decomposition = self._split, self.decomposition
        if not (len(split.side_rows) or len(split.side_columns) or len(split.arcless_rows)):
            yield self._of_plain_network()
        elif len(split.reduced.row_lower) >= LEAST_ROWS_TO_DECOMPOSE:
            with suppress(Stuck, VerificationError):
                x, dual = decomposition.solve()
                yield Verdict(Status.OPTIMAL, x, dual)
                if not len(split.side_rows):
                    yield Verdict(Status.OPTIMAL, decomposition.polish(x), dual)
        if len(split.reduced.row_lower):
            yield self._pivot_on()

    def _of_plain_network(self) -> Verdict:
        split, nothing = self._split, np.zeros(0)
        setting = split.at(nothing)
        status, basis, flow, ray = self._solve(setting.network)
        if status == Status.UNBOUNDED:
            return Verdict(status, flow, ray=ray)
        return Verdict(
            status, flow, split.duals(setting.box, basis.potential, nothing, status == Status.OPTIMAL)
        )

    def _pivot_on(self) -> Verdict:
        """The network's basis, with every other row's activity basic, is a basis of the program."""
        split, (levels, price) = self._split, self.decomposition.where()
        setting, width = split.at(levels), len(split.reduced.cost)
        network = setting.network
        if price.any():
            network = network._replace(cost=read_only(network.cost - price @ split.on_arcs[split.side_rows]))
        _, basis, flow, _ = self._solve(network)
        x = split.values(flow, levels)
        activity = split.reduced.matrix @ x
        is_basic = np.append(np.zeros(width, bool), np.ones(len(activity), bool))
        is_basic[split.arcs] = basis.arc_state == BASIC
        is_basic[width + split.nodes] = (basis.node_state == BASIC) | (basis.node_state & ANCHORED != 0)
        # An arc that rests on a bound which a row has set is basic in that row's place.
        dual = split.duals(setting.box, basis.potential, price, with_costs=True)
        state, box = basis.arc_state[split.bounded], setting.box
        is_pinned = (box.lower >= box.upper) & (state != BASIC)
        pulled_up = (network.cost - basis.potential @ split.on_arcs[split.nodes])[split.bounded] < 0
        state = np.where(is_pinned, np.where(pulled_up, AT_UPPER, AT_LOWER), state)
        source = np.select([state == AT_LOWER, state == AT_UPPER], [box.lower_source, box.upper_source], OWN)
        is_basic[split.arcs[split.bounded[source != OWN]]] = True
        is_basic[width + split.bound_rows[source[source != OWN]]] = False
        for bound in (split.reduced.row_lower, split.reduced.row_upper):
            activity = np.where(np.abs(activity - bound) <= 1e-11 * np.abs(activity) + 1e-13, bound, activity)

        penalty = np.full(len(dual), 2 * max(np.abs(dual).max(), typical(split.reduced.cost)))
        penalty[split.side_rows] = np.where(price != 0, 1.001 * np.abs(price), self.decomposition.rows.scale)
        self.finish = Finish(split.reduced, x, activity, is_basic, self._monitor)
        return self.finish.run(penalty)
