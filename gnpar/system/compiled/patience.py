"""How long compiling in another process may take. setup.py reads this file without importing gnpar."""

import contextlib
import os

_DEFAULT_SECONDS = 900.0  # several times what a slow laptop needs


def seconds_to_compile() -> float:
    """GNPAR_COMPILE_SECONDS, if that is a number from 0 to a million."""
    with contextlib.suppress(KeyError, ValueError):
        if 0 <= (seconds := float(os.environ["GNPAR_COMPILE_SECONDS"])) <= 1e6:
            return seconds
    return _DEFAULT_SECONDS
