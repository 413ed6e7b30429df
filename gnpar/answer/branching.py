"""What an answer with integers knows of the best possible objective, and who vouches for that."""

import math
from dataclasses import dataclass
from typing import Any

from gnpar.model.status import Status


@dataclass(frozen=True)
class Branching:
    relaxation: dict[str, Any]
    """The fields of the claim for the model without integers, which `verify` checks too."""
    bound: float | None = None
    """HiGHS's, where that is tighter than the relaxation's."""


class Bounded:
    """The part that both kinds of solution share."""

    status: Status
    objective: float | None
    _branching: Branching | None = None

    @property
    def bound(self) -> float | None:
        """No objective is better than this. Without integers, it is the optimum itself."""
        if (branching := self._branching) is None:
            return self.objective
        if self.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return None
        return branching.relaxation["objective"] if branching.bound is None else branching.bound

    @property
    def gap(self) -> float | None:
        """How far the objective is from the bound, as a share of the objective."""
        return (
            None if self.objective is None or self.bound is None else gap_between(self.objective, self.bound)
        )

    def _explain_integers(self, has_prices: bool) -> str | None:
        """None where the answer is explained as a linear one is."""
        if (branching := self._branching) is None or branching.relaxation["status"] == Status.INFEASIBLE:
            return None
        if self.status == Status.INFEASIBLE:
            return (
                "Infeasible: no whole numbers fit. That is HiGHS's word, from branching; "
                "without integers, the model is feasible."
            )
        proved = branching.relaxation["objective"]
        words = ["Proved: the relaxation's bound is " + f"{proved:.12g}."] if proved is not None else []
        if self.objective is not None:
            lead = "Optimal" if self.status == Status.OPTIMAL else f"The solve ended ({self.status})"
            best = ", and the best for its whole numbers" if has_prices else ""
            words[:0] = [
                f"{lead}: the objective is {self.objective:.12g}, with a gap of {self.gap:.3g}.",
                f"Proved: the answer is feasible{best}.",
            ]
        elif self.status != Status.UNBOUNDED:
            words.insert(
                0, f"No answer yet: the solve ended ({self.status}) before any whole numbers fitted."
            )
        if branching.bound is not None:
            words.append(f"The tighter bound of {branching.bound:.12g} is HiGHS's word, from branching.")
        return " ".join(words) or None


def gap_between(objective: float, bound: float) -> float:
    return abs(objective - bound) / abs(objective) if objective else 0.0 if not bound else math.inf
