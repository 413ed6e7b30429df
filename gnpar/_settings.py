"""The constants of the search: tuned ones, or the report's, with the caller's options on top."""

from gnpar._options import Options
from gnpar.simplex.problem import Problem
from gnpar.simplex.settings import Settings

REPORT_METHODS = ("grnet", "grnet-k")
_WARM_BOX = 0.02  # of a cold one
TUNE = dict(width=0.6, growth=1.5, size=8, pivots=4, scan=4.0, scatter=True)


def choose_settings(problem: Problem, method: str, options: Options, warm: bool) -> Settings:
    report = method in REPORT_METHODS
    if report:
        width = options.big_m or 1e4 * problem.scales.cost
    else:
        width = options.box_width or TUNE["width"] * problem.scales.cost * (_WARM_BOX if warm else 1.0)
    size = problem.workspace.num_nodes + problem.workspace.num_arcs
    return Settings(
        feasibility_tolerance=options.feasibility_tolerance,
        optimality_tolerance=options.optimality_tolerance,
        box_width=float(width),
        box_growth=options.box_growth or (10.0 if report else TUNE["growth"]),
        big_m_start=report and not warm,
        list_size=options.list_size or (30 if report else TUNE["size"]),
        list_pivots=options.list_pivots or (15 if report else TUNE["pivots"]),
        fill_list=report,
        scan_per_work=TUNE["scan"],
        scattered=not report and TUNE["scatter"],
        reinversion_interval=options.reinversion_interval or (300 if report else 1000 + 2 * size),
        stall_limit=1000 + 4 * size if options.stall_limit is None else options.stall_limit,
        check_basis=options.check_basis,
    )
