"""The kernel of a trial. It takes, returns and raises one of each kind of thing that ours do."""

import math
from typing import Any, NamedTuple

import numpy as np

from gnpar.system.atomics import try_set
from gnpar.system.compiled.loader import link
from gnpar.system.jit import kernel, step


class Pair(NamedTuple):
    first: Any
    second: Any


@step
def _corner(table: Any) -> float:
    return table[-1, -1]


def _specimen(arrays: Pair, flags: Any, power: int, scale: float, fails: bool) -> tuple[Pair, bool]:
    if fails:
        raise IndexError("as asked")
    arrays.second[1].value = math.ldexp(scale, power)
    return Pair(_corner(arrays.first), len(arrays.first)), try_set(flags, 0)


def try_out(_: str) -> None:
    """As a process of its own, which fails unless the kernel does all that it should."""
    from gnpar.system.children import end_with_caller

    end_with_caller()
    records, flags = np.zeros(2, [("key", "i8"), ("value", "f8")]), np.zeros(1, np.uint8)
    given = (Pair(np.arange(20.0).reshape(4, 5)[:3, ::2], records), flags, 3, 1.5)
    linked = link(kernel(_specimen).translate((*given, False))[0])
    if linked is None:
        raise SystemExit("a kernel needs a function that is missing")
    entry = linked.entry_for((*given, False))
    seen = [entry((*given, False)), entry((*given, None)), records["value"].tolist(), flags.tolist()]
    try:
        entry((*given, True))
    except IndexError as error:
        seen.append(str(error))
    if seen != [((14.0, 3), True), NotImplemented, [0.0, 12.0], [1], "as asked"]:
        raise SystemExit(f"a kernel gave {seen}")
