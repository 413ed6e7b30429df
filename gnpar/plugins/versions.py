"""The releases of each tool that its plug-in works with. The extras in pyproject.toml say the same."""

import importlib
import re
from importlib import metadata
from typing import Any

from gnpar.system.extras import require

SUPPORTED = {  # the tool's name, the first release, and the first that is too new
    "pyomo": ("Pyomo", "6.8", "7"),
    "pulp": ("PuLP", "2.9", "5"),
    "cvxpy": ("CVXPY", "1.6", "2"),
    "linopy": ("linopy", "0.5.1", "0.11"),
    "pypsa": ("PyPSA", "0.32", "2"),
}


def load(module: str) -> Any:
    """Import a tool or one of its modules, or say which release was found and which would do."""
    tool = module.partition(".")[0]
    name, first, beyond = SUPPORTED[tool]
    package = require(tool, tool, f"The {name} plug-in")
    try:
        found = metadata.version(tool)  # some releases of PuLP misstate their own
    except metadata.PackageNotFoundError:
        found = getattr(package, "__version__", first)
    advice = (
        f'gnpar supports {tool}>={first},<{beyond}. In the gnpar source folder, run: pip install ".[{tool}]"'
    )
    if not _numbers(first) <= _numbers(found) < _numbers(beyond):
        raise ImportError(f"{name} {found} is installed, but {advice}")
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"{name} {found} is installed, but {module} is not usable. {advice}") from error


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]
