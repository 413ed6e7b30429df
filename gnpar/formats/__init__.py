"""Reading and writing networks."""

import numpy as np

from gnpar._files import PathLike
from gnpar._network import Network

__all__ = ["read"]


def read(path: PathLike) -> Network:
    """Read a CALVIN link table or a DIMACS minimum-cost flow file."""
    import pandas as pd

    if ".min" in str(path):
        rows = pd.read_csv(path, sep=r"\s+", names=range(6), comment="c", dtype=str)
        nodes, arcs = (rows[rows[0] == kind].iloc[:, 1:].to_numpy(float) for kind in "na")
        supply = np.zeros(int(rows[2].iloc[0]))
        supply[nodes[:, 0].astype(int) - 1] = nodes[:, 1]
        tail, head, lower, upper, cost = arcs.T
        return Network(tail=tail - 1, head=head - 1, cost=cost, lower=lower, upper=upper, supply=supply)
    header = 0 if "i" in pd.read_csv(path, nrows=0).columns else None
    table = pd.read_csv(path, header=header).iloc[:, -7:]
    i, j, _, cost, amplitude, lower, upper = (table[column].to_numpy() for column in table)
    codes, names = pd.factorize(np.concatenate([["SOURCE", "SINK"], i, j]))
    tail, head = np.maximum(codes[2:] - 2, -1).reshape(2, -1)
    return Network(
        tail=tail, head=head, cost=cost, draw=1 / amplitude, lower=lower, upper=upper, node_names=names[2:]
    )
