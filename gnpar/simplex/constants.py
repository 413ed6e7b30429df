"""The constants of the simplex method, each with its unit and its reason."""

from gnpar.simplex.layout import LANES

# Rounding.
ROUNDING = 4e-16  # the relative error allowed to a sum or product of doubles
NOISE = 8 * ROUNDING  # of a reduced cost's terms; a smaller one may be all rounding
SLOPE_NOISE = 50 * ROUNDING  # the same for the cost along a pivot's path, which sums more terms
DEAREST = 1e290  # a cost; an arc forbidden by the largest double must not overflow the potentials
CHECK_TOLERANCE = 1e-7  # relative; `check_basis` looks for a broken basis, and not for rounding

# Tolerances of the search.
IMBALANCE_AIM = 1e-13  # of the largest forced flow; more is forgiven only once it will not go
HARRIS_SHARE = 1e-3  # of a tolerance; the oversteps of a ratio test, primal or dual, must add up to less
HARRIS_SHARE_OF_AIM = 0.1  # the same, of the imbalance that is aimed at
PROVABLE_NOISE = 100  # optimality tolerances; reduced costs with more rounding are refined
COARSEST_NOISE = 1e-5  # of the cheapest basic arc's cost; more rounding could hide a saving
MOST_REFINEMENTS = 6  # rounds of iterative refinement; each gains many digits, so few are needed
MOST_ATTEMPTS = 100  # at a step that should soon have done its work; then rounding, or a cycle, is undoing it

# Pricing and pivoting.
CHUNK = 4 * LANES  # arcs that are scanned in a row, between looks at the candidate list
STRETCH = 256 * CHUNK  # arcs that are scanned before a stride; enough for the prefetcher and the cache
LARGE_TREE = 0.1  # of the nodes; from here on a wider choice of arcs is worth more than their being near
SLICE_WORK = 4_000_000  # arcs priced and nodes touched before a kernel returns: tens of milliseconds
RECENT_PIVOTS = 64.0  # pivots over which `recent_work` is averaged, so one long path does not sway it
PATH_NODE_WORK = 37  # arcs priced in the time of one node of a path; bench/work_weights.py measures it
SUBTREE_NODE_WORK = 1  # the same for a node of a re-hung subtree
GIANT_PATH_WORK, GIANT_SUBTREE_WORK = 15, 4  # both, where paths are long and subtrees outgrow the cache
REINVERTED_ARC_WORK = 2  # the same for an arc that a reinversion reads
REINVERTED_NODE_WORK = 30  # the same for a node whose flow and potential it recomputes
LARGE_SUBTREE = 100  # nodes; in a smaller one, prefetching costs more than it saves
AHEAD = 12  # nodes along the thread, or arcs along a list; a prefetch so early arrives when it is needed

# Each node's box (boxstep stabilisation) widens only where the potential keeps running into it. Where that
# has settled or turned back it narrows, and keeps the quasi-trees short while far-off prices find a level.
FAR_MOVE = 0.7  # of the box's reach; a potential that moves further is running into it
NARROWING = 0.6  # times the reach, after any other move, which shows that it has settled or overshot
BOX_LIMIT = 1e9  # typical costs; a wider box would leave the costs too few digits
RAY_WORK_PER_ARC = 10.0  # nodes in a round; a box that is only too narrow makes rays with short paths

# Widening all the boxes between rounds.
QUIET_PIVOTS_PER_ARC = 1e-3  # a round with no more is quiet: the box holds the prices back
STALL_GROWTH = 3.0  # times more for each stall in a row, as the last growth was too little
BUSY_PIVOTS = 0.15  # for each node; only rounds with more are dear enough to count as stuck
STUCK_IMBALANCE = 0.7  # of what it was; a quiet round, or some busy ones, that keep more make no headway
LEAP = 100.0  # times at most, when stuck or idle; the boxes are far too narrow for the prices
RUNAWAY_RISE = 30.0  # times; prices that rise so far with the imbalance stuck suggest infeasibility

# Mending a basis after an edit. Work is in arcs priced and nodes touched.
MENDING_WORK, LEAST_MENDING_WORK = 20, 300_000  # for each arc, and besides; beyond it, box rounds are quicker
REFRESH_WORK = 50  # for each arc, between recomputations, which then cost little beside the pivots
LEAST_PULL = 1e-9  # of its terms; a smaller pivot element would make a loop of nearly unit gain
TIE_WORK, WEAKEST_TIE = 4, 0.1  # path nodes for each node priced, and pull, for trying arcs that tie
