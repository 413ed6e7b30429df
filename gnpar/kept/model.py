"""`gnpar.Model`: the edits, which are checked here, and whole or not at all."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gnpar.answer.matching import labels_of
from gnpar.core.edits import ALL_FIT, BOUNDS, COST, write_ranges
from gnpar.core.monitor import Progress
from gnpar.driver.request import check_limits, check_request
from gnpar.driver.solve import LogTarget
from gnpar.kept import shapes
from gnpar.kept.answers import made
from gnpar.kept.places import Places
from gnpar.kept.solver import Answer, Solver, needs_stages, shape_of
from gnpar.model.labels import Axis
from gnpar.model.network import Network
from gnpar.model.options import Options
from gnpar.model.program import Program
from gnpar.system.arrays import Array, Floats
from gnpar.system.errors import InputError

_PICKLE_VERSION = 1


class Model:
    """A network or a program that is kept, edited in place, and solved again from where it was.

    Rows and columns, or nodes and arcs, are given as indices, names or a mask. Scalars broadcast. A bad edit
    raises InputError and changes nothing. One model is for one thread at a time.
    """

    def __init__(
        self, model: Network | Program, workers: int | None = 1, options: Options | None = None
    ) -> None:
        request = check_request(model, "auto", workers, 1, None, None, options)
        self._workers, self._solver = request.workers, Solver(model, request.options)
        self._hold(model)

    def _hold(self, model: Network | Program) -> None:
        labels, is_network = labels_of(model), isinstance(model, Network)
        num_rows, num_columns = shape_of(model)
        self._frozen, self._drafts = model, dict[str, Floats]()  # the fields that have been edited since
        self._rows = Places("node" if is_network else "row", num_rows, labels.rows)
        self._columns = Places("arc" if is_network else "column", num_columns, labels.columns)
        self._row_fields = ("supply_min", "supply_max") if is_network else ("row_lower", "row_upper")

    @property
    def current(self) -> Any:
        """The `Network` or `Program` as it now stands. Later edits do not change it."""
        if drafts := self._drafts:
            for values in drafts.values():
                values.setflags(write=False)
            self._frozen, self._drafts = made(type(self._frozen), vars(self._frozen) | drafts), {}
        return self._frozen

    def solve(
        self,
        time_limit: float | None = None,
        pivot_limit: int | None = None,
        callback: Callable[[Progress], object] | None = None,
        progress: bool = False,
        log: LogTarget = False,
        trace: bool = False,
    ) -> Answer:
        """As `gnpar.solve`. With a callback, progress, a log or a trace, it goes by the ordinary stages."""
        arguments: dict[str, Any] = {
            "time_limit": time_limit,
            "pivot_limit": pivot_limit,
            "workers": self._workers,
        }
        if time_limit is not None or pivot_limit is not None:
            check_limits(time_limit, pivot_limit, None)
        if (
            is_watched := callback is not None
            or progress
            or not (log is False or log is None)
            or trace is not False
        ):
            arguments |= {"callback": callback, "progress": progress, "log": log, "trace": trace}
        model, solver = self.current, self._solver
        answer = solver.solve(model, bool(is_watched), arguments)
        if solver.engine is None and isinstance(model, Network) and not is_watched:
            solver.prepare(model)
        return answer

    def _solve_with(self, keywords: dict[str, Any]) -> Answer:
        """For a modelling tool: any of `gnpar.solve`'s but the start and the options."""
        arguments = {"time_limit": None, "pivot_limit": None, **keywords}
        return self._solver.solve(self.current, needs_stages(arguments), arguments)

    # Numbers.

    def set_cost(self, columns: Any, values: Any) -> None:
        at = self._columns.of(columns)
        cost = self._columns.values("values", values, at)
        self._write(self._columns, at, cost, cost, ("cost", "cost"), COST)

    def set_bounds(self, columns: Any, lower: Any = None, upper: Any = None) -> None:
        """A side that is None stays as it is."""
        at, side = self._columns.of(columns), self._columns.side
        self._write(
            self._columns, at, side("lower", lower, at), side("upper", upper, at), ("lower", "upper"), BOUNDS
        )

    def set_supply(self, nodes: Any, values: Any) -> None:
        at = self._rows.of(nodes)
        supply = self._rows.values("values", values, at)
        self._write(self._rows, at, supply, supply, self._row_fields, BOUNDS)

    def set_rows(self, rows: Any, lower: Any = None, upper: Any = None) -> None:
        """A side that is None stays as it is. A network's rows are its nodes' supply ranges."""
        at, side = self._rows.of(rows), self._rows.side
        self._write(
            self._rows, at, side("lower", lower, at), side("upper", upper, at), self._row_fields, BOUNDS
        )

    def _draft(self, field: str) -> Floats:
        """The field's array to edit. Earlier answers hold the frozen one, so the first edit copies it."""
        draft = self._drafts.get(field)
        if draft is None or not draft.flags.writeable:
            draft = self._drafts[field] = (getattr(self._frozen, field) if draft is None else draft).copy()
        return draft

    def _write(
        self, places: Places, at: Array, low: Floats, high: Floats, fields: tuple[str, str], mark: int
    ) -> None:
        """Write the two `fields` at those places, all or none, and mark them for the engine."""
        edits, (lower, upper) = self._solver.edits, map(self._draft, fields)
        changed = edits.columns if places is self._columns else edits.rows
        if write_ranges(at, low, high, lower, upper, changed, mark) == ALL_FIT:
            return
        # The constructor says what is wrong, or mends bounds that cross only by rounding.
        at, wanted = places.checked(at), {field: self._draft(field).copy() for field in fields}
        for field, values in zip(fields, (low, high), strict=True):
            wanted[field][at if len(values) else []] = values
        mended = self.current.replace(**wanted)
        low, high = (getattr(mended, field)[at] for field in fields)
        write_ranges(at, low, high, *map(self._draft, fields), changed, mark)

    # Structure.

    def set_gain(self, arcs: Any, values: Any) -> None:
        if not isinstance(network := self.current, Network):
            raise InputError("set_gain: the model is a program, whose columns have no gains; use set_entries")
        at, gain = self._columns.checked(arcs), network.gain.copy()
        gain[at] = self._columns.values("values", values, at)
        self._reshape(network.replace(gain=gain))

    def set_entries(self, rows: Any, columns: Any, values: Any) -> None:
        """One entry for each row and column in step. A network becomes a program."""
        down, across = self._rows.checked(rows), self._columns.checked(columns)
        if len(down) != len(across) and 1 not in (len(down), len(across)):
            raise InputError(f"columns: has length {len(across):,}, but rows has {len(down):,}")
        places, at = (self._rows, down) if len(across) == 1 < len(down) else (self._columns, across)
        entries = np.broadcast_arrays(down, across, places.values("values", values, at))
        self._reshape(
            shapes.with_entries(shapes.as_program(self.current), *entries),
            lambda highs: highs.set_entries(*entries),
        )

    def add_arcs(
        self,
        *,
        tail: Any,
        head: Any,
        cost: Any,
        gain: Any = 1.0,
        draw: Any = 1.0,
        lower: Any = 0.0,
        upper: Any = math.inf,
        names: Any = None,
        quadratic_cost: Any = None,
        integer: Any = None,
    ) -> None:
        """Between nodes that the model has. None or -1 is the outside."""
        arcs = Axis("arc", [names] if isinstance(names, str) else names)
        fields = {"tail": self._rows.ends("tail", tail, arcs), "head": self._rows.ends("head", head, arcs)}
        fields |= {"cost": cost, "gain": gain, "draw": draw, "lower": lower, "upper": upper}
        self._add_columns(
            *shapes.with_arcs(
                self.current, fields, arcs.names, {"quadratic_cost": quadratic_cost, "integer": integer}
            )
        )

    def add_columns(
        self,
        matrix: Any,
        cost: Any = 0.0,
        lower: Any = 0.0,
        upper: Any = math.inf,
        names: Any = None,
        quadratic_cost: Any = None,
        integer: Any = None,
    ) -> None:
        """Append columns, as a matrix with the model's rows or as one vector. A network becomes a program."""
        vectors = {"cost": cost, "lower": lower, "upper": upper}
        extras = {"quadratic_cost": quadratic_cost, "integer": integer}
        self._add_columns(
            *shapes.with_columns(shapes.as_program(self.current), matrix, vectors, names, extras)
        )

    def _add_columns(self, model: Any, columns: Any) -> None:
        new = slice(self._columns.count, None)

        def add(highs: Any) -> None:
            cost = -model.cost[new] if model.maximize else model.cost[new]
            highs.add_columns(columns, cost, model.lower[new], model.upper[new])

        self._reshape(model, add)

    def add_rows(self, matrix: Any, lower: Any = -math.inf, upper: Any = math.inf, names: Any = None) -> None:
        """Append rows, as `Program.with_rows` does. A network becomes a program."""
        new = slice(self._rows.count, None)
        model = shapes.with_rows(shapes.as_program(self.current), matrix, lower, upper, names)
        self._reshape(
            model,
            lambda highs: highs.add_rows(model.matrix, model.row_lower[new], model.row_upper[new]),
            keeps_duals=True,
        )

    def delete_columns(self, columns: Any) -> None:
        """Delete these columns. Those after them move up."""
        gone = np.unique(self._columns.checked(columns))
        kept = np.delete(np.arange(self._columns.count), gone)
        self._reshape(
            shapes.with_only_columns(self.current, kept),
            lambda highs: highs.delete(gone[:0], gone),
            columns=kept,
        )

    def delete_arcs(self, arcs: Any) -> None:
        """Delete these arcs. Those after them move up."""
        self.delete_columns(arcs)

    def delete_rows(self, rows: Any) -> None:
        """Delete these rows. Those after them move up. A network becomes a program."""
        gone = np.unique(self._rows.checked(rows))
        kept = np.delete(np.arange(self._rows.count), gone)
        self._reshape(
            shapes.with_only_rows(shapes.as_program(self.current), kept),
            lambda highs: highs.delete(gone, gone[:0]),
            rows=kept,
        )

    def _reshape(
        self,
        model: Network | Program,
        tell_highs: Callable[[Any], None] | None = None,
        rows: Array | None = None,
        columns: Array | None = None,
        keeps_duals: bool = False,
    ) -> None:
        """Hold a model of another shape, whose `rows` and `columns` had those places in this one."""
        if model._extras():
            check_request(model, "auto", 1, 1, None, None, None)
        solver = self._solver.reshaped(model, rows, columns)
        solver.take_over(self._solver, self.current, model, tell_highs, keeps_duals)
        self._solver = solver
        self._hold(model)

    def _become(self, program: Program, options: Options) -> None:
        """Hold a whole new program, as a modelling tool states one each time. The basis goes by name."""
        old = self.current
        is_alike = (
            options == self._solver.options
            and old.maximize == program.maximize
            and shape_of(old) == shape_of(program)
        )
        if is_alike and not (old._extras() or program._extras() or (old.matrix != program.matrix).nnz):
            self.set_cost(slice(None), program.cost)
            self.set_bounds(slice(None), program.lower, program.upper)
            self.set_rows(slice(None), program.row_lower, program.row_upper)
        else:
            self._solver = self._solver.by_names(old, program, options)
        self._hold(program)

    def __getstate__(self) -> dict[str, Any]:
        model, solver = self.current, self._solver
        return {
            "version": _PICKLE_VERSION,
            "model": model,
            "workers": self._workers,
            "options": solver.options,
            "basis": solver.start(model),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _PICKLE_VERSION:
            raise InputError(
                f"the model was pickled in version {state['version']} of its format; upgrade gnpar"
            )
        model, basis = state["model"], state["basis"]
        self._workers = state["workers"]
        self._solver = Solver(model, state["options"], basis and basis._saved(model))
        self._hold(model)

    def __repr__(self) -> str:
        return f"<Model of {self.current!r}>"
