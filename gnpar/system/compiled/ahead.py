"""Compiling every kernel at once, by running `gnpar.rehearsal` in another process.

That process can be told to compile for the baseline without disturbing a caller who also uses numba.
"""

import contextlib
import hashlib
import os
from collections.abc import Callable
from pathlib import Path

from gnpar.system.compiled import notice, store
from gnpar.system.compiled.patience import seconds_to_compile
from gnpar.system.compiled.sources import PACKAGE, kernel_names
from gnpar.system.compiled.targets import baseline_settings, code_settings, targets
from gnpar.system.errors import ResourceError
from gnpar.system.version import VERSION

COLLECTING = "_GNPAR_COLLECT_KERNELS"
"""Names a folder in which the rehearsal and its workers put a copy of each kernel that they use."""

may_start = COLLECTING not in os.environ
"""Whether a missing kernel may still lead this process to compile them all."""


def _mark() -> str:
    """The name of an empty file, which says that compiling all kernels for us need not be tried again."""
    return "all-" + hashlib.sha256((VERSION + targets()[-1]).encode()).hexdigest()[:24]


def compile_all_if_new() -> bool:
    """So that a user waits once, and not again at each new kind of file or network. True if it was tried.

    Someone who has edited the source, or has changed numba's settings, waits only for what they use.
    """
    global may_start
    is_new, may_start = may_start and not code_settings() and not store.exists(_mark()), False
    if not is_new or store.writable_cache() is None:
        return False
    # After a failure, each kernel is compiled here as it is needed.
    with contextlib.suppress(ResourceError), notice.compiling_all() as show:
        compile_all(show)
    return True


def compile_for_a_wheel() -> None:
    """Put the baseline's kernels in this copy of the package. Those in the cache are not compiled again."""
    for name in code_settings():  # they are the builder's, and the wheel is for others
        os.environ.pop(name, None)
    if not baseline_settings() or code_settings():
        raise SystemExit("gnpar: there is no baseline for this processor, or numba has a file of settings")
    with notice.compiling_all("gnpar: compiling kernels for the wheel.") as show:
        compile_all(show, PACKAGE / store.SHIPPED)


def compile_all(show: Callable[[float], None], copy_to: Path | None = None) -> set[str]:
    """Compile what is missing, calling `show` with the share that is done. Returns the kernels' names."""
    import shutil
    import tempfile

    try:
        with tempfile.TemporaryDirectory(prefix="gnpar-", ignore_cleanup_errors=True) as scratch:
            collected = Path(scratch, "kernels")
            collected.mkdir()
            total = len(kernel_names())
            _rehearse(Path(scratch), collected, lambda: show(total and len(_kernels_in(collected)) / total))
            (collected / _mark()).touch()
            store.leave_mark(_mark())
            if copy_to is not None:
                shutil.copytree(collected, copy_to, ignore=shutil.ignore_patterns(".*"))
            return _kernels_in(collected)
    except OSError as error:
        raise ResourceError(f"cannot compile ahead: {error}") from error


def _kernels_in(folder: Path) -> set[str]:
    return {file.name.rpartition("-")[0] for file in folder.glob("*.kernel")}


def _rehearse(scratch: Path, collected: Path, look: Callable[[], None]) -> None:
    from gnpar.system.children import Overdue, run_child

    target = {} if code_settings() else baseline_settings()
    settings = {**target, "NUMBA_DISABLE_JIT": "0", COLLECTING: str(collected)}
    try:
        run_child("gnpar.rehearsal", "rehearse", str(scratch), settings, seconds_to_compile(), look)
    except Overdue as error:
        store.leave_mark(_mark())  # or every later run would wait as long
        raise ResourceError(f"cannot compile ahead: {error}; GNPAR_COMPILE_SECONDS allows more") from None
