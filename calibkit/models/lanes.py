"""The loop that runs a block of parameter sets through the record, side by side.

Days depend on each other and sets do not, so days are the outer loop and the sets, or lanes, the inner one,
which LLVM turns into vector instructions. The engine compiles a copy of these functions for each model,
with that model's own values in place of the names below.
"""

import itertools
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from .rows import add_scaled, copy_row, each_lane, fill_row, floats, gather, like_result, scatter, sum_of_products

step: Any
hydrographs: Any
routing: Any
WIDTH: int  # the number of lanes. A lone lane records every store and output; several record the main output only.
MAIN: int  # that output's position
HAS_HYDROGRAPHS: bool
# Tuples of zeros. Only their lengths count.
PARAMS: tuple[float, ...]
FORCING: tuple[float, ...]
STATE: tuple[float, ...]
OUTPUTS: tuple[float, ...]
# One array with fixed strides holds everything, so the compiler has no overlap to rule out. The parameters come first.
FORCING_AT: int
STATE_AT: int
OUTPUTS_AT: int
IN_ROUTING_AT: int  # the water that is still in the hydrographs
FED_AT: int  # what the step has fed to them today
CURVES_AT: int  # for each hydrograph, today's outflow of earlier inputs; then each one's share of today's input


def offsets(width: int, params: int, forcing: int, states: int, outputs: int) -> dict[str, int]:
    starts = itertools.accumulate(width * rows for rows in (params, forcing, states, outputs, 1, 1))
    names = "FORCING_AT", "STATE_AT", "OUTPUTS_AT", "IN_ROUTING_AT", "FED_AT", "CURVES_AT"
    return dict(zip(names, starts, strict=True))


def step_lane(work: Any, lane: int) -> None:
    params = gather(work, lane, WIDTH, PARAMS)
    stepped, returned = step(
        gather(work, STATE_AT + lane, WIDTH, STATE), params, gather(work, FORCING_AT + lane, WIDTH, FORCING)
    )
    state, outputs = floats(stepped), floats(returned)
    if len(state) != len(STATE):
        raise WrongLengthError
    if HAS_HYDROGRAPHS:
        curves = like_result(hydrographs, PARAMS)
        earlier = gather(work, CURVES_AT + lane, WIDTH, curves)
        inflows = add_scaled(earlier, gather(work, CURVES_AT + len(curves) * WIDTH + lane, WIDTH, curves), outputs[0])
        routed, released = routing(state, params, inflows)
        new_state, outflows = floats(routed), floats(released)
        if len(new_state) != len(STATE) or len(outputs) + len(outflows) - 1 != len(OUTPUTS):
            raise WrongLengthError
        scatter(work, STATE_AT + lane, WIDTH, new_state)
        if WIDTH == 1:  # the flow, then the step's further outputs, then the routing's
            scatter(work, OUTPUTS_AT + len(outputs) - 1, 1, outflows)
            scatter(work, OUTPUTS_AT, 1, outputs)
            work[IN_ROUTING_AT] += outputs[0] - sum(inflows)
        work[OUTPUTS_AT + lane], work[FED_AT + lane] = outflows[0], outputs[0]
    else:
        if len(outputs) != len(OUTPUTS):
            raise WrongLengthError
        scatter(work, STATE_AT + lane, WIDTH, state)
        if WIDTH == 1:
            scatter(work, OUTPUTS_AT, 1, outputs)
        else:
            work[OUTPUTS_AT + lane] = outputs[min(MAIN, len(outputs) - 1)]


def hydrograph_spans(start: Floats, days: int) -> Integers:
    """For each hydrograph and set, the days until all of its share of an input has left."""
    sets = start.shape[1]
    spans = np.ones((len(like_result(hydrographs, PARAMS)), sets), dtype=np.intp)
    for lane in range(sets):
        params = gather(start, lane, sets, PARAMS)
        final = floats(hydrographs(float(days), params))
        for lag in range(1, days):
            draining = False
            for curve, share in enumerate(floats(hydrographs(float(lag), params))):
                if share < final[curve] - 1e-13:
                    spans[curve, lane], draining = lag + 1, True
            if not draining:
                break
    return spans


def run_lanes(start: Floats, forcing: tuple[Floats, ...], spans: Integers, used: int) -> Floats:
    """A row for every day. `start` has a row for each parameter and state. Lanes past `used` may be left out."""
    curves = len(like_result(hydrographs, PARAMS))
    longest = 1
    for span in spans:
        longest = max(longest, span)

    shares_at = CURVES_AT + 2 * curves * WIDTH
    past_at = shares_at + curves * longest * WIDTH
    padded = np.zeros(past_at + 2 * longest * WIDTH + 8)
    work = padded[-np.intp(padded.ctypes.data) // 8 % 8 :]  # rows start on a cache line

    for row in range(len(PARAMS)):
        copy_row(WIDTH, work, row * WIDTH, start, row * WIDTH)
    for row in range(len(STATE)):
        copy_row(WIDTH, work, STATE_AT + row * WIDTH, start, (len(PARAMS) + row) * WIDTH)
    for lane in range(used if HAS_HYDROGRAPHS else 0):
        params = gather(work, lane, WIDTH, PARAMS)
        before = floats(hydrographs(0.0, params))
        for lag in range(longest):
            after = floats(hydrographs(lag + 1.0, params))
            for curve in range(curves):
                work[shares_at + (curve * longest + lag) * WIDTH + lane] = after[curve] - before[curve]
            before = after
    for curve in range(curves):
        copy_row(WIDTH, work, CURVES_AT + (curves + curve) * WIDTH, work, shares_at + curve * longest * WIDTH)

    out = np.empty((len(forcing[0]), WIDTH if WIDTH > 1 else FED_AT - STATE_AT))
    today = 0
    for day in range(len(out)):
        for row, series in enumerate(forcing):
            if series.shape[1] == WIDTH:
                copy_row(WIDTH, work, FORCING_AT + row * WIDTH, series, day * WIDTH)
            else:
                fill_row(WIDTH, work, FORCING_AT + row * WIDTH, series[day, 0])

        each_lane(WIDTH, step_lane, work, used)

        if HAS_HYDROGRAPHS:
            # A ring of past inputs, newest first. It is stored twice over, so that it can be read without wrapping.
            today = (today or longest) - 1
            newest = past_at + today * WIDTH
            copy_row(WIDTH, work, newest, work, FED_AT)
            copy_row(WIDTH, work, newest + longest * WIDTH, work, FED_AT)
            for curve in range(curves):
                later_shares = shares_at + (curve * longest + 1) * WIDTH
                sum_of_products(WIDTH, work, CURVES_AT + curve * WIDTH, later_shares, newest, spans[curve] - 1)

        if WIDTH > 1:
            copy_row(WIDTH, out, day * WIDTH, work, OUTPUTS_AT)
        else:
            for row in range(FED_AT - STATE_AT):
                out[day, row] = work[STATE_AT + row]
    return out


def no_delay(t: float, params: tuple[float, ...]) -> float:
    return min(t, 1.0)


def pass_through(state: tuple[float, ...], params: tuple[float, ...], inflows: tuple[float, ...]) -> Any:
    return state, sum(inflows)


class WrongLengthError(Exception):
    """A step returned more or fewer states or outputs than its model declares."""
