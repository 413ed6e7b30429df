"""The constants that every stage may use, each with its unit and its reason."""

# Measuring a network.
SMALL_NETWORK = 5000  # arcs; with fewer, what a careful start saves does not pay for it
SAMPLE = 1000  # values; enough for a median or a mean, at a cost that does not grow
LARGE_SAMPLE = 2000  # the same for a small share, or for many quantiles
HUB_DEGREE = 8.0  # mean degrees; chance alone gives hardly any node more
MANY_OUTLETS = 0.1  # for each node; with fewer, one giant quasi-tree forms
PENALTY_RATIO = 1000.0  # median costs; a cost below this is an ordinary one
PENALTY_GAP = 4.0  # between one cost and the next; with no such gap, dear costs are only a long tail
LEAST_ORDINARY = 0.1  # of the costs; fewer cannot stand for the scale of all
NEGLIGIBLE_SUPPLY = 1e-9  # of the mean; less is rounding dust, or the far tail of a distribution
LARGEST_MAGNITUDE = 1e100  # a larger number stands for infinity, and says nothing of the scale
DROWNING = 1e7  # times a usual flow, gain or width; sums with a larger one would leave the rest few digits
TOKEN_COST = 0.005  # of the worth of what an arc loses; a smaller cost only breaks ties
LEAST_LOSSY_GAIN = 0.3  # a lower gain is more likely a change of units than a loss

# Numbering the nodes by region.
LEAST_NODES_FOR_REGIONS = 4000  # fewer fit the cache in any order
LEAST_REGIONS = 8  # enough that the share of arcs between them shows a poor numbering
NODES_PER_REGION = 8000  # so that a region's arrays stay in a core's cache
FEW_CUT = 0.03  # of the arcs; with no more between regions, a numbering is good enough
FAR_END = 0.9  # of the longest distance; two nodes so far apart serve as the ends of a network
SHAPELESS_DEGREE = 200  # arcs; a node with more is near everything, and shows nothing of the shape
PROBE_ARCS_PER_NODE = 2  # a search of so few shows cheaply that a network has no regions
WIDEST_LEVEL = 0.2  # of the nodes; a network with a wider breadth-first level has no regions to find
THIN_LEVEL = 30  # nodes at one distance from an end; with so few, the barrier's factor is sparse

# Watching a solve.
QUIET_SECONDS = 1.0  # a shorter solve shows no progress, as nobody has waited for it
LINE_SECONDS = 1.0  # between the log's lines of progress, which a person should be able to follow
LOOK_SECONDS = 0.02  # between looks at the limits while a library or the workers work; too short to notice
