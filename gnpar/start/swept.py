"""From where first-order sweeps end, which `sweeps` makes."""

from typing import Self

from gnpar.simplex.problem import Problem
from gnpar.simplex.settings import SMALL_NETWORK, Opening
from gnpar.start.cold import Cold
from gnpar.start.dense_transport import is_dense_transport
from gnpar.start.interface import Start, Task
from gnpar.start.least_shortfall import plain_excess

# The sweeps take one step size for all, which suits numbers of like size. Up to a far wider spread they still
# beat a cold start; except after presolve, whose long chains they are slow to cross.
_LIKE_SPREAD, _WIDEST_SPREAD = 200.0, 1e6
_BOX = 2.0  # drifts
_NARROWEST_BOX, _WIDEST_BOX = 0.04, 2.0  # small costs; in a wider one, a giant quasi-tree may form at once
_BOX_AT_REST = 0.001  # of the highest price
_PATIENCE = 12  # rounds; the box is near where it should be


class Swept(Start):
    may_renumber = True

    @classmethod
    def propose(cls, task: Task) -> Self | None:
        is_wanted = task.options.first_order_start
        if is_wanted is None:
            widest = _LIKE_SPREAD if task.is_reduced else _WIDEST_SPREAD
            is_wanted = len(task.network.tail) >= SMALL_NETWORK and task.scales.spread <= widest
            is_wanted = is_wanted and not is_dense_transport(task.network, task.scales)
        return cls(task) if is_wanted else None

    def load(self, problem: Problem) -> Opening:
        from gnpar.start.sweeps.first_order import first_order_start

        task, scales = self.task, self.task.scales
        insists = bool(task.options.first_order_start)
        swept = first_order_start(problem, task.monitor, insists, task.highest_price)
        if swept is None:
            return Cold(task).load(problem)._replace(seems_infeasible=plain_excess(task.network) != 0)
        width = min(
            max(_NARROWEST_BOX * scales.small_cost, _BOX * swept.drift), _WIDEST_BOX * scales.small_cost
        )
        width = _BOX_AT_REST * swept.highest_price or width
        opening = Opening(task.options.box_width or width, centre=swept.potential, patience=_PATIENCE)
        return opening._replace(patience=1, seems_infeasible=True) if swept.is_stuck else opening
