"""Reads a function from LLVM's text, and rewrites its single instructions for a vector of lanes."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

TYPE = r"(?:double|float|i\d+|ptr)"

_ARITHMETIC = "fadd fsub fmul fdiv frem fneg fcmp add sub mul shl lshr ashr and or xor icmp select freeze"
_CASTS = "sitofp uitofp fptosi fptoui sext zext trunc fpext fptrunc bitcast"
_PLAIN = {*_ARITHMETIC.split(), *_CASTS.split()}
_DIVISIONS = {"sdiv", "udiv", "srem", "urem"}
# Processors have these for vectors. The last argument of the first two stays one number.
_VECTOR_CALL = re.compile(
    r"llvm\.(?:(abs|is\.fpclass)|sqrt|fabs|floor|ceil|trunc|rint|nearbyint|round|roundeven|copysign|fma|fmuladd"
    r"|[su](?:min|max|add\.sat|sub\.sat)|(?:min|max)(?:num|imum|imumnum))\.[if]\d+"
)
_NO_EFFECT = re.compile(r"@(llvm\.(lifetime|assume|dbg|experimental\.noalias)|NRT_(in|de)cref\(ptr null)")
_NAME = re.compile(r'%("[^"]*"|[-\w.$]+)')


class NotVectorizableError(Exception):
    """The code does something that has no form for lanes."""


class Phi(NamedTuple):
    """A variable whose value depends on the block that came before."""

    name: str
    kind: str
    values: dict[str, str]


@dataclass
class Block:
    """Instructions without a branch between them."""

    phis: list[Phi] = field(default_factory=list)
    body: list[str] = field(default_factory=list)
    successors: list[str] = field(default_factory=list)
    condition: str | None = None  # under which the first of two successors follows


def parse(function: str) -> tuple[list[str], dict[str, Block]]:
    """The arguments, each with its type, and the blocks from the first on. All get short new names."""
    names: dict[str, str] = {}
    text = re.sub(r'^("[^"]*"|[-\w.$]+):.*', r"%\1:", function[function.index("define ") :], flags=re.MULTILINE)
    head, *lines = _NAME.sub(lambda name: names.setdefault(name[1], f"%v{len(names)}"), text).splitlines()
    blocks: dict[str, Block] = {}
    for line in (re.sub(r",? (![\w.]+ !\d+|align \d+|#\d+)", "", line).strip() for line in lines):
        if line.endswith(":"):
            block = blocks[line[:-1]] = Block()
        elif phi := re.fullmatch(rf"(%\w+) = phi [a-z ]*?({TYPE}) (\[ .*)", line):
            values = re.findall(r"\[ (.+?), (%\w+) \]", phi[3])
            block.phis.append(Phi(phi[1], phi[2], {source: value for value, source in values}))
        elif branch := re.fullmatch(r"br (?:i1 (\S+), )?(label .*)", line):
            block.condition, block.successors = branch[1], re.findall(r"%\w+", branch[2])
        elif line not in ("", "}", "unreachable") and not _NO_EFFECT.search(line):
            block.body.append(line)
    return re.findall(rf"{TYPE} %\w+", head), blocks


def scalar_call(instruction: str) -> str | None:
    """The C function that it calls for each lane in turn."""
    call = re.search(r"call [^@]*@([\w.]+)", instruction)
    if call and not _VECTOR_CALL.fullmatch(call[1]) and not _NO_EFFECT.search(instruction):
        return re.sub(r"^(llvm\.|numba_|npy_)|\..*", "", call[1])
    return "fmod" if " frem " in instruction else None


class Widener:
    def __init__(self, width: int) -> None:
        self.width = width
        self.declarations: dict[str, str] = {}

    def vector(self, kind: str) -> str:
        return f"<{self.width} x {kind}>"

    def value(self, kind: str, operand: str) -> str:
        return operand if operand.startswith("%") or operand in ("undef", "poison") else f"splat ({kind} {operand})"

    def call(self, kind: str, name: str, arguments: list[tuple[str, str]]) -> str:
        self.declarations[name] = f"declare {kind} @{name}({', '.join(each for each, _ in arguments)})"
        return f"call {kind} @{name}({', '.join(map(' '.join, arguments))})"

    def widened(self, instruction: str, mask: str) -> list[str]:
        """Lanes outside the mask compute nonsense, which is harmless unless it divides integers or reads memory."""
        result, _, operation = instruction.rpartition(" = ")
        opcode = operation.removeprefix("tail ").split()[0]
        if opcode in _PLAIN:
            return [f"{result} = {self._operands(operation)}"]
        if opcode in _DIVISIONS:
            *_, kind, dividend, divisor = operation.replace(",", "").split()
            wide, one = self.vector(kind), self.value(kind, "1")
            safe = f"select {self.vector('i1')} {mask}, {wide} {self.value(kind, divisor)}, {wide} {one}"
            by = f"{result}.safe" if divisor.startswith("%") else self.value(kind, divisor)
            return [f"{result}.safe = {safe}", f"{result} = {opcode} {wide} {self.value(kind, dividend)}, {by}"]
        if opcode == "getelementptr":
            return [f"{result} = " + re.sub(rf"({TYPE}) %", lambda each: f"{self.vector(each[1])} %", operation)]
        if load := re.fullmatch(rf"load ({TYPE}), ptr (%\w+)", operation):
            wide = self.vector(load[1])
            arguments = [(self.vector("ptr"), load[2]), ("i32", "1"), (self.vector("i1"), mask), (wide, "poison")]
            name = f"llvm.masked.gather.{self._suffix(load[1])}.v{self.width}p0"
            return [f"{result} = {self.call(wide, name, arguments)}"]
        if result and (call := re.fullmatch(rf"[^@]*call [^@]*?({TYPE}) @([\w.]+)\((.*)\)", operation)):
            arguments = [(words[0], words[-1]) for words in map(str.split, call[3].split(", ")) if words]
            if _VECTOR_CALL.fullmatch(call[2]):
                return [f"{result} = {self._vector_call(call[1], call[2], arguments)}"]
            if hasattr(math, str(scalar_call(operation))) and "ptr" not in dict(arguments):
                return self._call_for_each_lane(result, call[1], call[2], arguments)
        raise NotVectorizableError

    def _operands(self, operation: str) -> str:
        """Such as `fcmp olt double %a, 1.0`, where an operand without a type has that of the one before."""
        if not (parts := re.fullmatch(rf"([a-z ]+?) ({TYPE} .*?)(?: to ({TYPE}))?", operation)):
            raise NotVectorizableError
        operands, kind = [], ""
        for *typed, operand in map(str.split, parts[2].split(", ")):
            kind = typed[0] if typed else kind
            operands.append(f"{self.vector(kind)} " * bool(typed) + self.value(kind, operand))
        return f"{parts[1]} {', '.join(operands)}" + (f" to {self.vector(parts[3])}" if parts[3] else "")

    def _vector_call(self, kind: str, name: str, arguments: list[tuple[str, str]]) -> str:
        wide = [(self.vector(each), self.value(each, operand)) for each, operand in arguments]
        if name.startswith(("llvm.abs", "llvm.is.")):
            wide[-1] = arguments[-1]
        return self.call(self.vector(kind), f"{name.rpartition('.')[0]}.{self._suffix(arguments[0][0])}", wide)

    def _call_for_each_lane(self, result: str, kind: str, name: str, arguments: list[tuple[str, str]]) -> list[str]:
        lines, gathered = [], "poison"
        for lane in range(self.width):
            own = [(each, f"{result}.{lane}.{place}") for place, (each, _) in enumerate(arguments)]
            for (each, operand), (_, part) in zip(arguments, own, strict=True):
                lines.append(f"{part} = extractelement {self.vector(each)} {self.value(each, operand)}, i32 {lane}")
            lines.append(f"{result}.{lane} = {self.call(kind, name, own)}")
            earlier, gathered = gathered, result if lane == self.width - 1 else f"{result}.to{lane}"
            lines.append(
                f"{gathered} = insertelement {self.vector(kind)} {earlier}, {kind} {result}.{lane}, i32 {lane}"
            )
        return lines

    def _suffix(self, kind: str) -> str:
        return f"v{self.width}" + {"double": "f64", "float": "f32", "ptr": "p0"}.get(kind, kind)


def obstacle_in(function: str) -> str:
    """Why it cannot be vectorized, in the terms of the user's Python."""
    if re.search(r"@(NRT_MemInfo|NRT_Alloc|numba_(list|dict|set))", function):
        return "makes an array, a list or a text. Use numbers and tuples"
    if re.search(r'call [^@]*@"?_ZN', function):
        return "calls a function that cannot be inlined, such as one that calls itself. Write it as a loop"
    return "does more than compute with numbers: it may print, draw random numbers or call compiled code"
