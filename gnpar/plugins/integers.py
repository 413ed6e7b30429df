"""Models with integer variables, which gnpar answers only where their relaxation settles them."""

from dataclasses import replace

import numpy as np

from gnpar.answer.program_solution import ProgramSolution
from gnpar.model.printable import printable
from gnpar.model.status import Status
from gnpar.system.arrays import Array
from gnpar.system.errors import InputError, VerificationError

_ROUNDING, _RELATIVE_ROUNDING = 1e-9, 1e-13


def settled(relaxed: ProgramSolution, columns: Array, how_to_relax: str, is_negated: bool) -> ProgramSolution:
    """The answer with whole numbers in `columns`, if that is proved. An infeasible relaxation is a proof too.

    `is_negated` is for a program whose objective is minus the model's.
    """
    program = relaxed.program

    def refusal(column: int, finding: str) -> InputError:
        more = f" (and {len(columns) - 1:,} more)" if len(columns) > 1 else ""
        return InputError(
            f"{printable(program._column_name(column))} is an integer variable{more}, and gnpar solves only "
            f"linear programs. {finding}. For the relaxation, {how_to_relax}."
        )

    if relaxed.status == Status.UNBOUNDED:
        raise refusal(columns[0], "The relaxation is unbounded, so the model is unbounded or infeasible")
    if relaxed.x is None or relaxed.objective is None:
        return relaxed
    x = relaxed.x.copy()
    x[columns] = np.rint(x[columns]) + 0.0
    gap = np.abs(x - relaxed.x)
    if not gap.any():
        return relaxed
    if (gap <= _ROUNDING + _RELATIVE_ROUNDING * np.abs(x)).all():
        x.flags.writeable = False
        rounded = replace(relaxed, x=x, objective=float(program.cost @ x + program.offset))
        try:
            rounded.verify()  # beside a large coefficient, even so little may matter
        except VerificationError:
            pass
        else:
            return rounded
    worst = int(np.argmax(gap))
    side = "most" if program.maximize != is_negated else "least"
    bound = (-relaxed.objective if is_negated else relaxed.objective) + 0.0
    raise refusal(
        worst,
        f"It is {relaxed.x[worst]:.12g} at the relaxation's optimum, "
        f"which shows only that the objective is at {side} {bound:.12g}",
    )
