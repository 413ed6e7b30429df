"""The constants of the parallel methods, each with its unit and its reason. None can change a verdict."""

# Which rounds of "auto" are shared. Time is a poor measure, as sharing makes a brief round long.
BRIEF_WORK = 1_000_000  # arcs priced and nodes touched; if sharing saves less, waking outweighs the gain
GIANT = 0.4  # of the nodes; nearly every pivot would queue for a larger quasi-tree
BLOCKS_PER_WORKER = 4  # of stars; in smaller ones, prices would have too little room to settle
HALT_SECONDS = 0.5  # many slices; a worker that takes longer to stop is killed

# When "auto" takes on workers.
LEAST_ARCS_TO_SHARE = 30_000  # with fewer, a solve takes milliseconds
LEAST_NODES_TO_SHARE = 4000  # with fewer, cores fight over the potentials
ARCS_PER_WORKER = 60_000  # with fewer, a further worker costs more to wake in each round than it saves
THREADS_PER_WORKER = 2  # at most, for each worker that a network is worth; a thread is cheaper to wake
START_UP_SECONDS = 0.2  # about what it takes a worker to import NumPy and load its kernels
SLOW_ARCS = 500_000  # a network of so many takes longer than that
BRIEF_ARCS = 200_000  # with fewer, the first round is expected to be brief

# An idle pool.
IDLE_SECONDS = 5.0  # that processes beyond the cores are kept for the next solve; after twice that they end

# Locks.
LOCK_PATIENCE = 2000  # looks at a lock: about as long as a pivot on a small quasi-tree takes
MOST_LOCK_FAILURES = 16  # in a row; then the holder may be waiting for a core
BLOCKED_SECONDS = 1e-4  # of sleep after that, which gives the holder this core

# Pricing.
LONGEST_RUN = 12  # nodes whose stars are priced in a row, between looks at the candidate list
MARKS_PER_WORD = 16  # nodes changed in a lap; with more, a scan of all is cheaper than listing their stars
MANY_CHANGED = 0.1  # of the nodes on the border; with more, nearly every star there is stale

# The master's exchanges.
SCAN_PER_CANDIDATE = 1000  # arcs priced that a candidate is worth; rarer ones do not pay for another scan
LEFT_OVER = 0.1  # of a round's pivots; so few candidates may wait for the next round
OVERLOAD = 1.1  # times a worker's mean number of nodes; beyond it, balance comes before a cheap move
