"""What may be wrong with a search's result, whatever its score."""

from collections.abc import Mapping

import numpy as np

from ..data.periods import days_of
from ..errors import count
from ..models.parameter import Parameter, from_unit
from .record import Record

NEAR_BOUND = 1e-3  # of the searched range
_FEWEST_DAYS = 300
_LATE, _STILL_IMPROVING = 0.8, 0.01  # the loss fell by this share after that share of the runs


def pressed_bounds(free: Mapping[str, Parameter], params: Mapping[str, float]) -> list[str]:
    pressed = []
    for name, parameter in free.items():
        low, high = from_unit(parameter, np.array([NEAR_BOUND, 1 - NEAR_BOUND]))
        # A bound that is also the limit of the parameter's meaning cannot be widened.
        if params[name] < low and parameter.low > parameter.limits[0]:
            pressed.append(f"{name} is on its lower bound, {parameter.low:g}")
        if params[name] > high and parameter.high < parameter.limits[1]:
            pressed.append(f"{name} is on its upper bound, {parameter.high:g}")
    return pressed


def search_cautions(record: Record) -> list[str]:
    settings = record.settings
    cautions = [
        f"The {name} period has only {count(len(window.days), 'observed day')}, too few to cover the seasons."
        for name, window in record.windows().items()
        if len(window.days) < _FEWEST_DAYS
    ]
    if not settings["validation"]:
        cautions.append("There is no validation period, so the score is from the days that were fitted, and flatters.")
    else:
        calibration, validation = (days_of(settings[name], record.data.frame.index, name) for name in record.periods())
        if shared := int(np.sum(calibration & validation)):
            cautions.append(f"Calibration and validation overlap on {count(shared, 'day')}.")
    runs, failed = len(record.history), int(record.history["failed"].sum())
    if failed > 0.05 * runs:
        cautions.append(f"{failed:,} of {count(runs, 'run')} failed or broke a constraint.")
    losses = record.losses(record.history)
    if losses.shape[1] == 1 and runs >= settings["budget"]:
        earlier, final = losses[: max(int(_LATE * runs), 1)].min(), losses.min()
        if earlier - final > _STILL_IMPROVING * abs(final):
            cautions.append("The score was still improving when the budget ran out. A larger one may fit better.")
    return cautions
