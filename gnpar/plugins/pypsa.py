"""gnpar for PyPSA: `optimize(network)` stands for `network.optimize()`."""

import contextlib
import inspect
from typing import Any

from gnpar.plugins.memory import memory_of
from gnpar.system.errors import InputError
from gnpar.system.extras import require

__all__ = ["optimize"]

_pypsa = require("pypsa", "pypsa", "The PyPSA plug-in")


class _Built(Exception):
    """The model is complete, and PyPSA is about to choose a solver."""


def optimize(network: Any, *arguments: Any, **keywords: Any) -> tuple[str, str]:
    """Takes the arguments of `network.optimize`, and leaves the results where that does."""
    from gnpar.plugins import linopy  # late, so that a missing PyPSA is reported first

    if not isinstance(network, _pypsa.Network):
        raise InputError(f"network: expected a pypsa.Network, got {type(network).__name__}")
    given = dict(inspect.signature(network.optimize).bind(*arguments, **keywords).arguments)
    for_solver = {"log_to_console": _pypsa.options.params.optimize.log_to_console}
    for name in ("solver_name", "log_to_console"):
        if (value := given.pop(name, None)) is not None:
            for_solver[name] = value
    for_solver |= given.pop("kwargs", {})
    options = given.pop("solver_options", None) or {}
    for name, value in options.items():
        if keywords.get(name) not in (None, value):
            raise InputError(f"{name}: given twice, as {value!r} and as {keywords[name]!r}")
    settings = linopy.settings_from(for_solver | options)
    _build(network, given)
    status, condition = linopy.solve_model(network.model, settings, memory_of(network))
    if status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(given.get("assign_all_duals", False))
        network.optimize.post_processing()
    return status, condition


def _build(network: Any, given: dict[str, Any]) -> None:
    """PyPSA's own call, left at its last hook, so that its checks and defaults are exactly as ever.

    linopy knows no solver named gnpar, so even without the hook the model would reach no other.
    """

    def leave(*context: Any) -> None:
        if extra_functionality := given.get("extra_functionality"):
            extra_functionality(*context)
        raise _Built

    with contextlib.suppress(_Built):
        network.optimize(**{**given, "extra_functionality": leave, "solver_name": "gnpar"})
