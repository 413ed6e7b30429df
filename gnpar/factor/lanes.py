"""Arithmetic on a few rows of a column at once, as explicit vector code.

Most columns are only a few rows long. LLVM's own vector loops would spend their time on getting ready.
"""

from typing import Any

from llvmlite import ir

from gnpar.factor.constants import LANES, NEGLIGIBLE
from gnpar.system.jit import cgutils, intrinsic, types

_WORD, _LONG, _DOUBLE = ir.IntType(32), ir.IntType(64), ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)


def _splat(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, LANES), None)
    first_lane = ir.Constant(ir.VectorType(_WORD, LANES), None)
    return builder.shuffle_vector(builder.insert_element(empty, value, _WORD(0)), empty, first_lane)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _load(builder: Any, numbers: Any, place: Any) -> Any:
    return builder.load(builder.bitcast(builder.gep(numbers, [place]), _VECTOR.as_pointer()), align=8)


def _store(builder: Any, numbers: Any, place: Any, rows: Any, values: Any) -> None:
    """Only the first `rows` lanes, as another thread may own what follows."""
    lanes = ir.Constant(ir.VectorType(_LONG, LANES), list(range(LANES)))
    mask = builder.icmp_signed("<", lanes, _splat(builder, rows))
    address = builder.bitcast(builder.gep(numbers, [place]), _VECTOR.as_pointer())
    _call(builder, f"llvm.masked.store.v{LANES}f64.p0", ir.VoidType(), values, address, _WORD(8), mask)


@intrinsic
def subtract_lanes(
    typing: Any, array: Any, target: Any, rows: Any, places: Any, stride: Any, sources: Any
) -> Any:
    """Subtract from `rows` numbers a multiple of each of so many columns, which are `stride` apart.

    `places` are in the first of those columns: of the rows, of the entry that multiplies, and of the pivot.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = context.make_array(array)(context, builder, values[0]).data
        column, entry, pivot = cgutils.unpack_tuple(builder, values[3], 3)
        total = cgutils.alloca_once_value(builder, _VECTOR(None))
        with cgutils.for_range(builder, values[5]) as source:
            offset = builder.mul(source.index, values[4])
            one = builder.load(builder.gep(numbers, [builder.add(entry, offset)]))
            other = builder.load(
                builder.gep(numbers, [builder.add(builder.add(pivot, offset), source.index)])
            )
            factors = (
                _splat(builder, builder.fmul(one, other)),
                _load(builder, numbers, builder.add(column, offset)),
            )
            builder.store(
                _call(builder, f"llvm.fmuladd.v{LANES}f64", _VECTOR, *factors, builder.load(total)), total
            )
        left = builder.fsub(_load(builder, numbers, values[1]), builder.load(total))
        _store(builder, numbers, values[1], values[2], left)
        return context.get_dummy_value()

    whole = types.int64
    return types.void(array, whole, whole, types.UniTuple(whole, 3), whole, whole), generate


@intrinsic
def scale_lanes(typing: Any, array: Any, target: Any, rows: Any, scale: Any) -> Any:
    """Multiply `rows` numbers. Those that become negligible become 0."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = context.make_array(array)(context, builder, values[0]).data
        scaled = builder.fmul(_load(builder, numbers, values[1]), _splat(builder, values[3]))
        size = _call(builder, f"llvm.fabs.v{LANES}f64", _VECTOR, scaled)
        counts = builder.fcmp_ordered(">", size, _splat(builder, _DOUBLE(NEGLIGIBLE)))
        _store(builder, numbers, values[1], values[2], builder.select(counts, scaled, _VECTOR(None)))
        return context.get_dummy_value()

    return types.void(array, types.int64, types.int64, types.float64), generate
