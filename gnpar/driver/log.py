"""The first and the last lines of the log. The monitor writes those between."""

import numpy as np

from gnpar.answer.program_solution import ProgramSolution
from gnpar.answer.solution import Solution
from gnpar.driver.request import Request
from gnpar.model.network import Network
from gnpar.model.printable import counted, printable
from gnpar.model.status import Status
from gnpar.system.version import VERSION


def heading(request: Request, workers: int) -> str:
    model = request.model
    if isinstance(model, Network):
        size = f"a network of {counted(model.num_nodes, 'node')} and {counted(model.num_arcs, 'arc')}"
    else:
        matrix = model.matrix
        crowded = np.count_nonzero(np.bincount(matrix.indices) > 2)
        shape = f"{counted(crowded, 'column')} with more than two" if crowded else "a network"
        size = f"a program of {counted(model.num_rows, 'row')}, {counted(model.num_columns, 'column')}"
        size += f" and {counted(matrix.nnz, 'nonzero')} ({shape})"
    sense, start = "maximize" if model.maximize else "minimize", "cold" if request.start is None else "warm"
    way = f"method {request.method}, up to {counted(workers, 'core')}, {start} start"
    return f"gnpar {VERSION}: {size}\n{sense}; {way}"


def verdict(solution: Solution | ProgramSolution) -> str:
    stats, found = solution.stats, ""
    if solution.objective is not None:
        found = f", objective {solution.objective:.12g}"
    elif solution.shortfall is not None:
        found = f", total shortfall {np.abs(solution.shortfall).sum():.6g}"
    if solution._branching is not None and solution.gap is not None:
        found += f", bound {solution.bound:.12g}, gap {solution.gap:.3g}"
    in_highs = sum(stage.seconds for stage in stats.stages if "HiGHS" in stage.name)
    share = f", {in_highs / stats.seconds:.0%} of the time in HiGHS" if in_highs else ""
    lines = [f"{stats.seconds:8.2f} s  {solution.status}{found}; {counted(stats.pivots, 'pivot')}{share}"]
    if solution.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        lines += map(printable, solution.explain().split("\n"))
    return "\n".join(lines)
