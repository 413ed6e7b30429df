"""The one proof: checking an answer against a network's or a program's data alone.

A network's nodes are rows, and its arcs columns. docs/accuracy.md states what the proof guarantees.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gnpar.answer import proof_kernels as kernels
from gnpar.answer.constants import LEVEL, PROOF_TOLERANCE, ROUNDING, SURE_ROUNDING
from gnpar.answer.proof_kernels import LOST, NET, SIZE, Model, Slack, Usage, turn_matrix
from gnpar.model.columns import columns_of
from gnpar.model.linear import Linear, Lines, for_kernels, lines_of, numbers_of
from gnpar.model.network import Network
from gnpar.model.options import Options
from gnpar.model.precision import CANCELLED, forced_flow, supply_uncertainty
from gnpar.model.program import Program
from gnpar.model.status import Status
from gnpar.system.arrays import Array, Floats, read_only
from gnpar.system.errors import VerificationError
from gnpar.system.tasks.team import ONE_THREAD, Team

_FLAWS = {  # for a network, and for a program
    kernels.BOUND: (
        "{column} has flow {amount}, which is outside its bounds",
        "{column} has the value {amount}, which is outside its bounds",
    ),
    kernels.BALANCE: ("{row} is out of balance by {amount:.3g}", "{row} is violated by {size:.3g}"),
    kernels.REDUCED_COST: ("{column} has reduced cost {amount}, which the duals do not give",),
    kernels.COLUMN_SLACKNESS: (
        "{column} has reduced cost {amount:.3g}, but is not at the bound that implies",
    ),
    kernels.ROW_SLACKNESS: (
        "{row} has potential {amount:.3g}, but is not at the supply that implies",
        "{row} has the dual {amount:.3g}, but is not at the bound that implies",
    ),
}
_COMBINED: dict[str, Any] = {  # how the usages of several runs of columns make one
    **dict.fromkeys(("objective", "spent", "moved", "prices"), sum),
    **dict.fromkeys(("stray", "dearest", "largest_value", "has_gains"), max),
}
_NO_PLACES, _NO_NUMBERS = read_only(np.zeros(0, np.uint32)), read_only(np.zeros(0))
_NO_ENTRIES = Lines(_NO_PLACES, _NO_PLACES, _NO_NUMBERS)


class Statement(NamedTuple):
    """A model, and how messages name its parts."""

    model: Model
    offset: float
    row_label: Callable[[int], str] = "row {}".format
    column_label: Callable[[int], str] = "column {}".format
    square: Floats | None = None  # the quadratic costs, in the model's own sense

    def tangent(self, x: Floats) -> "Statement":
        """With the gradient at `x` for its costs. As they are convex, `x` is optimal for both or neither."""
        if self.square is None:
            return self
        cost, rise = self.model.numbers.cost, 2.0 * self.square * x
        is_level = np.abs(cost + rise) <= LEVEL * np.minimum(np.abs(cost), np.abs(rise))
        return self.changed(cost=np.where(is_level, 0.0, cost + rise))._replace(square=None)

    def objective(self, x: Floats) -> tuple[float, float]:
        """And the size of its terms."""
        terms = np.append(self.model.numbers.cost * x, self.offset)
        terms = terms if self.square is None else np.append(terms, self.square * x * x)
        size = float(np.abs(terms).sum())
        return math.fsum(terms[terms != 0.0].tolist()) if size < math.inf else math.nan, size

    @property
    def is_network(self) -> bool:
        return self.model.entries is _NO_ENTRIES

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.model.numbers.supply_min), len(self.model.numbers.cost)

    def changed(self, **numbers: Floats) -> "Statement":
        changes: dict[str, Any] = {name: for_kernels(values) for name, values in numbers.items()}
        return self._replace(model=self.model._replace(numbers=self.model.numbers._replace(**changes)))


class Claim(NamedTuple):
    """A solution's fields. Those that do not go with the status are None."""

    status: Status
    objective: float | None = None
    x: Any = None
    dual: Any = None
    reduced_cost: Any = None
    certificate: Any = None
    shortfall: Any = None
    ray: Any = None
    witness: Any = None
    rows_give_way: bool = False  # the optimum is that of rows which were moved, within their tolerance


SHARED_FIELDS = ("status", "objective", "reduced_cost", "certificate", "shortfall", "ray")
"""Those that a claim and both kinds of solution call by one name."""


def statement_of(given: Network | Program | Linear) -> Statement:
    if isinstance(given, Network):
        model = Model(columns_of(given), _NO_ENTRIES, _NO_NUMBERS, True)
        return Statement(model, given.offset, given._node_label, given._arc_label, given._quadratic_cost)
    sense = -1.0 if isinstance(given, Program) and given.maximize else 1.0
    rows, count = lines_of(given.matrix), len(given.cost)
    columns = Lines(np.zeros(count + 1, np.uint32), np.empty_like(rows.at), np.empty_like(rows.value))
    largest_entry = np.zeros(len(rows.start) - 1)
    is_graph = turn_matrix(rows, columns, largest_entry, np.zeros(count, np.uint32))
    model = Model(
        numbers_of(given, sense), Lines(*map(read_only, columns)), read_only(largest_entry), is_graph
    )
    if isinstance(given, Linear):
        return Statement(model, 0.0)
    return Statement(model, given.offset, given._row_label, given._column_label, given._quadratic_cost)


def tolerances_of(options: Options) -> tuple[float, float]:
    """The proof's, for feasibility and for optimality."""
    feasibility, optimality = 10.0 * options.feasibility_tolerance, 10.0 * options.optimality_tolerance
    return max(PROOF_TOLERANCE, feasibility), max(PROOF_TOLERANCE, optimality)


def check(statement: Statement, claim: Claim, options: Options, threads: Team) -> None:
    """Raises VerificationError. A solve that was stopped claims nothing, so it must offer no answer."""
    feasibility, optimality = tolerances_of(options)
    if claim.status == Status.OPTIMAL and claim.objective is not None:
        _check_optimal(statement, claim, (feasibility, optimality), threads)
    elif claim.status == Status.OPTIMAL or claim.x is not None or claim.objective is not None:
        raise VerificationError(f"the objective and values do not go with the status {claim.status}")
    elif claim.status == Status.INFEASIBLE:
        _check_infeasible(statement, claim, feasibility)
    elif claim.status == Status.UNBOUNDED:
        _check_unbounded(statement, claim, feasibility)


def check_stored(model: Network | Program, solution: Any, x: Any, dual: Any) -> None:
    """The same for a solution, whose kinds differ in what they call `x` and `dual`."""
    alike = {name: getattr(solution, name) for name in SHARED_FIELDS}
    claim = Claim(x=x, dual=dual, witness=solution._witness, rows_give_way=solution._rows_give_way, **alike)
    if model._integer is None:
        return check(statement_of(model), claim, solution._options, ONE_THREAD)
    from gnpar.answer.integer_proof import check_with_integers

    return check_with_integers(model, claim, solution._branching, solution._options)


def _require(holds: object, flaw: str) -> None:
    if not holds:
        raise VerificationError(flaw)


def _vector(name: str, values: object, length: int) -> Floats:
    array = for_kernels(values)
    _require(values is not None and array.shape == (length,), f"{name} should have {length:,} entries")
    return array


def _gap_or_flaw(statement: Statement, flaw: int, place: int, amount: float) -> float:
    if flaw != kernels.NOTHING:
        text = _FLAWS[flaw][0 if statement.is_network else -1]
        label = statement.column_label(place) if "{column}" in text else statement.row_label(place)
        raise VerificationError(text.format(column=label, row=label, amount=amount, size=abs(amount)))
    return amount


def sum_rows(statement: Statement, x: Floats, threads: Team = ONE_THREAD) -> tuple[Floats, Usage]:
    """Each row's sums, and what the values use. They must keep their bounds exactly."""

    def sum_some(first: int, end: int) -> tuple[Floats, Usage]:
        sums = np.zeros((statement.shape[0], 3))
        return sums, kernels.sum_rows(statement.model, x, sums, first, end)

    is_tall = statement.shape[0] > len(x)  # each thread has sums of its own
    (sums, *others), parts = zip(
        *(ONE_THREAD if is_tall else threads).split(sum_some, len(x), is_bulky=True), strict=True
    )

    def add_others(first: int, end: int) -> None:
        for other in others:
            sums[first:end] += other[first:end]

    threads.split(add_others, len(sums), weight=len(others))
    usage = Usage(**{name: how(getattr(part, name) for part in parts) for name, how in _COMBINED.items()})
    if usage.stray >= 0:
        _gap_or_flaw(statement, kernels.BOUND, usage.stray, x[usage.stray])
    return sums, usage


def _check_with_care(
    check: Callable[[Slack], object],
    statement: Statement,
    answer: tuple[Floats, Floats, Floats],
    usage: Usage,
    tolerances: tuple[float, float],
    rows_give_way: bool = False,
) -> Slack:
    """The allowances for single rows are costly to work out, and few answers need them."""
    (x, dual, sums), optimality, numbers = answer, tolerances[1], statement.model.numbers
    usage = kernels.as_felt(usage, float(max(dual.max(initial=0.0), -dual.min(initial=0.0))))
    unit = 1.0 if usage.largest_value >= 1.0 else min(1.0, max(usage.largest_value, forced_flow(numbers)))
    nothing, (imbalance, wrong_sign, gap, rounding) = (
        np.zeros(len(sums)),
        kernels.plain_allowances(usage, unit, tolerances),
    )
    slack = Slack(imbalance, wrong_sign, gap, rounding, usage, nothing, nothing, rows_give_way)
    try:
        check(slack)
        return slack
    except VerificationError:
        from gnpar.answer.conversion import convert

    # Where little or nothing is paid, the cheapest cost is the measure: no saving is finer than that.
    cheapest = float(np.min(np.abs(numbers.cost), where=numbers.cost != 0, initial=np.inf))
    cheapest = cheapest if cheapest < math.inf else 0.0
    usage = usage._replace(prices=max(usage.prices, cheapest), dearest=max(usage.dearest, cheapest))
    carried, worth = convert(statement.model, x, dual, sums, cheapest)
    carried += supply_uncertainty(numbers, sums[:, NET] > numbers.supply_max)
    least = optimality * min(1.0, cheapest)
    wider = slack._replace(reduced_cost=max(slack.reduced_cost, least), gap=max(slack.gap, least * unit))
    check(wider._replace(usage=usage, carried=carried, worth=worth))
    return slack


def _check_optimal(statement: Statement, claim: Any, tolerances: tuple[float, float], threads: Team) -> None:
    """The residuals and the duality gap."""
    num_rows, num_columns = statement.shape
    x, dual = _vector("the values", claim.x, num_columns), _vector("the duals", claim.dual, num_rows)
    reduced = _vector("the reduced costs", claim.reduced_cost, num_columns)
    whole, statement = statement, statement.tangent(x)
    (sums, usage), model = sum_rows(statement, x, threads), statement.model

    def check(slack: Slack) -> None:
        at_rows = kernels.check_rows(model, dual, sums, slack)
        at_columns = threads.split(kernels.check_columns, len(x), model, x, dual, reduced, sums, slack)
        gap = math.fsum(_gap_or_flaw(statement, *found) for found in (at_rows, *at_columns))
        _require(gap <= slack.gap, f"the duality gap is {gap:.3g}")

    _check_with_care(check, statement, (x, dual, sums), usage, tolerances, claim.rows_give_way)
    linear = usage.objective + whole.offset, usage.spent + abs(whole.offset)
    _check_objective(claim, *(linear if whole.square is None else whole.objective(x)))


def _check_objective(claim: Claim, amount: float, size: float) -> None:
    is_close = claim.objective is not None and abs(amount - claim.objective) <= ROUNDING * size
    _require(is_close, f"the objective is {claim.objective}, but the values give {amount}")


def check_feasible(statement: Statement, claim: Claim, options: Options) -> None:
    """For values that are not claimed to be optimal."""
    x = _vector("the values", claim.x, statement.shape[1])
    _check_witness(statement, x, 0.0, tolerances_of(options)[0])
    _check_objective(claim, *statement.objective(x))


def _check_witness(
    statement: Statement, witness: Floats, shortfall: Floats | float, tolerance: float
) -> Slack:
    """That some values meet the rows, once the shortfall is added to their bounds."""
    statement, no_duals = (
        statement.changed(cost=np.zeros(len(witness))),
        for_kernels(np.zeros(statement.shape[0])),
    )
    sums, usage = sum_rows(statement, witness)
    sums[:, NET] -= shortfall
    sums[:, SIZE] += np.abs(shortfall)

    def check(slack: Slack) -> None:
        _gap_or_flaw(statement, *kernels.check_rows(statement.model, no_duals, sums, slack))

    return _check_with_care(check, statement, (witness, no_duals, sums), usage, (tolerance, 0.0))


def _least(slope: Floats, low: Floats, high: Floats) -> Array:
    """The terms of the minimum of slope . x for low <= x <= high, but for those that are zero."""
    moving = np.flatnonzero(slope)
    terms = slope[moving] * np.where(slope[moving] > 0, low[moving], high[moving])
    return terms[terms != 0.0]


def _certificate_gap(
    statement: Statement, weights: Floats, witness: Floats | None
) -> tuple[float, float, float]:
    """By how much the weighted rows surely miss their bounds, the size of those terms, and the doubt."""
    numbers, (slope, size) = statement.model.numbers, np.empty((2, statement.shape[1]))
    kernels.price_all(statement.changed(cost=np.zeros(len(slope))).model, for_kernels(weights), slope, size)
    cancels = np.abs(slope) <= CANCELLED * size
    at_columns = _least(np.where(cancels, 0.0, slope), numbers.lower, numbers.upper)
    terms = np.append(_least(weights, numbers.supply_min, numbers.supply_max), at_columns)
    total = float(np.abs(terms).sum())
    # A slope that is taken to cancel makes the sum uncertain by what it would add.
    doubt = 0.0 if witness is None else 2 * float(np.abs(slope * witness)[cancels].sum())
    return math.fsum(terms.tolist()) - doubt if total < math.inf else -math.inf, total, doubt


def _check_infeasible(statement: Statement, claim: Claim, tolerance: float) -> None:
    """The certificate shows that no less than the shortfall will do, and the witness that it is enough."""
    num_rows, num_columns = statement.shape
    weights = _vector("the certificate", claim.certificate, num_rows)
    _require(np.isfinite(weights).all(), "the certificate is not finite")
    # A program's answer that an earlier version stored has only its certificate.
    is_bare = not statement.is_network and claim.shortfall is None and claim.witness is None
    witness = None if is_bare else _vector("the witness", claim.witness, num_columns)
    gap, size, doubt = _certificate_gap(statement, weights, witness)
    _require(gap > SURE_ROUNDING * size, f"the certificate proves nothing: its gap is {gap}")
    if witness is None:
        return
    shortfall = _vector("the shortfall", claim.shortfall, num_rows)
    slack, heaviest = _check_witness(statement, witness, shortfall, tolerance), np.abs(weights).max()
    total, bound = np.abs(shortfall).sum(), gap / heaviest
    allowed = slack.imbalance + tolerance * total + (ROUNDING * size + min(2 * doubt, gap / 10)) / heaviest
    if abs(total - bound) > allowed:  # the rest of the data's rounding is costly to work out
        allowed += np.abs(weights / heaviest) @ supply_uncertainty(statement.model.numbers, weights < 0)
        allowed += 2 * CANCELLED * slack.usage.has_gains * slack.usage.moved
    _require(abs(total - bound) <= allowed, f"the shortfall totals {total}, but the least may be {bound}")


def _check_unbounded(statement: Statement, claim: Claim, tolerance: float) -> None:
    numbers, ray = statement.model.numbers, _vector("the ray", claim.ray, statement.shape[1])
    _require(np.isfinite(ray).all(), "the ray is not finite")
    _check_witness(statement, _vector("the witness", claim.witness, len(ray)), 0.0, tolerance)
    free = np.where(ray > 0, numbers.upper == np.inf, (ray == 0) | (numbers.lower == -np.inf))
    if not free.all():
        raise VerificationError(f"a bound of {statement.column_label(int(np.argmin(free)))} stops the ray")
    for column in () if statement.square is None else np.flatnonzero(statement.square * ray)[:1]:
        raise VerificationError(f"the quadratic cost of {statement.column_label(int(column))} stops the ray")
    sums, usage = sum_rows(
        statement.changed(lower=np.full(len(ray), -np.inf), upper=np.full(len(ray), np.inf)), ray
    )
    net = sums[:, NET] + sums[:, LOST]
    is_open = np.isinf(np.where(net > 0, numbers.supply_max, numbers.supply_min))
    free = is_open | (np.abs(net) <= (CANCELLED if usage.has_gains else ROUNDING) * sums[:, SIZE])
    if not free.all():
        raise VerificationError(f"a bound of {statement.row_label(int(np.argmin(free)))} stops the ray")
    doubt = SURE_ROUNDING * usage.spent
    if not statement.model.is_graph:  # what the rows were just forgiven might be all that the ray saves
        missed = np.flatnonzero(~is_open & (net != 0.0))
        doubt += usage.dearest * float(np.abs(net[missed] / statement.model.largest_entry[missed]).sum())
    improves = -math.inf < numbers.sense * usage.objective < -doubt
    _require(improves, "the ray does not improve the objective")
