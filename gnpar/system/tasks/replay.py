"""How long a run of tasks would take on so many cores, from the CPU time that each task took.

The threads that really ran them may have had fewer cores, and then who took which task means nothing.
"""

from typing import Any

from gnpar.system.jit import kernel, step
from gnpar.system.tasks.board import Board, count_unmet


@step
def _push(heap: Any, size: int, ready_at: Any, task: int) -> None:
    while size and ready_at[heap[(size - 1) // 2]] > ready_at[task]:
        heap[size], size = heap[(size - 1) // 2], (size - 1) // 2
    heap[size] = task


@step
def _pop(heap: Any, size: int, ready_at: Any) -> int:
    """The task that has been ready for longest. `size` is that of the heap without it."""
    top, last, place = heap[0], heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and ready_at[heap[child + 1]] < ready_at[heap[child]]
        if ready_at[heap[child]] >= ready_at[last]:
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return top


@kernel
def replay(board: Board, first: int, end: int, free_at: Any, ready_at: Any, heap: Any) -> float:
    """Deal each task, as it becomes ready, to the core that is free first. `free_at` has one for each."""
    graph, size, span = board.graph, 0, 0.0
    count_unmet(graph, board.unmet, first, end)
    for core in range(len(free_at)):
        free_at[core] = 0.0
    for task in range(first, end):
        ready_at[task] = 0.0
        if not board.unmet[task]:
            heap[size], size = task, size + 1
    while size:
        size -= 1
        task, first_free = _pop(heap, size, ready_at), 0
        for core in range(len(free_at)):
            first_free = core if free_at[core] < free_at[first_free] else first_free
        free_at[first_free] = done = max(free_at[first_free], ready_at[task]) + board.task_seconds[task]
        span = max(span, done)
        for entry in range(graph.first_follower[task], graph.first_follower[task + 1]):
            follower = graph.followers[entry]
            if follower < end:
                ready_at[follower] = max(ready_at[follower], done)
                board.unmet[follower] -= 1
                if not board.unmet[follower]:
                    _push(heap, size, ready_at, follower)
                    size += 1
    return span
