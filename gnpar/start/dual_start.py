"""A warm start whose supplies or bounds have changed is first made feasible by the dual simplex."""

from gnpar.simplex.engine import Engine
from gnpar.simplex.mending import mend_flows, new_repairs
from gnpar.simplex.pivoting import CLEAN, PAUSED


def mend_by_dual_pivots(engine: Engine) -> None:
    """Leaves the arcs' states and the potentials for a search to open with, also if it is interrupted."""
    problem, settings, space = engine.problem, engine.settings, engine.workspace
    rules, quota = space.rules.copy(), engine.monitor.pivots_left
    problem.build_basis()
    repairs = new_repairs(problem, settings.feasibility_tolerance, settings.optimality_tolerance)
    arguments = (problem.arcs, problem.forest, repairs, space.rules, space.processors, problem.scratch)
    try:
        while (outcome := mend_flows(*arguments, space.supply, quota)) == PAUSED:
            engine.look_up()
            quota = -1
    finally:
        problem.arcs.cost[:], space.rules[:] = repairs.true_cost, rules
    if pivots := engine.report():
        engine.monitor.note(
            f"{pivots:,} dual pivots" + ("" if outcome == CLEAN else ", which were not enough")
        )
