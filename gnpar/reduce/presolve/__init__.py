"""Presolve for programs, with the postsolve of values, duals and bases.

Every rule keeps the optima, so nothing is searched again afterwards. The rules are those of Andersen and
Andersen (1995), and they stop as soon as what is left is a network.
"""
