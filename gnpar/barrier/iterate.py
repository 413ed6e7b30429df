"""The barrier's point, and one predictor-corrector step from it."""

from typing import NamedTuple

import numpy as np

from gnpar.barrier.constants import (
    AFTER_A_SHORT_STEP,
    BLOCK,
    FAR,
    INEXACT,
    LONG_STEP,
    STIFFENING,
    STIFFEST,
    TO_THE_BOUNDARY,
)
from gnpar.barrier.crew import ADVANCE, AIM, AIM_AT_CENTRE, COMPLETE
from gnpar.barrier.equations import Equations
from gnpar.system.arrays import Floats
from gnpar.system.exact import residuals


class Standard(NamedTuple):
    """Equalities only, in the numbering of the `Equations`."""

    cost: Floats
    level: Floats
    lower: Floats
    upper: Floats


class _Direction(NamedTuple):
    place: int  # among the equations' directions
    dual: Floats
    lengths: tuple[float, float]  # the longest steps, primal and dual
    effects: list[float]  # on the sum of the products: of the primal step, the dual one, and both


class Iterate:
    def __init__(self, program: Standard, equations: Equations, damping: float) -> None:
        """The largest weight grows as the mean product falls, until that is down to `damping`."""
        self.program, self.equations, self._points, self.y = program, equations, equations.points, equations.y
        self._dense = np.divmod(np.arange(equations.num_thin, len(program.cost)), BLOCK)
        self._dense_rows = equations.dense.T
        self._bounds = max(1, int(np.count_nonzero(np.abs(program[2:]) < FAR / 1e10)))
        self.missing, self._stiffness, self._damping = np.zeros(equations.size), 1.0, damping
        self.y[:] = 0.0
        self._begin()
        self._advance(_Direction(0, self.y, (0.0, 0.0), []), 0.0)

    def __getitem__(self, name: str) -> Floats:
        return self._points[name].reshape(-1)[: len(self.program.cost)]

    def trends(self) -> tuple[Floats, Floats]:
        """For the lower and the upper bounds: over 1 if the last step shrank the room more than the dual."""
        (primal, dual), count = self.lengths, len(self.program.cost)
        x, floor, ceiling = (self._last[name].reshape(-1)[:count] for name in ("x", "floor", "ceiling"))
        return (
            (1.0 - primal * x / self["below"]) / (1.0 - dual * floor / self["floor"]),
            (1.0 + primal * x / self["above"]) / (1.0 - dual * ceiling / self["ceiling"]),
        )

    def _begin(self) -> None:
        """Meet the rows with the least move from the bounds, step well inside them, and centre the duals."""
        (cost, level, lower, upper), equations = self.program, self.equations
        width, x = upper - lower, np.clip(0.0, lower, upper)
        x = np.clip(x, lower + np.minimum(width / 2, 1.0), upper - np.minimum(width / 2, 1.0))
        equations.weight[:] = np.minimum(width, 10.0) ** 2
        equations.factor()
        x += equations.least_move(residuals(level, equations.by_row, x)[0])
        outside = np.maximum(0.0, np.maximum(lower - x, x - upper))
        push = max(1.0, 1.5 * float(outside.mean()), 0.1 * float(outside.max()))
        pad = np.minimum(width / 2, push)
        x = np.clip(x, lower + pad, upper - pad)
        below, above = np.clip(x - lower, pad, FAR), np.clip(upper - x, pad, FAR)
        self.mean = mean = push * max(1.0, float(np.abs(cost).mean()))
        floor = np.maximum(cost, 0.0) * np.minimum(1.0, 100 * push / below) + mean / below
        ceiling = np.maximum(-cost, 0.0) * np.minimum(1.0, 100 * push / above) + mean / above
        fields = {"x": (x, 0), "cost": (cost, 0), "below": (below, FAR), "above": (above, FAR)}
        fields |= {"floor": (floor, mean / FAR), "ceiling": (ceiling, mean / FAR)}
        for name, (values, padding) in fields.items():
            self._points[name] = np.append(values, np.full(-len(x) % BLOCK, padding)).reshape(-1, BLOCK)

    def _advance(self, direction: _Direction, share: float) -> None:
        equations, points, dense = self.equations, self._points, self._dense
        primal, dual = self.lengths = tuple(min(1.0, share * length) for length in direction.lengths)
        self._last = equations.directions[direction.place]
        self.y += dual * direction.dual
        pulls = self._dense_rows @ self.y
        points["cost"][dense] = self.program.cost[equations.num_thin :] - pulls
        equations.parts[0] = self.program.level
        mean = max(self.mean * self._stiffness, self._damping)
        found = equations.over_blocks(ADVANCE, direction.place, primal, dual, mean)
        self.products, self.dual_residual = float(found[:, 0].sum()), float(found[:, 2].max())
        self.mean = self.products / self._bounds or self.mean / 10
        self.objective = float(found[:, 1].sum() + (pulls * points["x"][dense]).sum())
        expected, self.missing = (1.0 - primal) * self.missing, equations.parts.sum(axis=0)
        equations.parts[1:] = 0.0
        if len(pulls):
            self.missing -= equations.dense @ points["x"][dense]
        if share and abs(float(((self.missing - expected) * self.y).sum())) > INEXACT * self.products:
            self._stiffness = min(self._stiffness * STIFFENING, STIFFEST)

    def _solve(self, aim: int, old: int, *numbers: float) -> _Direction:
        """Into whichever direction is not the `old` one."""
        equations, dense, nodes = self.equations, self._dense, self.equations.dense_nodes
        moves = equations.directions[1 - old]["x"]
        equations.parts[0] = self.missing
        equations.over_blocks(aim, 1 - old, *numbers)
        equations.parts[0, nodes] = -moves[dense] / self._points["weight"][dense]
        solution = equations.solve()
        moves[dense], solution[nodes] = solution[nodes], 0.0
        found = equations.over_blocks(COMPLETE, 1 - old)
        primal, dual = (1.0 / np.maximum(found[:, :2].max(axis=0), 0.5)).tolist()
        return _Direction(1 - old, solution.copy(), (primal, dual), found[:, 2:5].sum(axis=0).tolist())

    def step(self) -> None:
        self.equations.factor()
        predictor = self._solve(AIM, 0, 0.0, 0.0)
        primal, dual = (min(1.0, length) for length in predictor.lengths)
        left = self.products + float(np.dot([primal, dual, primal * dual], predictor.effects))
        target = self.mean * min(1.0, max(1e-4, (left / self.products) ** 3 if self.products else 0.0))
        # After a short predictor, its second-order term is too large to trust.
        trust = 1.0 if min(primal, dual) >= 0.1 else min(primal, dual)
        best = self._solve(AIM, predictor.place, target, trust)
        if min(best.lengths) < LONG_STEP:
            longer = (min(1.0, 1.5 * length + 0.2) for length in best.lengths)
            centred = self._solve(AIM_AT_CENTRE, best.place, target, *longer)
            best = max(
                best, centred, key=lambda direction: sum(min(1.0, length) for length in direction.lengths)
            )
        self._advance(best, TO_THE_BOUNDARY if min(best.lengths) > 0.5 else AFTER_A_SHORT_STEP)
