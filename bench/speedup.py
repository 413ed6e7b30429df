"""This machine's speedup curve for the three variants, from one worker to all its cores, and a model beyond.

    python -m bench.speedup [--turns N] [--write] [WORKLOAD ...]

The methods take turns, and each figure is a median. Where there are more workers than cores, the time is
modelled by the span of a traced solve, which knows nothing of memory bandwidth.
"""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from functools import partial
from itertools import product
from multiprocessing import get_context
from statistics import median
from typing import NamedTuple

import gnpar
from bench import workloads
from bench.__main__ import PLOT, markdown, write_tables
from gnpar.system.cores import usable_cores

LONG = ("accounts", "relay", "planning", "calvin-82")  # these have only `auto`
WORKLOADS = ("multiperiod", "transport", "calvin-10", "rts-year", *LONG)
VARIANTS = ("pure-sp", "pp-sp", "hybrid")
MODELLED = (4, 8, 32)
CPU_SHOWN_AT = 8
LONGEST_REPEATED = 20  # seconds; a longer solve has one turn
_SMALL = gnpar.generators.gtgen(origins=300, destinations=200)


class Times(NamedTuple):
    elapsed: float
    modelled: float
    all_cpu: float


def time_solve(network: gnpar.Network, method: str, workers: int) -> Times:
    options = gnpar.Options(assume_cores=workers)
    if workers > 1:  # so that the processes are running, and have their kernels
        gnpar.solve(_SMALL, method, workers, options=options)
        gnpar.solve(_SMALL, "pure-sp", workers, options=options)
    stats = gnpar.solve(network, method, workers, options=options, trace=True).stats
    all_cpu = sum(each.cpu_seconds for intervals in stats.trace.values() for each in intervals)
    return Times(stats.seconds, stats.span_seconds, all_cpu)


def time_apart(name: str, others: ProcessPoolExecutor, cores: int) -> Times:
    """Of one solve, when each core has its own and they share nothing. No parallel method can do better."""
    started = time.perf_counter()
    theirs = [others.submit(workloads.solve_sequentially, name) for _ in range(cores - 1)]
    workloads.solve_sequentially(name)
    wait(theirs)
    return Times((time.perf_counter() - started) / cores, 0.0, 0.0)


def take_turns(ways: dict[tuple[str, int], Callable[[], Times]], turns: int) -> dict[tuple[str, int], Times]:
    laps = [[way() for way in ways.values()] for _ in range(turns)]
    by_way = zip(ways, zip(*laps, strict=True), strict=True)
    return {way: Times(*map(median, zip(*runs, strict=True))) for way, runs in by_way}


def measure(name: str, cores: int, turns: int) -> tuple[list[list[str]], list[list[str]]]:
    network, counts = workloads.load(name), modelled_counts(cores)
    methods = ("auto",) if name in LONG else (*VARIANTS, "auto")
    ways = [("sequential", 1), *product(methods, range(1, cores + 1))]
    ways += [(method, count) for count in counts for method in methods if method == "auto" or count <= 8]
    timers = {way: partial(time_solve, network, *way) for way in ways if way != ("auto", 1)}
    with ProcessPoolExecutor(max(1, cores - 1), get_context("spawn")) as others:
        timers["apart", cores] = partial(time_apart, name, others, cores)
        first = timers["apart", cores]()  # loads the kernels, and the others' copies
        times = take_turns(timers, 1 if cores * first.elapsed > LONGEST_REPEATED else turns)
    alone = times["auto", 1] = times["sequential", 1]

    def gain(method: str, count: int, figure: str) -> str:
        way = times.get((method, count))
        return "" if way is None else f"{getattr(alone, figure) / getattr(way, figure):.2f}"

    measured, modelled = [], []
    for method in methods:
        real, share = times[method, cores], times["apart", cores].elapsed / times[method, cores].elapsed
        gains = (gain(method, count, "elapsed") for count in range(1, cores + 1))
        measured.append([name, method, *gains, f"{share:.2f}"])
        gains = (gain(method, count, "modelled") for count in counts)
        cpu = times[method, CPU_SHOWN_AT].all_cpu / alone.modelled
        modelled.append([name, method, f"{real.modelled / real.elapsed:.2f}", *gains, f"{cpu:.1f}"])
    return measured, modelled


def plot(measured: list[list[str]], modelled: list[list[str]], counts: list[int]) -> None:
    """From the tables' rows. `counts` are the numbers of workers that are modelled."""
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(row[0] for row in measured))
    figure = Figure(figsize=(1.6 * len(names) + 1, 3), layout="constrained")
    panels = dict(zip(names, figure.subplots(1, len(names), sharey=True, squeeze=False)[0], strict=True))
    colours = {method: f"C{index}" for index, method in enumerate((*VARIANTS, "auto"))}
    for name, method, *gains, _ in measured:
        panels[name].plot(
            range(1, len(gains) + 1), [*map(float, gains)], "o-", c=colours[method], label=method
        )
    for name, method, _, *gains, _ in modelled:
        panels[name].plot(
            counts, [float(gain or "nan") for gain in gains], "o:", c=colours[method], markerfacecolor="none"
        )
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
    parser.add_argument("--turns", type=int, default=5)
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
        "speedup": markdown(
            ["", "workers:", *map(str, range(1, cores + 1)), "share of solves apart"], measured
        ),
        "modelled speedup": markdown(["", "workers:", check, *counts, cpu], modelled),
    }
    print(*tables.values(), sep="\n")
    if arguments.write:
        write_tables(tables)
        plot(measured, modelled, modelled_counts(cores))


if __name__ == "__main__":
    main()
