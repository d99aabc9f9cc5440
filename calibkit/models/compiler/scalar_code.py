"""One of a model's functions as plain LLVM code for one parameter set, with its helpers and its maths inlined.

It takes a number for each input, a pointer for each result, and one to an exception, and returns 0 unless it raised.
"""

import functools
import math
import re
import struct
from collections.abc import Sequence
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils, errors
from numba.core.registry import cpu_target

from ... import elementary
from .instructions import scalar_call
from .snapshot import Snapshot, translated

NUMBER, STATUS = ir.DoubleType(), ir.IntType(32)

_MATHS_CALL = re.compile(rf"(call [\w ]*double )@(?:llvm\.)?({'|'.join(elementary.FORMS)})(?:\.f64)?(\([^()]*\))")
_ONE_INSTRUCTION = re.compile(r"(call [\w ]*)@(sqrt|fabs|floor|ceil|trunc|rint|copysign)\(")
_INTERNAL = re.compile(r"^(define internal [^@]*@(?!NRT_|nrt_).*?) (#\d+ \{|\{)$", re.MULTILINE)
_FIXED_EXPONENT = re.compile(r", double (?:noundef )?([-\d][^,]*)\)")


class ScalarCode:
    def __init__(self, name: str, function: Any, inputs: Sequence[Any]) -> None:
        """`function` is a snapshot, and `inputs` are the numba types of its arguments."""
        self.name, self._inputs = name, tuple(inputs)
        self._translated = translated(function, self._inputs)
        returned = self._translated.signature.return_type
        # For each part of a returned tuple, the numbers in it.
        self.sizes = [_size(part) for part in returned] if isinstance(returned, types.BaseTuple) else [_size(returned)]

    def c_calls(self) -> list[str]:
        """The C library's functions that it calls, and that have no form for lanes."""
        module = _inlined(self._caller(keeps_exception=False), self._translated.library._final_module)
        calls = map(scalar_call, str(module.get_function(self.name)).splitlines())
        return sorted({call for call in calls if call and hasattr(math, call)} - elementary.FORMS.keys())

    def module(self, *, keeps_exception: bool) -> Any:
        module = _inlined(self._caller(keeps_exception), self._translated.library._final_module)
        forms: dict[str, Any] = {}

        def lane_form(call: re.Match[str]) -> str:
            exponent = _FIXED_EXPONENT.search(call[3]) if call[2] == "pow" else None
            fixed = exponent and elementary.is_fixed_power(_number(exponent[1]))
            form = elementary.fixed_power if fixed else elementary.FORMS[call[2]]
            forms[form.__name__] = form
            return f"{call[1]}@lanes.{form.__name__}{call[3]}"

        text = _MATHS_CALL.sub(lane_form, str(module))
        for name, form in forms.items():
            text += f"\ndeclare double @lanes.{name}({', '.join(['double'] * form.__code__.co_argcount)})"
        module = llvm.parse_assembly(text)
        for form in forms.values():
            module.link_in(_form_module(form), preserve=True)
        module = _with_calls_inlined(module, self.name)
        # Short loops over tuples go. The others get the form that the vectorizer needs.
        _run(module, "instruction_combine simplify_cfg loop_simplify loop_rotate loop_unroll sroa sccp")
        _run(module, "instruction_combine simplify_cfg aggressive_dce lower_switch loop_simplify lcssa")
        return module

    def _caller(self, keeps_exception: bool) -> ir.Function:
        context, numbers = cpu_target.target_context, sum(map(_size, self._inputs))
        caller = declaration(_new_module(), self.name, NUMBER, numbers, sum(self.sizes))
        builder, given = ir.IRBuilder(caller.append_basic_block("entry")), iter(caller.args)
        arguments = [
            context.make_tuple(builder, kind, [next(given) for _ in kind])
            if isinstance(kind, types.BaseTuple)
            else next(given)
            for kind in self._inputs
        ]
        status, returned = _call(builder, self._translated, arguments)
        with builder.if_then(status.is_error, likely=False):
            if keeps_exception:
                builder.store(status.excinfoptr, caller.args[-1])
            builder.ret(status.code)
        for number in _flattened(builder, returned, self._translated.signature.return_type):
            builder.store(number, next(given))
        builder.ret(STATUS(0))
        return caller


def declaration(module: ir.Module, name: str, number: ir.Type, inputs: int, results: int) -> ir.Function:
    exception = cpu_target.target_context.call_conv.get_function_type(types.void, ()).args[1]
    arguments = [number] * inputs + [number.as_pointer()] * results + [exception]
    return ir.Function(module, ir.FunctionType(STATUS, arguments), name)


def _size(kind: Any) -> int:
    parts = list(kind) if isinstance(kind, types.BaseTuple) else [kind]
    if not all(isinstance(part, types.Float | types.Integer | types.Boolean) for part in parts):
        raise errors.TypingError(f"expected a number or a tuple of numbers, not {kind}")
    return len(parts)


def _flattened(builder: ir.IRBuilder, value: Any, kind: Any) -> list[Any]:
    if not isinstance(kind, types.BaseTuple):
        return [cpu_target.target_context.cast(builder, value, kind, types.float64)]
    parts = zip(cgutils.unpack_tuple(builder, value, len(kind)), kind, strict=True)
    return [number for part in parts for number in _flattened(builder, *part)]


def _call(builder: ir.IRBuilder, code: Any, arguments: Sequence[Any]) -> Any:
    context, signature = cpu_target.target_context, code.signature
    callee = context.declare_function(builder.module, code.fndesc)
    return context.call_conv.call_function(builder, callee, signature.return_type, signature.args, arguments)


@functools.cache
def _form_module(form: Any) -> Any:
    count = form.__code__.co_argcount
    code = translated(_maths().of(form), (types.float64,) * count)
    caller = ir.Function(_new_module(), ir.FunctionType(NUMBER, [NUMBER] * count), f"lanes.{form.__name__}")
    builder = ir.IRBuilder(caller.append_basic_block())
    builder.ret(_call(builder, code, caller.args)[1])
    # A form's own calls are for rare cases. LLVM would make those to its built-in functions before the case is known.
    callee = re.sub(r"@llvm\.(pow|sin|cos)\.f64(\(.*?\))( #\d+)?", r"@\1\2", str(code.library._final_module))
    return _inlined(caller, llvm.parse_assembly(callee))


_maths = functools.cache(Snapshot)


def _new_module() -> ir.Module:
    return cpu_target.target_context.create_module("lanes")


def _inlined(caller: ir.Function, callee: Any) -> Any:
    module = llvm.parse_assembly(str(caller.module))
    module.link_in(callee, preserve=True)
    return _with_calls_inlined(module, caller.name)


def marked_for_inlining(module: Any, caller: str) -> Any:
    """Every function but the caller, and those by which numba counts references."""
    for function in module.functions:
        if function.name != caller and not function.is_declaration:
            function.linkage = "internal"
    text = _ONE_INSTRUCTION.sub(r"\1@llvm.\2.f64(", str(module))
    return llvm.parse_assembly(_INTERNAL.sub(r"\1 alwaysinline \2", text))


def _with_calls_inlined(module: Any, caller: str) -> Any:
    module = marked_for_inlining(module, caller)
    _run(module, "sroa simplify_cfg always_inliner global_dead_code_eliminate sroa sccp simplify_cfg")
    return module


def _run(module: Any, passes: str) -> None:
    manager = llvm.create_new_module_pass_manager()
    for name in passes.split():
        getattr(manager, f"add_{name}_pass")()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine()
    manager.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1)))


def _number(text: str) -> float:
    """LLVM writes a number as its bits if six digits do not give it exactly."""
    return struct.unpack(">d", bytes.fromhex(text[2:].zfill(16)))[0] if text.startswith("0x") else float(text)
