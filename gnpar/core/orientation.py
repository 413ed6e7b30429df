"""Seeing a column in other units or the other way round, in compiled code."""

from gnpar.core.states import AT_LOWER, AT_UPPER
from gnpar.model.columns import Columns
from gnpar.system.jit import step


@step
def normalise(network: Columns, arc: int) -> tuple[int, int, float, float]:
    """(tail, head, gain, scale) of an arc in standard form, where flow = scale * the caller's flow.

    The scale is 0 if the arc touches no node.
    """
    tail, head = network.tail[arc], network.head[arc]
    draw = network.draw[arc] if tail >= 0 else 0.0
    gain = network.gain[arc] if head >= 0 else 0.0
    if tail == head:
        return tail, tail, 0.0, draw - gain
    if draw == 0.0:
        return head, head, 0.0, -gain
    if gain == 0.0:
        return tail, tail, 0.0, draw
    return tail, head, gain / draw, draw


@step
def mirror(state: int, scale: float) -> int:
    """A state as seen through a scale, which swaps the bounds if it is negative."""
    return AT_LOWER + AT_UPPER - state if (scale < 0.0) & (state >= AT_LOWER) & (state <= AT_UPPER) else state
