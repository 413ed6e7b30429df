"""The constants of the starts, each with its unit and its reason. None can change an answer."""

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
