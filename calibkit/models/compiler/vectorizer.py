"""Rewrites code for one parameter set as code for a vector of them, whatever branches and loops it has.

Each block gets a mask of the lanes that reach it. The blocks run one after another, and where paths join, each lane
picks the values of the path that it took. A loop repeats while any lane is left in it, and a costly branch is skipped
if no lane takes it.
"""

import math
import re
from collections import defaultdict

from numba.core.controlflow import CFGraph

from .instructions import Block, NotVectorizableError, Widener, parse, scalar_call

WORTH_SKIPPING = 24  # instructions. A wrongly predicted branch costs about that many.
_RARELY = ', !prof !{!"branch_weights", i32 1, i32 1000}'
_SLOW = re.compile(r"fdiv|sqrt")


def vectorized(function: str, name: str, width: int) -> str:
    """The LLVM text of a function of `ScalarCode`, with vectors for its numbers. It returns 1 if any lane raised."""
    arguments, blocks = parse(function)
    return _Vectorizer(blocks, Widener(width)).function(name, arguments)


class _Vectorizer:
    def __init__(self, blocks: dict[str, Block], widener: Widener) -> None:
        self._blocks, self._widener, self._entry = blocks, widener, next(iter(blocks))
        self._lanes, self._lines = self._widener.vector("i1"), list[str]()
        graph = CFGraph()
        for name in blocks:
            graph.add_node(name)
        for name, block in blocks.items():
            for successor in block.successors:
                graph.add_edge(name, successor)
        graph.set_entry_point(self._entry)
        graph.process()
        self._loops = {header: loop.body for header, loop in graph.loops().items()}
        if self._entry in set().union(*self._loops.values()):
            raise NotVectorizableError  # a loop with several ways in
        # A block's children are those that can be reached only through it. What follows a loop is a child of its head.
        self._children: dict[str, list[str]] = defaultdict(list)
        self._certain = {self._entry}  # those that follow their parent in any case
        for name in self._order()[1:]:
            parent = graph.immediate_dominators()[name]
            left = [header for header, body in self._loops.items() if parent in body and name not in body]
            parent = max(left, key=lambda header: len(self._loops[header]), default=parent)
            self._children[parent].append(name)
            self._certain |= {name} & graph.post_dominators()[parent]

    def function(self, name: str, arguments: list[str]) -> str:
        self._unwritten = {argument.split()[1] for argument in arguments if argument.startswith("ptr")}
        variables = [(f"{block}.mask", self._lanes, "zeroinitializer") for block in (*self._blocks, "%raised")]
        for phi in (phi for block in self._blocks.values() for phi in block.phis):
            variables.append((f"{phi.name}.phi", self._widener.vector(phi.kind), "poison"))
        for variable, kind, start in variables:
            self._lines += [f"{variable} = alloca {kind}", f"store {kind} {start}, ptr {variable}"]
        self._lines.append(f"store {self._lanes} splat (i1 true), ptr {self._entry}.mask")
        self._write_tree(self._entry)
        raised = self._any(self._take("%raised.mask", self._lanes, "zeroinitializer"))
        self._lines.append(f"ret i32 {self._new(f'zext i1 {raised} to i32')}")
        head = ", ".join(argument.replace("double", self._widener.vector("double")) for argument in arguments)
        declarations = self._widener.declarations.values()
        return "\n".join([f"define i32 @{name}({head}) {{", *self._lines, "}", *declarations])

    def _order(self) -> list[str]:
        """Each block after all that lead to it, but for the ends of loops. It is the same in every process."""
        order, seen, path = [], {self._entry}, [self._entry]
        while path:
            if following := [each for each in self._blocks[path[-1]].successors if each not in seen]:
                seen.add(following[-1])
                path.append(following[-1])
            else:
                order.append(path.pop())
        return order[::-1]

    def _write_tree(self, name: str) -> None:
        label, body = name[1:], self._loops.get(name, ())
        skippable = name not in self._certain and self._cost(name) > WORTH_SKIPPING
        if skippable:
            self._branch_on_any(name, f"{label}.taken", f"{label}.done", then=f"{label}.taken")
        if body:
            self._lines += [f"br label %{label}.again", f"{label}.again:"]
        self._write_block(name)
        for child in (child for child in self._children[name] if child in body):
            self._write_tree(child)
        if body:
            self._branch_on_any(name, f"{label}.again", f"{label}.left", then=f"{label}.left")
        for child in (child for child in self._children[name] if child not in body):
            self._write_tree(child)
        if skippable:
            self._lines += [f"br label %{label}.done", f"{label}.done:"]

    def _write_block(self, name: str) -> None:
        block, widener = self._blocks[name], self._widener
        mask = self._take(f"{name}.mask", self._lanes, "zeroinitializer")
        for phi in block.phis:
            self._take(f"{phi.name}.phi", widener.vector(phi.kind), "poison", phi.name)
        for instruction in block.body:
            if (store := re.fullmatch(r"store double (\S+), ptr (\S+)", instruction)) and store[2] in self._unwritten:
                self._unwritten.remove(store[2])  # each result is stored once, for all lanes
                self._lines.append(
                    f"store {widener.vector('double')} {widener.value('double', store[1])}, ptr {store[2]}"
                )
            elif status := re.fullmatch(r"ret i32 (\S+)", instruction):
                codes = f"{widener.vector('i32')} {widener.value('i32', status[1])}"
                self._enter("%raised", self._where(mask, self._new(f"icmp ne {codes}, zeroinitializer"))[0])
            else:
                self._lines += widener.widened(instruction, mask)
        masks = self._where(mask, widener.value("i1", block.condition)) if block.condition else (mask,)
        for successor, taking in zip(block.successors, masks, strict=False):
            self._enter(successor, taking)
            for phi in self._blocks[successor].phis:
                kind, value = widener.vector(phi.kind), widener.value(phi.kind, phi.values[name])
                others = self._new(f"load {kind}, ptr {phi.name}.phi")
                merged = self._new(f"select {self._lanes} {taking}, {kind} {value}, {kind} {others}")
                self._lines.append(f"store {kind} {merged}, ptr {phi.name}.phi")

    def _where(self, mask: str, condition: str) -> tuple[str, str]:
        """The lanes of the mask in which it holds, and the rest. In other lanes it may be undefined until frozen."""
        holding = self._new(f"and {self._lanes} {mask}, {self._new(f'freeze {self._lanes} {condition}')}")
        return holding, self._new(f"xor {self._lanes} {mask}, {holding}")

    def _enter(self, block: str, lanes: str) -> None:
        both = self._new(f"or {self._lanes} {lanes}, {self._new(f'load {self._lanes}, ptr {block}.mask')}")
        self._lines.append(f"store {self._lanes} {both}, ptr {block}.mask")

    def _take(self, variable: str, kind: str, empty: str, name: str | None = None) -> str:
        """Its value. It is left empty for the next turn of a loop."""
        value = self._new(f"load {kind}, ptr {variable}", name)
        self._lines.append(f"store {kind} {empty}, ptr {variable}")
        return value

    def _branch_on_any(self, block: str, if_any: str, if_none: str, then: str) -> None:
        waiting = self._any(self._new(f"load {self._lanes}, ptr {block}.mask"))
        # A call to the C library saves all registers, which must not be prepared for on the usual path.
        rarely = _RARELY if any(map(scalar_call, self._blocks[block].body)) else ""
        self._lines += [f"br i1 {waiting}, label %{if_any}, label %{if_none}{rarely}", f"{then}:"]

    def _any(self, mask: str) -> str:
        name = f"llvm.vector.reduce.or.v{self._widener.width}i1"
        return self._new(self._widener.call("i1", name, [(self._lanes, mask)]))

    def _new(self, operation: str, name: str | None = None) -> str:
        name = name or f"%t{len(self._lines)}"
        self._lines.append(f"{name} = {operation}")
        return name

    def _cost(self, name: str) -> float:
        body = self._blocks[name].body
        if name in self._loops or any(map(scalar_call, body)):
            return math.inf
        return sum(8 if _SLOW.search(line) else 1 for line in body) + sum(map(self._cost, self._children[name]))
