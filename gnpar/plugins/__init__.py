"""gnpar as the solver of a modelling tool: `from gnpar.plugins import pyomo`, `pulp`, `cvxpy`, `linopy` or
`pypsa`. Importing this package imports none of the tools.
"""

from gnpar.plugins.lookup import last_solution

__all__ = ["last_solution"]
