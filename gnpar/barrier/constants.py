"""The constants of the barrier, each with its unit and its reason. Units are those of the scaled program."""

# The system.
DENSE_COLUMN = 24  # entries; a longer column is a node of the system, or it would make a clique of its rows
BLOCK = 256  # columns that a pass works on at a time; all their numbers fit the fastest cache
DENSE_BLOCK_ENTRIES = 20_000  # a block of dense columns is left part empty beyond so many, as it is one task
LEAST_SHARE = 20_000  # entries of the matrix; with fewer, a thread costs more than it saves
TASKS_PER_THREAD = 4  # in a pass; the last must not keep all waiting
LARGEST_TASK = 1_000_000  # entries, so that a limit acts soon

# Foreseeing the cost, in nanoseconds on one core. It only chooses methods, so a factor of two is no harm.
LIKELY_STEPS = 60
PASS_COST = 25.0  # in a step, for each entry, row and column of the matrix
BYTES_PER_FACTOR_ENTRY, BYTES_PER_ENTRY = 24, 150
MEMORY_SHARE = 0.6  # of the machine's; the caller's model needs room too

# The steps.
FAR = 1e30  # stands for an infinite bound, which then needs no case of its own
MOST_STEPS = 400
TO_THE_BOUNDARY = 0.995  # of the longest step
AFTER_A_SHORT_STEP = 0.9  # the same where that is short, as the point is then poorly centred
LONG_STEP = 0.8  # Gondzio's corrector, which costs a solve, is not tried for a longer one
CENTRAL_BAND = 10.0  # times the target, above and below, within which a corrector leaves a product alone
FREE_REACH = 30.0  # sizes of its value; no column weighs as if it were further from a bound
START_INSIDE = 3.0  # times the distance by which a first guess passes its bounds; less makes steps short
ROOMY_START = 300.0  # the same, after a cramped start
CRAMPED_LENGTH, CRAMPED_STEPS = 0.1, 5  # so many in a row that are shorter, far from the optimum, show one
CENTRING = (1e-4, 0.5)  # of mu, the least and the most to aim at
LEAST_GAIN = 0.04  # in the two steps' lengths; after a corrector that gains less, another does not pay
DEAR_FACTOR = 3.0  # times a step with no fill; then a third corrector costs little beside the factor

# Iterative refinement of a direction.
MOST_REFINEMENTS = 3  # if it takes more, a larger proximal term is cheaper
ERROR_SHARE, LEAST_ERROR = 0.1, 1e-10  # of the primal residual, and outright: by so much it may miss a row
ERROR_OF_MU = 3.0  # the same; a miss that is worth many products pulls the point off the centre
NEARLY_EXACT = 0.01  # of what it may miss by; then the proximal term can shrink again
HELD_BACK = 0.03  # of the products; if the dual residual is worth more, the proximal term must shrink
PROXIMAL_GROWTH, MOST_PROXIMAL = 10.0, 1e10  # times mu, at a time and in all
RUINOUS = 30.0  # of what it may miss by; near the end, such a direction is not taken
PROXIMAL_LEAP = 1e3  # times, before it is sought again; each try costs a factor

# Suspecting that there is no optimum.
SETTLING_STEPS = 4  # before so many, the figures show only where the start happened to be
PATIENCE = 20  # steps in which the error must halve
ALL_BUT_THERE = 1e-6  # an error; after less, twice as many are allowed, as to begin again would cost more
STRANDED = 1e3  # times the products; if the residuals are worth more, mu has fallen and left them behind
VANISHED = 1e-9  # of the embedding's first tau; with less, the point has run off along a ray

# The projection on the optimal face.
NEAR = 1e-8  # relative gap, from which on it is tried
ROUGH = 1e-4  # gap or residuals; a path that ends within this still gives a fair guess at a basis
SPENT = 1e-17  # relative gap, below which steps only add rounding
PROJECTION_ROUNDS = 5  # of iterative refinement
FEW_FAILING, FAILING_SHARE = 1000, 0.04  # of the rows; if more fail, a step does more than a second guess
ROW_GIVE = 1e-14  # of a column's weight; so a row with nothing but dust in it is left as it is
SUM_ROUNDING = 4e-15  # of a sum's terms; well within what the proof allows
FINE = 1e-3  # of the tolerance; postsolve may magnify what is left
TIED = 1e-8  # of a random move; what keeps more of it on the face can move there
USABLE = 100.0  # tolerances; errors up to this that steps no longer lessen are left for the proof to judge

# The same, with quadratic costs.
GUESSES = 5  # at which columns are at a bound; if more are needed, a further step is quicker
FLAT = 1e-5  # of the typical curvature; a column with less gets so much, as a proximal term
FLAT_GIVE = 1e-9  # of a typical column's weight; the same for the duals of dependent rows
