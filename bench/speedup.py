"""This machine's speedup curve for the three variants, from one worker to all its cores, and a model beyond.

    python -m bench.speedup [--turns N] [--write] [WORKLOAD ...]

The methods take turns, and each figure is a median. Where there are more workers than cores, the time is
modelled by the span of a traced solve, which knows nothing of memory bandwidth.
"""

import argparse
from statistics import median
from typing import NamedTuple

import gnpar
from bench import workloads
from bench.__main__ import PLOT, markdown, write_tables
from gnpar.system.cores import usable_cores

WORKLOADS = (
    "multiperiod",
    "transport",
    "calvin-10",
    "rts-month",
)  # "planning" is a program, and takes minutes
VARIANTS = ("pure-sp", "pp-sp", "hybrid")
MODELLED = (4, 8, 32)
CPU_SHOWN_AT = 8


class Times(NamedTuple):
    elapsed: float
    modelled: float
    all_cpu: float


def time_solve(network: gnpar.Network, method: str, workers: int) -> Times:
    options = gnpar.Options(assume_cores=workers)
    stats = gnpar.solve(network, method, workers, options=options, trace=True).stats
    all_cpu = sum(each.cpu_seconds for intervals in stats.trace.values() for each in intervals)
    return Times(stats.seconds, stats.span_seconds, all_cpu)


def take_turns(
    network: gnpar.Network, ways: list[tuple[str, int]], turns: int
) -> dict[tuple[str, int], Times]:
    """The medians of each way, and of `sequential` in the same turns. A first turn warms the pool."""
    ways = [("sequential", 1), *ways]
    laps = [[time_solve(network, *way) for way in ways] for _ in range(turns + 1)][1:]
    by_way = zip(ways, zip(*laps, strict=True), strict=True)
    return {way: Times(*map(median, zip(*runs, strict=True))) for way, runs in by_way}


def measure(name: str, cores: int, turns: int) -> tuple[list[list[str]], list[list[str]]]:
    network = workloads.load(name)
    methods = (*VARIANTS, "auto") if isinstance(network, gnpar.Network) else ("auto",)
    real = take_turns(
        network, [(method, count) for count in range(1, cores + 1) for method in methods], turns
    )
    alone = real["sequential", 1].elapsed
    measured = [
        [name, method, *(f"{alone / real[method, count].elapsed:.2f}" for count in range(1, cores + 1))]
        for method in methods
    ]
    counts = modelled_counts(cores)
    many = take_turns(network, [(method, count) for count in counts for method in methods], min(turns, 3))
    base = many["sequential", 1].modelled
    modelled = [
        [
            name,
            method,
            f"{real[method, cores].modelled / real[method, cores].elapsed:.2f}",
            *(f"{base / many[method, count].modelled:.1f}" for count in counts),
            f"{many[method, CPU_SHOWN_AT].all_cpu / base:.1f}",
        ]
        for method in methods
    ]
    return measured, modelled


def plot(measured: list[list[str]], modelled: list[list[str]], counts: list[int]) -> None:
    """From the tables' rows. `counts` are the numbers of workers that are modelled."""
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(row[0] for row in measured))
    figure = Figure(figsize=(2.4 * len(names) + 1, 3), layout="constrained")
    panels = dict(zip(names, figure.subplots(1, len(names), sharey=True, squeeze=False)[0], strict=True))
    colours = {method: f"C{index}" for index, method in enumerate((*VARIANTS, "auto"))}
    for name, method, *gains in measured:
        panels[name].plot(
            range(1, len(gains) + 1), [*map(float, gains)], "o-", c=colours[method], label=method
        )
    for name, method, _, *gains, _ in modelled:
        panels[name].plot(counts, [*map(float, gains)], "o:", c=colours[method], markerfacecolor="none")
    for name, axes in panels.items():
        axes.axhline(1, c="grey", linewidth=0.5)
        axes.set_xscale("log", base=2)
        axes.set(title=name, xticks=[1, 2, *counts])
        axes.xaxis.set_major_formatter("{x:g}")
    figure.supxlabel("workers: solid is measured, dotted is modelled", fontsize="medium")
    panels[names[0]].set_ylabel("speedup over sequential")
    figure.legend(*panels[names[0]].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(PLOT.with_name("speedup.png"), dpi=100)


def modelled_counts(cores: int) -> list[int]:
    return [count for count in MODELLED if count > cores or count == CPU_SHOWN_AT]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("workloads", nargs="*", default=WORKLOADS, metavar="WORKLOAD")
    parser.add_argument("--turns", type=int, default=9)
    parser.add_argument("--write", action="store_true", help="put the tables and the plot in the docs")
    arguments, cores = parser.parse_args(), usable_cores()
    measured, modelled = [], []
    for name in arguments.workloads:
        try:
            rows = measure(name, cores, arguments.turns)
        except workloads.MissingData as error:
            print(f"{name} is left out: {error}")
            continue
        measured += rows[0]
        modelled += rows[1]
    counts = [f"{count}, modelled" for count in modelled_counts(cores)]
    check, cpu = f"span / clock at {cores}", f"all CPU at {CPU_SHOWN_AT} / sequential"
    tables = {
        "speedup": markdown(["", "workers:", *map(str, range(1, cores + 1))], measured),
        "modelled speedup": markdown(["", "workers:", check, *counts, cpu], modelled),
    }
    print(*tables.values(), sep="\n")
    if arguments.write:
        write_tables(tables)
        plot(measured, modelled, modelled_counts(cores))


if __name__ == "__main__":
    main()
