"""Having numba turn a kernel into object files. This and `entry` are all that use its private members."""

import ctypes
import os
import struct
import sys
from typing import Any

import numba
from llvmlite import binding as llvm
from llvmlite import ir
from numba.core import cgutils, compiler_lock, registry

from gnpar.system.compiled.code import MachineCode
from gnpar.system.compiled.entry import Entry

# numba wraps these functions of the C library, and changes only what they make of infinities and NaN.
_WRAPPED = {
    "numba_ldexp": ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), ir.IntType(32)]),
    "numba_frexp": ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), ir.IntType(32).as_pointer()]),
}
_SYSTEM_LIBRARIES = ("kernel32", "ntdll", "ucrtbase") if sys.platform == "win32" else (None,)
_SYMBOL_TABLE = 2  # a kind of section


def type_of_global(value: Any) -> Any:
    if isinstance(value, numba.types.Type):
        return value
    context = registry.cpu_target.typing_context
    context.refresh()  # an intrinsic has only just been registered
    return context.resolve_value_type(value)


def translate(dispatcher: Any, arguments: tuple[Any, ...]) -> tuple[MachineCode, bool]:
    """The code for such arguments, and whether another process with our variables could use it."""
    kinds = tuple(map(numba.typeof, arguments))
    with compiler_lock.global_compiler_lock:
        dispatcher.compile(kinds)
        compiled = dispatcher.overloads[kinds]
        library, entry = compiled.library, Entry(compiled)
        symbols = _undefined_symbols(library._final_module)
        for name in symbols & _WRAPPED.keys():
            _define_as_c_function(entry.module, name)
        symbols -= _WRAPPED.keys()
        objects = (library._get_compiled_object(), _object_file(entry.module, library.codegen))
        if sys.platform == "win32":  # where LLVM calls functions undeclared, some of which only numba has
            symbols = _needed_by(objects)
        code = MachineCode(
            objects=objects,
            symbols=tuple(sorted(symbols)),
            result_classes=tuple((kind.__module__, kind.__name__) for kind in entry.result_classes),
            numba_version="" if _are_in_the_process(symbols) else numba.__version__,
        )
        return code, not library.has_dynamic_globals and _follows_the_environment(library.codegen)


def _undefined_symbols(module: Any) -> set[str]:
    values = (*module.functions, *module.global_variables)
    return {value.name for value in values if value.is_declaration and not value.name.startswith("llvm.")}


def _define_as_c_function(module: Any, name: str) -> None:
    function = ir.Function(module, _WRAPPED[name], name)
    builder = ir.IRBuilder(function.append_basic_block())
    original = cgutils.get_or_insert_function(module, _WRAPPED[name], name.removeprefix("numba_"))
    builder.ret(builder.call(original, function.args))


def _object_file(module: Any, codegen: Any) -> bytes:
    options: dict[str, Any] = {}
    codegen._customize_tm_options(options)
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(**options, opt=0)
    parsed = llvm.parse_assembly(str(module))
    parsed.verify()
    return machine.emit_object(parsed)


def _needed_by(objects: tuple[bytes, ...]) -> set[str]:
    """What these ELF files use and none defines. That is the format of LLVM's JIT on Windows too."""
    used: set[str] = set()
    defined: set[str] = set()
    for content in objects:
        (table,), (size, count) = (
            struct.unpack_from("<Q", content, 40),
            struct.unpack_from("<HH", content, 58),
        )
        sections = [struct.unpack_from("<4xI16xQQI", content, table + size * at) for at in range(count)]
        ((_, start, length, strings),) = (section for section in sections if section[0] == _SYMBOL_TABLE)
        for offset, home in struct.iter_unpack("<I2xH16x", content[start : start + length]):
            first = sections[strings][1] + offset
            (defined if home else used).add(content[first : content.index(0, first)].decode())
    return used - defined - {""}


def _are_in_the_process(symbols: set[str]) -> bool:
    libraries = [ctypes.pythonapi, *map(ctypes.CDLL, _SYSTEM_LIBRARIES)]
    return all(any(hasattr(library, name) for library in libraries) for name in symbols)


def _follows_the_environment(codegen: Any) -> bool:
    """Not if the program has configured numba itself, or changed a variable after numba read it."""
    config: Any = numba.config
    _, processor, features = codegen.magic_tuple()
    return (
        processor == os.environ.get("NUMBA_CPU_NAME", llvm.get_host_cpu_name())
        and features == os.environ.get("NUMBA_CPU_FEATURES", features)
        and bool(config.BOUNDSCHECK) == (os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0")
        and ("NUMBA_OPT" in os.environ or config.OPT == 3)
    )
