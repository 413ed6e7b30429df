"""The constants that choose a solve's way, each with its unit and its reason. None can change an answer."""

# Workers, for "auto".
LEAST_ARCS_TO_SHARE = 30_000  # with fewer, a solve takes milliseconds
LEAST_NODES_TO_SHARE = 4000  # with fewer, cores fight over the potentials
FEW_PIVOTS = 2000  # after a subproblem with no more, the next is not worth waking the workers for

# The search. `RULES` in simplex/layout.py says what these mean.
BOX_GROWTH = 2.0  # times; a potential that is far off gets there in a few rounds
LIST_SIZE = 8  # candidates; a longer list goes stale
SCAN_PER_WORK = 3.0  # arcs priced for each node touched, which balances pricing with pivoting
LEAST_YIELD = 0.4  # pivoting work for each arc priced; with less, moving the box pays better
REPORT_LIST_SIZE, REPORT_LIST_PIVOTS, REPORT_REINVERSION = 30, 15, 300  # the report's own

# Programs.
SMALL_PROGRAM = 2500  # rows after presolve; with fewer, HiGHS's simplex is done before the barrier
SMALL_DEGENERATE_PROGRAM = 300  # the same where most costs are zero, which makes a simplex stall
SURPLUS = 0.02  # of the rows; a start with more basic columns too many costs more pivots than it saves
WARM_SECONDS = 2e-6  # for each entry of the matrix, a start's first go: about what the barrier would take
FEW_ROWS = 10  # that give; a shortfall that is spread over more is moved to a vertex
DEAR_FACTOR = 2.0  # times the rest of a barrier step; from here on, another way may well be quicker
FEW_VIOLATED = 0.02  # of the rows; the dual simplex mends so many sooner than a new solve would
GIVE = 0.9  # of a row's tolerance, by which it may be eased; the rest is for rounding

# Values so large that the model is more likely unbounded.
VAST_FLOW = 1e150  # the proof squares flows
VAST_VALUE = 1e16  # a double this large has no units digit
