"""Sacramento soil moisture accounting."""

from math import exp, floor, inf, lgamma, log
from typing import Any

import numpy as np

import calibkit as ck

from .step_types import Named, Values


def capacity(low: float, high: float, meaning: str) -> ck.Parameter:
    return ck.Parameter(low, high, scale="log", unit="mm", meaning=f"{meaning} capacity", limits=(0.01, inf))


def share(low: float, high: float, meaning: str, **more: Any) -> ck.Parameter:
    return ck.Parameter(low, high, meaning=meaning, limits=(0, 1), **more)


PARAMETERS = {
    "uztwm": capacity(1, 300, "upper tension water"),
    "uzfwm": capacity(1, 150, "upper free water"),
    "uzk": share(0.1, 0.75, "interflow rate", unit="1/day"),
    "pctim": share(0, 0.1, "share always impervious"),
    "adimp": share(0, 0.4, "share impervious when wet"),
    "riva": share(0, 0.2, "share under riparian plants (often 0)"),
    "zperc": ck.Parameter(1, 250, scale="log", meaning="percolation boost when dry", limits=(0, inf)),
    "rexp": ck.Parameter(1, 5, meaning="percolation exponent", limits=(0, inf)),
    "lztwm": capacity(10, 500, "lower tension water"),
    "lzfsm": capacity(5, 1000, "lower supplementary free water"),
    "lzfpm": capacity(10, 1000, "lower primary free water"),
    "lzsk": share(0.01, 0.25, "supplementary baseflow rate", unit="1/day", scale="log"),
    "lzpk": share(1e-4, 0.025, "primary baseflow rate", unit="1/day", scale="log"),
    "pfree": share(0, 0.6, "share of percolation that skips tension water"),
    "side": ck.Parameter(0, 0.5, meaning="deep loss per unit of baseflow (often 0)", limits=(0, inf)),
    "rserv": share(0, 0.4, "lower free water closed to roots (often 0.3)"),
    "uh_shape": ck.Parameter(1, 4, meaning="shape of the gamma hydrograph", limits=(0.1, 20)),
    "uh_scale": ck.Parameter(0.2, 3, scale="log", unit="day", meaning="its scale", limits=(0.1, 100)),
}
STATES: dict[str, Any] = {
    "upper_tension": lambda p: p["uztwm"] / 2,
    "upper_free": 0.0,
    "lower_tension": lambda p: p["lztwm"] / 2,
    "supplementary": lambda p: p["lzfsm"] / 4,
    "primary": lambda p: p["lzfpm"] / 4,
    "adimp_tension": lambda p: (p["uztwm"] + p["lztwm"]) / 2,
}


def evaporate(state: Named, params: Named, pet: float) -> tuple[Values, float]:
    """The new stores, and the evaporation from the pervious area."""
    upper, free, lower, second, primary, wet = state
    demand = pet * upper / params.uztwm
    e1 = min(demand, upper)
    e2 = min(pet - e1, free) if demand > upper else 0.0
    upper, free, unmet = upper - e1, free - e2, pet - e1 - e2
    if upper / params.uztwm < free / params.uzfwm:
        filling = (upper + free) / (params.uztwm + params.uzfwm)
        upper, free = filling * params.uztwm, filling * params.uzfwm
    e3 = min(unmet * lower / (params.uztwm + params.lztwm), lower)
    lower -= e3
    closed, total = params.rserv * (params.lzfsm + params.lzfpm), params.lztwm + params.lzfsm + params.lzfpm
    drawn = max((lower + second + primary - closed) / (total - closed) - lower / params.lztwm, 0.0) * params.lztwm
    lower, second, primary = lower + drawn, max(second - drawn, 0.0), primary + min(second - drawn, 0.0)
    wet = max(wet - e1 - (unmet + e2) * (wet - e1 - upper) / (params.uztwm + params.lztwm), 0.0)
    return (upper, free, lower, second, primary, wet), e1 + e2 + e3


def recharge(lower: float, second: float, primary: float, params: Named, percolation: float) -> Values:
    held = min((1 - params.pfree) * percolation, params.lztwm - lower)
    rest, primary_room, second_room = percolation - held, 1 - primary / params.lzfpm, 1 - second / params.lzfsm
    if rest == 0:
        return lower + held, second, primary
    to_primary = min(
        2 * params.lzfpm / (params.lzfpm + params.lzfsm) * primary_room / (primary_room + second_room), 1.0
    )
    to_second = min((1 - to_primary) * rest, params.lzfsm - second)
    primary += rest - to_second
    return lower + held + max(primary - params.lzfpm, 0.0), second + to_second, min(primary, params.lzfpm)


def after_release(level: float, rate: float) -> float:
    return level - rate * level if level - rate * level > 0.0001 else 0.0


def per_step(rate: float, steps: int) -> float:
    return rate if steps == 1 else 1 - (1 - rate) ** (1 / steps)


def drain(stores: Values, params: Named, excess: float) -> tuple[Values, float, float, float]:
    """The new stores; the baseflow and other runoff of the pervious area, and the runoff of the adimp area."""
    upper, free, lower, second, primary, wet = stores
    steps, total = floor(1 + 0.2 * (free + excess)), params.lztwm + params.lzfsm + params.lzfpm
    rain = excess / steps
    uzk, lzsk, lzpk = per_step(params.uzk, steps), per_step(params.lzsk, steps), per_step(params.lzpk, steps)
    baseflow = runoff = wet_runoff = 0.0
    for _ in range(steps):
        saturated, overland = max((wet - upper) / params.lztwm, 0.0) ** 2, 0.0
        before, second, primary = second + primary, after_release(second, lzsk), after_release(primary, lzpk)
        baseflow += before - (second + primary)
        if rain + free <= 0.01:
            free += rain
        else:
            dryness = max(1 - (lower + second + primary) / total, 0.0)
            drainage = params.lzfpm * lzpk + params.lzfsm * lzsk
            demand = drainage * (free / params.uzfwm) * (1 + params.zperc * dryness**params.rexp)
            percolation = min(demand, free, total - lower - second - primary)
            interflow = uzk * (free - percolation)
            lower, second, primary = recharge(lower, second, primary, params, percolation)
            free = free - percolation - interflow + rain
            spill = max(free - params.uzfwm, 0.0) if rain > 0 else 0.0
            free, runoff, overland = free - spill, runoff + interflow + spill, spill * (1 - saturated)
        wet += rain - saturated * rain - overland
        wet_runoff += saturated * rain + overland + max(wet - (params.uztwm + params.lztwm), 0.0)
        wet = min(wet, params.uztwm + params.lztwm)
    return (upper, free, lower, second, primary, wet), baseflow, runoff, wet_runoff


def gamma_curve(t: float, params: Named) -> float:
    left = total = 0.0
    for day in range(1, 100_000):
        x = day / params.uh_scale
        log_density = (params.uh_shape - 1) * log(x) - x - params.log_gamma - log(params.uh_scale)
        if log_density <= -8 and day > 1:
            break
        total += exp(log_density) if log_density > -8 else 0.0
        left = total if day <= t else left
    return left / total


@ck.bucket_model(
    parameters=PARAMETERS,
    constraint="pctim + adimp <= 1",
    constants={"log_gamma": lambda p: np.vectorize(lgamma)(p["uh_shape"])},
    states=STATES,
    outputs=("flow", "evaporation", "deep_loss"),
    hydrographs=gamma_curve,
)
def sacsma(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
    """SAC-SMA as the US National Weather Service runs it, without frozen ground, and with CAMELS's gamma hydrograph.

    Source: Burnash (1995)
    Checked against: NOAA-OWP's Fortran 77 code (commit 740597a) built in double precision, to 1e-6 mm/day. Built in
    single precision, as it is distributed, that code moves by up to 0.1 mm/day.
    Differs: the starting states are ours. The number of sub-steps is whole, so the flow jumps a little as parameters
    vary. adimp_tension is in mm over the adimp area, and the other soil stores over the pervious one. evaporation is
    net of the water that the rule A >= U gives back.

        Start: upper tension U = uztwm/2, upper free F = 0, lower tension L = lztwm/2, supplementary S = lzfsm/4,
        primary B = lzfpm/4, tension water of the adimp area A = U + L.
        Z = lztwm + lzfsm + lzfpm;  M = uztwm + lztwm;  v = rserv (lzfsm + lzfpm);  pv = 1 - pctim - adimp

        e1 = min(E U / uztwm, U);  e2 = min(E - e1, F) if that emptied U, else 0;  U -= e1;  F -= e2;  d = E - e1 - e2
        If F is fuller than U, they level out.  e3 = min(d L / M, L);  L -= e3
        L draws ((L + S + B - v) / (Z - v) - L / lztwm)+ lztwm from S, and then from B.
        A = (A - e1 - (d + e2) (A - e1 - U) / M)+
        x = (P + U - uztwm)+;  U += P - x;  A += P - x;  y = pctim P
        N = floor(1 + 0.2 (F + x));  p = x / N;  each rate k becomes 1 - (1 - k)^(1/N).  N times:
          a = p (((A - U) / lztwm)+)^2
          B and S release their rates, or all if 0.0001 mm or less would stay;  y += pv released / (1 + side)
          If p + F <= 0.01, F += p.  Otherwise:
            c = min((lzfpm lzpk + lzfsm lzsk) (F / uzfwm) (1 + zperc ((1 - (L + S + B) / Z)+)^rexp), F, Z - L - S - B)
            F -= c;  y += pv uzk F;  F -= uzk F;  L takes min((1 - pfree) c, lztwm - L), and g is the rest of c
            f = min(2 lzfpm / (lzfpm + lzfsm) gB / (gB + gS), 1), where gB and gS are the empty shares of B and S
            S takes min((1 - f) g, lzfsm - S), and B the rest; B's excess goes to L
            u = (F + p - uzfwm)+;  F += p - u;  o = u (1 - a / p);  y += pv u + adimp o
          A += p - a - o;  its excess over M joins a;  y += adimp a
        y = (y - riva (E - e1 - e2 - e3))+;  A = max(A, U)
        Q is y through the gamma density at days 1, 2, ..., cut where it falls to e^-8 and scaled to a sum of 1.
    """
    (upper, free, lower, second, primary, wet), evaporated = evaporate(state, params, forcing.pet)
    excess, wet_evaporated = max(forcing.precip + upper - params.uztwm, 0.0), state.adimp_tension - wet
    wetted = min(upper + forcing.precip, params.uztwm), free, lower, second, primary, wet + forcing.precip - excess
    (upper, free, lower, second, primary, wet), baseflow, runoff, wet_runoff = drain(wetted, params, excess)
    pervious, to_river = 1 - params.pctim - params.adimp, baseflow / (1 + params.side)
    channel = params.pctim * forcing.precip + pervious * (runoff + to_river) + params.adimp * wet_runoff
    flow = max(channel - params.riva * (forcing.pet - evaporated), 0.0)
    evaporation = pervious * evaporated + params.adimp * (wet_evaporated - max(upper - wet, 0.0)) + channel - flow
    deep_loss = pervious * to_river * params.side
    return (upper, free, lower, second, primary, max(wet, upper)), (flow, evaporation, deep_loss)
