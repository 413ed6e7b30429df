"""The primal simplex on quasi-trees. Internal; it knows nothing of processes."""
