"""Hashes of the source that goes into a kernel, so that a stale one is never found."""

import contextlib
import functools
import hashlib
import os
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gnpar.system import IMPORTED_AT

PACKAGE = Path(__file__).parents[2]
_LOADER: Any = sys.modules[__name__].__loader__  # it also reads from a zip file
_OWN_IMPORT = re.compile(rb"\nfrom (gnpar\.[\w.]+) import (\([^)]*|[^\n#]*)")
_COMPILER = "gnpar.system.compiled.compiler"  # it is imported late, so no kernel's imports lead to it
_hashed_files: list[str] = []


def source_digest(module: str) -> bytes:
    """A hash of one of our modules, of all that it imports from us, and of our compiler."""
    if not module.startswith("gnpar."):
        return os.urandom(32)
    return _digest_with_imports(module) + _digest_with_imports(_COMPILER)


@functools.cache
def _digest_with_imports(module: str) -> bytes:
    if (source := _source(module)) is None:
        return _installation_digest()
    return hashlib.sha256(source + b"".join(map(_digest_with_imports, _imports(source)))).digest()


def _imports(source: bytes) -> Iterator[str]:
    for origin, names in _OWN_IMPORT.findall(source):
        module = origin.decode()
        if _source(f"{module}.__init__") is None:
            yield module
            continue
        for name in re.findall(r"(\w+)(?: as \w+)?", names.decode()):  # from a package, it may be a module
            yield module if _source(f"{module}.{name}") is None else f"{module}.{name}"


@functools.cache
def _source(module: str) -> bytes | None:
    path = os.path.join(PACKAGE, *module.split(".")[1:])
    for file in (f"{path}.py", os.path.join(path, "__init__.py")):
        with contextlib.suppress(OSError, AttributeError):
            source = _LOADER.get_data(file)
            _hashed_files.append(file)
            return source
    return None


@functools.cache
def _installation_digest() -> bytes:
    """A hash of all our bytecode, for an installation that has no sources."""
    with contextlib.suppress(OSError):
        files = [Path(_LOADER.archive)] if hasattr(_LOADER, "archive") else sorted(PACKAGE.rglob("*.pyc"))
        if files:
            return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
    return os.urandom(32)  # nothing says which code this is, so no stored kernel may match


def changed_while_running() -> bool:
    """If so, a hash may be of newer or older source than we imported, and must not name what we compile."""
    for file in _hashed_files:
        with contextlib.suppress(OSError):  # it is in a zip file
            status = os.stat(file)
            if any(IMPORTED_AT < moment <= time.time() for moment in (status.st_mtime, status.st_ctime)):
                return True
    return False


def kernel_names() -> set[str]:
    """All the package's kernels, such as "simplex.ray.trace_ray". Empty where the sources are not files."""
    return {
        ".".join([*file.relative_to(PACKAGE).with_suffix("").parts, name]).replace(".__init__", "")
        for file in PACKAGE.rglob("*.py")
        for name in re.findall(r"@\w*kernel\s+def (\w+)", file.read_text("utf-8"))
    }
