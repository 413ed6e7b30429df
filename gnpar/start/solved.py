"""What the starts that solve another network have in common."""

from gnpar.model.status import Status
from gnpar.simplex.problem import Problem, SavedBasis
from gnpar.simplex.settings import FEASIBILITY, OPTIMALITY, Opening
from gnpar.start.interface import Start, StoppedBeforeStart, Task
from gnpar.start.warm import box_width_after

_PHASE_AFTER = {Status.OPTIMAL: OPTIMALITY, Status.UNBOUNDED: OPTIMALITY, Status.INFEASIBLE: FEASIBILITY}


class Solved(Start):
    ends_near_optimum = True
    basis: SavedBasis

    def __init__(self, task: Task, status: Status, basis: SavedBasis) -> None:
        """From how the other solve ended, and its basis in this network's terms."""
        if status not in _PHASE_AFTER:
            raise StoppedBeforeStart(status, basis)
        super().__init__(task, basis)
        self._phase = _PHASE_AFTER[status]

    def load(self, problem: Problem) -> Opening:
        problem.load(self.basis)
        return Opening(box_width_after(self.task, self.basis), self._phase)
