"""Pricing LANES arcs at once, as explicit vector code.

LLVM will not vectorise a loop that gathers potentials and also appends to a list. Written as vectors, the
same code compiles to AVX-512, AVX2 or NEON, whichever the machine has.
"""

from typing import Any

from llvmlite import ir

from gnpar.simplex.layout import CAN_FALL, CAN_RISE, LANES
from gnpar.system.jit import cgutils, intrinsic, types

_BYTE, _WORD, _LONG, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()


def _splat(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, LANES), None)
    first_lane = ir.Constant(ir.VectorType(_WORD, LANES), None)
    return builder.shuffle_vector(builder.insert_element(empty, value, _WORD(0)), empty, first_lane)


@intrinsic
def eligible_lanes(typing: Any, arcs: Any, potential: Any, start: Any, bar: Any) -> Any:
    """A bit for each of the arcs from `start` on, set if its violation is above `bar`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arcs_value, potential_value, first, threshold = values
        potentials = context.make_array(potential)(context, builder, potential_value).data

        def arc_array(field: str) -> Any:
            index = arcs.fields.index(field)
            return context.make_array(arcs[index])(context, builder, builder.extract_value(arcs_value, index))

        def load(field: str, element: Any) -> Any:
            array = arc_array(field)
            if context.enable_boundscheck:
                last = builder.add(first, _LONG(LANES - 1))
                cgutils.do_boundscheck(context, builder, last, array.nitems)
            vector = ir.VectorType(element, LANES)
            pointer = builder.bitcast(builder.gep(array.data, [first]), vector.as_pointer())
            return builder.load(pointer, align=1)

        def gather(field: str) -> Any:
            # Separate loads: the gather instruction is no faster on most processors.
            array = arc_array(field)
            result = ir.Constant(ir.VectorType(_DOUBLE, LANES), None)
            for lane in range(LANES):
                node = builder.load(builder.gep(array.data, [builder.add(first, _LONG(lane))]))
                value = builder.load(builder.gep(potentials, [builder.zext(node, _LONG)]))
                result = builder.insert_element(result, value, _WORD(lane))
            return result

        def allows(state: Any, bit: int) -> Any:
            bits = builder.and_(state, _splat(builder, _BYTE(bit)))
            return builder.icmp_unsigned("!=", bits, ir.Constant(state.type, None))

        state = load("state", _BYTE)
        delivered = builder.fmul(load("gain", _DOUBLE), gather("head"))
        reduced = builder.fadd(builder.fsub(load("cost", _DOUBLE), gather("tail")), delivered)
        rises = builder.fcmp_ordered("<", reduced, _splat(builder, builder.fneg(threshold)))
        falls = builder.fcmp_ordered(">", reduced, _splat(builder, threshold))
        eligible = builder.or_(
            builder.and_(rises, allows(state, CAN_RISE)), builder.and_(falls, allows(state, CAN_FALL))
        )
        return builder.zext(builder.bitcast(eligible, ir.IntType(LANES)), _LONG)

    return types.int64(arcs, potential, types.int64, types.float64), generate
