"""The ways to start, in the order that they are asked."""

from gnpar.start.big_m import BigM
from gnpar.start.cold import Cold
from gnpar.start.interface import Start, Task
from gnpar.start.presolved import Presolved
from gnpar.start.revalued import Revalued
from gnpar.start.swept import Swept
from gnpar.start.warm import Warm

_WAYS: tuple[type[Start], ...] = (Warm, BigM, Revalued, Presolved, Swept)


def choose_start(task: Task) -> Start:
    for way in _WAYS:
        task.stop_if_out_of_time()
        if (start := way.propose(task)) is not None:
            return start
    return Cold(task)
