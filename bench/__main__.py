"""Run the benchmarks, and write their tables and plot into the docs.

python -m bench [--long]       run them all
python -m bench -k shapes      run some, chosen as for pytest
python -m bench RESULTS.json   only write, from an earlier run's --benchmark-json
"""

import argparse
import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parent.parent
PAGE, PLOT = ROOT / "docs" / "performance.md", ROOT / "docs" / "images" / "ratios.png"
RESULTS = ROOT / ".benchmarks" / "latest.json"


def seconds(cell: dict | None) -> str:
    if cell is None:
        return ""
    if cell.get("has_failed"):
        return "fails"
    time = cell["seconds"]
    scale, unit = (1e6, "µs") if time < 1e-3 else (1e3, "ms") if time < 1 else (1, "s")
    text = f"{time * scale:.3g} {unit}"
    if "gap" in cell and (cell["gap"] is None or cell["gap"] > 1e-4):
        return "no answer" if cell["gap"] is None else f"a gap of {cell['gap']:.2%}"
    return f"> {text}" if cell.get("cut_off") else text


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def plain_table(rows: dict, wanted=lambda cell: True) -> str:
    columns = list(dict.fromkeys(name for row in rows.values() for name, cell in row.items() if wanted(cell)))
    return markdown(
        ["", *columns], [[name, *(seconds(row.get(c)) for c in columns)] for name, row in rows.items()]
    )


def fastest_peer(row: dict) -> str:
    peers = [name for name, cell in row.items() if cell.get("peer")]
    return min(peers, key=lambda name: (row[name]["cut_off"], row[name]["seconds"]))


def ratio(row: dict, slower: str, faster: str) -> float:
    return row[slower]["seconds"] / row[faster]["seconds"]


def times(row: dict, slower: str, faster: str) -> str:
    return "> " * bool(row[slower].get("cut_off")) + f"{ratio(row, slower, faster):.1f}×"


def solver_tables(rows: dict) -> dict[str, str]:
    ratios, work = [], []
    for name, row in rows.items():
        peer, alone = fastest_peer(row), row["sequential"]
        gains = [times(row, peer, "auto"), times(row, peer, "sequential"), times(row, "sequential", "auto")]
        label = peer + " (cut off)" * row[peer]["cut_off"]
        ratios.append([name, f"{alone['nodes']:,} / {alone['arcs']:,}", label, *gains])
        counts = ("pivots", "arcs_priced", "path_nodes", "subtree_nodes")
        work.append([name, *(f"{alone[count]:,.0f}" for count in counts)])
    header = [
        "",
        "nodes / arcs",
        "fastest peer",
        "`solve` over it",
        "sequential over it",
        "`solve` over sequential",
    ]
    return {
        "ratios": markdown(header, ratios),
        "methods": plain_table(rows, lambda cell: "peer" not in cell),
        "peers": plain_table(rows, lambda cell: "peer" in cell),
        "work": markdown(["", "pivots", "arcs priced", "path nodes", "subtree nodes"], work),
    }


def shape_table(rows: dict) -> str:
    """Each shape has a row for its small size, and then one for its large."""
    lines, names = [], list(rows)
    for small, large in zip(names[::2], names[1::2], strict=True):
        line = [small.split()[0]]
        for row in (rows[small], rows[large]):
            peer = fastest_peer(row)
            line += [seconds(row["auto"]), f"{times(row, peer, 'auto')} {peer}"]
        lines.append(line)
    return markdown(["", "9,000 arcs", "over the fastest peer", "90,000 arcs", "over it"], lines)


def growth_table(rows: dict) -> str:
    lines = [
        [
            name,
            seconds(row["600,000"]),
            times(row, "600,000", "60,000 arcs"),
            "" if row["600,000"]["cut_off"] else times(row, "shuffled", "600,000"),
        ]
        for name, row in rows.items()
    ]
    return markdown(["", "600,000 arcs", "over 60,000", "shuffled, over that"], lines)


def program_table(rows: dict) -> str:
    peers, lines = ["HiGHS simplex", "HiGHS IPM", "HiPO", "PIQP"], []
    for name, row in rows.items():
        ours, others = row["gnpar"], [seconds(row.get(peer)) for peer in peers]
        alone = row.get("one core", {}).get("in_barrier")
        figures = (
            f"{ours['in_highs']:.0%}" if "in_highs" in ours else "",
            f"{alone / ours['in_barrier']:.1f}×" if alone and ours["in_barrier"] else "",
        )
        lead = times(row, fastest_peer(row), "gnpar") if len(row) > 1 else ""
        lines.append([name, seconds(ours), lead, *figures, *others])
    header = ["", "gnpar", "over HiGHS", "in HiGHS", "two threads", *peers]
    header, *lines = zip(
        *(column for column in zip(header, *lines, strict=True) if any(column[1:])), strict=True
    )
    return markdown(list(header), [list(line) for line in lines])


def planning_table(rows: dict) -> str:
    solvers = ["gnpar", "HiGHS simplex", "HiPO"]
    lines = [
        [
            name,
            f"{row['gnpar']['rows']:,}",
            *(seconds(row.get(solver)) for solver in solvers),
            f"{row['gnpar']['dgemm']:.0f}",
        ]
        for name, row in rows.items()
    ]
    return markdown(["", "rows", *solvers, "dgemm, GFLOP/s"], lines)


def plot(rows: dict) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes = figure.subplots()
    for offset, method, label in ((-0.2, "auto", "solve(), two cores"), (0.2, "sequential", "sequential")):
        gains = [ratio(row, fastest_peer(row), method) for row in rows.values()]
        bars = axes.barh([place + offset for place in range(len(rows))], gains, 0.4, label=label)
        axes.bar_label(bars, [times(row, fastest_peer(row), method) for row in rows.values()], padding=2)
    axes.set_yticks(range(len(rows)), [f"{name} ({fastest_peer(row)})" for name, row in rows.items()])
    axes.set(xscale="log", xlim=(1, 2 * axes.get_xlim()[1]), xlabel="times as fast as the fastest peer")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.invert_yaxis()
    axes.legend(loc="lower right")
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT, dpi=110)


def write(results: Path) -> None:
    tables: dict = defaultdict(lambda: defaultdict(dict))
    for run in json.loads(results.read_text())["benchmarks"]:
        about = run["extra_info"]
        cell = tables[about["table"]][about["row"]].setdefault(about["column"], {**about, "rounds": []})
        cell["rounds"] += [about["own_seconds"]] if "own_seconds" in about else run["stats"]["data"]
        cell["seconds"] = median(cell["rounds"])
        if "in_barrier" in about:
            cell.setdefault("barrier_rounds", []).append(about["in_barrier"])
            cell["in_barrier"] = median(cell["barrier_rounds"])
    texts = {name: plain_table(rows) for name, rows in tables.items() if name != "solvers"}
    if "shapes" in tables:
        texts["shapes"] = shape_table(tables["shapes"])
    if "kept" in tables:
        texts["kept"] = markdown(
            ["", "gnpar", "highspy", "times as fast"],
            [
                [name, *map(seconds, row.values()), times(row, "highspy", "gnpar")]
                for name, row in tables["kept"].items()
            ],
        )
    if "growth" in tables:
        texts["growth"] = growth_table(tables["growth"])
    if "programs" in tables:
        texts["programs"] = program_table(tables["programs"])
    if "planning" in tables:
        texts["planning"] = planning_table(tables["planning"])
    if "solvers" in tables:
        texts |= solver_tables(tables["solvers"])
        plot(tables["solvers"])
    print(*(f"{name}\n{text}" for name, text in texts.items()), sep="\n")
    write_tables(texts)


def write_tables(texts: dict[str, str]) -> None:
    page = PAGE.read_text()
    for name, text in texts.items():
        page = re.sub(f"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>{text}\g<2>", page)
    PAGE.write_text(page)


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        usage="%(prog)s [RESULTS.json | arguments for pytest]",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.parse_known_args(arguments)  # answers --help; the rest are pytest's
    if arguments and arguments[0].endswith(".json"):
        if not Path(arguments[0]).is_file():
            parser.error(f"{arguments[0]}: no such file")
        return write(Path(arguments[0]))
    RESULTS.parent.mkdir(exist_ok=True)
    earlier = RESULTS.read_bytes() if RESULTS.exists() else b""
    command = [sys.executable, "-m", "pytest", "bench", f"--benchmark-json={RESULTS}", *arguments]
    if status := subprocess.run(command, cwd=ROOT).returncode:
        sys.exit(status)  # pytest has said why
    if not RESULTS.exists() or RESULTS.read_bytes() in (b"", earlier):
        return print("Nothing was timed, so the docs are unchanged.")
    return write(RESULTS)


if __name__ == "__main__":
    main(sys.argv[1:])
