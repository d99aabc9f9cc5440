"""The loop that runs parameter sets through the record, `width` of them at a time.

It is written in LLVM's terms, as numba has no vectors. Each number in it stands for one value in every lane.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from ..loop_arguments import SCRATCH_IS_FULL, LoopArguments, Sizes
from .scalar_code import NUMBER, STATUS, ScalarCode, declaration

Value = Any
INDEX = ir.IntType(64)
DRAINED = 1e-13  # the share of an input that a hydrograph may cut off


class DayLoop:
    def __init__(self, module: ir.Module, name: str, code: dict[str, ScalarCode], sizes: Sizes, width: int) -> None:
        self._code, self._sizes, self._width = code, sizes, width
        self._number = NUMBER if width == 1 else ir.VectorType(NUMBER, width)
        exception = declaration(ir.Module(), name, NUMBER, 0, 0).args[-1].type
        function = ir.Function(module, ir.FunctionType(STATUS, [INDEX.as_pointer(), exception]), name)
        b = self._builder = ir.IRBuilder(function.append_basic_block())
        packed, self._exception = function.args
        self._given = LoopArguments.unpacked(lambda place: b.load(b.gep(packed, [INDEX(place)])), sizes)
        with cgutils.for_range_slice(b, INDEX(0), self._given.used, INDEX(width)) as (self._first_set, _):
            self._run()
        b.ret(STATUS(0))

    def _run(self) -> None:
        b, given, sizes = self._builder, self._given, self._sizes
        start = [self._load(self._row(given.start, INDEX(row))) for row in range(sizes.params + sizes.states)]
        params, stores = start[: sizes.params], [self._variable(value) for value in start[sizes.params :]]
        routed = "hydrographs" in self._code
        if routed:
            self._tabulate_hydrographs(params)
            in_routing = self._variable(self._same(0.0))
        with cgutils.for_range(b, given.days) as day:
            forcing = [self._forcing(*series, day.index) for series in zip(given.forcing, given.by_set, strict=True)]
            state, outputs = self._advance("step", [b.load(store) for store in stores], params, forcing)
            if routed:
                inflows = self._convolve(outputs[0])
                state, (flow, *further) = self._advance("routing", state, params, inflows)
                b.store(b.fadd(b.load(in_routing), b.fsub(outputs[0], self._sum(inflows))), in_routing)
                outputs = [flow, *outputs[1:], *further, b.load(in_routing)]
            for store, value in zip(stores, state, strict=True):
                b.store(value, store)
            for table, value in zip(given.tables, [*state, *outputs], strict=False):
                with b.if_then(b.icmp_signed("!=", table, INDEX(0))):
                    self._store(value, self._row(table, day.index))

    def _advance(self, role: str, state: list[Value], params: list[Value], inputs: list[Value]) -> Any:
        if role not in self._code:
            return state, [self._sum(inputs)]
        results = self._call(role, [*state, *params, *inputs])
        return results[: len(state)], results[len(state) :]

    def _tabulate_hydrographs(self, params: list[Value]) -> None:
        """The scratch gets each hydrograph's share for each lag, and after those a ring of the inputs so far."""
        b, given = self._builder, self._given

        def left_after(steps: Value) -> list[Value]:
            return self._call("hydrographs", [self._spread(b.sitofp(steps, NUMBER)), *params])

        final = [b.fsub(share, self._same(DRAINED)) for share in left_after(given.horizon)]
        before = [self._variable(share) for share in left_after(INDEX(0))]
        draining = [self._variable(b.fcmp_ordered("==", self._same(0.0), self._same(0.0))) for _ in final]
        spans, work = [self._variable(INDEX(0)) for _ in final], self._variable(self._same(0.0))
        self._curves, longest = INDEX(len(final)), self._variable(INDEX(0))
        with cgutils.for_range(b, given.horizon) as lag:
            steps = b.add(lag.index, INDEX(1))
            with b.if_then(b.icmp_signed(">", b.mul(steps, INDEX(len(final) + 2)), given.scratch_rows)):
                b.ret(STATUS(SCRATCH_IS_FULL))
            unfinished = ir.IntType(1)(0)
            for curve, after in enumerate(left_after(steps)):
                active = b.load(draining[curve])
                share = b.select(active, b.fsub(after, b.load(before[curve])), self._same(0.0))
                self._store(share, self._share(lag.index, curve))
                b.store(b.fadd(b.load(work), b.uitofp(active, self._number)), work)
                b.store(b.select(self._any(active), steps, b.load(spans[curve])), spans[curve])
                b.store(after, before[curve])
                b.store(b.fcmp_ordered("<", after, final[curve]), draining[curve])
                unfinished = b.or_(unfinished, self._any(b.load(draining[curve])))
            b.store(steps, longest)
            with b.if_then(b.not_(unfinished)):
                lag.do_break()
        self._store(b.load(work), self._row(given.spans, INDEX(0)))
        self._spans, self._longest = [b.load(span) for span in spans], b.load(longest)
        self._today = self._variable(INDEX(0))
        with cgutils.for_range(b, b.mul(self._longest, INDEX(2))) as place:
            self._store(self._same(0.0), self._past(place.index))

    def _convolve(self, fed: Value) -> list[Value]:
        """The ring has the newest input first. It is stored twice over, so that it can be read without wrapping."""
        b = self._builder
        yesterday = b.load(self._today)
        today = b.sub(b.select(b.icmp_signed("==", yesterday, INDEX(0)), self._longest, yesterday), INDEX(1))
        b.store(today, self._today)
        inflows = []
        for curve, span in enumerate(self._spans):
            total = self._variable(self._same(0.0))
            with cgutils.for_range(b, span, start=INDEX(1)) as lag:
                share, earlier = self._share(lag.index, curve), self._past(b.add(today, lag.index))
                b.store(self._add_product(b.load(total), self._load(share), self._load(earlier)), total)
            inflows.append(self._add_product(b.load(total), self._load(self._share(INDEX(0), curve)), fed))
        for place in (today, b.add(today, self._longest)):
            self._store(fed, self._past(place))
        return inflows

    def _forcing(self, table: Value, by_set: Value, day: Value) -> Value:
        b, value = self._builder, self._variable(self._same(0.0))
        with b.if_else(b.icmp_signed("!=", by_set, INDEX(0))) as (own, shared):
            with own:
                b.store(self._load(self._row(table, day)), value)
            with shared:
                b.store(self._spread(b.load(self._cell(table, day))), value)
        return b.load(value)

    def _call(self, role: str, inputs: Sequence[Value]) -> list[Value]:
        b, code = self._builder, self._code[role]
        results = [cgutils.alloca_once(b, self._number) for _ in range(sum(code.sizes))]
        callee = b.module.globals.get(code.name) or declaration(
            b.module, code.name, self._number, len(inputs), len(results)
        )
        status = b.call(callee, [*inputs, *results, self._exception])
        with b.if_then(b.icmp_signed("!=", status, STATUS(0)), likely=False):
            b.ret(status)
        return [b.load(result) for result in results]

    def _share(self, lag: Value, curve: int) -> Value:
        return self._scratch(self._builder.add(self._builder.mul(lag, self._curves), INDEX(curve)))

    def _past(self, place: Value) -> Value:
        return self._scratch(self._builder.add(self._builder.mul(self._longest, self._curves), place))

    def _scratch(self, row: Value) -> Value:
        return self._cell(self._given.scratch, self._builder.mul(row, INDEX(self._width)))

    def _row(self, table: Value, row: Value) -> Value:
        """The present lanes' place in a table with a column for each set."""
        return self._cell(table, self._builder.add(self._builder.mul(row, self._given.sets), self._first_set))

    def _cell(self, address: Value, place: Value) -> Value:
        return self._builder.gep(self._builder.inttoptr(address, NUMBER.as_pointer()), [place])

    def _load(self, cell: Value) -> Value:
        return self._builder.load(self._builder.bitcast(cell, self._number.as_pointer()), align=8)

    def _store(self, value: Value, cell: Value) -> None:
        self._builder.store(value, self._builder.bitcast(cell, self._number.as_pointer()), align=8)

    def _variable(self, start: Value) -> Value:
        return cgutils.alloca_once_value(self._builder, start)

    def _same(self, constant: float) -> Value:
        return self._spread(NUMBER(constant))

    def _spread(self, value: Value) -> Value:
        if self._width == 1:
            return value
        first = self._builder.insert_element(self._number(None), value, INDEX(0))
        return self._builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), self._width)(None))

    def _any(self, mask: Value) -> Value:
        bits = self._builder.bitcast(mask, ir.IntType(self._width))
        return self._builder.icmp_unsigned("!=", bits, bits.type(0))

    def _sum(self, values: Sequence[Value]) -> Value:
        return self._builder.fadd(self._sum(values[:-1]), values[-1]) if values[1:] else values[0]

    def _add_product(self, base: Value, *factors: Value) -> Value:
        return self._builder.fadd(base, self._builder.fmul(*factors, flags=("contract",)), flags=("contract",))
