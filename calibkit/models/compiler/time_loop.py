"""The loop that runs parameter sets through the record, `width` of them at a time.

It is written in LLVM's terms, as numba has no vectors. Each number in it stands for one value in every lane.
"""

from collections.abc import Sequence

from llvmlite import ir
from numba.core import cgutils

from ..loop_arguments import LoopArguments, Sizes
from .hydrographs import Hydrographs
from .lanes import INDEX, Lanes, Value
from .scalar_code import NUMBER, STATUS, ScalarCode, declaration


class TimeLoop:
    def __init__(self, module: ir.Module, name: str, code: dict[str, ScalarCode], sizes: Sizes, width: int) -> None:
        self._code, self._sizes = code, sizes
        exception = declaration(ir.Module(), name, NUMBER, 0, 0).args[-1].type
        function = ir.Function(module, ir.FunctionType(STATUS, [INDEX.as_pointer(), exception]), name)
        b = self._builder = ir.IRBuilder(function.append_basic_block())
        self._lanes = Lanes(b, width)
        packed, self._exception = function.args
        self._given = LoopArguments.unpacked(lambda place: b.load(b.gep(packed, [INDEX(place)])), sizes)
        with cgutils.for_range_slice(b, INDEX(0), self._given.used, INDEX(width)) as (self._first_set, _):
            self._run()
        b.ret(STATUS(0))

    def _run(self) -> None:
        b, lanes, given, sizes = self._builder, self._lanes, self._given, self._sizes
        start = [lanes.load(self._row(given.start, INDEX(row))) for row in range(sizes.params + sizes.states)]
        params, stores = start[: sizes.params], [lanes.variable(value) for value in start[sizes.params :]]
        routed = "hydrographs" in self._code
        if routed:
            left = b.sub(given.used, self._first_set)
            used = b.select(b.icmp_signed("<", left, INDEX(lanes.width)), left, INDEX(lanes.width))
            hydrographs = Hydrographs(lanes, given, lambda steps: self._call("hydrographs", [steps, *params]), used)
            lanes.store(lanes.sum(hydrographs.lengths), self._row(given.spans, INDEX(0)))
            in_routing = lanes.variable(lanes.same(0.0))
        with cgutils.for_range(b, given.steps) as step:
            forcing = [self._forcing(*series, step.index) for series in zip(given.forcing, given.by_set, strict=True)]
            state, outputs = self._advance("step", [b.load(store) for store in stores], params, forcing)
            if routed:
                inflows = hydrographs.convolve(outputs[0])
                state, (flow, *further) = self._advance("routing", state, params, inflows)
                b.store(b.fadd(b.load(in_routing), b.fsub(outputs[0], lanes.sum(inflows))), in_routing)
                outputs = [flow, *outputs[1:], *further, b.load(in_routing)]
            for store, value in zip(stores, state, strict=True):
                b.store(value, store)
            for table, value in zip(given.tables, [*state, *outputs], strict=False):
                with b.if_then(b.icmp_signed("!=", table, INDEX(0))):
                    lanes.store(value, self._row(table, step.index))

    def _advance(self, role: str, state: list[Value], params: list[Value], inputs: list[Value]) -> Value:
        if role not in self._code:
            return state, [self._lanes.sum(inputs)]
        results = self._call(role, [*state, *params, *inputs])
        return results[: len(state)], results[len(state) :]

    def _forcing(self, table: Value, by_set: Value, step: Value) -> Value:
        b, lanes = self._builder, self._lanes
        value = lanes.variable(lanes.same(0.0))
        with b.if_else(b.icmp_signed("!=", by_set, INDEX(0))) as (own, shared):
            with own:
                b.store(lanes.load(self._row(table, step)), value)
            with shared:
                b.store(lanes.spread(b.load(lanes.cell(table, step))), value)
        return b.load(value)

    def _call(self, role: str, inputs: Sequence[Value]) -> list[Value]:
        b, lanes, code = self._builder, self._lanes, self._code[role]
        results = [cgutils.alloca_once(b, lanes.number) for _ in range(sum(code.sizes))]
        callee = b.module.globals.get(code.name) or declaration(
            b.module, code.name, lanes.number, len(inputs), len(results)
        )
        status = b.call(callee, [*inputs, *results, self._exception])
        with b.if_then(b.icmp_signed("!=", status, STATUS(0)), likely=False):
            b.ret(status)
        return [b.load(result) for result in results]

    def _row(self, table: Value, row: Value) -> Value:
        """The present lanes' place in a table with a column for each set."""
        return self._lanes.cell(table, self._builder.add(self._builder.mul(row, self._given.sets), self._first_set))
