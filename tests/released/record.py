"""Record what a release writes and offers, for later releases to be tested against.

Run it from a checkout of the release: `PYTHONPATH=. python PATH/record.py FOLDER`.
"""

import argparse
import functools
import hashlib
import inspect
import json
import pickle
import sys
from pathlib import Path

import numpy as np

import gnpar
import gnpar.cli
from gnpar import experiments, generators

FIELDS = ("tail", "head", "cost", "gain", "draw", "lower", "upper", "supply_min", "supply_max")
STUDY = """version = 1
title = "Stored"
repeats = 1

[[problems]]
name = "transport"
generator = "gtgen"
parameters = { origins = 30, destinations = 20 }

[[runs]]
methods = ["sequential"]
"""


def wells():
    return gnpar.Network(
        tail=[0, 1, -1],
        head=[2, 2, 2],
        cost=[1, 3, 9],
        gain=[0.8, 1, 1],
        draw=[1, 2, 1],
        lower=[0, 1, 0],
        upper=[np.inf, 8, 4],
        supply_min=[0, 0, -10],
        supply_max=[5, 20, -10],
        offset=2.5,
        node_names=["spring", "well", "town"],
        arc_names=["canal", "pipe", "truck"],
    )


def programs():
    """One of each status, with a side row, and one that is a plain network."""
    plain = wells().to_program()
    loop = gnpar.Program(
        cost=[-1, 0], matrix=[[1, -1], [2, -1], [1, 1]], row_lower=0, row_upper=[0, np.inf, np.inf]
    )
    return {
        "plain": plain,
        "optimal": plain.with_rows([2, 1, 0], upper=12, names=["cap"]),
        "infeasible": plain.with_rows([2, 1, 1], upper=3, names=["cap"]),
        "unbounded": loop,
    }


def record_programs(folder):
    held = {name: gnpar.solve(program) for name, program in programs().items()}
    held["optimal"].basis.save(folder / "capped.basis")
    held["structure"] = held["optimal"].program.structure()
    held["error"] = gnpar.StructureError("too far")
    (folder / "programs.pickle").write_bytes(pickle.dumps(held))


def covering():
    """Far from a network, so that without HiGHS the barrier solves it."""
    random = np.random.default_rng(0)
    cost, matrix = random.uniform(1, 2, 6).round(2), random.uniform(0.1, 1, (4, 6)).round(2)
    return gnpar.Program(cost=cost, matrix=matrix, row_lower=1)


def plugin_answers():
    """Each tool has its own kind of names."""
    import cvxpy as cp
    import pyomo.environ as pe

    from gnpar.plugins import cvxpy, last_solution, pyomo  # noqa: F401

    model = pe.ConcreteModel()
    model.buy = pe.Var(["near", "far"], bounds=(0, 4))
    model.need = pe.Constraint(expr=model.buy["near"] + 0.5 * model.buy["far"] >= 5)
    model.cost = pe.Objective(expr=model.buy["near"] + 3 * model.buy["far"])
    pe.SolverFactory("gnpar").solve(model)
    buy = cp.Variable(2, name="buy", bounds=[0, 4])
    problem = cp.Problem(cp.Minimize(cp.sum(buy)), [cp.sum(buy) >= 9])
    problem.solve(solver="GNPAR")
    return {"pyomo": last_solution(model), "cvxpy": last_solution(problem)}


def record_stages(folder):
    seen = []
    barrier = gnpar.solve(covering(), options=gnpar.Options(highs=False), callback=seen.append)
    held = {
        "barrier": barrier,
        "stages": barrier.stats.stages,
        "progress": seen[-1],
        "options": (options := gnpar.Options(vertex=True)),
        "vertex": gnpar.solve(covering(), options=options),
        **plugin_answers(),
    }
    (folder / "stages.pickle").write_bytes(pickle.dumps(held))


def signatures():
    """The parameters of each public function, class and method. Any other public name has none."""
    found = {}
    for module in (gnpar, generators, experiments):
        for name in module.__all__:
            found[f"{module.__name__}.{name}"] = value = getattr(module, name)
            if inspect.isclass(value) and not issubclass(value, BaseException):
                members = [*vars(value), *inspect.get_annotations(value)]
                for member in (member for member in members if not member.startswith("_")):
                    found[f"{module.__name__}.{name}.{member}"] = getattr(value, member, None)
    return {name: _parameters(value) for name, value in found.items()}


def _parameters(value):
    is_ours = getattr(value, "__module__", "").startswith("gnpar") and callable(value)
    if not is_ours or (inspect.isclass(value) and issubclass(value, BaseException | str)):
        return []
    parameters = inspect.signature(value).parameters.values()
    return [f"{p.kind.name} {p.name}" for p in parameters if not p.name.startswith("_")]


def flags():
    """Each command's flags."""

    def walk(parser):
        yield parser.prog, sorted(flag for action in parser._actions for flag in action.option_strings)
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for command in action.choices.values():
                    yield from walk(command)

    return dict(walk(sys.modules[gnpar.cli.main.__module__]._parser()))


def generated():
    """A digest of what each generator gives for a seed."""
    networks = {
        "gtgen": generators.gtgen(origins=30, destinations=20, seed=1),
        "mpgen": generators.mpgen(periods=3, origins=20, destinations=30, seed=1),
        "netgeng": generators.netgeng(nodes=60, arcs=300, sources=5, sinks=10, seed=1),
    }
    return {
        name: hashlib.sha256(b"".join(getattr(network, field).tobytes() for field in FIELDS)).hexdigest()
        for name, network in networks.items()
    }


def record(folder):
    network = wells()
    for name in ("wells.csv", "wells.xlsx", "wells.npz", "wells.mps", "wells.lp"):
        gnpar.write(network, folder / name)
    (folder / "study.toml").write_text(STUDY)
    (folder / "links.csv").write_text("i,j,k,c,a,l,u\nSOURCE,A,0,0,1,5,5\nA,SINK,0,2,0.5,0,9\n")
    (folder / "pure.min").write_text("p min 2 1\nn 1 3\nn 2 -3\na 1 2 0 5 2\n")
    options, seen = gnpar.Options(feasibility_tolerance=1e-7, list_size=4), []
    optimal = gnpar.solve(network, options=options, callback=seen.append)
    optimal.basis.save(folder / "wells.basis")
    held = {
        "network": network,
        "options": options,
        "optimal": optimal,
        "infeasible": gnpar.solve(network.replace(supply_min=[0, 0, -99], supply_max=[5, 20, -99])),
        "unbounded": gnpar.solve(gnpar.Network(tail=[0, 1], head=[1, 0], cost=-1)),
        "calvin": gnpar.read(folder / "links.csv"),
        "dimacs": gnpar.read(folder / "pure.min"),
        "progress": seen[0],
        "failure": next(gnpar.solve_many([None])),
        "linprog": gnpar.linprog([1.0], bounds=(2, 3)),
        "study": experiments.StudyResult(folder=None, rows=[]),
        "functions": [gnpar.solve, gnpar.linprog, gnpar.read, generators.mpgen, generators.netgeng],
        "scenario": functools.partial(generators.gtgen, origins=30, destinations=20),
    }
    (folder / "held.pickle").write_bytes(pickle.dumps(held))
    record_programs(folder)
    record_stages(folder)
    interface = {"signatures": signatures(), "flags": flags(), "generated": generated()}
    (folder / "interface.json").write_text(json.dumps(interface, sort_keys=True) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
