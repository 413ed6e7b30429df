"""Pure SP: no master. A worker also prices the cross arcs whose tail it owns, and takes the far tree."""

from functools import cached_property
from typing import Any

import numpy as np

from gnpar.parallel.engine import ParallelEngine
from gnpar.parallel.locked_pivot import solve_own_arcs
from gnpar.parallel.own_arcs import OWN_TAILS
from gnpar.parallel.quiescence import work_until_quiet
from gnpar.parallel.shared import Context, empty_context
from gnpar.system.atomics import try_set
from gnpar.system.cores import usable_cores
from gnpar.system.jit import kernel


@kernel
def take_block(is_dealt: Any, block: int) -> bool:
    return try_set(is_dealt, block)


def work(context: Context, scope: int, keeps_busy: bool) -> int:
    def search() -> int:
        context.counters["marks_left"] = -1  # others' pivots may have made any of our arcs eligible
        return solve_own_arcs(context, scope)

    return work_until_quiet(context, search, keeps_busy)


class PureSP(ParallelEngine):
    has_master = False
    scope = OWN_TAILS

    @staticmethod
    def load_kernels(context: Context | None) -> None:
        take_block(np.zeros(1, np.uint8), 0)  # for `auto`, which uses a pool that has these
        work(empty_context(), OWN_TAILS, False)

    def _pivot_together(self) -> set[int]:
        # With a core each, a few more pivots are better than waiting.
        return self._on_all(work, self.scope, self._has_the_cores)

    @cached_property
    def _has_the_cores(self) -> bool:
        return self.workers <= usable_cores()
