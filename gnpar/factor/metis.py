"""Nested dissection by METIS (Karypis and Kumar, 1998), where pymetis is installed.

It cannot be stopped, and holds the GIL. So all but a brief one runs in a process that can be ended.
"""

import importlib.util
import os
from typing import TYPE_CHECKING

import numpy as np

from gnpar.system.arrays import Array
from gnpar.system.children import end_with_caller, start_child
from gnpar.system.descriptors import fill_closed_streams
from gnpar.system.host import Channel, new_channel

if TYPE_CHECKING:
    from gnpar.core.monitor import Monitor


def is_installed() -> bool:
    return importlib.util.find_spec("pymetis") is not None


def dissect(first: Array, neighbours: Array) -> Array:
    """An order for a symmetric graph with no loops."""
    import pymetis

    stars = (part.astype(pymetis.zero_copy_dtype()) for part in (first, neighbours))
    order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(*stars))
    return np.array(order, np.int32)


def serve(channel_number: str) -> None:
    """In the child."""
    end_with_caller()
    channel = Channel(int(channel_number))
    channel.send(dissect(*channel.recv()))
    os._exit(0)


def dissect_elsewhere(first: Array, neighbours: Array, monitor: "Monitor") -> Array:
    """Raises OSError or EOFError if the child cannot be had, or dies."""
    fill_closed_streams()
    ours, theirs = new_channel()
    with theirs:
        child = start_child(__name__, serve.__name__, str(theirs.fileno()), [theirs])

    def converse() -> Array:
        with ours:
            ours.send((first, neighbours))
            return ours.recv()

    with child:
        try:
            return monitor.wait_for(converse, lane="METIS")
        finally:
            child.kill()
            child.wait()  # after Ctrl-C, Popen would not
