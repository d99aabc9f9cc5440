"""Ranks with ties averaged. scipy.stats.rankdata takes several times as long as the sort that it rests on."""

import numpy as np

from ..arrays import Floats, Integers
from ..jit import Kernel


def ranked(rows: Floats) -> tuple[Floats, Floats]:
    """Each row's ranks, from 1, and its values in ascending order."""
    both: tuple[Floats, Floats] = _from_order(rows, np.argsort(rows, axis=1))
    return both


def _ranks_and_sorted(rows: Floats, order: Integers) -> tuple[Floats, Floats]:
    runs, days = rows.shape
    ranks, ascending = np.empty((runs, days)), np.empty((runs, days))
    for run in range(runs):
        for place in range(days):
            ascending[run, place] = rows[run, np.uintp(order[run, place])]
        start = 0
        for stop in range(1, days + 1):
            if stop == days or ascending[run, stop] != ascending[run, stop - 1]:
                for place in range(start, stop):
                    ranks[run, np.uintp(order[run, place])] = (start + stop + 1) / 2
                start = stop
    return ranks, ascending


_from_order = Kernel(_ranks_and_sorted)
