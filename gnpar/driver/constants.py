"""The constants that choose a solve's way, each with its unit and its reason. None can change an answer."""

# The search. `RULES` in simplex/layout.py says what these mean.
BOX_GROWTH = 2.0  # times; a potential that is far off gets there in a few rounds
LIST_SIZE = 8  # candidates; a longer list goes stale
SCAN_PER_WORK = 3.0  # arcs priced for each node touched, which balances pricing with pivoting
LEAST_YIELD = 0.4  # pivoting work for each arc priced; with less, moving the box pays better
DOUBT_AGAIN = 4  # times the pivots' work, before the least shortfall is sought once more
FEW_PIVOTS = 2000  # after a subproblem with no more, the next is not worth waking the workers for
REPORT_LIST_SIZE, REPORT_LIST_PIVOTS, REPORT_REINVERSION = 30, 15, 300  # the report's own

# Programs.
SMALL_PROGRAM = 2500  # rows after presolve; with fewer, HiGHS's simplex is done before the barrier
SMALL_DEGENERATE_PROGRAM = 300  # the same where most costs are zero, which makes a simplex stall
SURPLUS = 0.02  # of the rows; a start with more basic columns too many costs more pivots than it saves
WARM_PIVOTS = 2000  # from a start, before the barrier takes over; on a large model they take about as long
FINEST_HIGHS = 1e-10  # the least tolerance that HiGHS takes; a vertex's moves may have less room than its own
OPTIONAL_WORK = 4 * 10**9  # pivots times rows, which is some seconds, for a job that the solve can do without
PIVOT_COST = 3.0  # nanoseconds for each row, of a pivot in a program that suits HiGHS's simplex
FIRST_GO = 1.5  # pivots for each row; such a program needs fewer
MOST_GAIN = 15.0  # times, by which a dissection has been seen to make the barrier cheaper
DEAR_FACTOR = 3.0  # times a barrier with no fill; from here on, another way may well be quicker
LARGE_TO_REFINE = 100_000  # rows, from which HiGHS could take longer to mend a vertex than the whole solve
FEW_ROWS = 10  # that give; a shortfall that is spread over more is moved to a vertex
GIVING_WAY = (1e4, 1e7, 1e10, 1e13)  # typical costs; if the feasible set is a point, duals may be so large
IDLE_RAY = 1e-11  # of the dearest cost; a direction in a unit box that saves less is only rounding
FREE_REACH = 100.0  # times a feasible point's largest free value; bounds so far off are unlikely to bind
SLIGHT_EASING = 0.01  # of a row's tolerance; mere rounding needs no more
GIVE = 0.9  # of a row's tolerance, by which it may be eased; the rest is for rounding

# Quadratic costs and integers.
PIECES_COST = 3e5  # nanoseconds for each arc, of solving a network in linear pieces
MOST_PIECE_ROUNDS = 60  # each should win nearly a digit
WORTH_ROUNDING = 20_000  # rows that the barrier solved; on fewer, HiGHS soon has the relaxation too
WHOLE = 1e-9  # from a whole number; a relaxation that is nearer has only rounding left
WHOLE_TOLERANCES = (1e-6, 1e-10)  # for branching: HiGHS's own, and then one that a Big-M cannot magnify
RESERVE = 2.0  # times our last solve's seconds, that branching leaves of a time limit for the next
LATE_SECONDS = 0.25  # and so much besides, as HiGHS stops late on a busy machine

# Values so large that the model is more likely unbounded.
VAST_FLOW = 1e150  # the proof squares flows
VAST_VALUE = 1e16  # a double this large has no units digit
