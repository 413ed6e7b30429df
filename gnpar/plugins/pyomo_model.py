"""Reading a Pyomo model and giving values back to it, for both of Pyomo's interfaces to solvers."""

import logging
import sys
import weakref
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from gnpar.plugins.handover import Answer, Matrices, solve_matrices, unsupported
from gnpar.plugins.kept import kept_for
from gnpar.plugins.logs import warn_of_failure
from gnpar.plugins.names import Names
from gnpar.plugins.rows import Rows, products_of
from gnpar.plugins.settings import Settings
from gnpar.plugins.versions import load
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError

_pyomo, _repn, _repn_util, _expr, _network, _gc, _stale = (
    load(f"pyomo.{module}")
    for module in (
        "environ",
        "repn",
        "repn.util",
        "core.expr",
        "network",
        "common.gc_manager",
        "core.staleflag",
    )
)

_PLAIN = "Block Constraint Objective Var Param Expression Set RangeSet Suffix ExternalFunction"
_PLAIN_COMPONENTS = {_network.Port, *(getattr(_pyomo, kind) for kind in _PLAIN.split())}


class Parts(NamedTuple):
    objectives: list[Any]  # one, or none
    constraints: list[Any]
    variables: list[Any]


class Solved(NamedTuple):
    parts: Parts
    matrices: Matrices
    answer: Answer

    def by_variable(self, values: Floats, wanted: Iterable[Any] | None) -> Any:
        """As with Pyomo's own solvers, a variable that is fixed or in no expression is left out."""
        found = _pyomo.ComponentMap(zip(self.parts.variables, values.tolist(), strict=True))
        if wanted is None:
            return found
        return _pyomo.ComponentMap((variable, found[variable]) for variable in wanted if variable in found)

    def by_constraint(self, values: Floats, wanted: Iterable[Any] | None) -> dict[Any, float]:
        found = dict(zip(self.parts.constraints, values.tolist(), strict=True))
        try:
            return found if wanted is None else {constraint: found[constraint] for constraint in wanted}
        except KeyError as error:
            raise InputError(f"cons_to_load: {error.args[0]} is no constraint that was solved") from None

    def load_vars(self, wanted: Iterable[Any] | None) -> None:
        for variable, value in self.by_variable(self.answer.x, wanted).items():
            variable.set_value(value, skip_validation=True)
        _stale.StaleFlagManager.mark_all_as_stale(delayed=True)


def solve_model(model: Any, settings: Settings, how_to_relax: str) -> Solved:
    kept = kept_for(model)
    kept.solution = None
    try:
        with _gc.PauseGC():  # it would walk the whole model again and again
            parts, matrices = _read(model, settings.relax)
    except ValueError as error:
        if "non-finite" in str(error):  # Pyomo meets a NaN in a bound first, and names its place
            raise InputError(str(error)) from None
        raise
    answer = solve_matrices(matrices, settings, kept, how_to_relax)
    warn_of_failure(answer.solution)
    return Solved(parts, matrices, answer)


def read_tee(tee: Any) -> tuple[bool, tuple[Any, ...]]:
    """Whether the log goes to the console, and to which other streams."""
    console, streams = False, []
    for place in tee if isinstance(tee, list | tuple) else [tee]:
        if isinstance(place, logging.Logger):
            streams.append(load("pyomo.common.log").LogStream(logging.INFO, place))
        elif hasattr(place, "write") and place is not sys.stdout:
            streams.append(place)
        else:
            console |= bool(place)
    return console, tuple(streams)


def imported_suffixes(model: Any) -> dict[str, Any]:
    """By name, those that ask a solver for values."""
    return {
        suffix.local_name: suffix
        for suffix in own_suffixes(model)
        if suffix.direction in (suffix.IMPORT, suffix.IMPORT_EXPORT)
    }


def own_suffixes(model: Any) -> Iterable[Any]:
    return model.component_objects(_pyomo.Suffix, active=True, descend_into=False)


def check_is_a_model(model: Any) -> None:
    if not hasattr(model, "component_data_objects"):
        raise InputError(f"model: expected a Pyomo model, got {type(model).__name__}")
    if hasattr(model, "is_constructed") and not model.is_constructed():
        raise InputError("model: it is abstract; solve model.create_instance(data)")


def _check_kind(model: Any) -> None:
    others = _repn_util.categorize_valid_components(model, active=True, valid=_PLAIN_COMPONENTS)[1]
    for kind, components in others.items():
        raise unsupported(f"{components[0].name} is an active {kind.__name__}")
    for suffix in model.component_objects(_pyomo.Suffix, active=True):
        if suffix.local_name == "sosno" and len(suffix):
            raise unsupported(f"{suffix.name} declares special ordered sets")


def _is_integer(variable: Any, relax: bool) -> bool:
    if variable.is_continuous():
        return False
    # Pyomo takes any steps of 1 for integers, even from 0.5. A kernel variable has no other kind of domain.
    first = None if hasattr(variable, "domain_type") else variable.domain.bounds()[0]
    if not relax and not (variable.is_integer() and (first or 0) % 1 == 0):
        raise unsupported(f"The domain of {variable.name} has gaps")
    return True


def _read(model: Any, relax: bool) -> tuple[Parts, Matrices]:
    """Pyomo's standard-form compiler would split or round ranges, and raise at a constant that is unmet."""
    _check_kind(model)
    objectives = list(model.component_data_objects(_pyomo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError(f"model: {objectives[0].name} and {objectives[1].name} are both active objectives")
    constraints = list(model.component_data_objects(_pyomo.Constraint, active=True))
    rows, goal = Rows(), objectives[0].expr if objectives else 0.0
    cost = _terms(objectives[0] if objectives else model, goal, quadratic=True)
    rows.add(cost.linear_vars, cost.linear_coefs, cost.constant)
    for constraint in constraints:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        terms = _terms(constraint, body, quadratic=False)
        rows.add(terms.linear_vars, terms.linear_coefs, terms.constant, (low, high))
    variables = _variables(model, rows, goal, constraints)
    return Parts(objectives, constraints, variables), rows.matrices(
        variables,
        (variable.bounds for variable in variables),
        row_names=_names(constraints),
        column_names=_names(variables),
        is_integer=np.array([_is_integer(variable, relax) for variable in variables], bool),
        products=_products(cost, variables),
        maximize=bool(objectives) and objectives[0].sense == _pyomo.maximize,
    )


def _variables(model: Any, rows: Rows, goal: Any, constraints: list[Any]) -> list[Any]:
    """Even one whose coefficients are all zero needs a value, or its expressions could not be evaluated."""
    variables = rows.variables(_expr.identify_variables(goal, include_fixed=False))
    found = {id(variable): variable for variable in variables}
    declared = {id(variable) for variable in model.component_data_objects(_pyomo.Var) if not variable.fixed}
    # A second walk of the constraints is dear. A whole model whose variables are all found needs none.
    parent = model.parent_block() if hasattr(model, "parent_block") else model.parent  # as in pyomo.kernel
    if declared != found.keys() or parent is not None:
        for constraint in constraints:
            for variable in _expr.identify_variables(constraint.body, include_fixed=False):
                found.setdefault(id(variable), variable)
    return list(found.values())


def _terms(owner: Any, expression: Any, quadratic: bool) -> Any:
    terms = _repn.generate_standard_repn(expression, quadratic=quadratic)
    if terms.nonlinear_expr is not None:  # a condition on fixed variables is settled once they are numbers
        fixed = {id(item): item.value for item in _expr.identify_variables(expression) if item.fixed}
        terms = _repn.generate_standard_repn(
            _expr.replace_expressions(expression, fixed), quadratic=quadratic
        )
    if terms.nonlinear_expr is not None:
        raise unsupported(f"{owner.name} is not linear{' or quadratic' if quadratic else ''}")
    return terms


def _products(cost: Any, variables: list[Any]) -> Any:
    if not cost.quadratic_vars:
        return None
    place = {id(variable): column for column, variable in enumerate(variables)}
    pairs = [(place[id(first)], place[id(second)]) for first, second in cost.quadratic_vars]
    return products_of(pairs, cost.quadratic_coefs, len(variables))


def _names(components: list[Any]) -> Names:
    """Held weakly, since a component's rule may hold the model."""
    held, keys = list(map(weakref.ref, components)), np.fromiter(map(id, components), np.int64)
    return Names(len(held), lambda index: getattr(held[index](), "name", "(deleted)"), lambda: keys)
