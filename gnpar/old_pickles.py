"""Opening pickles that name modules which have since moved.

A pickle imports each class and function by the name that its module had when it was written. Whoever moves
something that users can hold adds a row here.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "gnpar._basis": "gnpar.answer.basis",
    "gnpar._errors": "gnpar.system.errors",
    "gnpar._interop": "gnpar.interop",
    "gnpar._interop.linprog": "gnpar.interop.linprog",
    "gnpar._monitor": "gnpar.core.monitor",
    "gnpar._network": "gnpar.model.network",
    "gnpar._options": "gnpar.model.options",
    "gnpar.driver.scenarios": "gnpar.kept.scenarios",
    "gnpar._scenarios": "gnpar.kept.scenarios",
    "gnpar._solution": "gnpar.answer.solution",
    "gnpar._solve": "gnpar.driver.solve",
    "gnpar._stats": "gnpar.answer.stats",
    "gnpar._status": "gnpar.model.status",
    "gnpar.experiments._runner": "gnpar.experiments.runner",
    "gnpar.generators._gtgen": "gnpar.generators.transportation",
    "gnpar.generators._mpgen": "gnpar.generators.multiperiod",
    "gnpar.generators._netgeng": "gnpar.generators.transshipment",
    "gnpar.simplex.monitor": "gnpar.core.monitor",
    "gnpar.structure": "gnpar.reduce",
    "gnpar.structure.report": "gnpar.reduce.structure",
}


class _MovedModules:
    """An import finder and loader. An old name gives a module that holds all that the new one does."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        moved = vars(importlib.import_module(_MOVED[module.__name__]))
        vars(module).update({name: value for name, value in moved.items() if not name.startswith("__")})


def install() -> None:
    sys.meta_path.append(_MovedModules())
