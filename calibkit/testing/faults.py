"""Turns the faults that a check finds into one error."""

from collections.abc import Iterable

import numpy as np

from ..errors import CalibkitError, describe


class CheckFailedError(CalibkitError, AssertionError):
    """A plugin does not behave as it declares."""


def pass_or_fail(name: str, search: Iterable[str]) -> None:
    try:
        with np.errstate(all="ignore"):
            faults = list(dict.fromkeys(search))
    except Exception as error:
        hint = " It must leave its inputs unchanged." if "read-only" in str(error) else ""
        raise CheckFailedError(f"{name} raised an error: {describe(error).rstrip('.')}.{hint}") from error
    if faults:
        raise CheckFailedError("\n- ".join([f"{name} fails its check:", *faults]))
