"""No guess at all: every arc rests, and the first box lies round zero."""

from typing import Self

from gnpar.simplex.problem import Problem
from gnpar.simplex.settings import SMALL_NETWORK, Opening
from gnpar.start.interface import Start, Task


def first_box_width(task: Task, small_costs: float) -> float:
    """A width of so many small costs, unless the caller chose one or the network is small."""
    if task.options.box_width:
        return task.options.box_width
    if len(task.network.tail) < SMALL_NETWORK:
        return 2.0 * task.scales.cost  # a round costs more than its pivots, so have few
    return small_costs * task.scales.small_cost


class Cold(Start):
    may_renumber = True

    @classmethod
    def propose(cls, task: Task) -> Self:
        return cls(task)

    def load(self, problem: Problem) -> Opening:
        return Opening(first_box_width(self.task, 1.0))
