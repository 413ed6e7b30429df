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
HARRIS_SHARE = 1e-3  # of the feasibility tolerance; the ratio test's oversteps must add up to less
HARRIS_SHARE_OF_AIM = 0.1  # the same, of the imbalance that is aimed at
PROVABLE_NOISE = 100  # optimality tolerances; reduced costs with more rounding are refined
COARSEST_NOISE = 1e-5  # of the cheapest basic arc's cost; more rounding could hide a saving
MOST_REFINEMENTS = 6  # rounds of iterative refinement; each gains many digits, so few are needed
MOST_ATTEMPTS = 100  # at a phase that rounding keeps undoing; then the network is ill-conditioned
MOST_ADJUSTMENTS = 20  # times that an imbalance is put down to rounding; then it is real

# Pricing and pivoting.
CHUNK = 4 * LANES  # arcs that are scanned in a row, between looks at the candidate list
SLICE_WORK = 4_000_000  # arcs priced and nodes touched before a kernel returns: tens of milliseconds
WORK_PER_PIVOT = 30  # the same; a slice of pivots on tiny quasi-trees must end too
RECENT_PIVOTS = 64.0  # pivots over which `recent_work` is averaged, so one long path does not sway it
PATH_NODE_WORK = 37  # arcs priced in the time of one node of a path; bench/work_weights.py measures it
SUBTREE_NODE_WORK = 1  # the same for a node of a re-hung subtree
GIANT_PATH_WORK, GIANT_SUBTREE_WORK = 15, 4  # both, where paths are long and subtrees outgrow the cache
REINVERTED_ARC_WORK = 2  # the same for an arc that a reinversion reads
REINVERTED_NODE_WORK = 30  # the same for a node whose flow and potential it recomputes
LARGE_SUBTREE = 100  # nodes; in a smaller one, prefetching costs more than it saves
NODES_AHEAD = 12  # along the thread; a prefetch so early has arrived when it is needed
ARCS_AHEAD = 8  # the same along a list of basic arcs

# Each node's box (boxstep stabilisation) widens only where the potential keeps running into it. Where that
# has settled or turned back it narrows, and keeps the quasi-trees short while far-off prices find a level.
FAR_MOVE = 0.7  # of the box's reach; a potential that moves further is running into it
SETTLING_FACTOR = 0.7  # times the reach, after a shorter move
TURNING_FACTOR = 0.5  # times the reach, after a move back, which shows that it overshot
MOST_BOX_UNITS = 1e7  # times the round's width; a node's growth compounds, and needs an end
BOX_LIMIT = 1e9  # typical costs; a wider box would leave the costs too few digits
LONGEST_BOXED_STEP = 1e7  # typical flows; a longer one, undone later, would wipe out the others' digits
RAY_WORK_PER_ARC = 10.0  # nodes in a round; a box that is only too narrow makes rays with short paths

# Widening all the boxes between rounds.
QUIET_PIVOTS = 50  # a round with no more is quiet: the box holds the prices back
QUIET_PIVOTS_PER_ARC = 1e-3  # the same in a large network, where the scan is what a round costs
MOST_BUSY_ROUNDS = 100  # later ones count as quiet, so the rounds end
QUIET_GROWTH = 2.0  # times, after a quiet round; a far-off price is then reached in few
STALLED_IMBALANCE = 0.99  # of the last round's; a quiet round that keeps so much has stalled
STALL_GROWTH = 3.0  # times more for each stall in a row, as the last growth was too little
IDLE_GROWTH = 1000.0  # times, after a stall with no pivot; the imbalance waits for a far-off price
BUSY_PIVOTS = 0.15  # for each node; only rounds with more are dear enough to count as stuck
STUCK_IMBALANCE = 0.7  # of that some rounds ago; busy rounds that keep more make no headway
STUCK_TREES = 0.88  # of the quasi-trees then; if fewer are left, they are merging, which is headway
LEAP = 100.0  # times, when stuck; the boxes are far too narrow for the prices
RUNAWAY_RISE = 30.0  # times; prices that rise so far with the imbalance stuck suggest infeasibility
SPREAD_SHARE = 0.1  # of the nodes; with no larger quasi-tree, the prices are still spreading
SPREAD_NODES = 500  # the same in a small network, whose rounds are cheap

# The price update.
HELD_BACK = 0.5  # quasi-trees for each node; if a round stalls with more, the prices have hardly set out
NODES_PER_SLICE = 50_000  # settled before the kernel returns: tens of milliseconds

# Mending a basis after an edit. Work is in arcs priced and nodes touched.
MENDING_WORK, LEAST_MENDING_WORK = 20, 100_000  # for each arc, and besides; beyond it, box rounds are quicker
REFRESH_WORK = 50  # for each arc, between recomputations, which then cost little beside the pivots
LEAST_PULL = 1e-9  # of its terms; a smaller pivot element would make a loop of nearly unit gain
TIE_WORK, WEAKEST_TIE = 4, 0.1  # path nodes for each node priced, and pull, for trying arcs that tie
DUAL_HARRIS = 0.01  # of the optimality tolerance; reduced costs of the wrong sign must add up to less
