"""What is kept from one solve of a tool's model to the next, without writing on the model."""

import weakref
from dataclasses import dataclass
from typing import Any

from gnpar.answer.program_solution import ProgramSolution
from gnpar.kept.model import Model
from gnpar.model.options import Options
from gnpar.model.program import Program
from gnpar.system.arrays import Array
from gnpar.system.errors import InputError


@dataclass
class Kept:
    model: Model | None = None
    solution: ProgramSolution | None = None
    row_labels: Array | None = None  # linopy's numbers for the rows of `solution`

    def solve(self, program: Program, options: Options, is_warm: bool, keywords: dict[str, Any]) -> Any:
        if self.model is not None and is_warm:
            self.model._become(program, options)
        else:
            self.model = Model(program, options=options)
        answer: Any = self.model._solve_with(keywords)
        self.solution = answer
        return answer


# By identity, as some tools' models cannot be hashed.
_by_model: dict[int, Kept] = {}


def kept_for(model: object) -> Kept:
    """It goes when the model does."""
    if id(model) not in _by_model:
        weakref.finalize(model, _by_model.pop, id(model), None)
        _by_model[id(model)] = Kept()
    return _by_model[id(model)]


def last_solution(model: Any) -> ProgramSolution:
    """gnpar's own answer to the last solve of a model, problem or PyPSA network, in the tool's names."""
    if id(model) in _by_model:
        solution = _by_model[id(model)].solution
    else:  # CVXPY hands a solver only the matrices, and keeps the answer itself
        solution = getattr(getattr(model, "solver_stats", None), "extra_stats", None)
    if not isinstance(solution, ProgramSolution):
        raise InputError(f"model: gnpar has no answer for this {type(model).__name__}; solve it first")
    return solution
