"""The Kling-Gupta efficiency."""

from typing import Annotated

import numpy as np
from annotated_types import Ge

import calibkit as ck

from .common import AT_ONE, UP_TO_ONE, Values, WithParts, alpha, beta

Factor = Annotated[float, Ge(0)]


def closeness(*terms: tuple[float, Values]) -> Values:
    """1 minus the Euclidean norm of the scaled terms. A zero factor removes its term, even an undefined one."""
    return 1 - np.sqrt(sum((factor * term) ** 2 for factor, term in terms if factor))


@ck.metric(
    direction="max",
    best=1.0,
    components={"r": UP_TO_ONE, "alpha": AT_ONE, "beta": AT_ONE},
    axes=("r", "alpha", "beta"),
    batched=True,
    weighted=True,
)
def kge(batch: ck.Batch, *, s_r: Factor = 1.0, s_alpha: Factor = 1.0, s_beta: Factor = 1.0) -> WithParts:
    """Kling-Gupta efficiency, in its 2009 form."""
    r, a, b = batch.moments.r, alpha(batch), beta(batch)
    return closeness((s_r, r - 1), (s_alpha, a - 1), (s_beta, b - 1)), {"r": r, "alpha": a, "beta": b}


METRICS = [kge]
