"""The types in a step's signature."""

from typing import Any

Named = Any  # state, params or forcing: a named tuple, whose fields each model declares
Values = tuple[float, ...]
