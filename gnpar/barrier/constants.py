"""The constants of the barrier, each with its unit and its reason. Units are those of the scaled program."""

# The factor.
DENSE_COLUMN = 24  # entries; a longer column is a node of the system, or it would make a clique of its rows
HUB_DEGREE, MOST_HUBS = 12.0, 200  # mean degrees; if few nodes have more, they go last and spare the ordering
LONG_ORDERING = 2_500_000  # entries of the graph; more take longer than a limit should have to wait
WIDE_GRAPH = 3000  # nodes in a breadth-first level; a wider graph fills in, and is slow to order
PROBED_LEVELS = 160  # breadth-first; by then, minimum degree shows whether it strays along a horizon
PROBED_SHARE = 0.2  # of the levels, at most, for a deeper probe; so the probes cost less than the ordering
STRAYING = 2.0  # times a level's width; a dissection has no longer columns
LEAST_WIDTH = 30  # nodes in a level; with fewer, too few chains run side by side for it to stray
LEVELS_PER_SLAB = 16  # between separators; in thinner slabs they cost more, and in thicker ones it strays
REGULARISATION = 1e-14  # of a diagonal entry; it keeps the pivot of a dependent row above its rounding
NEGLIGIBLE = 1e-100  # an entry of L; along a chain they dwindle to denormal numbers, which are slow
SHORT_SOURCE = 12  # entries; for fewer, setting up the vector code costs more than it saves
MOST_SHARDS = 8  # each has sums of its own for every row, which with more would cost more than they save
LEAST_SHARD = 20_000  # entries of the matrix; with fewer, a thread costs more than it saves
PATIENT_YIELDS = 100  # times the usual number before a helper naps: a few milliseconds
WATCH_SECONDS = 0.25  # over which the crew's share of the machine is measured; a hiccup is shorter
LEAST_CORES = 0.8  # that the whole crew must get; with less, the caller alone would do better
LARGEST_TOP = 600  # nodes; each shard has a dense matrix for the top, which should stay in its cache
SLICE_WORK = 40_000_000  # multiplications between looks at the limits: some tens of milliseconds
ENTRY_WORK = 12.0  # multiplications that an entry of the factor costs beyond its own, for finding it

# Predicting the cost. The figures only choose between methods, so a factor of two does no harm.
LIKELY_STEPS = 45
SECONDS_PER_WORK = 2e-10  # for a multiplication in the factor
SECONDS_PER_ENTRY = 8e-9  # in a step, for an entry of the matrix or of the factor
BYTES_PER_FACTOR_ENTRY, BYTES_PER_ENTRY = 20, 150
MEMORY_SHARE = 0.6  # of the machine's; the caller's model needs room too

# The steps.
BLOCK = 256  # columns that a pass works on at a time; all their numbers fit the fastest cache
FAR = 1e30  # stands for an infinite bound, which then needs no case of its own
MOST_STEPS = 200
TO_THE_BOUNDARY = 0.995  # of the longest step
AFTER_A_SHORT_STEP = 0.9  # the same where that is short, as the point is then poorly centred
LONG_STEP = 0.8  # Gondzio's corrector, which costs a quarter of a step, is not tried for a longer one
CENTRAL_BAND = 10.0  # times the target, above and below, within which a corrector leaves a product alone
FREE_REACH = (
    30.0  # sizes of its value, itself taken as so much at most; no column weighs as if further from a bound
)
INEXACT = 1e-3  # of the gap; if a step misses the rows by more, at their duals, the weights are too unequal
STIFFENING, STIFFEST = 10.0, 1e6  # by which the largest weight is then lowered, at a time and in all
DAMPING = 1e-4  # a mean product; on a second path, the largest weight grows no further from there
PATIENCE = 25  # steps in which the error must halve
DIVERGED = 1e3  # times the primal objective's size, by which the dual one may lead it while infeasible

# The projection on the optimal face.
NEAR = 1e-7  # relative gap and residuals, from which on it is tried
SPENT = 1e-15  # relative gap, below which steps only add rounding
PROJECTION_ROUNDS = 5  # of iterative refinement
SUM_ROUNDING = 4e-15  # of a sum's terms; well within what the proof allows
FINE = 1e-3  # of the tolerance; postsolve may magnify what is left
