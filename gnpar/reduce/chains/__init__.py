"""A start from a smaller network.

Models of physical systems are mostly chains: junctions with one arc in and one out, and convex costs written
as parallel arcs. Merging these shortens every path and subtree, which is what a pivot costs. The smaller
network's solution is only ever a start for the simplex on the whole one, so a reduction may be a guess (a
penalty arc is unused, a huge bound is infinite) and a wrong one costs pivots, never the answer.
"""
