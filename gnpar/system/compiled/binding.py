"""A kernel's first call with arguments of some types: find its code, or else have it compiled."""

import importlib
import os
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite

from gnpar.system import clock
from gnpar.system.compiled import ahead, notice, objects, plain, store
from gnpar.system.compiled.code import MachineCode
from gnpar.system.compiled.loader import Linked, link
from gnpar.system.compiled.signatures import describe
from gnpar.system.compiled.sources import changed_while_running
from gnpar.system.compiled.targets import settings_have_changed, targets
from gnpar.system.compiled.trial import require_sound
from gnpar.system.errors import GnparWarning, ResourceError

Translate = Callable[[], tuple[MachineCode, bool]]

_lock = threading.RLock()
_linked: dict[bytes, Linked] = {}
_failure: str | None = None
"""Why a kernel has had to run by plain numba. No other is then compiled in our own way first."""


def bind(
    kernel: str,
    sources: bytes,
    arguments: tuple[Any, ...],
    translate: Translate,
    make_plain: Callable[[], Any],
) -> Any:
    """The kernel's entry point for arguments like these."""
    key = sources + kernel.encode() + describe(arguments).encode()
    with _lock:
        try:
            if key not in _linked:
                _linked[key] = _find_or_compile(kernel, key, translate)
            return _linked[key].entry_for(arguments)
        except (ResourceError, OSError, MemoryError):  # plain numba would fare no better
            raise
        except Exception as error:
            if ahead.COLLECTING in os.environ:  # there would be nothing to collect
                raise
            with clock.stopped():
                return _fall_back(kernel, arguments, make_plain, error)


def _find_or_compile(kernel: str, key: bytes, translate: Translate) -> Linked:
    if not objects.are_as_expected():
        raise RuntimeError("this NumPy or Python lays out an array in an unknown way")
    with clock.stopped():
        require_sound("llvmlite", llvmlite.__version__)
    names = [store.file_name(kernel, key, target) for target in targets()]
    if found := _find(names):
        return found
    if _failure:
        raise RuntimeError(_failure)
    with clock.stopped():
        found = _find(names) if ahead.compile_all_if_new() else None
        return found or _compile(kernel, names, translate)


def _fall_back(
    kernel: str, arguments: tuple[Any, ...], make_plain: Callable[[], Any], cause: Exception
) -> Any:
    global _failure
    numba = _working_numba(kernel)
    try:
        entry = plain.entry_for(make_plain(), arguments)
    except Exception as error:
        raise ResourceError(
            f"numba {numba.__version__} cannot compile the kernel {kernel}; try another release. {error}"
        ) from error
    if not _failure:
        _failure = f"{type(cause).__name__}: {cause}"
        warnings.warn(
            f"going on with plain numba {numba.__version__}, which compiles in every run and solves more "
            f"slowly, because of {_failure}",
            GnparWarning,
            stacklevel=2,
        )
    return entry


def _working_numba(kernel: str) -> Any:
    try:
        numba = importlib.import_module("numba")
    except ImportError as error:
        raise ResourceError(
            f"the kernel {kernel} must be compiled, but numba cannot be imported: {error}"
        ) from error
    if numba.config.DISABLE_JIT:  # as Python, a kernel would have no vector code and no locks
        raise ResourceError(
            f"the kernel {kernel} must be compiled, which NUMBA_DISABLE_JIT forbids. "
            "Unset that, or first run: python -m gnpar compile"
        )
    return numba


def _find(names: list[str]) -> Linked | None:
    for name, code in store.read(names):
        if linked := link(code):
            _collect(name, code)
            return linked
    return None


def _compile(kernel: str, names: list[str], translate: Translate) -> Linked:
    require_sound("numba", _working_numba(kernel).__version__)
    with notice.compiling_one(kernel), store.turn_to_compile(names[0]):
        if linked := _find(names):
            return linked
        code, may_be_stored = translate()
        if (linked := link(code)) is None:
            raise RuntimeError(f"the kernel {kernel} needs one of {code.symbols} that is missing")
        if may_be_stored and not changed_while_running() and not settings_have_changed():
            store.write(names[0], code)
            _collect(names[0], code)
        return linked


def _collect(name: str, code: MachineCode) -> None:
    if folder := os.environ.get(ahead.COLLECTING):
        store.write(name, code, Path(folder))


def _renew_lock() -> None:
    """In the child of a fork, where the thread that held it does not exist."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
