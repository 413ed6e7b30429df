"""Draw the timeline of each of the three variants into the docs: python -m bench.timelines"""

from matplotlib.figure import Figure

import gnpar
from bench.__main__ import PLOT
from bench.speedup import VARIANTS

# Without sweeps, pivoting is most of the solve, and the variants' ways show.
OPTIONS = gnpar.Options(first_order_start=False, presolve=False)


def main() -> None:
    network = gnpar.generators.mpgen(periods=8, origins=2000, destinations=3000)
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    for method, axes in zip(VARIANTS, figure.subplots(len(VARIANTS)), strict=True):
        for _ in range(2):  # the first starts the workers
            stats = gnpar.solve(network, method, workers=2, options=OPTIONS, trace=True).stats
        stats.plot_timeline(axes).set_title(method, loc="left")
    figure.savefig(PLOT.with_name("timelines.png"), dpi=100)


if __name__ == "__main__":
    main()
