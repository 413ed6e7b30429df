"""From a split program to verdicts, the cheapest first. The caller takes the first that it can prove."""

from collections.abc import Generator, Iterator
from contextlib import suppress

import numpy as np

from gnpar.model.status import Status
from gnpar.simplex.monitor import Monitor
from gnpar.structure.crossover import Guess, basic_variables, follow_guess, resting_values
from gnpar.structure.draft import denoised
from gnpar.structure.finish import Finish, Start, Verdict
from gnpar.structure.levels import Decomposition
from gnpar.structure.planes import Stuck
from gnpar.structure.prices import SolveNetwork, typical
from gnpar.structure.saddle import Saddle
from gnpar.structure.split import Split
from gnpar.system.arrays import Floats, read_only
from gnpar.system.errors import VerificationError

LEAST_ROWS_TO_DECOMPOSE = 1000
"""With fewer, pivots on the whole program cost less than rounds of network solves."""

_TRACE = 1e-13  # of a ray's largest entry


class Method:
    def __init__(self, split: Split, solve: SolveNetwork, monitor: Monitor, is_aside: bool = False) -> None:
        """One that `is_aside` only seeks evidence for another, so it gives up sooner and starts no more."""
        self._split, self._solve_network, self._monitor = split, solve, monitor
        self._is_aside = is_aside
        self.decomposition = Decomposition(split, solve, monitor)
        self.finishes: list[Finish] = []

    def verdicts(self) -> Iterator[Verdict]:
        split, guess = self._split, None
        if not (len(split.side_rows) or len(split.side_columns) or len(split.arcless_rows)):
            yield self._of_plain_network()
        elif len(split.reduced.row_lower) >= LEAST_ROWS_TO_DECOMPOSE:
            guess = yield from self._decompose()
        if guess is not None:
            if self._seems_infeasible(guess):
                verdicts = self._for(split.without_costs())._refute()
                yield from (found for found in verdicts if found.status == Status.INFEASIBLE)
            with suppress(VerificationError):
                yield self._pivot_on(guess)
        if len(split.reduced.row_lower) and not (self._is_aside and guess is not None):
            yield (last := self._pivot_on(None))
            if last.ray is not None:  # its values may have gone too far out to keep their digits
                yield from self._with_witnesses(last.ray)

    def _for(self, split: Split) -> "Method":
        """For a relative of the program. Its work counts as ours."""
        method = Method(split, self._solve_network, self._monitor, is_aside=True)
        method.finishes = self.finishes
        return method

    def _decompose(self) -> Generator[Verdict, None, Guess | None]:
        """Returns where the cutting planes ended, if that is worth pivoting on from."""
        split, decomposition, guess = self._split, self.decomposition, None
        if len(split.side_rows) and len(split.side_columns):
            saddle = Saddle(split, decomposition, self._solve_network)
            with suppress(VerificationError):
                guess = saddle.approach()
            yield from self._of_fences()
            if saddle.has_run_away:
                yield from self._of_rays()
        if guess is None:
            with suppress(Stuck, VerificationError):
                guess = Guess(*decomposition.solve())
                yield Verdict(Status.OPTIMAL, *guess)
                if not len(split.side_rows):
                    yield Verdict(Status.OPTIMAL, decomposition.polish(guess.x), guess.dual)
            yield from self._of_fences()
            if guess is None and decomposition.have_run_away(decomposition.levels):
                yield from self._of_rays()
        return guess

    def _of_rays(self) -> Iterator[Verdict]:
        """Levels that run away suggest a ray. To follow them takes many trials, and loses digits."""
        if self._is_aside:
            return
        rays = self._split.of_rays(self.decomposition.domain().radius)
        with suppress(VerificationError):
            for found in self._for(rays).verdicts():
                ray = found.x if found.ray is None else found.ray
                if ray is None or not rays.reduced.cost @ ray < 0:
                    return
                yield from self._with_witnesses(denoised(ray, np.abs(ray).max(), _TRACE))

    def _with_witnesses(self, ray: Floats) -> Iterator[Verdict]:
        """A ray proves nothing without feasible values to start from."""
        if not self._is_aside:
            for found in self._for(self._split.without_costs()).verdicts():
                yield found if found.x is None else Verdict(Status.UNBOUNDED, found.x, ray=ray)

    def _seems_infeasible(self, guess: Guess) -> bool:
        return self.decomposition.rows.are_dearest(guess.dual[self._split.side_rows])

    def _refute(self) -> Iterator[Verdict]:
        """With no costs, the planes end at the least violation, and their duals are its certificate.

        With costs they end short of that, and the rest of the way can be many thousands of pivots.
        """
        guess = yield from self._decompose()
        if guess is not None and self._seems_infeasible(guess):
            yield Verdict(Status.INFEASIBLE, dual=guess.dual)
            with suppress(VerificationError):
                yield self._pivot_on(guess)

    def _of_fences(self) -> Iterator[Verdict]:
        if (certificate := self.decomposition.fences.contradiction()) is not None:
            yield Verdict(Status.INFEASIBLE, dual=certificate)

    def _of_plain_network(self) -> Verdict:
        split, nothing = self._split, np.zeros(0)
        setting = split.at(nothing)
        status, basis, flow, ray = self._solve_network(setting.network)
        if status == Status.UNBOUNDED:
            return Verdict(status, flow, ray=ray)
        return Verdict(
            status, flow, split.duals(setting.box, basis.potential, nothing, status == Status.OPTIMAL)
        )

    def _pivot_on(self, guess: Guess | None) -> Verdict:
        split, (levels, price) = self._split, self.decomposition.where()
        reduced, setting = split.reduced, split.at(levels)
        network = setting.network
        if price.any():
            network = network._replace(cost=read_only(network.cost - price @ split.on_arcs[split.side_rows]))
        _, basis, flow, _ = self._solve_network(network)
        is_basic = basic_variables(split, setting.box, basis, network.cost)
        dual = split.duals(setting.box, basis.potential, price, with_costs=True)
        if guess is None:
            value = resting_values(reduced, split.values(flow, levels))
            start = Start(is_basic, value, np.ones(len(value)), np.zeros(len(dual)))
        else:
            start = Start(is_basic, *follow_guess(reduced, guess, typical(flow)), dual)
        penalty = np.full(len(dual), 2 * max(np.abs(dual).max(), typical(reduced.cost)))
        penalty[split.side_rows] = np.where(price != 0, 1.001 * np.abs(price), self.decomposition.rows.scale)
        self.finishes.append(finish := Finish(reduced, start, self._monitor))
        try:
            return finish.run(penalty)
        finally:
            self._monitor.earlier_pivots += finish.pivots
