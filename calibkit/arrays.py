"""The array types that the modules hand to each other."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]


def finite_in_all(runs: Floats) -> Mask:
    """The steps on which every run has a value."""
    return np.asarray(np.isfinite(runs).all(axis=0))


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view
