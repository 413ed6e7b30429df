"""Solving a kept model: by its engine where a few pivots will do, and by the ordinary pipeline otherwise."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from gnpar.answer.basis import Basis, checksum_of_rows
from gnpar.answer.matching import NEW, carried_over, carry, labels_of, matched
from gnpar.answer.program_solution import ProgramSolution
from gnpar.answer.proof import statement_of
from gnpar.answer.reading import proved, solution_of
from gnpar.answer.solution import Solution
from gnpar.core.bases import SavedBasis
from gnpar.core.edits import no_edits
from gnpar.core.jobs import Context, Outcome, Overflow
from gnpar.core.monitor import Monitor
from gnpar.driver.constants import SURPLUS
from gnpar.driver.request import check_limits, check_request
from gnpar.driver.solve import solve
from gnpar.kept.answers import optimum, stats_of
from gnpar.kept.engine import Engine, Mended, Outgrown
from gnpar.kept.network import KeptNetwork
from gnpar.kept.program import KeptProgram
from gnpar.model.columns import columns_of
from gnpar.model.linear import linear_of
from gnpar.model.network import Network
from gnpar.model.options import Options
from gnpar.model.program import Program
from gnpar.model.stages import Stage
from gnpar.model.status import Status
from gnpar.reduce.as_network import network_of
from gnpar.system.arrays import Array
from gnpar.system.errors import VerificationError
from gnpar.system.tasks.team import ONE_THREAD

Answer = Solution | ProgramSolution
_NOTE = "from the kept basis, with the edits and the proof"
_NOT_ENOUGH = "fallback: the kept basis was not enough"
_LEAST_SHARED = 0.8  # of the columns
_NO_LIMIT = 2**40


def shape_of(model: Network | Program) -> tuple[int, int]:
    return (model.num_nodes, model.num_arcs) if isinstance(model, Network) else model.matrix.shape


class Solver:
    """What is kept: the last good basis, the engine that holds it, and the edits that it has yet to see."""

    def __init__(self, model: Network | Program, options: Options, basis: SavedBasis | None = None) -> None:
        self.options, self.basis, self.edits = options, basis, no_edits(*shape_of(model))
        self.engine: Engine | None = None
        self._has_slack = np.zeros(shape_of(model)[0], bool)
        self._checksum: int | None = None
        self._needs_care = False  # as the last optimum did
        self._suits_an_engine = self._is_optimal = basis is not None

    def start(self, model: Network | Program) -> Basis | None:
        return None if self.basis is None else Basis._of(self.basis, model)

    def reshaped(self, model: Network | Program, rows: Array | None, columns: Array | None) -> "Solver":
        """A solver with this one's basis, for a model whose rows and columns had those places."""
        shape = shape_of(model)
        solver = Solver(model, self.options, self.basis and carried_over(self.basis, shape, rows, columns))
        carry(self._has_slack, solver._has_slack, rows)
        solver._is_optimal = self._is_optimal
        return solver

    def by_names(self, old: Program, new: Program, options: Options) -> "Solver":
        """A solver for a model that may be quite another. With many new columns, it starts cold."""
        if (
            self.basis is not None
            and shape_of(old) == shape_of(new)
            and checksum_of_rows(old, old.num_rows) == checksum_of_rows(new, new.num_rows)
        ):
            places: Any = None, np.arange(new.num_columns)
        else:
            places = self.basis and matched(labels_of(old), labels_of(new), new.num_rows)
        rows, columns = places or (None, np.empty(0))
        if np.count_nonzero(columns != NEW) <= _LEAST_SHARED * new.num_columns:
            return Solver(new, options)
        solver = self.reshaped(new, rows, columns)
        solver.options, solver._suits_an_engine = options, self._suits_an_engine
        return solver

    def take_over(
        self, other: "Solver", old: Any, new: Any, tell_highs: Callable[[Any], None] | None, keeps_duals: bool
    ) -> None:
        """Adopt the other's HiGHS object, if it can be told of the change. Only new rows keep the duals."""
        engine, other.engine = other.engine, None
        if tell_highs is None or not isinstance(engine, KeptProgram) or new._extras():
            return
        if (keeps_duals or not len(engine.highs.held)) and not (stated := statement_of(new).model).is_graph:
            with suppress(Outgrown):
                engine.take_in(old, other.edits)
                tell_highs(engine.highs)
                engine.restate(stated)
                self.engine = engine

    def _new_engine(self, model: Network | Program) -> Engine | None:
        if self.basis is None or not (self._is_optimal and self._suits_an_engine) or model._extras():
            return None
        if isinstance(model, Network):
            network = columns_of(model)
        elif (arcs := network_of(linear_of(model))) is not None:
            network = arcs._replace(cost=model.cost, sense=-1.0 if model.maximize else 1.0)
        else:
            stated = statement_of(model).model
            is_vertex = np.count_nonzero(self.basis.is_basic) <= (1 + SURPLUS) * model.num_rows + 10
            if stated.is_graph or not (is_vertex and self.options.highs):
                return None
            return KeptProgram(model, stated, self.basis, self.edits, self.options)
        self._has_slack = self._has_slack | (network.supply_min < network.supply_max)
        with suppress(Overflow):  # the pipeline names the arc
            return KeptNetwork(model, network, self._has_slack, self.basis, self.edits, self.options)
        return None

    def prepare(self, model: Network | Program) -> None:
        """Set the engine up now, so that the first edit is as quick as the rest."""
        self._mended(model, _NO_LIMIT, math.inf)

    def _mended(self, model: Network | Program, pivots: int, deadline: float) -> Mended | None:
        """Run the engine, if one suits. It is set aside meanwhile, so Ctrl-C leaves none half done."""
        engine, self.engine = self.engine, None
        for _ in range(2):
            if (engine := engine or self._new_engine(model)) is None:
                return None
            try:
                mended = engine.solve(model, self.edits, pivots, deadline)
            except Outgrown:
                engine = None
            else:
                self.engine = engine
                return mended
        return None

    def solve(self, model: Network | Program, is_watched: bool, arguments: dict[str, Any]) -> Answer:
        """Solve by the engine, unless a callback, a log or a trace needs the pipeline's stages."""
        started, seconds, limit = time.perf_counter(), arguments["time_limit"], arguments["pivot_limit"]
        if is_watched or seconds == 0:  # an engine looks at the clock only after its first slice
            return self._by_pipeline(model, arguments)
        deadline = math.inf if seconds is None else started + seconds
        pivots = _NO_LIMIT if limit is None else min(int(limit), _NO_LIMIT)
        if (mended := self._mended(model, pivots, deadline)) is None:
            return self._by_pipeline(model, arguments)
        if (answer := self._proved(model, mended, started, self._needs_care)) is not None:
            return answer
        assert self.engine is not None
        stage = self.engine.stage
        self.engine.distrust()
        if mended.basis is not None and (
            again := self._mended(model, pivots - mended.counts.pivots, deadline)
        ):
            mended = again._replace(counts=again.counts.after(mended.counts))
            if (answer := self._proved(model, mended, started, True)) is not None:
                return answer
        spent = Stage(stage, time.perf_counter() - started, mended.counts.pivots, _NOT_ENOUGH)
        left = {
            "time_limit": None if seconds is None else max(0.0, seconds - spent.seconds),
            "pivot_limit": None if limit is None else max(0, limit - spent.iterations),
        }
        return _after(spent, self._by_pipeline(model, arguments | left, mended.basis))

    def _proved(self, model: Any, mended: Mended, started: float, with_care: bool) -> Answer | None:
        """The answer, if it is proved. `with_care`, one that failed the plain proof gets the whole one."""
        counts, objective, vectors, saved = mended.counts, mended.objective, mended.vectors, mended.basis
        assert self.engine is not None
        if saved is None or vectors is None:
            return None
        if not math.isnan(objective):
            if self._checksum is None and not isinstance(model, Network):
                self._checksum = checksum_of_rows(model, model.num_rows)
            self.basis, basis, self._needs_care = saved, Basis._of(saved, model, self._checksum), False
            stats = stats_of(self.engine.stage, _NOTE, time.perf_counter() - started, counts)
            return optimum(model, objective, vectors, basis, stats, self.options)
        if with_care:
            with suppress(VerificationError):
                outcome = Outcome(Status.OPTIMAL, saved, vectors.x)
                claim = proved(statement_of(model), outcome, Context(self.options, ONE_THREAD, Monitor()))
                stats = stats_of(self.engine.stage, _NOTE, time.perf_counter() - started, counts)
                self.basis, self._needs_care = saved, True
                return solution_of(model, claim, outcome, stats, self.options)
        return None

    def _by_pipeline(
        self, model: Network | Program, arguments: dict[str, Any], nearer: SavedBasis | None = None
    ) -> Answer:
        saved = nearer or self.basis
        start = None if saved is None else Basis._of(saved, model)
        answer = solve(model, start=start, options=self.options, **arguments)
        is_optimal = answer.status == Status.OPTIMAL
        is_unfinished = answer.status not in (Status.INFEASIBLE, Status.UNBOUNDED) and answer.stats.pivots > 0
        if is_optimal or is_unfinished:
            self.engine, self.basis, self._is_optimal = None, answer.basis._saved(model), is_optimal
            names = [stage.name for stage in answer.stats.stages]
            self._suits_an_engine = not (
                "presolve" in names and "find network" in names[: names.index("presolve") + 2]
            )
        return answer


def needs_stages(arguments: dict[str, Any]) -> bool:
    """Whether these arguments of `gnpar.solve`, its callback aside, ask for more than an engine does."""
    is_shown = any(arguments.get(name, False) is not False for name in ("log", "progress", "trace"))
    return is_shown or arguments.get("method", "auto") not in ("auto", "sequential")


def solve_from(model: Network | Program, arguments: dict[str, Any], is_watched: bool) -> Answer:
    """As `gnpar.solve` with a start, by a model that is kept for this one solve."""
    rest = {"time_limit": None, "pivot_limit": None, **arguments}
    start, options = rest.pop("start"), rest.pop("options", None)
    how = rest.get("method", "auto"), rest.get("workers"), rest.get("pricers", 1), rest.get("partition")
    request = check_request(model, *how, start, options)
    check_limits(rest["time_limit"], rest["pivot_limit"], None)
    assert request.start is not None
    saved = request.start._saved(model)
    return Solver(model, request.options, saved).solve(
        model, is_watched or needs_stages(rest) or saved.is_blank, rest
    )


def _after(spent: Stage, answer: Answer) -> Answer:
    stats, pivots = answer.stats, spent.iterations
    whole = replace(
        stats,
        seconds=stats.seconds + spent.seconds,
        pivots=stats.pivots + pivots,
        serial_pivots=stats.serial_pivots + pivots,
        worker_pivots=(stats.worker_pivots[0] + pivots, *stats.worker_pivots[1:]),
        stages=(spent, *stats.stages),
    )
    return replace(answer, stats=whole)
