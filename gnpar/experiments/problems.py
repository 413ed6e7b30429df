"""The `[[problems]]` tables of a config."""

import inspect
import itertools
import math
from functools import partial
from pathlib import Path
from typing import Any

from gnpar.experiments.study import Model, Problem
from gnpar.experiments.toml import Table, anything, one_of, one_or_more, text, whole
from gnpar.formats import read_model
from gnpar.generators.registry import GENERATORS
from gnpar.model.network import Network
from gnpar.system.errors import InputError

_GENERATOR_KEYS = ("generator", "parameters", "vary", "seeds")
PROBLEM_KEYS = ("name", "files", *_GENERATOR_KEYS)
MAX_RUNS = 100_000


def read_problems(config: Table) -> list[Problem]:
    problems: list[Problem] = []
    for table in config.tables("problems"):
        table.allow(PROBLEM_KEYS)
        if ("files" in table) == ("generator" in table):
            raise table.error(None, "give either generator or files")
        family = _from_files(table) if "files" in table else _generated(table)
        if any(problem.family == family[0].family for problem in problems):
            raise table.error("name", f"{family[0].family!r} is taken; give each table its own name")
        problems += family
    if not problems:
        raise config.error("problems", "missing; add a [[problems]] table with a generator or files")
    return problems


def _from_files(table: Table) -> list[Problem]:
    for key in _GENERATOR_KEYS:
        if key in table:
            raise table.error(key, "goes with generator, not with files")
    files = table.required("files", one_or_more(text))
    several = len(files) > 1
    family = table.get("name", text, "files" if several else Path(files[0]).name)
    return [
        Problem(family, file, partial(_read, table, file), varied={"file": file} if several else {})
        for file in files
    ]


def _read(table: Table, file: str) -> Model:
    """A network if the file holds one, and otherwise a program."""
    try:
        return read_model(table.path.parent / Path(file).expanduser(), None, None, False)[0]
    except (InputError, OSError) as error:
        raise table.error("files", str(error)) from error


def _generated(table: Table) -> list[Problem]:
    generator = table.required("generator", one_of(GENERATORS))
    fixed, vary = table.table("parameters"), table.table("vary")
    _check_names(generator, table, fixed, vary)
    grid = {key: vary.required(key, one_or_more(anything)) for key in vary.values}
    seeds = table.get("seeds", one_or_more(whole(0)), [0])
    if len(seeds) * math.prod(map(len, grid.values())) > MAX_RUNS:
        raise table.error("vary", f"the grid has over {MAX_RUNS:,} problems")

    family = table.get("name", text, generator)
    problems = []
    for *values, seed in itertools.product(*grid.values(), seeds):
        varied = dict(zip(grid, values, strict=True))
        parameters = {**_defaults(generator), **fixed.values, **varied, "seed": seed}
        build = partial(_generate, table, generator, parameters)
        problems.append(Problem(family, generator, build, parameters, varied, seed if seeds[1:] else None))
    return problems


def _defaults(generator: str) -> dict[str, Any]:
    """Every parameter, with `inspect.Parameter.empty` for those that have no default."""
    return {name: p.default for name, p in inspect.signature(GENERATORS[generator]).parameters.items()}


def _check_names(generator: str, table: Table, fixed: Table, vary: Table) -> None:
    defaults = _defaults(generator)
    for given in (fixed, vary):
        if "seed" in given:
            raise given.error("seed", "write seeds = [...] beside generator instead")
        given.allow([name for name in defaults if name != "seed"])
    for name, default in defaults.items():
        if name in fixed and name in vary:
            raise vary.error(name, "is also in parameters; keep one")
        if default is inspect.Parameter.empty and name not in fixed and name not in vary:
            raise table.error("parameters", f"{generator} needs {name}")


def _generate(table: Table, generator: str, parameters: dict[str, Any]) -> Network:
    try:
        return GENERATORS[generator](**parameters)
    except InputError as error:
        name, _, cause = str(error).partition(": ")  # a generator's complaint starts with the parameter
        for given in (table.table("parameters"), table.table("vary")):
            if name in given:
                raise given.error(name, cause) from error
        raise table.error("parameters", str(error)) from error
