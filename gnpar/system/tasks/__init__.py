"""The one task runtime: a `Team` of threads works through a graph of tasks, as they become ready.

`team.py` is what Python calls, and `board.py` what a kernel calls for its next task.
"""
