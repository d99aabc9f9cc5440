"""What the engine hands to a model's compiled loop."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

SCRATCH_IS_FULL = 1000  # a status that numba does not use


class Sizes(NamedTuple):
    params: int  # with the derived values and the constants
    forcing: int
    states: int
    outputs: int


class LoopArguments(NamedTuple):
    """Counts and addresses, which travel as one array of integers. A table has a column for each set."""

    used: Any  # the sets to run
    sets: Any  # the columns of a table: a multiple of the loop's width
    steps: Any  # to run
    horizon: Any  # the steps after which the hydrographs are cut off
    start: Any  # a table with a row for each parameter and state
    spans: Any  # a row that gets the summed lengths of each set's hydrographs
    scratch: Any
    scratch_rows: Any  # each as wide as the loop
    forcing: list[Any]  # a table or a single column for each series
    by_set: list[Any]  # whether it is a table
    tables: list[Any]  # for each state and output, and the water in routing: a table to record it in, or 0

    def packed(self) -> list[int]:
        return [*self[:-3], *self.forcing, *self.by_set, *self.tables]

    @classmethod
    def unpacked(cls, read: Callable[[int], Any], sizes: Sizes) -> "LoopArguments":
        places = itertools.count()
        single = [read(next(places)) for _ in cls._fields[:-3]]
        counts = sizes.forcing, sizes.forcing, sizes.states + sizes.outputs + 1
        return cls._make([*single, *([read(next(places)) for _ in range(count)] for count in counts)])
