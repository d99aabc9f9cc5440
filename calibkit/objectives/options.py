"""The options of a metric or transform: its keyword arguments, checked against their annotations."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

from ..errors import CalibkitError, did_you_mean, unknown

RESERVED = ("transform", "scale", "weights", "months", "on", "dates", "data")


class Options:
    def __init__(self, owner: str, function: Callable[..., Any], inputs: int, may_ask: tuple[str, ...] = ()) -> None:
        """`inputs` positional arguments come first. The function may also ask for the names in `may_ask`."""
        self._owner, self._function = owner, function
        arguments = list(inspect.signature(function).parameters.values())
        named = [argument for argument in arguments[inputs:] if not str(argument).startswith("*")]
        if len(arguments) < inputs or any(argument.kind == argument.KEYWORD_ONLY for argument in arguments[:inputs]):
            raise CalibkitError(f"{owner} must take {'sim and obs' if inputs == 2 else 'a batch'} first.")
        self.asked = {argument.name: argument for argument in named if argument.name in may_ask}
        self.declared = {argument.name: argument for argument in named if argument.name not in may_ask}
        for name in self.declared.keys() & set(RESERVED):
            raise CalibkitError(f"{owner} cannot have an option called {name!r}: that name is reserved.")
        self._validators: dict[str, Callable[[Any], Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_validators": {}}

    def check(self, given: Mapping[str, Any]) -> dict[str, Any]:
        for name in given:
            if name not in self.declared:
                raise CalibkitError(f"{self._owner}: {unknown('option', name, self.declared)}")
        for name, argument in self.declared.items():
            if name not in given and argument.default is argument.empty:
                raise CalibkitError(f"{self._owner} needs the option {name}, which has no default.")
        return {name: self._validated(name, value) for name, value in given.items()}

    def _validated(self, name: str, value: Any) -> Any:
        import pydantic  # slow to import, and most objectives have no options

        if name not in self._validators:
            self._validators[name] = self._validator(self.declared[name])
        refusal = f"The option {name}={value} of {self._owner} is not valid: it"
        try:
            valid = self._validators[name](value)
        except pydantic.ValidationError as error:
            fault = error.errors()[0]
            reason = fault["msg"].removeprefix("Input ").removeprefix("Value error, ")
            choices = re.findall(r"'(\w+)'", reason) if fault["type"] == "literal_error" else []
            raise CalibkitError(f"{refusal} {reason}.{did_you_mean(value, choices)}") from None
        if isinstance(value, bool) and not isinstance(valid, bool):
            raise CalibkitError(f"{refusal} should be a number.")
        return valid

    def _validator(self, argument: inspect.Parameter) -> Callable[[Any], Any]:
        import pydantic

        try:
            kind = inspect.get_annotations(self._function, eval_str=True).get(argument.name)
            if kind is None:
                by_default: dict[type, Any] = {bool: bool, int: int | float, float: float, str: str}
                kind = by_default.get(type(argument.default), Any)
            config = pydantic.ConfigDict(allow_inf_nan=False)
            validator: Callable[[Any], Any] = pydantic.TypeAdapter(kind, config=config).validate_python
        except (NameError, TypeError, pydantic.PydanticUserError):  # an annotation that only a type checker can read
            return lambda value: value
        return validator
