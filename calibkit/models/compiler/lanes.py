"""LLVM's instructions for numbers that stand for one value in every lane."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from .scalar_code import NUMBER

Value = Any
INDEX = ir.IntType(64)


class Lanes:
    def __init__(self, builder: ir.IRBuilder, width: int) -> None:
        self.builder, self.width = builder, width
        self.number = NUMBER if width == 1 else ir.VectorType(NUMBER, width)

    def cell(self, address: Value, place: Value) -> Value:
        return self.builder.gep(self.builder.inttoptr(address, NUMBER.as_pointer()), [place])

    def load(self, cell: Value) -> Value:
        return self.builder.load(self.builder.bitcast(cell, self.number.as_pointer()), align=8)

    def store(self, value: Value, cell: Value) -> None:
        self.builder.store(value, self.builder.bitcast(cell, self.number.as_pointer()), align=8)

    def variable(self, start: Value) -> Value:
        return cgutils.alloca_once_value(self.builder, start)

    def same(self, constant: float) -> Value:
        return self.spread(NUMBER(constant))

    def spread(self, value: Value) -> Value:
        if self.width == 1:
            return value
        first = self.builder.insert_element(self.number(None), value, INDEX(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), self.width)(None))

    def any(self, mask: Value) -> Value:
        bits = self.builder.bitcast(mask, ir.IntType(self.width))
        return self.builder.icmp_unsigned("!=", bits, bits.type(0))

    def sum(self, values: Sequence[Value]) -> Value:
        return self.builder.fadd(self.sum(values[:-1]), values[-1]) if values[1:] else values[0]

    def add_product(self, base: Value, *factors: Value) -> Value:
        return self.builder.fadd(base, self.builder.fmul(*factors, flags=("contract",)), flags=("contract",))
