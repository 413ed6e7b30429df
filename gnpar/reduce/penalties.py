"""Costs so far above the rest that, in one sum with them, the rest would have no digits left.

They are made just dear enough to be kept least. The same duals then serve if none is paid; otherwise the
duals of the penalties alone are added, which show that no less can be paid.
"""

import numpy as np

from gnpar.core.jobs import Outcome
from gnpar.core.scales import find_penalty
from gnpar.model.linear import Linear
from gnpar.reduce.constants import SAME_OPTIMUM, WIDE_GAP
from gnpar.system.arrays import Floats


def penalty_level(cost: Floats, least_gap: float) -> tuple[float, float]:
    """The dearest ordinary cost and the cheapest penalty, which is infinite if there is none."""
    sizes = np.abs(cost[cost != 0])
    if not len(sizes) or sizes.max() / least_gap < sizes.min():
        return 0.0, np.inf
    sizes.sort()
    first = find_penalty(sizes, least_gap)
    return float(sizes[first - 1]), float(sizes[first]) if first < len(sizes) else np.inf


class Penalties:
    def __init__(self, program: Linear) -> None:
        self._program = program
        self._ordinary, self._level = penalty_level(program.cost, WIDE_GAP)
        self._penalty = np.where(np.abs(program.cost) >= self._level, program.cost, 0.0)
        self.exist = self._level < np.inf

    def softened(self, ratio: float) -> Linear:
        """With the cheapest penalty at so many times the dearest ordinary cost."""
        self._share = float(np.ldexp(ratio, np.frexp(self._ordinary)[1] - np.frexp(self._level)[1]))
        cost = np.where(self._penalty != 0, self._share * self._penalty, self._program.cost)
        return self._program.changed(cost=cost)

    def alone(self) -> Linear:
        return self._program.changed(cost=self._share * self._penalty)

    def are_paid(self, x: Floats) -> bool:
        """Whether a column with a penalty is anywhere but at its cheaper bound."""
        program = self._program
        return bool(
            ((self._penalty != 0) & (x != np.where(self._penalty > 0, program.lower, program.upper))).any()
        )

    def combined(self, soft: Outcome, least: Outcome) -> Outcome | None:
        """From the optima of `softened` and `alone`. None if the first pays more than it must."""
        assert soft.x is not None and least.x is not None
        penalty = self._share * self._penalty
        if penalty @ (soft.x - least.x) > SAME_OPTIMUM * (np.abs(penalty) @ np.abs(soft.x)):
            return None
        with np.errstate(over="ignore"):
            dual = soft.basis.dual + (least.basis.dual / self._share - least.basis.dual)
        return soft._replace(basis=soft.basis._replace(dual=dual))
