"""A numba or llvmlite that is newer than any we know must first make and run a kernel in another process.

A private member that is gone raises an exception, but one that has changed its meaning may end the process.
"""

import functools
import hashlib
import re

from gnpar.system.compiled import store
from gnpar.system.compiled.patience import seconds_to_compile
from gnpar.system.compiled.sources import source_digest
from gnpar.system.compiled.targets import targets
from gnpar.system.errors import ResourceError

_NEWEST_KNOWN = {"numba": [0, 68], "llvmlite": [0, 50]}
_SPECIMEN = "gnpar.system.compiled.specimen"


def require_sound(package: str, version: str) -> None:
    if failure := _failure(package, version):
        raise RuntimeError(f"{package} {version} failed its trial: {failure}")


def _try_out() -> None:
    from gnpar.system.children import run_child

    run_child(_SPECIMEN, "try_out", "", {"NUMBA_DISABLE_JIT": "0"}, seconds_to_compile())


@functools.cache
def _failure(package: str, version: str) -> str | None:
    if [int(number) for number in re.findall(r"\d+", version)[:2]] <= _NEWEST_KNOWN[package]:
        return None
    key = source_digest(_SPECIMEN) + (version + targets()[0]).encode()
    mark = f"sound-{package}-{hashlib.sha256(key).hexdigest()[:24]}"
    if not store.exists(mark):
        try:
            _try_out()
        except (OSError, ResourceError) as error:
            return str(error).splitlines()[-1]
        store.leave_mark(mark)
    return None
