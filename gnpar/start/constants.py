"""The constants of the starts, each with its unit and its reason. None can change an answer."""

import math

# Choosing a start.
LIKE_SPREAD = 200.0  # highest decile over lowest; up to this, sweeps pay even on long chains
WIDEST_SPREAD = 1e6  # the same; sweeps take one step size for all, and beyond this a cold start is better

# The first box.
BIG_M = 1e4  # typical costs; above any likely potential, yet it leaves the costs their digits
SMALL_NETWORK_BOX = 2.0  # typical costs; a round there costs more than its pivots, so have few
WARM_BOX = 3.0  # small costs; an edit moves few potentials further
DRIFTS_PER_BOX = 2.0  # moves of the prices in the sweeps' last epoch, which show how far off they may be
NARROWEST_BOX = 0.04  # small costs; a narrower one only adds rounds
WIDEST_BOX = 2.0  # small costs; in a wider one, a giant quasi-tree may form at once
BOX_AT_REST = 0.001  # of the highest price; sweeps that came to rest are about so near
SWEPT_PATIENCE = 12  # rounds with no headway before the box leaps; after sweeps it is near where it should be

# Recognising a dense transportation problem.
DRAWS_PER_SIDE = 4.0  # times the root of the arcs; enough to meet nearly every node of the smaller side
MOSTLY_INNER = 0.5  # of the arcs; with fewer between two nodes, the outlets shape the problem
DENSE_PAIRS = 0.5  # of the pairs of an origin and a destination; with so many joined, paths are short
MOST_ON_SMALLER_SIDE = 0.6  # of the nodes; with more, the tails and the heads are not two sides
LIKE_GAINS = 2.0  # highest over lowest; with a wider spread, costs alone do not rank the arcs
FEW_STARS, LONG_STAR = 4, 5000  # nodes, and their arcs; with more and longer, pivots re-hang too many leaves

# The sweeps: coordinate descent on an augmented Lagrangian, whose penalty parameter is the stiffness.
FIRST_EPOCHS = (6, 6, 8, 12)  # sweeps; short, as each sifting leaves far fewer arcs awake than the last
LATER_EPOCH = 16  # sweeps; enough to pay for a sifting, and to average out the swings
SLEEP_MARGIN = 2.5  # mean swings of a multiplier; an arc further from worth moving sleeps for an epoch
STIFF_DEGREE = 10.0  # arcs for each node; with more, a typical cost per typical flow is too stiff
WIDE_COSTS = 30.0  # small costs; a higher median says little of the prices, so stiffness follows those
HIGH_PRICE = 0.4  # typical costs; a higher mean price needs steps to match
WORTH_STIFFENING = 2.0  # times; a smaller change does not pay for its pass over the arcs
ORDINARY_DEGREE = 4.0  # mean degrees; a node with more would overshoot, and is made less stiff
HUBS_SHARE = 0.1  # of the ends of arcs; hubs with fewer need no treatment of their own
ENTRIES_PER_CALL = 30_000_000  # arcs swept in one call, so that limits and Ctrl-C are noticed soon
STREAMS = 4  # runs of arcs that take turns, as neighbours share a tail and must wait for each other
NODES_PER_GROUP = 16_000  # so that the prices of a tile's two groups stay in a core's cache
LEAST_GROUPS, MOST_GROUPS = 4, 64  # enough for two threads; the tiles grow with the square of the groups

# Momentum. These are cosines of the angle between an epoch's own move and the move before it.
MOMENTUM_BEGINS = 0.85  # prices that keep so straight a course have far to go
MOMENTUM_GOES_ON = 0.0  # until they turn back, which shows that a jump overshot

# When brief sweeps end.
MOST_BRIEF_EPOCHS = 60  # by then, pivots are the cheaper way on
CALM_EPOCHS = 2  # in a row with no momentum; the prices are then near their level
CALM_EPOCHS_FOR_A_GIANT = 8  # the same where a giant quasi-tree will form, whose pivots are dearer
HEADWAY = 0.5  # of the first imbalance; if the first epochs leave more, flow has too far to go
SETTLED_IMBALANCE = 3e-4  # of the first; with less, more sweeps save few pivots
CRAWLING_IMBALANCE = 0.1  # of the first; if the sweeps end with more, a cold start is better
MUCH_IMBALANCE = 0.2  # of the first; if more will not go, the network may be infeasible
LINGERING_IMBALANCE = 0.75  # of that four epochs ago; if more is left, it will not go

# Sweeps among hubs. A drift is the prices' mean move in an epoch.
MOST_HUB_EPOCHS = 28  # paths through hubs are short, so prices that settle at all do so by then
HUB_AT_REST = 0.01  # typical costs; after a smaller drift, a narrow box holds the prices
HUB_ADRIFT = 0.1  # typical costs; prices that end with a larger drift are no start

# Sweeps on a congested network.
MANY_WAYS = 10  # median capacities; a larger forced flow must share out over many arcs
FEW_REWARDS = 0.05  # of the arcs; if no more pay, their reward sets the scale of the prices
CONGESTED_EPOCH = 32  # sweeps; longer than others, as the prices swing more slowly
MOST_CONGESTED_EPOCHS = 50  # enough for prices to cross a small network
MOST_EPOCHS_PER_SIDE = 0.5  # times the root of the nodes, if that is more: the way across a grid
PLAIN_SHARE = 1 / 6  # of the most epochs, where prices only tie and so never come to rest
CONGESTED_STIFFNESS = 0.1  # of the highest price, as the costs say little of the prices here
NEARLY_ALL = 0.98  # of the nodes, for the highest price; those of a few dead ends may be anything
PRICE_SMOOTHING = 0.3  # an epoch's weight; a stiffness that followed each swing would drive the next higher
CONGESTED_AT_REST = 0.003  # of the mean price; after a smaller drift, a narrow box holds the prices
CONGESTED_ADRIFT = 0.05  # of the mean price; prices that end with a larger drift are no start
RUNAWAY_PRICE = 1e5  # typical costs; prices that pass it are likely to rise for ever
CLIMBING, LONG_CLIMB = 0.03, 10  # a drift, and epochs; prices that end so have no level to find

# The crash basis.
CRASH_ROOMS = (math.inf, 0.1, 0.001)  # typical flows from a bound; further arcs are surer, and go first
CRASH_REDUCED_COST = 0.05  # typical costs; an arc with a larger one is unlikely to be basic
LARGEST_CRASH_TREE = 200  # nodes; along a larger one, the errors in the prices add up
