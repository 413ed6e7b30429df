"""What `solve_many` needs to know about Dask."""

import secrets
from collections.abc import Callable
from functools import partial
from typing import Any


def dask_client(executor: Any) -> Any:
    """The client that `executor` is, or whose `get_executor` made it. None for any other executor."""
    client = getattr(executor, "_client", executor)
    return client if hasattr(client, "nthreads") and hasattr(client, "scatter") else None


def lost_its_workers(error: BaseException) -> bool:
    """Whether Dask gave up on a task. It blames all that a dying worker holds, running or not."""
    kind = type(error)
    return kind.__name__ == "KilledWorker" and kind.__module__.startswith("distributed")


def try_once(client: Any, submit: Callable[..., Any], task: Callable[[], Any]) -> Any:
    """The task's result, or None if its worker dies. Left to itself, Dask would feed it several more."""
    from distributed import Event

    name = f"gnpar-{secrets.token_hex(16)}"
    try:
        return submit(partial(_unless_begun, name, task)).result()
    finally:
        Event(name, client).clear()


def _unless_begun(name: str, task: Callable[[], Any]) -> Any:
    from distributed import Event

    begun = Event(name)  # kept by the scheduler, so it outlives this worker
    if begun.is_set():
        return None
    begun.set()
    try:
        return task()
    finally:
        begun.clear()
