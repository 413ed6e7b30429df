"""The constants of the factor, each with its unit and its reason."""

# The order.
HUB_DEGREE, HUB_TO_MEAN = 100, 10.0  # neighbours, and mean degrees; a node with more of both goes last
SLICE_VISITS = 10_000_000  # entries of a graph that a kernel visits before it returns: tens of milliseconds
LEVELS_PER_SLAB = 16  # between separators; in thinner slabs they cost more, and thicker ones fill in
THIN_COLUMN = 8  # entries; columns with no more go first, as any order would have them, and spare METIS work
SERIAL_TREE = 1.5  # times a thread's even share; a tree with a longer path is worth cutting up
BRIEF_DISSECTION = 100_000  # entries of a graph; METIS is done with fewer before a limit would be missed

# What things cost, in nanoseconds on one core. They only choose ways, so a factor of two is no harm.
FRONT_COST = 100.0  # for a front, in a factorization and the solves that go with it
PASSED_ENTRY_COST = 0.5  # for an entry of the update that a front passes to its parent
ENTRY_COST = 3.0  # for an entry of the factor, which every solve reads twice
PRODUCT_COST = 0.04  # for a multiplication and addition in dense code
MERGE_MARGIN = 60.0  # that a merge of fronts must save, as zeros in small ones are not met in vector code
LEVELS_COST, DISSECTION_COST = 150.0, 600.0  # for an entry of the graph: of level separators, and of METIS
PROCESS_COST = 2e8  # for starting the process that METIS runs in

# The tasks.
TASKS_PER_THREAD = 6  # subtrees; with fewer, the last to end would keep the other threads waiting
LONGEST_TASK, SHORTEST_TASK = 3e7, 5e4  # nanoseconds: limits must be noticed, and dealing must pay
NARROW_FRONTS_PER_THREAD = 32  # above the subtrees; a longer chain of them is quicker done in one task
FEW_CHILDREN = 4  # subtrees under one front; more are gathered in groups
PANELS_PER_TASK = 4  # that update one block of a large front; the last goes alone, as all wait for it

# The dense arithmetic.
BLOCK = 96  # columns of a front that are updated together, and stay in the cache
STRIP = 16  # columns of a block that are eliminated by plain loops; the BLAS does the rest
LANES = 8  # rows in one vector operation
LEAST_FOR_BLAS = 3000  # multiplications; for fewer, the call costs more than it saves
LONG_RUN = 6  # rows that are neighbours in a front and in its parent; such runs are added as vectors
NEGLIGIBLE = 1e-100  # an entry of L; along a chain they dwindle to denormal numbers, which are slow
REGULARISATION = 1e-14  # of a diagonal entry; it keeps the pivot of a dependent row above its rounding
