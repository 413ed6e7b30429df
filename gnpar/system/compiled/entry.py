"""The function through which Python calls a kernel, in LLVM's terms.

numba's own needs numba to be imported. This one needs Python's stable C interface and the head of a NumPy
array, whose layout `objects` checks. It takes a tuple of objects (see `code`) and a tuple of
arguments, and returns NotImplemented unless those have exactly the types that the kernel was compiled for.
"""

import importlib
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from gnpar.system.compiled.code import ENTRY_NAME, FIRST_EXPECTATION, MISMATCH, RAISER
from gnpar.system.compiled.objects import C_ORDER, F_ORDER, HEAD_WORDS, WRITEABLE

types: Any = importlib.import_module("numba.core.types")  # its stubs leave out attributes that we need

_INT, _LONG, _DOUBLE, _SIZE = ir.IntType(32), ir.IntType(64), ir.DoubleType(), cgutils.intp_t
_OBJECT = cgutils.voidptr_t
_HEAD = ir.ArrayType(_OBJECT, HEAD_WORDS)
_ARRAY = ir.LiteralStructType(
    [_HEAD, _OBJECT, _INT, _SIZE.as_pointer(), _SIZE.as_pointer(), _OBJECT, _OBJECT, _INT]
)
_DATA, _NDIM, _SHAPE, _STRIDES, _BASE, _DTYPE, _FLAGS = range(1, 8)
_LAYOUTS = {"C": (C_ORDER, C_ORDER), "F": (C_ORDER | F_ORDER, F_ORDER), "A": (C_ORDER | F_ORDER, 0)}
_EQUAL = 2  # Py_EQ


class Entry:
    def __init__(self, compiled: Any) -> None:
        self._context = compiled.target_context
        self.module = self._context.create_module(ENTRY_NAME)
        self.result_classes: list[type] = []
        function = ir.Function(self.module, ir.FunctionType(_OBJECT, [_OBJECT, _OBJECT]), ENTRY_NAME)
        self._objects, given = function.args
        self._next_object = FIRST_EXPECTATION
        self._builder = builder = ir.IRBuilder(function.append_basic_block())
        self._mismatch = function.append_basic_block()
        with builder.goto_block(self._mismatch):
            builder.ret(self._build("O", self._item(self._objects, MISMATCH)))

        kinds, result_kind = compiled.signature.args, compiled.signature.return_type
        self._require_class(given)
        arguments = self._unbox_items(kinds, given)
        with builder.if_then(cgutils.is_not_null(builder, self._call("PyErr_Occurred", _OBJECT))):
            builder.ret(_OBJECT(None))
        kernel = self._context.declare_function(self.module, compiled.fndesc)
        thread = self._call("PyEval_SaveThread", _OBJECT)
        status, result = self._context.call_conv.call_function(builder, kernel, result_kind, kinds, arguments)
        self._call("PyEval_RestoreThread", ir.VoidType(), thread)
        with builder.if_then(status.is_user_exc):
            error = builder.load(status.excinfoptr)
            text, size = builder.extract_value(error, 0), builder.sext(builder.extract_value(error, 1), _SIZE)
            pickled = self._call("PyBytes_FromStringAndSize", _OBJECT, text, size)
            builder.ret(self._apply(self._item(self._objects, RAISER), self._build("(N)", pickled)))
        with builder.if_then(status.is_error):
            builder.ret(_OBJECT(None))
        builder.ret(self._box(result_kind, result))

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return self._builder.call(cgutils.get_or_insert_function(self.module, kind, name), arguments)

    def _build(self, layout: str, *values: Any) -> Any:
        kind = ir.FunctionType(_OBJECT, [_OBJECT], var_arg=True)
        function = cgutils.get_or_insert_function(self.module, kind, "Py_BuildValue")
        return self._builder.call(function, [self._context.insert_const_string(self.module, layout), *values])

    def _apply(self, function: Any, new_tuple: Any) -> Any:
        result = self._call("PyObject_CallObject", _OBJECT, function, new_tuple)
        self._call("Py_DecRef", ir.VoidType(), new_tuple)
        return result

    def _item(self, items: Any, index: int) -> Any:
        return self._call("PyTuple_GetItem", _OBJECT, items, _SIZE(index))

    def _take_object(self) -> Any:
        self._next_object += 1
        return self._item(self._objects, self._next_object - 1)

    def _require_equal(self, one: Any, other: Any) -> None:
        rest = self._builder.append_basic_block()
        self._builder.cbranch(self._builder.icmp_unsigned("==", one, other), rest, self._mismatch)
        self._builder.position_at_end(rest)

    def _field(self, value: Any, *path: int) -> Any:
        builder = self._builder
        return builder.load(
            cgutils.gep_inbounds(builder, builder.bitcast(value, _ARRAY.as_pointer()), 0, *path)
        )

    def _require_class(self, value: Any) -> None:
        self._require_equal(self._field(value, 0, HEAD_WORDS - 1), self._take_object())

    def _unbox_items(self, kinds: Any, items: Any) -> list[Any]:
        self._require_equal(self._call("PyTuple_Size", _SIZE, items), _SIZE(len(kinds)))
        return [self._unbox(kind, self._item(items, index)) for index, kind in enumerate(kinds)]

    def _unbox(self, kind: Any, value: Any) -> Any:
        context, builder = self._context, self._builder
        self._require_class(value)
        if isinstance(kind, types.Array):
            return self._unbox_array(kind, value)
        if isinstance(kind, types.BaseTuple):
            return context.make_tuple(builder, kind, self._unbox_items(kind, value))
        if isinstance(kind, types.Boolean):
            return builder.icmp_signed(">", self._call("PyObject_IsTrue", _INT, value), _INT(0))
        if isinstance(kind, types.Integer):
            reader = "PyLong_AsLongLong" if kind.signed else "PyLong_AsUnsignedLongLongMask"
            return context.cast(builder, self._call(reader, _LONG, value), types.int64, kind)
        if isinstance(kind, types.Float):
            return context.cast(builder, self._call("PyFloat_AsDouble", _DOUBLE, value), types.float64, kind)
        if kind == types.none:
            return context.get_dummy_value()
        raise TypeError(f"a kernel cannot take {kind}")

    def _unbox_array(self, kind: Any, value: Any) -> Any:
        context, builder = self._context, self._builder
        mask, order = _LAYOUTS[kind.layout]
        flags = builder.and_(self._field(value, _FLAGS), _INT(mask | WRITEABLE))
        self._require_equal(flags, _INT(order | WRITEABLE * kind.mutable))
        self._require_equal(self._field(value, _NDIM), _INT(kind.ndim))
        dtypes = self._field(value, _DTYPE), self._take_object()
        self._require_equal(self._call("PyObject_RichCompareBool", _INT, *dtypes, _INT(_EQUAL)), _INT(1))

        def sizes(field: int) -> list[Any]:
            first = self._field(value, field)
            return [builder.load(builder.gep(first, [_INT(axis)])) for axis in range(kind.ndim)]

        array = context.make_array(kind)(context, builder)
        context.populate_array(
            array,
            data=builder.bitcast(self._field(value, _DATA), array.data.type),
            shape=sizes(_SHAPE),
            strides=sizes(_STRIDES),
            itemsize=_SIZE(context.get_abi_sizeof(context.get_data_type(kind.dtype))),
            meminfo=None,
        )
        return array._getvalue()

    def _box(self, kind: Any, value: Any) -> Any:
        context, builder = self._context, self._builder
        if isinstance(kind, types.BaseTuple):
            items = [self._box(part, builder.extract_value(value, index)) for index, part in enumerate(kind)]
            plain = self._build(f"({'N' * len(items)})", *items)
            if not isinstance(kind, types.BaseNamedTuple):
                return plain
            self.result_classes.append(kind.instance_class)
            return self._apply(self._take_object(), plain)
        if isinstance(kind, types.Boolean):
            return self._call("PyBool_FromLong", _OBJECT, builder.zext(value, _SIZE))
        if isinstance(kind, types.Integer):
            wide = context.cast(builder, value, types.unliteral(kind), types.int64)
            return self._build("L" if kind.signed else "K", wide)
        if isinstance(kind, types.Float):
            return self._build("d", context.cast(builder, value, kind, types.float64))
        if kind == types.none:
            return self._build("")
        raise TypeError(f"a kernel cannot return {kind}")
