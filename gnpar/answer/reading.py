"""Reading an outcome as a claim in the model's own sense, and proving it."""

import math
from collections.abc import Iterator

import numpy as np

from gnpar.answer import proof
from gnpar.answer import proof_kernels as kernels
from gnpar.answer.basis import Basis
from gnpar.answer.branching import Branching
from gnpar.answer.constants import ROUNDING, SMALL_ENTRY, TRACE
from gnpar.answer.program_solution import ProgramSolution
from gnpar.answer.proof import Claim, Statement
from gnpar.answer.proof_kernels import LOST, NET, SIZE, price_answer
from gnpar.answer.solution import Solution
from gnpar.answer.stats import Stats
from gnpar.core.jobs import VERDICTS, Context, Outcome
from gnpar.model.linear import for_kernels
from gnpar.model.network import Network
from gnpar.model.options import Options
from gnpar.model.precision import forced_flow, uncertainty
from gnpar.model.program import Program
from gnpar.model.status import Status
from gnpar.system.arrays import Floats, read_only
from gnpar.system.errors import VerificationError


def proved(statement: Statement, outcome: Outcome, context: Context) -> Claim:
    """Raises VerificationError if no reading of the outcome passes the proof."""
    if outcome.status not in VERDICTS:
        return Claim(outcome.status)
    if outcome.x is None or (outcome.status == Status.UNBOUNDED and outcome.ray is None):
        raise VerificationError(f"it seems {outcome.status}")
    flaws = []
    for rows_give_way in (False, True) if outcome.status == Status.OPTIMAL else (False,):
        for reading in _readings(statement, outcome):
            try:
                claim = _claim(statement, reading, context)._replace(rows_give_way=rows_give_way)
                proof.check(statement, claim, context.options, context.threads)
                return claim
            except VerificationError as flaw:
                flaws.append(flaw)
    raise flaws[0]


def _readings(statement: Statement, outcome: Outcome) -> Iterator[Outcome]:
    """A factorization leaves traces where there should be zeros, but a tiny number may also be meant."""
    numbers, basis = statement.model.numbers, outcome.basis
    assert outcome.x is not None
    if not statement.is_network:  # the network simplex keeps to bounds and signs by itself
        dual = basis.dual
        has_bound = np.isfinite(np.where(dual > 0, numbers.supply_min, numbers.supply_max))
        has_bound &= (
            outcome.status != Status.OPTIMAL or bool(numbers.cost.any()) or statement.square is not None
        )
        basis = basis._replace(dual=np.where(has_bound, dual, 0.0))
        outcome = outcome._replace(basis=basis, x=np.clip(outcome.x, numbers.lower, numbers.upper) + 0.0)
    yield outcome
    assert outcome.x is not None
    x = np.clip(_without_traces(outcome.x), numbers.lower, numbers.upper)
    ray = None if outcome.ray is None else _without_traces(outcome.ray)
    yield outcome._replace(x=x, ray=ray)
    yield outcome._replace(basis=basis._replace(dual=_without_traces(basis.dual)), ray=ray)
    if outcome.status == Status.OPTIMAL and not statement.model.is_graph:
        yield outcome._replace(basis=basis._replace(dual=_evened(statement, outcome.x, basis.dual)))


def _evened(statement: Statement, x: Floats, dual: Floats) -> Floats:
    """Errors that are slight in each row add up along a long column. This shares its sum out again."""
    model = statement.tangent(x).model
    numbers, entries, reduced = model.numbers, model.entries, np.empty(len(x))
    kernels.price_all(model, for_kernels(numbers.sense * dual), reduced, np.empty(len(x)))
    slope, lengths = numbers.sense * reduced, np.diff(entries.start).astype(np.intp)
    is_wrong = np.where(slope > 0.0, x > numbers.lower, x < numbers.upper) & (lengths > 2)
    column = np.arange(len(x)).repeat(lengths)
    with np.errstate(all="ignore"):
        way = entries.value / np.maximum(1.0, model.largest_entry[entries.at]) ** 2  # in each row's units
        share = np.where(is_wrong, slope / np.bincount(column, entries.value * way, len(x)), 0.0)
        return dual + np.bincount(entries.at, way * share[column], len(dual))


def _without_traces(values: Floats) -> Floats:
    return np.where(np.abs(values) <= TRACE * np.abs(values).max(initial=0.0), 0.0, values)


def _claim(statement: Statement, outcome: Outcome, context: Context) -> Claim:
    model, status, x = statement.model, outcome.status, for_kernels(outcome.x)
    if status == Status.UNBOUNDED:
        return Claim(status, ray=for_kernels(outcome.ray), witness=x)
    if status == Status.INFEASIBLE:
        shortfall = (
            shortfall_of(statement, x, context.options) if outcome.shortfall is None else outcome.shortfall
        )
        weights = read_only(outcome.basis.dual + 0.0)
        return Claim(status, certificate=weights, shortfall=read_only(shortfall), witness=x)
    dual, reduced_cost = read_only(model.numbers.sense * outcome.basis.dual + 0.0), np.empty(len(x))
    costs = context.threads.split(price_answer, len(x), statement.tangent(x).model, x, dual, reduced_cost)
    objective = math.fsum([*costs, statement.offset]) if math.isfinite(sum(costs)) else sum(costs)
    if statement.square is not None:
        objective = statement.objective(x)[0]
    return Claim(status, objective=objective, x=x, dual=dual, reduced_cost=read_only(reduced_cost))


def shortfall_of(statement: Statement, x: Floats, options: Options) -> Floats:
    numbers, (sums, _) = statement.model.numbers, proof.sum_rows(statement, x)
    activity = sums[:, NET] + sums[:, LOST]
    shortfall = activity - np.clip(activity, numbers.supply_min, numbers.supply_max)
    noise = ROUNDING * sums[:, SIZE] + TRACE * np.abs(shortfall).max(initial=0.0)
    is_noise = np.abs(shortfall) <= np.minimum(
        noise + 1e-3 * tolerated(statement, options), ROUNDING * sums[:, SIZE] + tolerated(statement, options)
    )
    return np.where(is_noise, 0.0, shortfall)


def tolerated(statement: Statement, options: Options) -> Floats:
    """The imbalance that the options let each of a program's rows keep."""
    unit = min(1.0, forced_flow(statement.model.numbers))
    return options.feasibility_tolerance * unit * np.minimum(1.0, statement.model.largest_entry / SMALL_ENTRY)


def imprecision(statement: Statement) -> Floats:
    """How far rounding may have moved each row's bounds. A huge bound is no excuse for the other one."""
    numbers = statement.model.numbers
    bounds = np.stack([numbers.supply_min, numbers.supply_max])
    own = uncertainty(bounds.ravel()).reshape(2, -1)
    return np.where(np.isfinite(bounds).all(axis=0), own.min(axis=0), own.max(axis=0))


def solution_of(
    model: Network | Program,
    claim: Claim,
    outcome: Outcome,
    stats: Stats,
    options: Options,
    branching: Branching | None = None,
) -> Solution | ProgramSolution:
    shared = {name: getattr(claim, name) for name in proof.SHARED_FIELDS}
    shared |= {
        "_witness": claim.witness,
        "_rows_give_way": claim.rows_give_way,
        "_options": options,
        "_branching": branching,
        "stats": stats,
        "basis": Basis._of(outcome.basis, model),
    }
    if isinstance(model, Network):
        return Solution(network=model, flow=claim.x, potential=claim.dual, **shared)
    return ProgramSolution(program=model, x=claim.x, row_dual=claim.dual, **shared)
