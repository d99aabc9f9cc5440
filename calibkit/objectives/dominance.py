"""Which runs no other run dominates."""

import numpy as np

from ..arrays import Floats, Mask


def undominated(losses: Floats) -> Mask:
    """Runs that tie are all kept. One whose losses are not finite never is."""
    import moocore

    kept: Mask = np.asarray(np.isfinite(losses).all(axis=1))
    if kept.any() and losses.shape[1] == 1:
        kept &= losses[:, 0] == losses[kept].min()
    elif kept.any():
        kept[kept] = moocore.is_nondominated(losses[kept], keep_weakly=True)
    return kept
