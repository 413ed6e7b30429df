"""The life of a pool process: run the tasks it is sent, and end when its caller does."""

import contextlib
import os
import time
import traceback
from typing import Any

from gnpar.core.tracer import Spell
from gnpar.parallel.blocks import Arena
from gnpar.parallel.shared import Context, SharedWorkspace
from gnpar.system.children import end_with_caller
from gnpar.system.compiled import ahead
from gnpar.system.host import Block, Channel, readable


def serve(channel_number: str) -> None:
    """Messages are ("block", size) and then the block, ("attach", shape, index), or (task, *arguments).

    After ("linger", seconds), the process ends unless another message comes within so long.
    A task is answered with (its result, its CPU seconds, any spells for a trace, the traceback if it failed).
    """
    end_with_caller()
    connection, ahead.may_start = Channel(int(channel_number)), False
    with contextlib.suppress(AttributeError, OSError):
        # Or waking would push the caller off its core before it has woken the other workers.
        if os.sched_getscheduler(0) == os.SCHED_OTHER:
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    block = context = None
    with contextlib.suppress(EOFError, OSError):
        while True:
            task, *arguments = connection.recv()
            if task == "block":
                block = context = None
                if arguments[0]:
                    block = Block.receive(connection, arguments[0])
            elif task == "linger":
                if arguments[0] is not None and not readable([connection], arguments[0]):
                    break
            elif task == "attach":
                assert block is not None
                context = Context(SharedWorkspace(arguments[0], Arena(block)), arguments[1])
            else:
                connection.send(_perform(task, context, arguments))
    os._exit(0)


def _perform(
    task: Any, context: Context | None, arguments: list[Any]
) -> tuple[Any, float, list[Spell], str | None]:
    started = time.thread_time()
    try:
        result, spells = (
            (task(None, *arguments), []) if context is None else context.perform(task, *arguments)
        )
        return result, time.thread_time() - started, spells, None
    except Exception:
        return None, 0.0, [], traceback.format_exc()
