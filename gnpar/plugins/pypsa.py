"""gnpar for PyPSA: `network.optimize(solver_name="gnpar")`, which reaches gnpar through linopy."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from gnpar.plugins.lookup import last_solution
from gnpar.plugins.versions import load
from gnpar.system.errors import InputError

__all__ = ["optimize"]

_pypsa = load("pypsa")
_optimize = load("pypsa.optimization.optimize")
_Accessor = _optimize.OptimizationAccessor

from gnpar.plugins import linopy  # noqa: E402  (late, so that a missing PyPSA is reported first)


def _network(accessor: Any) -> Any:
    return accessor._n if hasattr(accessor, "_n") else accessor.n


def _for_its_network(method: Callable[..., Any]) -> Callable[..., Any]:
    """PyPSA builds a new model for each solve, so the answer and the warm start go with the network."""

    @functools.wraps(method)
    def call(accessor: Any, *arguments: Any, **keywords: Any) -> Any:
        before = linopy.owner.set(_network(accessor))
        try:
            return method(accessor, *arguments, **keywords)
        finally:
            linopy.owner.reset(before)

    return call


def _listing_conflicts(method: Callable[..., Any]) -> Callable[..., Any]:
    """PyPSA heeds `compute_infeasibilities` only where Gurobi is installed, whichever solver has run."""

    @functools.wraps(method)
    def call(accessor: Any, *arguments: Any, **keywords: Any) -> Any:
        outcome = method(accessor, *arguments, **keywords)
        given = inspect.signature(method).bind(accessor, *arguments, **keywords).arguments
        if given.get("compute_infeasibilities") and outcome[1] == "infeasible":
            model = _network(accessor).model
            is_known = model.solver_name == "gnpar" and last_solution(model).certificate is not None
            if is_known and "gurobi" not in load("linopy.solvers").available_solvers:
                if hasattr(model, "format_infeasibilities"):
                    _optimize.logger.info(model.format_infeasibilities())
                else:
                    model.print_infeasibilities()
        return outcome

    return call


_Accessor.__call__ = _for_its_network(_listing_conflicts(_Accessor.__call__))
_Accessor.solve_model = _for_its_network(_Accessor.solve_model)


def optimize(network: Any, *arguments: Any, **keywords: Any) -> tuple[str, str]:
    """`network.optimize` with gnpar, whatever PyPSA's defaults for the solver and its options are."""
    if not isinstance(network, _pypsa.Network):
        raise InputError(f"network: expected a pypsa.Network, got {type(network).__name__}")
    given = dict(inspect.signature(network.optimize).bind(*arguments, **keywords).arguments)
    given |= given.pop("kwargs", {})
    if (name := given.pop("solver_name", None)) not in (None, "gnpar"):
        raise InputError(f"solver_name: expected 'gnpar' or nothing, got {name!r:.60}")
    for name, value in (given.pop("solver_options", None) or {}).items():
        if given.get(name) not in (None, value):
            raise InputError(f"{name}: given twice, as {value!r} and as {given[name]!r}")
        given[name] = value
    return network.optimize(*given.pop("args", ()), **given, solver_name="gnpar", solver_options={})
