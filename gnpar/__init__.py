"""gnpar: a parallel network simplex for generalized networks.

The public interface is the names below, `gnpar.generators` and `gnpar.experiments`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from gnpar._basis import Basis
from gnpar._errors import GnparWarning, InputError, ResourceError, VerificationError
from gnpar._monitor import Progress
from gnpar._network import OUTSIDE, Network
from gnpar._options import Options
from gnpar._solution import Solution
from gnpar._solve import solve
from gnpar._stats import Stats
from gnpar._status import Status
from gnpar._version import VERSION as __version__

if TYPE_CHECKING:
    from gnpar._interop.linprog import linprog
    from gnpar._scenarios import solve_many
    from gnpar.formats import read, write

__all__ = [
    "OUTSIDE",
    "Basis",
    "GnparWarning",
    "InputError",
    "Network",
    "Options",
    "Progress",
    "ResourceError",
    "Solution",
    "Stats",
    "Status",
    "VerificationError",
    "__version__",
    "linprog",
    "read",
    "solve",
    "solve_many",
    "write",
]

_IMPORTED_LATE = {
    "linprog": "_interop.linprog",
    "solve_many": "_scenarios",
    "read": "formats",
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
