"""The decorators that compile all of gnpar.

Importing numba takes longer than most solves, so nothing here does until a kernel has to be compiled. A
stored kernel is plain machine code, which `compiled.loader` links without numba. To keep it so, a module
takes `types` and `cgutils` from here, and uses them only inside its intrinsics.
"""

import functools
import importlib
from collections.abc import Callable
from typing import Any

import numpy as np

from gnpar.system.compiled import plain
from gnpar.system.compiled.binding import bind
from gnpar.system.compiled.code import MachineCode
from gnpar.system.compiled.sources import source_digest

# Without `_nrt=False`, counting references to the arrays costs many times the work. It also makes any
# allocation in a kernel a compile error. NUMBA_BOUNDSCHECK=1 turns on index checks.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_LOOSE = {"reassoc", "contract", "nsz", "nnan", "arcp"}


class _LateModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):  # doctest and the like probe every global
            raise AttributeError(attribute)
        return getattr(importlib.import_module(self._name), attribute)


_numba: Any = _LateModule("numba")
_compiler: Any = _LateModule("gnpar.system.compiled.compiler")
types: Any = _LateModule("numba.core.types")
cgutils: Any = _LateModule("numba.core.cgutils")

signed: Any = np.int64
"""In compiled code, widens an index. Node indices are stored unsigned, and a variable keeps one type."""


class _Declared(plain.Declared):
    """numba has the real object made when it meets this in code that it is compiling."""

    def __init__(self, make: Callable[[], Any], make_plain: Callable[[], Any] | None = None) -> None:
        self._make, self._make_plain = make, functools.cache(make_plain or make)

    def plain(self) -> Any:
        return self._make_plain()

    @functools.cached_property
    def _made(self) -> Any:
        return self._make()

    @property
    def _numba_type_(self) -> Any:
        return _compiler.type_of_global(self._made)


class _Kernel(_Declared):
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        super().__init__(
            lambda: _numba.njit(function, no_cpython_wrapper=True, **_OPTIONS, **options),
            lambda: plain.dispatcher(function, **options),
        )
        self._name = f"{function.__module__.removeprefix('gnpar.')}.{function.__name__}"
        self._sources = source_digest(function.__module__)  # now, since the files may change as we run
        self._entries: list[Callable[[tuple[Any, ...]], Any]] = []

    def __call__(self, *arguments: Any) -> Any:
        for entry in self._entries:
            if (result := entry(arguments)) is not NotImplemented:
                return result
        entry = bind(self._name, self._sources, arguments, lambda: self.translate(arguments), self.plain)
        self._entries.append(entry)
        return entry(arguments)

    def translate(self, arguments: tuple[Any, ...]) -> tuple[MachineCode, bool]:
        return _compiler.translate(self._made, arguments)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It runs without the GIL and is stored on disk.

    Its arguments are positional: arrays, numbers, None, and tuples of those. It returns no array.
    """
    return _Kernel(function)


def loose_kernel(function: Callable[..., Any]) -> Any:
    """A kernel whose sums may be taken in any order, so that its loops become vector code.

    It must not look for NaN, and no verdict may rest on it.
    """
    return _Kernel(function, fastmath=_LOOSE)


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls. It is inlined there."""
    return _Declared(
        lambda: _numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS),
        lambda: plain.dispatcher(function),
    )


def routine(function: Callable[..., Any]) -> Any:
    """Compile a long function that only a `loose_kernel` calls. It is compiled once, and not inlined."""
    return _Declared(
        lambda: _numba.njit(function, no_cpython_wrapper=True, fastmath=_LOOSE, **_OPTIONS),
        lambda: plain.dispatcher(function, fastmath=_LOOSE),
    )


def intrinsic(function: Callable[..., Any]) -> Any:
    """Declare a function that is written in LLVM's own terms."""
    return _Declared(lambda: _numba.extending.intrinsic(function))


def c_function(name: str, result: str, *parameters: str) -> Any:
    """Declare a function of the C library, with its types by name, such as "int32"."""
    return _Declared(
        lambda: types.ExternalFunction(name, getattr(types, result)(*(getattr(types, p) for p in parameters)))
    )
