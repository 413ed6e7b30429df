"""Lagrange multipliers for a few long rows on a network. The driver solves each subproblem."""
