"""Threads that start when they are needed, and end when they are not."""

import contextlib
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

_IDLE_SECONDS = 0.5  # then a thread ends, so a pool that is never closed does not keep Python from exiting


class ThreadPool:
    """Runs tasks on up to `size` threads, or in the caller if the system will not start even one.

    The standard executor refuses all work once the main thread has ended, and raises when it cannot start a
    thread though it has already queued the task.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._threads: set[threading.Thread] = set()
        self._tasks: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = queue.SimpleQueue()
        self._lock = threading.Lock()

    def submit(self, task: Callable[[], Any], may_run_here: bool = True) -> Future[Any]:
        future: Future[Any] = Future()
        with self._lock:
            if len(self._threads) < self._size:
                with contextlib.suppress(RuntimeError):
                    thread = threading.Thread(target=self._serve, name="gnpar")
                    thread.start()
                    self._threads.add(thread)
            if self._threads:
                self._tasks.put((future, task))
                return future
        if may_run_here:
            _run(future, task, Exception)  # Ctrl-C is not the task's failure
        return future

    def close(self, wait: bool = True) -> None:
        """End the threads, after the tasks that have not been cancelled. Later tasks run in the caller."""
        with self._lock:
            threads, self._threads, self._size = self._threads, set(), 0
        for _ in threads:
            self._tasks.put(None)
        for thread in threads if wait else ():
            thread.join()

    def _serve(self) -> None:
        while True:
            try:
                job = self._tasks.get(timeout=_IDLE_SECONDS)
            except queue.Empty:
                with self._lock:
                    if self._tasks.empty():
                        self._threads.discard(threading.current_thread())
                        return
                continue
            if job is None:
                return
            _run(*job, BaseException)
            del job  # it may hold large arrays


def _run(future: Future[Any], task: Callable[[], Any], failures: type[BaseException]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(task())
        except failures as error:
            future.set_exception(error)
