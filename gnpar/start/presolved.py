"""From the solution of a smaller network, which `presolve` makes."""

from typing import Self

from gnpar.simplex.monitor import Interrupted
from gnpar.simplex.problem import Overflow
from gnpar.simplex.settings import SMALL_NETWORK
from gnpar.start.interface import StoppedBeforeStart, Task, resting_basis
from gnpar.start.solved import Solved


class Presolved(Solved):
    @classmethod
    def propose(cls, task: Task) -> Self | None:
        if not (task.options.presolve and task.may_reduce and len(task.network.tail) >= SMALL_NETWORK):
            return None
        from gnpar.start.presolve.smaller import Smaller, is_worthwhile

        if not is_worthwhile(task.network, task.scales, task.threads):
            return None
        try:
            smaller = Smaller(task.network, task.scales, task.threads, task.monitor)
        except Interrupted as stop:
            raise StoppedBeforeStart(stop.status, resting_basis(task.network)) from None
        reduced = task._replace(
            network=smaller.network, may_reduce=False, is_only_a_start=True, is_reduced=True
        )
        try:
            status, basis, flow = task.solve(reduced)
        except Overflow:
            return None
        if not task.monitor.earlier_pivots:  # there may be nothing yet that is worth carrying back
            task.stop_if_out_of_time()
        return cls(task, status, smaller.expand(basis, flow))
