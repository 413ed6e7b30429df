"""The proof of an answer with integers: of the relaxation, and of the model with its integers fixed."""

from typing import Any

import numpy as np

from gnpar.answer import proof
from gnpar.answer.branching import Branching
from gnpar.answer.proof import Claim
from gnpar.model.options import Options
from gnpar.model.status import Status
from gnpar.system.arrays import Floats
from gnpar.system.errors import VerificationError
from gnpar.system.tasks.team import ONE_THREAD

_NEARLY_WHOLE = 1e-9  # a bound such as 0.3 / 0.1 stands for the whole number beside it


def whole_bounds(model: Any) -> dict[str, Floats]:
    """With an integer's drawn in to whole numbers, unless there is none between them."""
    lower, upper = np.ceil(model.lower - _NEARLY_WHOLE) + 0.0, np.floor(model.upper + _NEARLY_WHOLE) + 0.0
    is_drawn = model.integer & (lower <= upper)
    return {"lower": np.where(is_drawn, lower, model.lower), "upper": np.where(is_drawn, upper, model.upper)}


def fixed_bounds(model: Any, x: Floats) -> dict[str, Floats]:
    return {side: np.where(model.integer, x, getattr(model, side)) for side in ("lower", "upper")}


def check_with_integers(model: Any, claim: Claim, branching: Branching | None, options: Options) -> None:
    if branching is None:
        raise VerificationError("the model has integers, and the answer is for one without")
    bounds = whole_bounds(model)
    relaxed, relaxation = proof.statement_of(model).changed(**bounds), Claim(**branching.relaxation)
    if claim.status == Status.INFEASIBLE and claim.certificate is not None:
        return proof.check(relaxed, claim, options, ONE_THREAD)
    proof.check(relaxed, relaxation, options, ONE_THREAD)
    x = claim.witness if claim.status == Status.UNBOUNDED else claim.x
    if x is None:
        if claim.status in (Status.OPTIMAL, Status.UNBOUNDED) or claim.objective is not None:
            raise VerificationError(f"there are no values to go with the status {claim.status}")
        return None
    if np.shape(x) != model.cost.shape:
        raise VerificationError(f"the values should have {len(model.cost):,} entries")
    for at in np.flatnonzero(
        model.integer & ((x != np.rint(x)) | (x < bounds["lower"]) | (x > bounds["upper"]))
    )[:1]:
        raise VerificationError(
            f"{relaxed.column_label(int(at))} is {x[at]}, which is no whole number within its bounds"
        )
    if claim.status == Status.UNBOUNDED:
        return proof.check(relaxed, claim, options, ONE_THREAD)
    if claim.dual is None:
        return proof.check_feasible(relaxed, claim, options)
    fixed = relaxed.changed(**fixed_bounds(model, x))
    return proof.check(fixed, claim._replace(status=Status.OPTIMAL), options, ONE_THREAD)
