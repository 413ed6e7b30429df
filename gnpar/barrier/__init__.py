"""A primal-dual barrier (interior-point) method, for large programs whose factor is sparse."""
