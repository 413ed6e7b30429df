"""The primal simplex on a whole reduced program, from a basis of its network.

A pivot here costs as much as thousands in the network, so this takes only small programs, and what the
decomposition leaves: its last digits, and the verdicts of infeasible and unbounded.

Each row has a variable for its activity, so that [matrix, -I] v = 0 and all limits are bounds. A nonbasic
variable may rest anywhere within its bounds, as a side column does at first.
"""

import math
from typing import NamedTuple

import numpy as np

from gnpar.model.matrices import Matrix, rows_of
from gnpar.model.status import Status
from gnpar.simplex.monitor import Interrupted, Monitor
from gnpar.structure.draft import Reduced, denoised
from gnpar.structure.factors import Factors, Singular
from gnpar.structure.prices import typical
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import VerificationError

_PIVOTS_PER_FACTORING = 50
_FEASIBLE, _OPTIMAL = 1e-10, 1e-11  # of a typical value or cost, if that is below 1
_ROUNDING = 1e-13  # of the terms of a sum
_SMALLEST_PIVOT = 1e-11  # of the largest change
_STALL = 200  # degenerate pivots in a row, after which ties fall at random
_PENALTY_GROWTH, _PENALTY_ROUNDS = 4.0, 6


class Verdict(NamedTuple):
    status: Status
    x: Floats | None = None  # feasible values
    dual: Floats | None = None  # or the certificate
    ray: Floats | None = None


class Start(NamedTuple):
    """All but `dual` cover the columns and then the rows."""

    is_basic: Array
    value: Floats  # where the nonbasic variables rest
    favour: Floats  # weighs the variables' claims to enter
    dual: Floats  # which an equality keeps while its activity is basic, as a pin keeps a node's potential


def equilibrate(matrix: Matrix) -> tuple[Floats, Floats]:
    """Powers of two for the rows and the columns that bring the entries near 1."""
    row, column, size = rows_of(matrix), matrix.indices, np.log2(np.abs(matrix.data))
    rows, columns = matrix.shape
    in_row, in_column = (
        np.maximum(1, np.diff(matrix.indptr)),
        np.maximum(1, np.bincount(column, None, columns)),
    )
    for_columns = np.zeros(columns)
    for _ in range(2):
        for_rows = -np.bincount(row, size + for_columns[column], rows) / in_row
        for_columns = -np.bincount(column, size + for_rows[row], columns) / in_column
    return np.exp2(np.rint(for_rows)), np.exp2(np.rint(for_columns))


class Finish:
    def __init__(self, reduced: Reduced, start: Start, monitor: Monitor) -> None:
        from scipy import sparse

        self._monitor, self.pivots, self.degenerate_pivots = monitor, 0, 0
        rows, self._width = reduced.matrix.shape
        self._row_scale, column_scale = equilibrate(reduced.matrix)
        self._unit = unit = np.append(column_scale, 1 / self._row_scale)
        own = reduced.matrix.tocsc()
        scaled = own.data * self._row_scale[own.indices] * np.repeat(column_scale, np.diff(own.indptr))
        starts = np.append(own.indptr, own.nnz + 1 + np.arange(rows))
        parts = (np.append(scaled, -np.ones(rows)), np.append(own.indices, np.arange(rows)), starts)
        self._matrix = sparse.csc_array(parts, shape=(rows, len(unit)))
        self._sizes = abs(self._matrix)
        self._transposed, self._sizes_transposed = self._matrix.T, self._sizes.T
        self._cost = np.append(reduced.cost, -start.dual * (reduced.row_lower == reduced.row_upper)) * unit
        self._lower = np.append(reduced.lower, reduced.row_lower) / unit
        self._upper = np.append(reduced.upper, reduced.row_upper) / unit
        self._value = np.clip(start.value / unit, self._lower, self._upper)
        self._basic, self._favour = np.flatnonzero(start.is_basic), start.favour
        limits = np.concatenate([reduced.row_lower, reduced.row_upper, reduced.lower, reduced.upper])
        self._plain_leeway = _FEASIBLE * min(1.0, typical(limits)) * np.minimum(1.0, 1 / unit)
        self._least_saving = _OPTIMAL * min(1.0, typical(reduced.cost)) * np.minimum(1.0, unit)
        self._random = np.random.default_rng(0)

    def state(self) -> tuple[Floats, Array]:
        """The columns' values, and which columns and rows are basic."""
        is_basic = np.zeros(len(self._unit), bool)
        is_basic[self._basic] = True
        return (self._value * self._unit)[: self._width], is_basic

    def run(self, penalty: Floats) -> Verdict:
        """`penalty` is a first price for each row's violation, a little above its likely dual."""
        scaled = penalty / self._row_scale
        penalties = np.append(np.full(self._width, scaled.max(initial=1.0)), scaled)
        rounds, stalled, steps = 0, 0, 0
        self._refresh()
        while (steps := steps + 1) < 20_000 + 100 * len(self._unit):
            self._monitor.check(self.pivots)
            basic, value = self._basic, self._value[self._basic]
            low, high, leeway = self._lower[basic], self._upper[basic], self._leeway[basic]
            stray = 1.0 * (value > high + leeway) - (value < low - leeway)
            is_feasible = not stray.any()
            # Costs steer the way to feasibility until that seems to be out of reach.
            with_costs = is_feasible or rounds < _PENALTY_ROUNDS
            self._monitor.phase = "optimality" if is_feasible else "feasibility"
            prices = self._cost[basic] + stray * penalties[basic] if with_costs else stray
            dual = self._solve(prices, transposed=True)
            entering, direction = self._price(dual, with_costs, stalled > _STALL)
            if entering >= 0:
                solved = self._solve(self._column(entering))
                step = self._pivot(entering, direction, solved, stray, stalled > _STALL)
                if step < math.inf:
                    stalled = 0 if step > self._leeway[entering] else stalled + 1
                    continue
            if not self._is_fresh:
                self._refresh()
            elif is_feasible and entering < 0:
                return Verdict(Status.OPTIMAL, self.state()[0], self._row_duals(dual, prices))
            elif is_feasible:
                ray = np.zeros(len(self._unit))
                ray[basic], ray[entering] = -direction * _cleaned(solved), direction
                return Verdict(Status.UNBOUNDED, self.state()[0], ray=(ray * self._unit)[: self._width])
            elif with_costs:
                rounds = rounds + 1 if entering < 0 else _PENALTY_ROUNDS
                penalties *= _PENALTY_GROWTH
            else:
                return Verdict(Status.INFEASIBLE, dual=self._row_duals(_cleaned(dual), prices))
        raise VerificationError("rounding errors keep undoing the solve: the program is too ill-conditioned")

    def _row_duals(self, dual: Floats, prices: Floats) -> Floats:
        """With those of basic rows exact, and none that rounding has given an impossible sign."""
        is_row = self._basic >= self._width
        dual[self._basic[is_row] - self._width] = -prices[is_row]
        bound = np.where(dual > 0, self._lower[self._width :], self._upper[self._width :])
        return np.where(np.isinf(bound), 0.0, dual) * self._row_scale

    def _refresh(self) -> None:
        """Factor the basis, and compute its values from the data."""
        try:
            self._factors = Factors(self._matrix[:, self._basic])
        except Singular:
            self._basic = np.arange(self._width, len(self._unit))
            self._value = np.clip(self._value, self._lower, self._upper)
            self._factors = Factors(self._matrix[:, self._basic])
        self._is_fresh = True
        self._value[self._basic] = 0.0
        self._value[self._basic] = self._solve(-(self._matrix @ self._value))
        terms = self._sizes @ np.abs(self._value)
        nearby = (self._sizes_transposed @ terms) / np.maximum(
            1.0, self._sizes_transposed @ np.ones(len(terms))
        )
        self._leeway = self._plain_leeway + 2e-15 * nearby

    def _solve(self, right: Floats, transposed: bool = False) -> Floats:
        """On fresh factors, from which verdicts come, with a step of refinement."""
        factors = self._factors
        solve = factors.solve_transposed if transposed else factors.solve
        result = solve(right)
        if self._is_fresh:
            result += solve(right - (result @ factors.columns if transposed else factors.columns @ result))
        return result

    def _column(self, variable: int) -> Floats:
        matrix, column = self._matrix, np.zeros(len(self._basic))
        entries = slice(matrix.indptr[variable], matrix.indptr[variable + 1])
        column[matrix.indices[entries]] = matrix.data[entries]
        return column

    def _price(self, dual: Floats, with_costs: bool, at_random: bool) -> tuple[int, float]:
        """The entering variable, or -1, and which way it moves."""
        saving = self._transposed @ dual
        if with_costs:
            saving -= self._cost
        saving[self._basic] = 0.0
        least = self._least_saving if with_costs else 1e-13
        rises, falls = (
            (saving > least) & (self._value < self._upper),
            (saving < -least) & (self._value > self._lower),
        )
        found = np.flatnonzero(rises | falls)
        merit = np.abs(saving[found])
        if merit.max(initial=0.0) < 1e3 * _ROUNDING * (largest := np.abs(dual).max()) or at_random:
            real = merit > _ROUNDING * (self._sizes_transposed @ np.abs(dual))[found] + 1e-16 * largest
            found, merit = found[real], merit[real]
        if not len(found):
            return -1, 0.0
        weight = self._random.random(len(found)) ** 8 if at_random else self._favour[found]
        entering = found[np.argmax(merit * weight)]
        return int(entering), math.copysign(1.0, saving[entering])

    def _pivot(
        self, entering: int, direction: float, solved: Floats, stray: Floats, at_random: bool
    ) -> float:
        """Move as far as Harris's two passes allow. Returns the step, which may be infinite."""
        at = np.flatnonzero(solved)
        moving, change = self._basic[at], -direction * solved[at]
        speed = np.abs(change)
        # A variable that is out of bounds stops when it gets back to them, and is free to stray further.
        to_upper = np.where(stray[at] == 0, change > 0, stray[at] > 0)
        bound = np.where(to_upper, self._upper[moving], self._lower[moving])
        reach = (bound - self._value[moving]) / change
        reach[(stray[at] * change > 0) | (speed < _SMALLEST_PIVOT * speed.max(initial=0.0))] = math.inf
        limit = max(0.0, (reach + 0.5 * self._leeway[moving] / speed).min(initial=math.inf))
        own_bound = self._upper[entering] if direction > 0 else self._lower[entering]
        step = abs(own_bound - self._value[entering])
        if min(step, limit) == math.inf:
            return math.inf
        if self._monitor.earlier_pivots + self.pivots >= self._monitor.pivot_limit:
            raise Interrupted(Status.PIVOT_LIMIT)
        if step <= limit:
            self._value[moving] += step * change
            self._value[entering] = own_bound
        else:
            merit = np.where(reach <= limit, speed, -1.0)
            leaving = np.argmax(merit * self._random.uniform(0.1, 1.0, len(at)) if at_random else merit)
            step = max(0.0, reach[leaving])
            self._value[moving] += step * change
            self._value[entering] += step * direction
            self._value[moving[leaving]] = bound[leaving]
            self._basic[at[leaving]] = entering
            self._factors.replace(at[leaving], solved, at)
        self.pivots, self._is_fresh = self.pivots + 1, False
        self.degenerate_pivots += int(step == 0)
        if self._factors.age >= _PIVOTS_PER_FACTORING:
            self._refresh()
        return step


def _cleaned(values: Floats) -> Floats:
    return denoised(values, np.abs(values).max(initial=0.0), 1e-14)
