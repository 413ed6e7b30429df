"""The homogeneous self-dual embedding (Ye, Todd and Mizuno, 1994), for a program that may have no optimum.

It scales the costs and the bounds by a variable tau, and lets a variable kappa make up the duality gap. It
always has a solution: with tau > 0 an optimum, and with kappa > 0 a ray of the program or of its dual.

The point is kept divided by tau. A step of the embedding is then an ordinary one, in which a change t of tau
removes t times the residuals and 2 t times the products, besides. It takes five solves in place of three, and
one length for both sides, so it is only used on suspicion.
"""

import math
from typing import Any

from gnpar.barrier.constants import AFTER_A_SHORT_STEP, ROUGH, TO_THE_BOUNDARY, VANISHED
from gnpar.barrier.iterate import Direction, Iterate, centring
from gnpar.barrier.passes import AT_TARGET
from gnpar.model.status import Status


class Embedding(Iterate):
    farthest = math.inf  # or values could not run off
    feasible_below = ROUGH
    is_roomy = True  # it scales itself

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._tau, self._kappa = 1.0, self.mu

    @property
    def _gap(self) -> float:
        return self.products + float(self.found["x_residual"] - self.found["y_residual"])

    def suspicion(self) -> Status | None:
        """Whichever objective has run off further tells which side has the ray."""
        if self._tau > VANISHED:
            return None
        return Status.INFEASIBLE if self.objective - self._gap > -self.objective else Status.UNBOUNDED

    def is_astray(self, has_stalled: bool, is_infeasible: bool) -> bool:
        """Its own residuals fall at every step that has a length."""
        return has_stalled and self.lengths[0] < 1e-3

    def _change_of_gap(self, direction: Direction) -> float:
        found, share = direction.found, float(self._order["residual_share"])
        change = found["by_primal"] + found["by_dual"] + found["dx_residual"] - found["dy_residual"]
        return float(change) - share * (self._gap - self.products)

    def _direction(
        self, old: int, per_tau: float, share: float, own: float, for_kappa: float
    ) -> tuple[Direction, float, float]:
        """That removes a `share` of the residuals; and its changes of tau and kappa."""
        with_tau_fixed = self._change_of_gap(self._solve(AT_TARGET, old, own_share=own, residual_share=share))
        tau = -(share * (self._gap + self._kappa) + with_tau_fixed + for_kappa) / per_tau
        direction = self._solve(AT_TARGET, old, own_share=own + 2 * tau, residual_share=share + tau)
        return direction, tau, for_kappa - self._kappa * tau

    def _longest(self, direction: Direction, tau: float, kappa: float) -> float:
        """A step of length a moves the divided point by a / (1 + a tau) times the direction."""
        return 1.0 / max(1.0 / direction.shorter - tau, -tau, -kappa / self._kappa, 1e-3)

    def step(self) -> None:
        self.equations.factor()
        for_tau = self._solve(AT_TARGET, 0, target=0.0, own_share=2.0, second_order=0.0, residual_share=1.0)
        per_tau = self._change_of_gap(for_tau) + self._gap - self._kappa
        predictor, tau, kappa = self._direction(0, per_tau, 1.0, 1.0, -self._kappa)
        kept = centring(1.0 - min(1.0, self._longest(predictor, tau, kappa)))
        self._order["target"], self._order["second_order"] = kept * self.mu, 1.0
        for_kappa = kept * self.mu - self._kappa - tau * kappa
        best, tau, kappa = self._direction(
            predictor.place, per_tau, 1.0 - kept, 1.0 - tau * (1.0 + tau), for_kappa
        )
        if (refined := self._refined(best)) is None:
            return self.step()
        longest = self._longest(refined, tau, kappa)
        length = min(1.0, (TO_THE_BOUNDARY if longest > 0.5 else AFTER_A_SHORT_STEP) * longest)
        growth = 1.0 + length * tau
        self._tau, self._kappa = self._tau * growth, (self._kappa + length * kappa) / growth
        self._advance(refined.place, length / growth, length / growth)
