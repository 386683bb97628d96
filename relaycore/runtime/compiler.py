"""Kernels to an object file, through numba. Imported only when the cache has no such file."""

import re
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload, register_jitable

from relaycore.kernel import signal_at
from relaycore.runtime import driver
from relaycore.runtime.layout import dtype_of
from relaycore.runtime.machine_code import ENTRY, host_machine
from relaycore.runtime.reach import kernels_under

# No fastmath: the generated C must give the same bits. Without numba's runtime nothing can allocate.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_LIBM = re.compile(r"llvm\..*|sqrt|exp|log|log10|pow|sin|cos|tan|asin|acos|atan|atan2|hypot|floor|ceil|fabs|fmod")
_registered: set[Any] = set()


@intrinsic
def _record_at(_: Any, pointer: Any, dtype: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return dtype.dtype(pointer, dtype), emit


@intrinsic
def _byte_at(_: Any, record: Any, position: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = builder.bitcast(arguments[0], ir.IntType(8).as_pointer())
        return builder.load(builder.gep(start, [arguments[1]]))

    return types.uint8(record, types.intp), emit


@intrinsic
def _call(_: Any, address: Any, config: Any, state: Any, sample: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        step = builder.inttoptr(arguments[0], ir.FunctionType(ir.IntType(8), [pointer] * 3).as_pointer())
        return builder.call(step, [builder.inttoptr(argument, pointer) for argument in arguments[1:]])

    return types.uint8(*[types.intp] * 4), emit


overload(signal_at, strict=False, jit_options=_OPTIONS)(lambda *_: lambda record, at: _byte_at(record, at) != 0)
overload(driver.call_step, strict=False, jit_options=_OPTIONS)(lambda *_: lambda f, a, b, c: _call(f, a, b, c))


def compile_step(step: Callable[..., bool], config_type: type, state_type: type) -> bytes:
    """The C function `uint8_t ENTRY(const Config *, State *, const double *sample)`."""
    config_dtype, state_dtype = dtype_of(config_type), dtype_of(state_type)

    def entry(config: Any, state: Any, sample: Any) -> bool:
        return step(_record_at(config, config_dtype), _record_at(state, state_dtype), sample)

    _register(step)
    return _object_file(entry, types.uint8(types.voidptr, types.voidptr, types.CPointer(types.float64)), distinct=True)


def compile_driver() -> bytes:
    pointers = [types.CPointer(kind) for kind in (types.uint8,) * 3 + (types.int64,) * 2 + (types.float64,) * 2]
    return _object_file(driver.drive, types.int64(*[types.int64] * 9, *pointers), distinct=False)


def _register(root: Any) -> None:
    for function in kernels_under(root):
        if function not in _registered:
            register_jitable(**_OPTIONS)(function)
            _registered.add(function)


def _object_file(function: Any, signature: Any, distinct: bool) -> bytes:
    """Optimise the whole as one unit. `distinct` says that the pointer arguments never overlap."""
    compiled = numba.cfunc(signature, **_OPTIONS)(function)
    module = llvm.parse_assembly(_as_one_function(compiled.inspect_llvm(), compiled.native_name, distinct))
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != ENTRY:
            symbol.linkage = "internal"
    machine = host_machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.slp_vectorization = True
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    outside = [f.name for f in module.functions if f.is_declaration and not _LIBM.fullmatch(f.name)]
    if outside:
        raise TypeError(f"a kernel raises, allocates or prints, which a relay cannot do: it needs {', '.join(outside)}")
    return bytes(machine.emit_object(module))


def _as_one_function(assembly: str, entry_name: str, distinct: bool) -> str:
    """Give the entry its fixed name and have everything inlined into it. llvmlite can do neither but in the text."""

    def rewrite(match: re.Match[str]) -> str:
        head, parameters, tail = match.groups()
        if entry_name not in head:
            return f"{head}({parameters}){re.sub(r'(#[0-9]+ )?{$', 'alwaysinline {', tail)}"
        return f"{head}({parameters.replace('ptr ', 'ptr noalias ') if distinct else parameters}){tail}"

    assembly = re.sub(r"^(define [^@]*@[^(]*)\((.*)\)([^()]*\{)$", rewrite, assembly, flags=re.MULTILINE)
    return assembly.replace(entry_name, ENTRY).replace(" noinline", " nounwind")
