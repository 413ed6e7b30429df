"""One solve of a program: find its network, solve, carry the answer back, and prove it."""

import dataclasses
from typing import Any

import numpy as np

from gnpar.answer import program_proof
from gnpar.answer.basis import Basis
from gnpar.answer.program_solution import ProgramSolution
from gnpar.driver.request import Request
from gnpar.driver.resolves import Resolves
from gnpar.driver.resources import Resources
from gnpar.driver.totals import total_stats
from gnpar.driver.vast import refuse_vast
from gnpar.model.network import Network
from gnpar.model.program import Program
from gnpar.model.status import Status
from gnpar.simplex.monitor import Interrupted, Monitor
from gnpar.simplex.problem import Overflow
from gnpar.structure import warm
from gnpar.structure.finish import Verdict
from gnpar.structure.method import Method
from gnpar.structure.reduction import Reduction
from gnpar.structure.report import describe
from gnpar.structure.sides import choose_sides
from gnpar.structure.split import Split
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError, StructureError, VerificationError

_NEAR = 3e-8  # a value this near the bound that its reduced cost presses on is at that bound
_VAST = 1e16  # a double this large has no units digit
_NO_WORK = {
    "worker_pivots": (0,),
    "worker_cpu_seconds": (0.0,),
    "pricer_cpu_seconds": (),
    **dict.fromkeys(("quasi_trees", "degenerate_pivots", "arcs_priced", "path_nodes", "subtree_nodes"), 0),
}


class ProgramRun:
    def __init__(
        self, program: Program, request: Request, monitor: Monitor, counts: list[dict[str, Any]]
    ) -> None:
        """The work done is added to `counts`, whatever the outcome."""
        self._program, self._request, self._monitor, self._counts = program, request, monitor, counts
        counts.append(_NO_WORK)

    def solve(self, start: Basis | None) -> ProgramSolution:
        program = self._program
        try:
            self._reduction = reduction = Reduction(program, self._monitor)
        except Interrupted as stop:
            return self._proved(stop.status, start or warm.blank_basis(program), {})
        if reduction.certificate is not None:
            fields = {"certificate": _normalised(reduction.certificate)}
            return self._proved(Status.INFEASIBLE, start or warm.blank_basis(program), fields)
        sides = choose_sides(reduction.reduced.matrix)
        if len(sides.in_the_way):
            raise StructureError(str(describe(program, reduction, sides)))
        split = Split(reduction.reduced, sides)
        # Resources go by the size of the network alone.
        shape = Network(
            tail=split.network.tail, head=split.network.head, cost=0, supply=np.zeros(len(split.nodes))
        )
        request = dataclasses.replace(self._request, network=shape)
        with Resources(request, self._monitor) as resources:
            resources.start_processes()
            try:
                return self._solve_split(split, Resolves(request, self._monitor, resources), start)
            except Overflow as error:
                label = program._column_label(reduction.columns[split.arcs[error.args[0]]])
                raise InputError(f"{label}: its cost and entries are too far apart to compute with") from None

    def _solve_split(self, split: Split, resolves: Resolves, start: Basis | None) -> ProgramSolution:
        program, reduction = self._program, self._reduction
        method = Method(split, resolves.solve, self._monitor)
        if start is not None:
            resolves.saved, levels, price = warm.unpack(program, reduction, split, start)
            method.decomposition.start_from(levels, price)

        def conclude(status: Status, fields: dict[str, Any]) -> ProgramSolution:
            basis = warm.blank_basis(program)
            if resolves.saved is not None:
                basis = warm.pack(program, reduction, split, resolves.saved, *method.decomposition.where())
            return self._proved(status, basis, fields)

        failure, last = VerificationError("no verdict was reached"), None
        try:
            for verdict in method.verdicts():
                try:
                    return conclude(verdict.status, self._fields(verdict))
                except VerificationError as error:
                    failure, last = error, verdict
        except Interrupted as stop:
            return conclude(stop.status, {})
        finally:
            self._counts += resolves.counts
            for finish in method.finishes:
                self._counts.append(
                    {"worker_pivots": (finish.pivots,), "degenerate_pivots": finish.degenerate_pivots}
                )
        if last is not None and last.x is not None:
            x, bounds = reduction.restore(last.x, last.dual).x, (program.lower, program.upper)
            refuse_vast(x, *bounds, _VAST, lambda column: f"{program._column_label(column)}: its value")
        raise failure

    def _fields(self, verdict: Verdict) -> dict[str, Any]:
        program, restore = self._program, self._reduction.restore
        if verdict.status == Status.INFEASIBLE:
            return {"certificate": _normalised(restore(None, verdict.dual, is_direction=True).dual)}
        values = restore(verdict.x, verdict.dual)
        x = np.clip(values.x, program.lower, program.upper) + 0.0
        if verdict.status == Status.UNBOUNDED:
            ray = restore(verdict.ray, None, is_direction=True).x
            # Only rounding goes towards a bound.
            ray[np.isfinite(np.where(ray > 0, program.upper, program.lower))] = 0.0
            return {"ray": _normalised(ray), "_witness": x}
        pressed = np.where(values.reduced_cost > 0, program.lower, program.upper)
        near = _NEAR * min(1.0, np.abs(x).max(initial=0.0)) + 1e-14 * np.abs(x)
        x = np.where((values.reduced_cost != 0) & (np.abs(x - pressed) <= near), pressed + 0.0, x)
        x = np.where(program_proof.is_trace(program, x), np.clip(0.0, program.lower, program.upper), x)
        dual = (-values.dual if program.maximize else values.dual) + 0.0
        return {
            "x": x,
            "row_dual": dual,
            "reduced_cost": program_proof.reduced_costs(program, dual),
            "objective": program_proof.objective_of(program, x),
        }

    def _proved(self, status: Status, basis: Basis, fields: dict[str, Any]) -> ProgramSolution:
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        stats = total_stats(self._request.method, self._counts, self._monitor.seconds)
        solution = ProgramSolution(
            program=self._program,
            status=status,
            stats=stats,
            basis=basis,
            _options=self._request.options,
            **fields,
        )
        solution.verify()
        return solution


def _normalised(direction: Floats) -> Floats:
    """By a power of two, which rounds nothing, to a largest entry from 1 to 2."""
    return np.ldexp(direction, 1 - np.frexp(np.abs(direction).max(initial=0.0))[1]) + 0.0
