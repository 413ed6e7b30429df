from gnpar._answer import read_answer
from gnpar._columns import columns_of
from gnpar._monitor import Interrupted
from gnpar._settings import TUNE, choose_settings
from gnpar._solution import Solution
from gnpar._stats import Stats
from gnpar.simplex.engine import Engine
from gnpar.simplex.layout import Workspace, allocate_private
from gnpar.simplex.problem import Problem, Start
from gnpar.simplex.search import Search


def run(request, monitor):
    problem = Problem(columns_of(request.network), lambda n, m: Workspace(n, m, 1, allocate_private))
    if request.start:
        problem.load(Start(*request.start._parts))
    engine = Engine(problem, monitor)
    engine.scattered = TUNE.get("scatter", True)
    search = Search(engine, choose_settings(problem, request.method, request.options, bool(request.start)))
    try:
        status = search.run()
    except Interrupted as stop:
        status = stop.status
    fields = read_answer(request.network, problem, search, status)
    d = engine.desks[0]
    stats = Stats(
        method="sequential",
        seconds=monitor.seconds,
        workers=1,
        pricers=0,
        pivots=engine.pivots,
        worker_pivots=(engine.pivots,),
        degenerate_pivots=int(d["degenerate_pivots"]),
        cpu_seconds=engine.own_cpu_seconds,
        worker_cpu_seconds=(engine.own_cpu_seconds,),
        pricer_cpu_seconds=(),
        quasi_trees=problem.survey().quasi_trees,
        arcs_priced=int(d["arcs_priced"]),
        path_nodes=int(d["path_nodes"]),
        subtree_nodes=int(d["subtree_nodes"]),
    )
    solution = Solution(network=request.network, stats=stats, _options=request.options, **fields)
    solution.verify()
    return solution
