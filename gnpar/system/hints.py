"""Single instructions that numba has no words for."""

from typing import Any

from llvmlite import ir

from gnpar.system.jit import cgutils, intrinsic, types

_WORD, _LONG = ir.IntType(32), ir.IntType(64)
_READ, _KEEP_CLOSE, _DATA = _WORD(0), _WORD(3), _WORD(1)


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]`. It is only a hint, so any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _WORD, _WORD, _WORD])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _READ, _KEEP_CLOSE, _DATA])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


@intrinsic
def choose(typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """One of two doubles, with no branch. LLVM branches to choose doubles, so they pass as integers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one, other = (builder.bitcast(value, _LONG) for value in values[1:])
        chosen = builder.select(values[0], one, other)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return builder.bitcast(chosen, ir.DoubleType())

    return types.float64(types.boolean, types.float64, types.float64), generate


@intrinsic
def lowest_lane(typing: Any, lanes: Any) -> Any:
    """The index of the lowest set bit."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate
