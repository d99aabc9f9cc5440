"""Parses the objective language into a tree. It knows no names, and nothing here runs the text as code."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ..errors import CalibkitError

T = TypeVar("T")

LONGEST = 2000  # characters
DEEPEST = 30  # levels of brackets, signs and powers
MOST_TERMS = 100

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*)
      | (?P<string>"[^"]*"|'[^']*')
      | (?P<sign>\*\*|[-+*/()\[\],.=])
      | (?P<other>\S)
    )""",
    re.VERBOSE,
)
_WORDS = {"true": True, "false": False, "none": None}


class Token(NamedTuple):
    kind: str
    text: str
    place: int


@dataclass(frozen=True)
class Call:
    """`name(arguments, options).component`, where all but the name may be absent."""

    name: str
    arguments: tuple["Tree", ...]
    options: dict[str, object]
    component: str | None
    text: str  # as written, without the component


@dataclass(frozen=True)
class Operation:
    operator: str  # a leading minus has one operand
    operands: tuple["Tree", ...]


Tree = float | Call | Operation


def parse(text: str) -> Tree:
    if len(text) > LONGEST:
        raise CalibkitError(f"An objective may have at most {LONGEST} characters. This one has {len(text)}.")
    parser = _Parser(text)
    tree = parser.sum()
    if parser.next.kind != "end":
        raise parser.error("an operator or the end")
    return tree


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        matches = _TOKEN.finditer(text)
        self._tokens = [Token(kind, match[kind], match.start(kind)) for match in matches if (kind := match.lastgroup)]
        self._tokens += [Token("end", "", len(text))] * 2
        self._index = self._depth = self._terms = 0

    @property
    def next(self) -> Token:
        return self._tokens[self._index]

    def error(self, expected: str) -> CalibkitError:
        found = "the end" if self.next.kind == "end" else repr(self.next.text)
        hint = " Write powers with **." if self.next.text == "^" else ""
        line = re.sub(r"\s", " ", self._text)
        return CalibkitError(
            f"Cannot read the objective: expected {expected} at character {self.next.place + 1}, found {found}.{hint}\n"
            f"  {line}\n  {' ' * self.next.place}^"
        )

    def sum(self) -> Tree:
        tree = self._product()
        while operator := self._accept("+", "-"):
            tree = Operation(operator, (tree, self._product()))
        return tree

    def _product(self) -> Tree:
        tree = self._signed()
        while operator := self._accept("*", "/"):
            tree = Operation(operator, (tree, self._signed()))
        return tree

    def _signed(self) -> Tree:
        if sign := self._accept("+", "-"):
            operand = self._deeper(self._signed)
            return Operation("-", (operand,)) if sign == "-" else operand
        base = self._atom()
        return Operation("**", (base, self._deeper(self._signed))) if self._accept("**") else base

    def _atom(self) -> Tree:
        self._terms += 1
        if self._terms > MOST_TERMS:
            raise CalibkitError(f"An objective may have at most {MOST_TERMS} terms.")
        if self.next.kind == "number":
            return float(self._number())
        if self._accept("("):
            tree = self._deeper(self.sum)
            self._expect(")")
            return tree
        return self._call()

    def _call(self) -> Call:
        start = self.next.place
        name = self._name("a metric, a number or '('")
        arguments: list[Tree] = []
        options: dict[str, object] = {}

        def argument() -> None:
            if self.next.kind != "name" or self._tokens[self._index + 1].text != "=":
                arguments.append(self.sum())
                return
            if self.next.text in options:
                raise self.error("each option only once")
            key = self._name("an option")
            self._expect("=")
            options[key] = self._value()

        if self._accept("("):
            self._items(argument, ")")
        text = self._text[start : self.next.place].strip()
        component = self._name("a component") if self._accept(".") else None
        if component and self.next.text == "(":
            raise self.error(f"the options before the component, as in {name}(...).{component},")
        return Call(name, tuple(arguments), options, component, text)

    def _value(self) -> object:
        if opening := self._accept("[", "("):
            return tuple(self._items(self._value, "]" if opening == "[" else ")"))
        if self.next.kind == "string":
            return self._take().text[1:-1]
        if self.next.kind == "name":
            if self._tokens[self._index + 1].text == "(":
                return self._call()
            word = self._take().text
            return _WORDS.get(word.lower(), word)
        sign = -1 if self._accept("+", "-") == "-" else 1
        if self.next.kind != "number":
            raise self.error("a number, a word or a list")
        return sign * self._number()

    def _items(self, item: Callable[[], T], closing: str) -> list[T]:
        items = []
        while not self._accept(closing):
            items.append(self._deeper(item))
            if self.next.text != closing and not self._accept(","):
                raise self.error(f"',' or '{closing}'")
        return items

    def _deeper(self, rule: Callable[[], T]) -> T:
        self._depth += 1
        if self._depth > DEEPEST:
            raise CalibkitError(f"An objective may be nested at most {DEEPEST} levels deep.")
        result = rule()
        self._depth -= 1
        return result

    def _number(self) -> float:
        if not math.isfinite(float(self.next.text)):
            raise self.error("a smaller number")
        text = self._take().text
        return int(text) if text.isdigit() else float(text)

    def _name(self, expected: str) -> str:
        if self.next.kind != "name":
            raise self.error(expected)
        return self._take().text

    def _accept(self, *signs: str) -> str | None:
        return self._take().text if self.next.text in signs else None

    def _expect(self, sign: str) -> None:
        if not self._accept(sign):
            raise self.error(repr(sign))

    def _take(self) -> Token:
        self._index += 1
        return self._tokens[self._index - 1]
