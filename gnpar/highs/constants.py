"""What HiGHS is told, each with its unit and its reason."""

SMALL_ENTRY = (1e-12, 1e-9)  # what it may drop: the least allowed, and the default, which suits it far better
DOUBTFUL = 1e-3  # in scaled units; where it gives no verdict, a smaller violation is left to refinement
HALT_SECONDS = (0.1, 2.0)  # that a stopped solve waits: before the first pivots, and once there is a basis

# Iterative refinement.
MOST_ROUNDS = 8  # each wins six digits or so
AT_ROUNDING = 2e-15  # of a residual's terms; a correction could not be stored
MOST_ZOOM = 2.0**23  # from one round to the next; more would magnify errors that the last could not see
FAR = 2.0**36  # errors; a bound so far off is as good as infinite
DEAR = 2.0**24  # errors; a larger reduced cost keeps its column out no better, and upsets the dual simplex

# Branching.
BRIEF_RELAXATION = 100_000  # entries; with fewer, HiGHS soon looks up, and needs no process that can be ended
NEWS_SECONDS = 0.1  # between its reports of a bound
