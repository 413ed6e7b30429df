"""Finding what is remembered of a model."""

from typing import Any

from gnpar.answer.program_solution import ProgramSolution
from gnpar.plugins import kept
from gnpar.system.errors import InputError


def anchor(model: Any) -> Any:
    """What we keep it by. An older linopy's model takes no weak reference, but its variables do."""
    return model if hasattr(model, "__weakref__") else getattr(model, "variables", model)


def last_solution(model: Any) -> ProgramSolution:
    """gnpar's own answer to the last solve of a model, problem or PyPSA network, in the tool's names."""
    try:
        return kept.last_solution(anchor(model))
    except InputError:
        return kept.last_solution(model)  # which refuses it by its own type
