"""What a study is, and where it ran: the contents of study.json."""

import hashlib
import platform
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

import gnpar
from gnpar.experiments.study import Model, Problem, Setting, Study, size_of
from gnpar.model.network import ARC_FIELDS, NODE_FIELDS
from gnpar.model.program import Program
from gnpar.system.cores import usable_cores
from gnpar.system.errors import InputError
from gnpar.system.memory import machine_memory
from gnpar.system.version import VERSION


def describe(study: Study) -> dict[str, Any]:
    """Build each problem once, which also finds a bad file or parameter before anything is solved."""
    uses_highs = any(setting.is_peer for _, settings in study.plan for setting in settings)
    packages = ["numpy", "numba", *["highspy"] * uses_highs]
    return {
        "title": study.title,
        "baseline": study.baseline,
        "tolerance": study.tolerance,
        # Two configs are the same study if, and only if, they agree on this.
        "study": {
            "repeats": study.repeats,
            "time_limit": study.time_limit,
            "pivot_limit": study.pivot_limit,
            "problems": {problem.name: _describe_problem(problem, some) for problem, some in study.plan},
        },
        "default_options": asdict(gnpar.Options()),
        "machine": {
            "processor": _processor(),
            "usable_cores": usable_cores(),
            "memory_gb": round(machine_memory() / 1e9),
            "system": f"{platform.system()} {platform.machine()}",
        },
        "versions": {
            "gnpar": VERSION,
            "python": platform.python_version(),
            **{package: metadata.version(package) for package in packages},
        },
    }


def _describe_problem(problem: Problem, settings: list[Setting]) -> dict[str, Any]:
    model = problem.build()
    if (extras := model._extras()) and any(setting.is_peer for setting in settings):
        cause = f"HiGHS is timed only on linear programs, and this has {' and '.join(extras)} set"
        raise InputError(f"{problem.source}: {cause}; leave HiGHS out for it")
    return {
        "source": problem.source,
        "parameters": problem.parameters,
        **size_of(model),
        "sha256": _digest(model),
        "settings": sorted(setting.name for setting in settings),
    }


def _digest(model: Model) -> str:
    digest = hashlib.sha256(repr((model.maximize, model.offset)).encode())
    if isinstance(model, Program):
        matrix = model.matrix
        arrays = [model.cost, model.lower, model.upper, model.row_lower, model.row_upper, matrix.data]
        arrays += [index.astype("int64") for index in (matrix.indptr, matrix.indices)]  # SciPy picks a width
    else:
        arrays = [getattr(model, field) for field in (*ARC_FIELDS, *NODE_FIELDS)]
    for array in arrays:
        digest.update(array.tobytes())
    for field, values in model._extras().items():
        digest.update(field.encode() + values.tobytes())
    return digest.hexdigest()


def _processor() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, "") or platform.processor() or platform.machine()
