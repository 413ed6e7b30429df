"""What is kept from one solve of a tool's model to the next, without writing on the model."""

import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np

from gnpar.answer.basis import Basis
from gnpar.answer.program_solution import ProgramSolution
from gnpar.core.bases import blank_basis
from gnpar.core.states import BASIC
from gnpar.model.program import Program
from gnpar.model.status import Status
from gnpar.system.arrays import Array
from gnpar.system.errors import InputError

_LEAST_SHARED = 0.8  # of the columns; a model with more new ones does better from a cold start


@dataclass
class Memory:
    solution: ProgramSolution | None = None
    start: ProgramSolution | None = None  # the last whose basis is worth starting from
    row_labels: Array | None = None  # linopy's numbers for the rows of `solution`

    def keep(self, solution: ProgramSolution) -> None:
        self.solution = solution
        is_unfinished = solution.status in (Status.TIME_LIMIT, Status.PIVOT_LIMIT)
        if solution.status == Status.OPTIMAL or (is_unfinished and solution.stats.pivots):
            self.start = solution

    def basis_for(self, program: Program) -> Basis | None:
        if self.start is None:
            return None
        old, basis = self.start.program, self.start.basis
        if old.num_rows == program.num_rows and basis._fits(program):
            return basis
        columns = _earlier_places(old.column_names, program.column_names)
        if np.count_nonzero(columns >= 0) <= _LEAST_SHARED * len(columns):
            return None
        rows = _earlier_places(old.row_names, program.row_names)
        saved, new = basis._saved(old), blank_basis(*program.matrix.shape)
        new.row_state[:] = BASIC
        for field, places in (("column_state", columns), ("row_state", rows), ("dual", rows)):
            getattr(new, field)[places >= 0] = getattr(saved, field)[places[places >= 0]]
        return Basis._of(new._replace(bookmark=saved.bookmark), program)


def _earlier_places(old: Any, new: Any) -> Array:
    """Where each of the new names was among the old, or -1. A false match could only cost pivots."""
    known, wanted = old.keys(), new.keys()
    if not len(known):
        return np.full(len(wanted), -1)
    order = np.argsort(known)
    found = order[np.minimum(np.searchsorted(known[order], wanted), len(known) - 1)]
    return np.where(known[found] == wanted, found, -1)


# By identity, as some tools' models cannot be hashed.
_memories: dict[int, Memory] = {}


def memory_of(model: object) -> Memory:
    """It goes when the model does."""
    if id(model) not in _memories:
        weakref.finalize(model, _memories.pop, id(model), None)
        _memories[id(model)] = Memory()
    return _memories[id(model)]


def last_solution(model: Any) -> ProgramSolution:
    """gnpar's own answer to the last solve of a model, problem or PyPSA network, in the tool's names."""
    if id(model) in _memories:
        solution = _memories[id(model)].solution
    else:  # CVXPY hands a solver only the matrices, and keeps the answer itself
        solution = getattr(getattr(model, "solver_stats", None), "extra_stats", None)
    if not isinstance(solution, ProgramSolution):
        raise InputError(f"model: gnpar has no answer for this {type(model).__name__}; solve it first")
    return solution
