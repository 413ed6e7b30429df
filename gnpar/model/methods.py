"""The names that `solve(method=...)` takes, and how many processes it may have."""

METHODS = ("auto", "sequential", "pure-sp", "pp-sp", "hybrid", "grnet", "grnet-k")

REPORT_METHODS = ("grnet", "grnet-k")
"""The report's own codes, with its start and its constants."""

MAX_PROCESSES = 128
