"""Moves values between tuples and a flat array of rows, in which a row holds one quantity for every lane.

These are written in LLVM's terms because numba has no documented way to build a tuple in a loop or to give a loop
a hint, and because it unrolls a short loop over a row into scalar code where one vector instruction would do.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, errors
from numba.extending import intrinsic

Node = Any  # a numba type while typing, an LLVM value while generating code

INTERLEAVED = 4
GROUP = 32  # lanes; that many of the widest vectors


def _pointer(context: Node, builder: Node, kind: Node, array: Node, offset: Node) -> Node:
    data = array if isinstance(kind, types.CPointer) else context.make_array(kind)(context, builder, array).data
    return builder.gep(data, [offset], inbounds=True)


def _cells(context: Node, builder: Node, kind: Node, args: Node, count: int) -> list[Node]:
    """Pointers to one lane in `count` consecutive rows."""
    array, start, width = args[:3]
    offsets = [builder.add(start, builder.mul(width, width.type(row))) for row in range(count)]
    return [_pointer(context, builder, kind, array, offset) for offset in offsets]


def _row(context: Node, builder: Node, kind: Node, array: Node, offset: Node, vector: Node) -> Node:
    return builder.bitcast(_pointer(context, builder, kind, array, offset), vector.as_pointer())


def _numbers_in(values: Node) -> list[Node]:
    kinds = list(values) if isinstance(values, types.BaseTuple) else [values]
    if not all(isinstance(kind, types.Float | types.Integer | types.Boolean) for kind in kinds):
        raise errors.TypingError(f"expected a number or a tuple of numbers, not {values}")
    return kinds


def _add_product(builder: Node, base: Node, *factors: Node) -> Node:
    return builder.fadd(base, builder.fmul(*factors, flags=("contract",)), flags=("contract",))


@intrinsic
def gather(_: Node, work: Node, start: Node, width: Node, like: Node) -> Node:
    """A tuple as long as `like`, of work[start], work[start + width], and so on."""

    def generate(context: Node, builder: Node, signature: Node, args: Node) -> Node:
        cells = _cells(context, builder, work, args, len(like))
        return context.make_tuple(builder, like, [builder.load(cell) for cell in cells])

    return like(work, types.intp, types.intp, like), generate


@intrinsic
def scatter(_: Node, work: Node, start: Node, width: Node, values: Node) -> Node:
    """The reverse of `gather`."""

    def generate(context: Node, builder: Node, signature: Node, args: Node) -> None:
        cells = _cells(context, builder, work, args, len(values))
        for cell, value in zip(cells, cgutils.unpack_tuple(builder, args[3]), strict=True):
            builder.store(value, cell)

    return types.void(work, types.intp, types.intp, values), generate


@intrinsic
def floats(_: Node, values: Node) -> Node:
    """A number, or a tuple of numbers, as a tuple of floats."""
    is_tuple, kinds = isinstance(values, types.BaseTuple), _numbers_in(values)
    result = types.Tuple([types.float64] * len(kinds))

    def generate(context: Node, builder: Node, signature: Node, args: Node) -> Node:
        items = cgutils.unpack_tuple(builder, args[0]) if is_tuple else args
        cast = [context.cast(builder, item, kind, types.float64) for item, kind in zip(items, kinds, strict=True)]
        return context.make_tuple(builder, result, cast)

    return result(values), generate


@intrinsic
def like_result(typing: Node, function: Node, params: Node) -> Node:
    """A tuple of zeros as long as `floats(function(t, params))`, without the call."""
    returned = function.get_call_type(typing, (types.float64, params), {}).return_type
    result = types.UniTuple(types.float64, len(_numbers_in(returned)))
    return result(function, params), lambda context, *_: context.get_constant_null(result)


@intrinsic
def add_scaled(_: Node, base: Node, values: Node, factor: Node) -> Node:
    """base + values * factor, for two tuples."""

    def generate(context: Node, builder: Node, signature: Node, args: Node) -> Node:
        pairs = zip(*(cgutils.unpack_tuple(builder, items) for items in args[:2]), strict=True)
        return context.make_tuple(builder, base, [_add_product(builder, a, b, args[2]) for a, b in pairs])

    return base(base, values, types.float64), generate


@intrinsic(prefer_literal=True)
def copy_row(_: Node, width: Node, target: Node, to: Node, source: Node, start: Node) -> Node:
    """target[to : to + width] = source[start : start + width], counting along the flattened arrays."""

    def generate(context: Node, builder: Node, signature: Node, args: Node) -> None:
        vector = ir.VectorType(ir.DoubleType(), width.literal_value)
        row = builder.load(_row(context, builder, source, args[3], args[4], vector), align=8)
        builder.store(row, _row(context, builder, target, args[1], args[2], vector), align=8)

    return types.void(width, target, types.intp, source, types.intp), generate


@intrinsic(prefer_literal=True)
def fill_row(_: Node, width: Node, work: Node, to: Node, value: Node) -> Node:
    """work[to : to + width] = value"""

    def generate(context: Node, builder: Node, signature: Node, args: Node) -> None:
        vector, firsts = (
            ir.VectorType(ir.DoubleType(), width.literal_value),
            ir.VectorType(ir.IntType(32), width.literal_value),
        )
        one = builder.insert_element(vector(None), args[3], ir.IntType(32)(0))
        builder.store(
            builder.shuffle_vector(one, one, firsts(None)),
            _row(context, builder, work, args[1], args[2], vector),
            align=8,
        )

    return types.void(width, work, types.intp, types.float64), generate


@intrinsic(prefer_literal=True)
def sum_of_products(_: Node, width: Node, work: Node, to: Node, left: Node, right: Node, rows: Node) -> Node:
    """Multiply the `rows` rows from `left` on by those from `right` on, and put their sum in the row at `to`."""

    def generate(context: Node, builder: Node, signature: Node, args: Node) -> None:
        index = args[5].type
        vector = ir.VectorType(ir.DoubleType(), min(width.literal_value, 32))  # more sums would not fit in registers

        def piece(start: Node, offset: Node) -> Node:
            return _row(context, builder, work, args[1], builder.add(start, offset), vector)

        for lane in map(index, range(0, width.literal_value, vector.count)):
            total = cgutils.alloca_once_value(builder, vector([0.0] * vector.count))
            with cgutils.for_range(builder, args[5]) as loop:
                offset = builder.add(builder.mul(loop.index, index(width.literal_value)), lane)
                factors = [builder.load(piece(start, offset), align=8) for start in args[3:5]]
                builder.store(_add_product(builder, builder.load(total), *factors), total)
            builder.store(builder.load(total), piece(args[2], lane), align=8)

    return types.void(width, work, types.intp, types.intp, types.intp, types.intp), generate


@intrinsic(prefer_literal=True)
def each_lane(typing: Node, width: Node, body: Node, work: Node, used: Node) -> Node:
    """`body(work, lane)` for at least the first `used` lanes, with several vectors of lanes in flight at once.

    A step is a long chain of dependent operations. Interleaving chains keeps the processor busy while each waits.
    """
    call = body.get_call_type(typing, (types.CPointer(types.float64), types.intp), {})

    def generate(context: Node, builder: Node, signature: Node, args: Node) -> None:
        index, module = context.get_value_type(types.intp), builder.module
        data = context.make_array(work)(context, builder, args[2]).data
        group = index(min(width.literal_value, GROUP))
        with cgutils.for_range_slice(builder, index(0), args[3], group) as (first, _):
            rest = builder.gep(data, [first], inbounds=True)
            with cgutils.for_range(builder, group) as loop:
                context.get_function(body, call)(builder, [rest, loop.index])
                last = builder.block
        hint = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(INTERLEAVED)])
        rolled = module.add_metadata(["llvm.loop.unroll.disable"])  # or it is unrolled before it can be vectorized
        identity = ir.MDValue(module, [], name=str(len(module.metadata)))
        identity.operands = (identity, hint, rolled)  # LLVM wants a loop's metadata to start with itself
        last.terminator.set_metadata("llvm.loop", identity)

    return types.void(width, body, work, types.intp), generate
