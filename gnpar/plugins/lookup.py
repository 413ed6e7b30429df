"""Finding what is remembered of a model."""

from typing import Any

from gnpar.answer.program_solution import ProgramSolution
from gnpar.plugins import memory
from gnpar.system.errors import InputError


def anchor(model: Any) -> Any:
    """What the memory is tied to. An older linopy's model takes no weak reference, but its variables do."""
    return model if hasattr(model, "__weakref__") else getattr(model, "variables", model)


def last_solution(model: Any) -> ProgramSolution:
    """gnpar's own answer to the last solve of a model, problem or PyPSA network, in the tool's names."""
    try:
        return memory.last_solution(anchor(model))
    except InputError:
        return memory.last_solution(model)  # which refuses it by its own type
