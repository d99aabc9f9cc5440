"""The loop that runs a block of parameter sets through the record, side by side.

Days depend on each other and sets do not, so days are the outer loop and the sets, or lanes, the inner one,
which LLVM turns into vector instructions. The engine compiles a copy of these functions for each model,
with that model's own values in place of the names below.
"""

import itertools
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from .rows import add_scaled, copy_row, each_lane, floats, gather, scatter, sum_of_products

step: Any
hydrographs: Any
routing: Any
WIDTH: int  # the number of lanes
HAS_HYDROGRAPHS: bool
# Tuples of zeros. Only their lengths count.
PARAMS: tuple[float, ...]
STATE: tuple[float, ...]
FORCING: tuple[float, ...]
OUTPUTS: tuple[float, ...]
# One array with fixed strides holds everything, so the compiler has no overlap to rule out. The parameters come first.
STATE_AT: int
FORCING_AT: int
OUTPUTS_AT: int
FED_AT: int  # what the step has fed to the hydrographs
CURVES_AT: int  # for each hydrograph, today's outflow of earlier inputs; then each one's share of today's input


def offsets(width: int, params: int, states: int, forcing: int, outputs: int) -> dict[str, int]:
    starts = itertools.accumulate(width * rows for rows in (params, states, forcing, outputs, 1))
    return dict(zip(("STATE_AT", "FORCING_AT", "OUTPUTS_AT", "FED_AT", "CURVES_AT"), starts, strict=True))


def step_lane(work: Any, lane: int) -> None:
    params = gather(work, lane, WIDTH, PARAMS)
    stepped, returned = step(
        gather(work, STATE_AT + lane, WIDTH, STATE), params, gather(work, FORCING_AT + lane, WIDTH, FORCING)
    )
    state, outputs = floats(stepped), floats(returned)
    if len(state) != len(STATE) or len(outputs) != len(OUTPUTS):
        raise WrongLengthError
    scatter(work, STATE_AT + lane, WIDTH, state)
    scatter(work, OUTPUTS_AT + lane, WIDTH, outputs)
    if HAS_HYDROGRAPHS:
        curves = floats(hydrographs(0.0, PARAMS))
        earlier = gather(work, CURVES_AT + lane, WIDTH, curves)
        shares = gather(work, CURVES_AT + len(curves) * WIDTH + lane, WIDTH, curves)
        routed, flow = routing(state, params, add_scaled(earlier, shares, outputs[0]))
        if len(floats(routed)) != len(STATE) or len(floats(flow)) != 1:
            raise WrongLengthError
        work[FED_AT + lane] = outputs[0]
        scatter(work, STATE_AT + lane, WIDTH, floats(routed))
        scatter(work, OUTPUTS_AT + lane, WIDTH, floats(flow))


def hydrograph_spans(start: Floats, days: int) -> Integers:
    """For each hydrograph and set, the days until all of an input has left."""
    sets = start.shape[1]
    spans = np.ones((len(floats(hydrographs(0.0, PARAMS))), sets), dtype=np.intp)
    for lane in range(sets):
        params = gather(start, lane, sets, PARAMS)
        for lag in range(1, days):
            draining = False
            for curve, share in enumerate(floats(hydrographs(float(lag), params))):
                if share < 1 - 1e-13:
                    spans[curve, lane], draining = lag + 1, True
            if not draining:
                break
    return spans


def run_lanes(start: Floats, forcing: tuple[Floats, ...], spans: Integers, wanted: int) -> Floats:
    """One output for every day and lane. `start` has a row for each parameter and state."""
    curves = floats(hydrographs(0.0, PARAMS))
    longest = 1
    for span in spans:
        longest = max(longest, span)

    shares_at = CURVES_AT + 2 * len(curves) * WIDTH
    past_at = shares_at + len(curves) * longest * WIDTH
    padded = np.zeros(past_at + 2 * longest * WIDTH + 8)
    work = padded[-np.intp(padded.ctypes.data) // 8 % 8 :]  # rows start on a cache line

    for row in range(len(PARAMS) + len(STATE)):
        copy_row(WIDTH, work, row * WIDTH, start, row * WIDTH)
    for lane in range(WIDTH if HAS_HYDROGRAPHS else 0):
        params = gather(work, lane, WIDTH, PARAMS)
        before = floats(hydrographs(0.0, params))
        for lag in range(longest):
            after = floats(hydrographs(lag + 1.0, params))
            for curve in range(len(curves)):
                work[shares_at + (curve * longest + lag) * WIDTH + lane] = after[curve] - before[curve]
            before = after
    for curve in range(len(curves)):
        copy_row(WIDTH, work, CURVES_AT + (len(curves) + curve) * WIDTH, work, shares_at + curve * longest * WIDTH)

    out = np.empty((len(forcing[0]), WIDTH))
    today = 0
    for day in range(len(out)):
        for row, series in enumerate(forcing):
            if series.shape[1] == WIDTH:
                copy_row(WIDTH, work, FORCING_AT + row * WIDTH, series, day * WIDTH)
            else:
                value = series[day, 0]
                for lane in range(WIDTH):
                    work[FORCING_AT + row * WIDTH + lane] = value

        each_lane(WIDTH, step_lane, work)

        if HAS_HYDROGRAPHS:
            # A ring of past inputs, newest first. It is stored twice over, so that it can be read without wrapping.
            today = (today or longest) - 1
            copy_row(WIDTH, work, past_at + today * WIDTH, work, FED_AT)
            copy_row(WIDTH, work, past_at + (today + longest) * WIDTH, work, FED_AT)
            for curve in range(len(curves)):
                later = shares_at + (curve * longest + 1) * WIDTH
                sum_of_products(
                    WIDTH, work, CURVES_AT + curve * WIDTH, later, past_at + today * WIDTH, spans[curve] - 1
                )

        copy_row(WIDTH, out, day * WIDTH, work, OUTPUTS_AT + wanted * WIDTH)
    return out


def no_delay(t: float, params: tuple[float, ...]) -> float:
    return min(t, 1.0)


def pass_through(state: tuple[float, ...], params: tuple[float, ...], inflows: tuple[float, ...]) -> Any:
    return state, inflows


class WrongLengthError(Exception):
    """A step returned more or fewer states or outputs than its model declares."""
