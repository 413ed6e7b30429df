"""Sparse L D L' of a symmetric quasi-definite matrix. Nothing here knows of linear programs.

    ordering.py   the order of elimination, from the graph alone
    tree.py       the elimination tree and the columns' lengths, and so the cost
    layout.py     `lay_out` turns those, and the matrix's terms, into a `Factor` and its tasks
    tasks.py      `perform` does one task of factoring or of solving, in any kernel that serves a `Team`

The method is multifrontal (Duff and Reid, 1983). A quasi-definite matrix needs no pivoting in any order
(Vanderbei, 1995), so everything but the numbers is settled once.
"""
