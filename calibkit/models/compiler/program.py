"""Puts a model's functions and the time loop together."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from ..loop_arguments import SCRATCH_IS_FULL, Sizes
from .instructions import NotVectorizableError, obstacle_in
from .named_values import NamedValues
from .scalar_code import STATUS, ScalarCode, marked_for_inlining
from .time_loop import TimeLoop
from .vectorizer import vectorized

LONG_STEP = 500  # instructions. Beyond, the values of fewer lanes fit the registers better.


class WrongLengthError(Exception):
    """A step returned more or fewer states or outputs than its model declares."""


class Program:
    def __init__(self, functions: Mapping[str, Any], fields: Mapping[str, Sequence[str]], sizes: Sizes) -> None:
        """`functions` are snapshots by role: the step, and perhaps hydrographs and routing."""
        cpu_target.target_context.refresh()
        state, params, forcing = (NamedValues(role, names) for role, names in fields.items())
        code = {"step": ScalarCode("step", functions["step"], (state, params, forcing))}
        if "hydrographs" in functions:
            code["hydrographs"] = ScalarCode("hydrographs", functions["hydrographs"], (types.float64, params))
        if "routing" in functions:
            inflows = types.UniTuple(types.float64, sum(code["hydrographs"].sizes))
            code["routing"] = ScalarCode("routing", functions["routing"], (state, params, inflows))
        advancing = [each.sizes for role, each in code.items() if role != "hydrographs"]
        if any(len(parts) != 2 or parts[0] != sizes.states or not parts[1] for parts in advancing) or (
            1 + sum(outputs - 1 for _, outputs in advancing) != sizes.outputs
        ):
            raise WrongLengthError
        self._code, self._sizes = code, sizes

    def obstacles(self) -> list[str]:
        """What keeps the sets from running side by side, in all of a function or in a part."""
        found = []
        for role, code in self._code.items():
            try:
                _vector_module(code.module(keeps_exception=False), code.name, 2)
            except NotVectorizableError as error:
                found.append(f"Its {role} function {error}.")
            else:
                found += [
                    f"Its {role} function calls {name}, which takes one set at a time." for name in code.c_calls()
                ]
        return found

    def loop(self, width: int) -> Callable[..., Any]:
        """A function of the packed LoopArguments, for numba to call. It returns whether the scratch sufficed."""
        try:
            width, modules = self._vector_modules(width) if width > 1 else self._scalar_modules()
        except NotVectorizableError:
            width, modules = self._scalar_modules()

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            name, own = f"{builder.function.name}.loop", context.create_module("loop")
            TimeLoop(own, name, self._code, self._sizes, width)
            module = llvm.parse_assembly(str(own))
            for each in modules:
                module.link_in(each, preserve=True)
            context.active_code_library.add_llvm_module(marked_for_inlining(module, name))

            loop = ir.Function(builder.module, own.globals[name].function_type, name)
            packed = context.make_array(signature.args[0])(context, builder, args[0]).data
            status = builder.call(loop, [packed, builder.function.args[1]])
            full = builder.icmp_signed("==", status, STATUS(SCRATCH_IS_FULL))
            with builder.if_then(builder.and_(builder.icmp_signed("!=", status, STATUS(0)), builder.not_(full))):
                if width > 1:
                    context.call_conv.return_user_exc(builder, ArithmeticError, ("the step raised for some set",))
                else:
                    builder.ret(status)
            return builder.not_(full)

        function: Callable[..., Any] = intrinsic(lambda _, packed: (types.boolean(packed), generate))
        return function

    def _scalar_modules(self) -> tuple[int, list[Any]]:
        return 1, [code.module(keeps_exception=True) for code in self._code.values()]

    def _vector_modules(self, width: int) -> tuple[int, list[Any]]:
        scalar = {code.name: code.module(keeps_exception=False) for code in self._code.values()}
        if str(scalar["step"].get_function("step")).count(" = ") > LONG_STEP:
            width //= 2
        return width, [_vector_module(module, name, width) for name, module in scalar.items()]


def _vector_module(scalar: Any, name: str, width: int) -> Any:
    function = str(scalar.get_function(name))
    tables = [re.sub(r"(?<= = )(common|linkonce_odr) ", "internal ", str(each)) for each in scalar.global_variables]
    try:
        module = llvm.parse_assembly("\n".join([*tables, vectorized(function, name, width)]))
        module.verify()
    except (NotVectorizableError, RuntimeError) as error:  # the second is LLVM's, for an instruction that we misread
        raise NotVectorizableError(obstacle_in(function)) from error
    module.triple, module.data_layout = scalar.triple, scalar.data_layout
    return module
