"""Atomic operations on flags and counters in an array, for compiled code.

They work between processes, and carry the memory orderings that ARM needs and x86 forgives.
"""

from typing import Any

from llvmlite import ir

from gnpar.system.jit import cgutils, intrinsic, types

_BYTE = ir.IntType(8)


def _address(context: Any, builder: Any, kind: Any, values: Any) -> Any:
    array = context.make_array(kind)(context, builder, values[0])
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, values[1], array.nitems)
    return builder.gep(array.data, [values[1]])


@intrinsic
def try_set(typing: Any, array: Any, index: Any) -> Any:
    """Compare-and-swap from 0 to 1. Whoever succeeds sees all that was written before the last `clear`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values)
        return builder.extract_value(builder.cmpxchg(address, _BYTE(0), _BYTE(1), "acquire", "monotonic"), 1)

    return types.boolean(array, types.int64), generate


@intrinsic
def clear(typing: Any, array: Any, index: Any) -> Any:
    """Store 0, after everything that this process has written so far."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store_atomic(_BYTE(0), _address(context, builder, array, values), "release", 1)
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


@intrinsic
def fence(typing: Any) -> Any:
    """Makes a later plain store a release, and an earlier plain load an acquire. It is free on x86."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.fence("acq_rel")
        return context.get_dummy_value()

    return types.void(), generate


@intrinsic
def is_set(typing: Any, array: Any, index: Any) -> Any:
    """A read that stays in its loop. All that came before the `clear` that it sees is seen too."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = builder.load_atomic(_address(context, builder, array, values), "acquire", 1)
        return builder.icmp_unsigned("!=", value, _BYTE(0))

    return types.boolean(array, types.int64), generate


def _as_element(context: Any, builder: Any, array: Any, value: Any) -> Any:
    return context.cast(builder, value, types.int64, array.dtype)


@intrinsic
def add_to_count(typing: Any, array: Any, index: Any, amount: Any) -> Any:
    """Add to a counter, after everything that this thread has written so far. Returns what it was."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values)
        change = _as_element(context, builder, array, values[2])
        return builder.atomic_rmw("add", address, change, "seq_cst")

    return array.dtype(array, types.int64, types.int64), generate


@intrinsic
def count_up_from(typing: Any, array: Any, index: Any, seen: Any) -> Any:
    """Add 1 to a counter only if it still has the value `seen`. Returns whether it had."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values)
        old = _as_element(context, builder, array, values[2])
        swap = builder.cmpxchg(address, old, builder.add(old, old.type(1)), "seq_cst", "monotonic")
        return builder.extract_value(swap, 1)

    return types.boolean(array, types.int64, types.int64), generate


@intrinsic
def write_count(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Set a counter, after everything that this thread has written so far."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values)
        new = _as_element(context, builder, array, values[2])
        builder.store_atomic(new, address, "release", array.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.void(array, types.int64, types.int64), generate


@intrinsic
def read_count(typing: Any, array: Any, index: Any) -> Any:
    """Read a counter, and see all that was written before it got that value."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values)
        return builder.load_atomic(address, "acquire", array.dtype.bitwidth // 8)

    return array.dtype(array, types.int64), generate
