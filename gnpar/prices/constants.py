"""The constants of the cutting planes, each with its unit and its reason. None can change an answer."""

FIRST_RADIUS = 0.25  # typical multipliers; a cap seldom costs more than that share of the objective
DEAREST = 1e5  # typical multipliers; a row that needs more is likely to be infeasible
TRIALS, TRIALS_PER_ROW = 60, 25  # subproblem solves, after which another method is likely to be quicker
FIRST_GROWTH, GROWTH = (
    3.0,
    2.0,
)  # of a side of the box that good steps run into, before and after it has turned
SHRINKAGE = 0.5  # of a side where they turn back, so that trials stay near and warm starts short
WIDENING, MOST_WIDENINGS = 4.0, 30  # of a side that alone makes the gap look closed
FLAT = 1e-11  # of a slope's terms; less is rounding
PIVOTS_PER_CUT = 10  # in the master problem, which needs about one; more means that it cycles
