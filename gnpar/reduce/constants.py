"""The constants of the reductions, each with its unit and its reason."""

# For all.
CANCELLATION = 4e-15  # of a sum's terms; less is only rounding, and would make a false entry or cost
SAME_OPTIMUM = 1e-11  # of the objective's terms; two searches for one optimum differ by so much
LONGEST_SEARCH = 60  # entries or arcs; walking a longer line or star for each of its members is quadratic
LEAST_CHANGE = 0.001  # changes for each row or bundle, below which another pass costs more than it saves

# Presolve.
FORGIVEN = 1e-9  # in a row's own units, and of its size; limits that cross by less meet
LEAST_PIVOT = 1e-3  # of a row's largest entry; solving for a smaller one would lose too many digits
SHORT_ROW = 3  # entries; a column that is alone in such an equality is taken for its slack
MOST_FILL = 1  # entries that a substitution may add beyond those it removes; more would thicken the factor
VAST_BOUND = 1e9  # a column is not put at a larger one, which would drown the digits of its rows
SWAMPING_GAP = 1e5  # between one cost and the next; a dearer column's cost is not added to others'
MOST_PASSES = 30  # which keeps the work in step with the entries

# Scaling and penalties.
SCALING_PASSES = 3  # each takes the root of the entries' spread
HIGHS_REACH = 1e8  # an entry further from 1, up or down, is more than HiGHS's own scaling mends
USUAL_SIZES = (1.0, 1e3)  # typical costs and amounts that suit its absolute tolerances
PENALTY = 100.0  # between one cost and the next; dearer ones say nothing of the duals' size
WIDE_GAP = 2.0**27  # between one cost and the next; beyond it, the cheaper keep under half their digits
SOFT_PENALTIES = (2.0**8, 2.0**16)  # dearest ordinary costs; the first that keeps the penalties least is used

# Side rows and columns.
LONG_COLUMN = 20  # entries; a longer column is no arc with a few side rows
MOST_PRICED = 12  # side rows or dense nodes; the trials grow with the square of their number

# Reordering.
SCATTERED = 0.2  # of the nodes, from one arc's end to the next one's; chance gives 0.45, and a model far less

# Dense nodes.
DENSE_NODE = 500  # arcs; a pivot through a smaller star is cheap enough
LEAST_DENSE_SHARE = 0.01  # of the arcs; a node with fewer does little harm
TILT = 1e-4  # of a cost, from the first arc to the last; it breaks ties, and turns few other choices

# Losses as costs.
FEW_COSTS = 0.02  # of the arcs; with more costs, those set the scale of the prices

# Merging chains of arcs.
WORTHWHILE_CHAINS = 0.3  # of the nodes; if fewer have at most two neighbours, merging does not pay
BUNDLES_PER_ARC, POINTS_PER_ARC = 3, 16  # room for the merges; only what is used takes memory
MOST_PIECES = 128  # of a bundle's cost; with more, a long chain would take quadratic time and space
MOST_MEMBERS = 16  # in one merge, which looks at each for every piece; later passes merge the results

# Revaluing a network whose costs are its losses.
SMOOTHING_PASSES = 12  # they spread a spanning forest's misfits; the values need only be near
SMOOTHING_DAMPING = 0.8  # of a node's mean misfit; with all of it, a bipartite network would oscillate
PAYS_WELL = 0.5  # of a node's value; an unlimited outlet that pays more shows that some cut binds
WIDEST_LOGARITHM = 200.0  # of a value; products of larger ones could overflow

# Finding a vertex.
SLACK_COST = 1e-3  # of a column's; with more, it would pay to waste what is free, only to fill a row
DUST = 1e-13  # of a column's largest entry; a change in that row's dual cannot show in the reduced cost
LITTLE_ROOM = 1e-3  # of the median distance from a bound; weights go with its square, and lose their digits

# Quadratic costs in pieces.
PIECE_ENDS = (0.0, 1.0, 4.0, 16.0, 64.0)  # first widths, on each side; the last piece goes on to the bound
PIECES_NARROWING = 8.0  # times, from one round to the next, where a column stays within its first piece
