"""Gives a parsed objective its meaning: how it is computed, which way is better, and what its best value is."""

import functools
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import CalibkitError
from .goal import Goal
from .syntax import Call, Operation, Tree
from .term import Term, term_of

TermValues = Mapping[Term, Floats]  # each term's value and components, as Metric.compute gives them

_OPPOSITE: dict[str | None, str | None] = {"max": "min", "min": "max"}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": operator.pow}
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "sign": 3, "**": 4, "atom": 5}


@dataclass(frozen=True)
class Node:
    text: str
    goal: Goal
    value: Callable[[TermValues], Any]
    parts: tuple[tuple[Term, str | None], ...] = ()  # the terms and components in it; none in a number
    binding: int = _BINDING["atom"]
    is_leaf: bool = False

    @property
    def number(self) -> float | None:
        return None if self.parts else self.goal.best

    @property
    def never_negative(self) -> bool:
        return self.goal.direction == "min" and self.goal.best is not None and self.goal.best >= 0

    def bracketed(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def leaf(term: Term, component: str | None, text: str) -> Node:
    row = list(term.metric.goals).index(component)
    parts = ((term, component),)
    return Node(text, term.metric.goals[component], lambda terms: terms[term][row], parts, is_leaf=True)


def build(tree: Tree, text: str) -> Node:
    builder = _Builder()
    node = builder.node(tree)
    if not node.parts:
        raise CalibkitError(f"The objective {text!r} does not depend on any metric.")
    if builder.faults:
        raise CalibkitError(f"In {text!r}, {builder.faults[0]}. Write: {node.text}")
    return node


def _number(value: float) -> Node:
    return Node(f"{value:.12g}", Goal(None, value), lambda _: value, binding=_BINDING["sign" if value < 0 else "atom"])


class _Builder:
    """Mends each fault and goes on, so that the error can show the corrected form."""

    def __init__(self) -> None:
        self.faults: list[str] = []

    def node(self, tree: Tree) -> Node:
        if isinstance(tree, Call):
            return self._call(tree)
        if not isinstance(tree, Operation):
            return _number(tree)
        operands = [self.node(operand) for operand in tree.operands]
        if len(operands) == 1:
            (operand,) = operands
            return _number(-operand.number) if operand.number is not None else _negated(self._directed(operand))
        left, right = operands
        if left.number is not None and right.number is not None:
            return _number(_calculated(tree.operator, left.number, right.number))
        rule = {"+": self._sum, "-": self._sum, "*": self._product, "/": self._quotient, "**": self._power}
        return rule[tree.operator](tree.operator, left, right)

    def _call(self, call: Call) -> Node:
        function = call.name.lower()
        if function in ("loss", "distance") and call.arguments:
            if call.options or call.component or (function == "loss" and call.arguments[1:]):
                raise CalibkitError(f"Cannot use {call.text}. The forms are loss(x) and distance(x, y, ...).")
            nodes = [self.node(argument) for argument in call.arguments]
            return _loss(nodes[0]) if function == "loss" else _distance(nodes)
        if function == "abs" and call.arguments:
            raise CalibkitError("There is no abs(). Write loss(x) for the distance of x from its best value.")
        return leaf(term_of(call), call.component, call.text + (f".{call.component}" if call.component else ""))

    def _sum(self, sign: str, left: Node, right: Node) -> Node:
        # Of two terms that disagree, the one that had no direction of its own gives way.
        turn_left = left.goal.direction == "target" and right.goal.direction in _OPPOSITE
        left, right = self._directed(left), self._directed(right)
        pull = right.goal.direction if sign == "+" else _OPPOSITE.get(right.goal.direction)
        if left.parts and right.parts and pull != left.goal.direction:
            self.faults.append(f"{left.text} and {right.text} pull opposite ways")
            if turn_left:
                left = _negated(left)
            else:
                sign = "-" if sign == "+" else "+"
        return _combined(sign, left, right, left.goal.direction or pull)

    def _product(self, sign: str, left: Node, right: Node) -> Node:
        if left.parts and right.parts:
            return _combined(sign, self._size(left), self._size(right), "min")
        left, right = self._directed(left), self._directed(right)
        factor, scaled = (right.number, left) if left.parts else (left.number, right)
        if not factor:
            return _number(0.0)
        return _combined(sign, left, right, scaled.goal.direction if factor > 0 else _OPPOSITE[scaled.goal.direction])

    def _quotient(self, sign: str, left: Node, right: Node) -> Node:
        if right.number == 0:
            raise CalibkitError(f"The objective divides {left.text} by 0.")
        if not right.parts:
            return self._product(sign, left, right)
        if left.number is None or not _always_positive(right):
            raise CalibkitError(
                f"Dividing {left.text} by {right.text} has no direction. "
                "Divide by a number, or divide a number by what is always above 0, as in 1/(2 - nse)."
            )
        return _combined(sign, left, right, "max" if left.number > 0 else "min") if left.number else left

    def _power(self, sign: str, base: Node, exponent: Node) -> Node:
        if exponent.number is None or (exponent.number <= 0 and not (exponent.number and _always_positive(base))):
            raise CalibkitError(f"The exponent of {base.text} must be a number above 0, not {exponent.text}.")
        if exponent.number == 1:
            return base
        return _combined(sign, self._size(base), exponent, "min" if exponent.number > 0 else "max")

    def _directed(self, node: Node) -> Node:
        """The node, if it is a number or better in one direction."""
        if node.parts and node.goal.direction not in _OPPOSITE:
            mended = _loss(node)
            self.faults.append(f"{node.text} is best at {node.goal.best:g}, so neither more nor less of it is better")
            return mended
        return node

    def _size(self, node: Node) -> Node:
        """The node, if a power or product of it keeps its order."""
        if node.never_negative:
            return node
        self.faults.append(f"{node.text} may be negative, so its power or product would reward a bad value")
        return _loss(node)


def _always_positive(node: Node) -> bool:
    return node.never_negative and node.goal.best != 0


def _calculated(sign: str, left: float, right: float) -> float:
    with np.errstate(all="ignore"):
        result = float(_ARITHMETIC[sign](np.float64(left), np.float64(right)))
    if not math.isfinite(result):
        raise CalibkitError(f"In the objective, {left:g} {sign} {right:g} is not a finite number.")
    return result


def _combined(sign: str, left: Node, right: Node, direction: str | None) -> Node:
    binding, apply = _BINDING[sign], _ARITHMETIC[sign]
    joint = f" {sign} " if sign in "+-" else sign
    text = left.bracketed(binding + (sign == "**")) + joint + right.bracketed(binding + 1)
    bests = left.goal.best, right.goal.best
    best = None if bests[0] is None or bests[1] is None else _calculated(sign, bests[0], bests[1])
    parts = left.parts + right.parts
    return Node(text, Goal(direction, best), lambda t: apply(left.value(t), right.value(t)), parts, binding)


def _negated(node: Node) -> Node:
    negated = _combined("-", _number(0.0), node, _OPPOSITE[node.goal.direction])
    return replace(negated, text=f"-{node.bracketed(_BINDING['*'])}", binding=_BINDING["*"])


def _loss(node: Node) -> Node:
    if not node.parts:
        if node.number == 0:  # a term that was given the weight 0
            return node
        raise CalibkitError(f"loss and distance take metrics, not the number {node.text}.")
    if node.goal.direction is None or node.goal.best is None:
        raise CalibkitError(f"{node.text} has no best value, so there is no distance from it.")
    # Rounding can put a score a hair past its best, and a fractional power of that would be NaN.
    return Node(
        f"loss({node.text})", Goal("min", 0), lambda t: np.maximum(node.goal.loss(node.value(t)), 0), node.parts
    )


def _distance(nodes: list[Node]) -> Node:
    losses = [_loss(node) for node in nodes]
    return Node(
        f"distance({', '.join(node.text for node in nodes)})",
        Goal("max", 1.0),
        lambda terms: 1 - functools.reduce(np.hypot, [loss.value(terms) for loss in losses]),
        tuple(part for node in nodes for part in node.parts),
    )
