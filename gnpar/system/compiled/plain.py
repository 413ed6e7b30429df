"""Running a kernel by numba's public interface alone, for when our own way fails.

Such a kernel is compiled anew in each process, and counts references, so it is slower.
"""

import sys
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

_twins: dict[str, ModuleType] = {}


class Declared:
    """Stands for one of numba's objects, which is made only when something has to be compiled."""

    def plain(self) -> Any:
        raise NotImplementedError


def dispatcher(function: Any, **options: Any) -> Any:
    """The function as numba's own, in a copy of its module where whatever was declared is numba's own too."""
    import numba

    names = vars(_twin(sys.modules[function.__module__]))
    copy = FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
    return numba.njit(copy, nogil=True, error_model="numpy", **options)


def entry_for(compiled: Any, arguments: tuple[Any, ...]) -> Callable[[tuple[Any, ...]], Any]:
    import numba

    compiled.compile(tuple(map(numba.typeof, arguments)))
    return lambda given: compiled(*given)


def _twin(module: ModuleType) -> ModuleType:
    if module.__name__ not in _twins:
        twin = _twins[module.__name__] = ModuleType(
            module.__name__
        )  # first, since its functions lead back here
        for name, value in vars(module).copy().items():
            if isinstance(value, Declared):
                value = value.plain()
            elif isinstance(value, ModuleType) and value.__name__.startswith("gnpar."):
                value = _twin(value)
            setattr(twin, name, value)
    return _twins[module.__name__]
