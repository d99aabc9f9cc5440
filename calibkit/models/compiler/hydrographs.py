"""The convolution with unit hydrographs.

The first `HEAD` lags are summed at each step, for all lanes at once. The later ones, the tail, meet only inputs that
are `HEAD` steps old. So they are summed once in that many steps, for all of those steps at once, and lane by lane:
a set with a long hydrograph then costs its neighbours nothing.
"""

from collections.abc import Callable

from llvmlite import ir
from numba.core import cgutils

from ..loop_arguments import SCRATCH_IS_FULL, LoopArguments
from .lanes import INDEX, Lanes, Value
from .scalar_code import NUMBER, STATUS

DRAINED = 1e-13  # the share of an input that a hydrograph may cut off
HEAD = 32


class Hydrographs:
    """The scratch has a column for each lane, and these rows.

    lengths  of each curve
    shares   by lag and curve
    tails    by place in the ring and curve
    ring     the inputs of the head, newest first. It is stored twice over, so that it can be read without wrapping.
    history  not by column: each lane has a stretch of it for the inputs of its tail, oldest first.
    """

    def __init__(
        self, lanes: Lanes, given: LoopArguments, left_after: Callable[[Value], list[Value]], used: Value
    ) -> None:
        """`left_after` gives each curve's share that has left after some steps. `used` lanes hold a set."""
        self._lanes, self._given, self._used, b = lanes, given, used, lanes.builder
        self._tabulate(lambda steps: left_after(lanes.spread(b.sitofp(steps, NUMBER))))
        self._head = self._at_most(self._longest, INDEX(HEAD))
        self._tails = b.mul(b.add(self._longest, INDEX(1)), INDEX(self._curves))
        self._ring = b.add(self._tails, b.mul(self._head, INDEX(self._curves)))
        self._history = b.add(self._ring, b.mul(self._head, INDEX(2)))
        self._has_tail = b.icmp_signed(">", self._longest, INDEX(HEAD))
        end = b.add(self._history, b.select(self._has_tail, self._longest, INDEX(0)))
        self._need(end)
        with cgutils.for_range(b, end, start=self._tails) as row:
            lanes.store(lanes.same(0.0), self._cell(row.index))
        self._newest = lanes.variable(INDEX(0))

    def convolve(self, fed: Value) -> list[Value]:
        """What leaves each hydrograph in this step."""
        lanes, b = self._lanes, self._lanes.builder
        before = b.load(self._newest)
        has_turned = b.icmp_signed("==", before, INDEX(0))
        with b.if_then(b.and_(self._has_tail, has_turned), likely=False), cgutils.for_range(b, self._used) as lane:
            self._sum_tails(lane.index)
        now = b.sub(b.select(has_turned, self._head, before), INDEX(1))
        b.store(now, self._newest)
        newest, inflows = b.add(self._ring, now), []
        for curve, span in enumerate(self._spans):
            total = lanes.variable(lanes.load(self._cell(self._tail(now, curve))))
            with cgutils.for_range(b, self._at_most(span, INDEX(HEAD)), start=INDEX(1)) as lag:
                rows = self._share(lag.index, curve), b.add(newest, lag.index)
                b.store(lanes.add_product(b.load(total), *(lanes.load(self._cell(row)) for row in rows)), total)
            inflows.append(lanes.add_product(b.load(total), lanes.load(self._cell(self._share(INDEX(0), curve))), fed))
        for row in (newest, b.add(newest, self._head)):
            lanes.store(fed, self._cell(row))
        return inflows

    def _tabulate(self, left_after: Callable[[Value], list[Value]]) -> None:
        lanes, b, horizon = self._lanes, self._lanes.builder, self._given.horizon
        zero = lanes.same(0.0)
        final = [b.fsub(share, lanes.same(DRAINED)) for share in left_after(horizon)]
        before = [lanes.variable(share) for share in left_after(INDEX(0))]
        draining = [lanes.variable(b.fcmp_ordered("==", zero, zero)) for _ in final]
        spans, lengths = [lanes.variable(INDEX(0)) for _ in final], [lanes.variable(zero) for _ in final]
        self._curves, longest = len(final), lanes.variable(INDEX(0))
        with cgutils.for_range(b, horizon) as lag:
            steps = b.add(lag.index, INDEX(1))
            self._need(self._share(steps, 0))
            unfinished = ir.IntType(1)(0)
            for curve, after in enumerate(left_after(steps)):
                active = b.load(draining[curve])
                share = b.select(active, b.fsub(after, b.load(before[curve])), zero)
                lanes.store(share, self._cell(self._share(lag.index, curve)))
                b.store(b.fadd(b.load(lengths[curve]), b.uitofp(active, lanes.number)), lengths[curve])
                b.store(b.select(lanes.any(active), steps, b.load(spans[curve])), spans[curve])
                b.store(after, before[curve])
                b.store(b.fcmp_ordered("<", after, final[curve]), draining[curve])
                unfinished = b.or_(unfinished, lanes.any(b.load(draining[curve])))
            b.store(steps, longest)
            with b.if_then(b.not_(unfinished)):
                lag.do_break()
        self.lengths = [b.load(length) for length in lengths]  # of each curve, in each lane
        for curve, length in enumerate(self.lengths):
            lanes.store(length, self._cell(INDEX(curve)))
        self._spans, self._longest = [b.load(span) for span in spans], b.load(longest)

    def _sum_tails(self, lane: Value) -> None:
        """For the next `HEAD` steps of one lane. Here it is the steps that lie side by side."""
        b = self._lanes.builder
        steps = Lanes(b, HEAD)
        lengths = [b.fptosi(b.load(self._cell(INDEX(curve), lane)), INDEX) for curve in range(self._curves)]
        kept = lengths[0]
        for length in lengths[1:]:
            kept = b.select(b.icmp_signed(">", length, kept), length, kept)
        with b.if_then(b.icmp_signed(">", kept, INDEX(HEAD))):
            history, older = self._cell(self._history, b.mul(lane, self._longest)), b.sub(kept, INDEX(HEAD))
            cgutils.raw_memmove(b, history, b.gep(history, [INDEX(HEAD)]), older, 8)
            with cgutils.for_range(b, INDEX(HEAD)) as age:
                place = b.sub(b.sub(kept, INDEX(1)), age.index)
                b.store(b.load(self._cell(b.add(self._ring, age.index), lane)), b.gep(history, [place]))
            for curve, length in enumerate(lengths):
                totals = steps.variable(steps.same(0.0))
                with cgutils.for_range(b, length, start=INDEX(HEAD)) as lag:
                    share = steps.spread(b.load(self._cell(self._share(lag.index, curve), lane)))
                    inputs = steps.load(b.gep(history, [b.sub(kept, lag.index)]))
                    b.store(steps.add_product(b.load(totals), share, inputs), totals)
                for step in range(HEAD):
                    total = b.extract_element(b.load(totals), INDEX(step))
                    b.store(total, self._cell(self._tail(INDEX(HEAD - 1 - step), curve), lane))

    def _need(self, rows: Value) -> None:
        b = self._lanes.builder
        with b.if_then(b.icmp_signed(">", rows, self._given.scratch_rows)):
            b.ret(STATUS(SCRATCH_IS_FULL))

    def _share(self, lag: Value, curve: int) -> Value:
        b = self._lanes.builder
        return b.add(b.mul(lag, INDEX(self._curves)), INDEX(self._curves + curve))

    def _tail(self, place: Value, curve: int) -> Value:
        b = self._lanes.builder
        return b.add(self._tails, b.add(b.mul(place, INDEX(self._curves)), INDEX(curve)))

    def _cell(self, row: Value, lane: Value = INDEX(0)) -> Value:  # noqa: B008
        b = self._lanes.builder
        return self._lanes.cell(self._given.scratch, b.add(b.mul(row, INDEX(self._lanes.width)), lane))

    def _at_most(self, value: Value, most: Value) -> Value:
        return self._lanes.builder.select(self._lanes.builder.icmp_signed("<", value, most), value, most)
