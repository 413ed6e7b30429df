"""Lagrange multipliers for a few long rows on a network, found by cutting planes. The driver solves each subproblem."""
