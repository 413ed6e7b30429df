"""Where a column or a row stands in a basis. A network's arcs are columns, and its nodes rows."""

BASIC = 0
AT_LOWER = 1
AT_UPPER = 2
AT_ZERO = 3  # zero is strictly between its bounds; resting there keeps huge bounds out of the sums

# A row's state is that of its slack, which is minus its activity.
ROW_AT_LOWER, ROW_AT_UPPER = AT_UPPER, AT_LOWER

ANCHORED = 4
"""Added to a row's state if its artificial is basic, and so holds a dual that no column sets."""
