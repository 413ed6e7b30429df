"""Starting a process of ours, with the caller's Python and the caller's code."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from gnpar.system import host
from gnpar.system.descriptors import fill_closed_streams
from gnpar.system.errors import ResourceError

# gnpar is loaded from the caller's copy by name, since putting its folder first on the path would let
# anything else in that folder hide a standard module.
_BOOTSTRAP = """\
import sys
module, function, argument, home, *sys.path[:] = sys.argv[1:]
from importlib import import_module, machinery, util
spec = machinery.PathFinder.find_spec("gnpar", [home])
sys.modules["gnpar"] = util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["gnpar"])
getattr(import_module(module), function)(argument)
"""
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_LIBRARIES = ("numpy", "numba", "llvmlite")

end_with_caller = host.end_with_caller
"""Every child calls this first."""


class Overdue(ResourceError):
    """A child has been ended because its time was up."""


def start_child(
    module: str,
    function: str,
    argument: str,
    channels: list[host.Channel],
    settings: dict[str, str] | None = None,
    output: IO[bytes] | int = subprocess.DEVNULL,
) -> subprocess.Popen[bytes]:
    """A process that calls `function(argument)`. It has `channels`, and `settings` in its environment."""
    flags = ["-E"] if sys.flags.ignore_environment else []
    home = str(Path(__file__).absolute().parents[2])
    command = [_interpreter(), *flags, "-c", _BOOTSTRAP, module, function, argument, home, *_search_path()]
    absolute = filter(os.path.isabs, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    environment = {**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(absolute), **(settings or {})}
    return host.start(command, environment, output, channels)


def run_child(
    module: str,
    function: str,
    argument: str,
    settings: dict[str, str],
    seconds: float,
    look: Callable[[], None] = lambda: None,
) -> None:
    """Wait for such a process, calling `look` now and then. If it fails, raise its last words."""
    fill_closed_streams()
    deadline, settings = time.monotonic() + seconds, {**settings, "PYTHONIOENCODING": "utf-8"}
    with tempfile.TemporaryFile() as log, start_child(module, function, argument, [], settings, log) as child:
        try:
            while child.returncode is None:
                if time.monotonic() > deadline:
                    raise Overdue(f"{module} did not end within {seconds:g} s")
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(0.05)
                look()
        finally:
            child.kill()
            child.wait()  # after Ctrl-C, Popen would not
        if child.returncode:
            log.seek(0)
            last_words = log.read().decode("utf-8", "replace")[-3000:].strip()
            raise ResourceError(f"{module} ended with code {child.returncode}: {last_words}")


def _interpreter() -> str:
    """Where Python is embedded, `sys.executable` is empty or is the host program, which must not be run."""
    if getattr(sys, "frozen", False):
        raise FileNotFoundError("a frozen program has no Python interpreter to run")
    for path in host.interpreters():
        if "python" in os.path.basename(path).lower() and os.access(path, os.X_OK):
            return path
    raise FileNotFoundError(f"found no Python interpreter; sys.executable is {sys.executable!r}")


def _search_path() -> list[str]:
    """A relative entry may by now mean another folder, so only what it has supplied is passed on."""
    absolute = [entry for entry in sys.path if isinstance(entry, str) and os.path.isabs(entry)]
    origins = (spec.origin for spec in map(find_spec, _LIBRARIES) if spec and spec.origin)
    return list(dict.fromkeys([*absolute, *(str(Path(origin).absolute().parents[1]) for origin in origins)]))
