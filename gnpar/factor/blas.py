"""SciPy's BLAS, for compiled code, which is given the routine's address."""

import ctypes
import functools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from llvmlite import ir

from gnpar.system.jit import cgutils, intrinsic, types

_BYTE, _WORD, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.DoubleType()

_lock, _limit, _users = threading.Lock(), ExitStack(), 0


@functools.cache
def address_of_dgemm() -> int:
    from scipy.linalg import cython_blas

    capsule, api = cython_blas.__pyx_capi__["dgemm"], ctypes.pythonapi
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))
    address_of = ctypes.PYFUNCTYPE(ctypes.c_ssize_t, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", api)
    )
    return address_of(capsule, name_of(capsule))


@functools.cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    address_of_dgemm()  # it finds only what is loaded
    return ThreadpoolController()


@contextmanager
def on_the_calling_thread() -> Iterator[None]:
    """Keep the BLAS from using threads of its own beside ours. That holds for the whole process."""
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()


@intrinsic
def subtract_product(typing: Any, dgemm: Any, sizes: Any, left: Any, right: Any, result: Any) -> Any:
    """result -= left @ right.T, where `sizes` are the rows, the columns and the terms of each sum.

    Each matrix is stored by columns, and is given as an address and the stride between its columns.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def stored(value: Any) -> Any:
            return cgutils.alloca_once_value(builder, value)

        def matrix(pair: Any) -> list[Any]:
            address, stride = cgutils.unpack_tuple(builder, pair, 2)
            return [builder.inttoptr(address, _DOUBLE.as_pointer()), stored(builder.trunc(stride, _WORD))]

        arguments = [stored(_BYTE(ord(letter))) for letter in "NT"]
        arguments += [
            stored(builder.trunc(size, _WORD)) for size in cgutils.unpack_tuple(builder, values[1], 3)
        ]
        arguments += [
            stored(_DOUBLE(-1.0)),
            *matrix(values[2]),
            *matrix(values[3]),
            stored(_DOUBLE(1.0)),
            *matrix(values[4]),
        ]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), arguments)
        return context.get_dummy_value()

    pair = types.UniTuple(types.int64, 2)
    return types.void(types.int64, types.UniTuple(types.int64, 3), pair, pair, pair), generate
