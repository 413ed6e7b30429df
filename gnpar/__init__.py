"""gnpar: a parallel network simplex for generalized networks.

The public interface is the names below, `gnpar.generators`, `gnpar.experiments` and `gnpar.plugins`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from gnpar import old_pickles
from gnpar.answer.basis import Basis
from gnpar.answer.program_solution import ProgramSolution
from gnpar.answer.solution import Solution
from gnpar.answer.stats import Stats
from gnpar.core.monitor import Progress
from gnpar.driver.solve import solve
from gnpar.model.network import OUTSIDE, Network
from gnpar.model.options import Options
from gnpar.model.program import Program
from gnpar.model.status import Status
from gnpar.system.errors import GnparWarning, InputError, ResourceError, StructureError, VerificationError
from gnpar.system.version import VERSION as __version__

if TYPE_CHECKING:
    from gnpar.formats import read, read_program, write
    from gnpar.interop.linprog import linprog
    from gnpar.kept.model import Model
    from gnpar.kept.scenarios import solve_many

__all__ = [
    "OUTSIDE",
    "Basis",
    "GnparWarning",
    "InputError",
    "Model",
    "Network",
    "Options",
    "Program",
    "ProgramSolution",
    "Progress",
    "ResourceError",
    "Solution",
    "Stats",
    "Status",
    "StructureError",
    "VerificationError",
    "__version__",
    "linprog",
    "read",
    "read_program",
    "solve",
    "solve_many",
    "write",
]

_IMPORTED_LATE = {
    "Model": "kept.model",
    "linprog": "interop.linprog",
    "solve_many": "kept.scenarios",
    "read": "formats",
    "read_program": "formats",
    "write": "formats",
}


def __getattr__(name: str) -> Any:
    if name in _IMPORTED_LATE:
        return getattr(importlib.import_module(f"gnpar.{_IMPORTED_LATE[name]}"), name)
    if name in ("generators", "experiments"):
        return importlib.import_module(f"gnpar.{name}")
    raise AttributeError(f"module 'gnpar' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


old_pickles.install()
