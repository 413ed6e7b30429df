"""The constants of the starts, each with its unit and its reason. None can change an answer."""

# Choosing a start.
WIDEST_SPREAD = 1e6  # highest decile over lowest; sweeps take one step size for all, so beyond it they fail
DENSE_STARS = 64  # arcs for each node; with more, a few sweeps cost what all the pivots may

# Taking turns. Work is in arcs priced.
FIRST_BUDGET = 1000  # for each arc and node; most networks that fall into small parts need less in all
SWEPT_ARC_WORK = 3.5  # for an arc or a node that a sweep visits
CREDIT = 3.0  # times the pivots' work for a rival that promises much
TAKEN_ERROR = 0.02  # of the sweeps; with more, their basis is far off, and no better than the pivots' own
BETTER = 3.0  # times less error than they had when their basis was last taken
FINEST_ERROR = 3e-5  # single precision gets little further
PIVOTS_LEFT = 3000  # for each node, times the sweeps' error; a high guess, as the last pivots are the dearest

# The first box.
BIG_M = 1e4  # typical costs; above any likely potential, yet it leaves the costs their digits
BOX_MARGIN = 3.0  # times what the prices are likely to be off by; a box that is too narrow adds rounds
NARROWEST_BOX = 0.04  # small costs; a narrower one only adds rounds
BOX_AT_REST = 0.03  # of the mean price; even sweeps that came to rest are no nearer

# The sweeps: coordinate descent on an augmented Lagrangian, whose penalty parameter is the stiffness.
SWEEPS_PER_SIFTING = 32  # enough to pay for it; after more, sleeping arcs would be far from their best
SLEEP_MARGIN = 2.5  # mean swings of a multiplier; an arc further from worth moving sleeps for an epoch
STIFF_DEGREE = 10.0  # arcs for each node; with more, a typical cost per typical flow is too stiff
ORDINARY_DEGREE = 2.5  # mean degrees; a node with more would overshoot, and is made less stiff
STREAMS = 4  # runs of arcs that take turns, as neighbours share a tail and must wait for each other
NODES_PER_GROUP = 16_000  # so that the prices of a tile's two groups stay in a core's cache
LEAST_GROUPS, MOST_GROUPS = 4, 64  # enough for two threads; the tiles grow with the square of the groups

# Epochs and restarts.
FIRST_EPOCHS = (6, 6, 8, 12)  # sweeps; short, as each sifting leaves far fewer arcs awake than the last
EPOCH_SHARE = 0.12  # of the sweeps so far; the swings that are left grow ever slower
LATER_EPOCHS = (16, 256)  # sweeps, least and most; enough to average out a swing
CIRCLING = 0.35  # of the last sweep's imbalance; if the mean flows have less, they are worth restarting from
STIFFENING_POWER = 0.4  # of the lead; to follow it in full would drive the next swing higher
WIDE_COSTS = 8.0  # small costs; a higher median is no guide to the prices, so the first epochs refit too
MOST_STIFFENING = 4.0  # times, either way, after one epoch, which may have been a freak
STIFFENING_RANGE = (1 / 30, 1e3)  # times in all; softer prices freeze, and stiffer ones are running away

# When the sweeps end.
HEADWAY = 0.5  # of the first imbalance; if the first epochs leave more, flow has too far to go
MANY_WAYS = 10  # median capacities; a larger forced flow must share out over many arcs
PIVOTS_WORK = 320  # arcs swept for each node: about what the pivots would take from a poor start
SUBTREE_WORK = 1 / 6  # and so many more for each node of the largest subtree that they would re-hang
MUCH_IMBALANCE = 0.15  # of the first, or typical flows at a node; with more, a method is far from its end
STUCK_LEAD = 2.0  # prices' swing over flows'; with much imbalance, it suggests infeasibility

# The crash basis.
CRASH_ROOMS = (1.0, 0.1, 0.01, 1e-4)  # typical flows from a bound; further arcs are surer
