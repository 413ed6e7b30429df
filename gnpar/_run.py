"""One solve, from a checked request to a verified solution."""

import dataclasses
from typing import Any

from gnpar._answer import read_answer
from gnpar._columns import columns_of
from gnpar._errors import InputError
from gnpar._monitor import Interrupted, Monitor
from gnpar._request import Request
from gnpar._settings import choose_settings
from gnpar._solution import Solution
from gnpar._staff import Staff
from gnpar._stats import Stats
from gnpar.simplex.problem import Overflow, Problem, Start
from gnpar.simplex.scales import measure_scales
from gnpar.simplex.search import Search


def run(request: Request, monitor: Monitor) -> Solution:
    with Staff(request, monitor) as staff:
        try:
            problem = Problem(columns_of(request.network), measure_scales(columns_of(request.network)), staff.make_workspace)
        except Overflow as error:
            raise InputError(str(error))
        if request.start:
            problem.load(Start(*request.start._parts))
        settings = choose_settings(problem, request.method, request.options, bool(request.start))
        engine = staff.engine(problem, settings)
        search = Search(engine)
        try:
            status = search.run()
        except Interrupted as stop:
            status = stop.status
        fields = read_answer(request.network, problem, search, status)
        counts = engine.counts()
        trees = problem.survey().quasi_trees
    stats = Stats(method=request.method if request.method != "auto" else "sequential", seconds=monitor.seconds, workers=len(counts["worker_pivots"]), pricers=len(counts["pricer_cpu_seconds"]), pivots=sum(counts["worker_pivots"]),
       cpu_seconds=sum(counts["worker_cpu_seconds"] + counts["pricer_cpu_seconds"]), quasi_trees=trees, **counts)
    solution = Solution(network=request.network, stats=stats, _options=request.options, **fields)
    solution.verify()
    return solution
