"""SNOW-17."""

from math import exp, floor, inf, sin

import numpy as np

import calibkit as ck

from .step_types import Named, Values

POSITIVE, PER_6_HOURS = (0, inf), "mm/degC/6h"
PARAMETERS = {
    "scf": ck.Parameter(0.7, 1.6, meaning="snowfall multiplier", limits=POSITIVE),
    "mfmax": ck.Parameter(0.5, 2, unit=PER_6_HOURS, meaning="melt factor at midsummer", limits=(0.001, inf)),
    "mfmin": ck.Parameter(0.05, 0.5, unit=PER_6_HOURS, meaning="melt factor at midwinter", limits=POSITIVE),
    "uadj": ck.Parameter(0.01, 0.2, scale="log", unit="mm/hPa/6h", meaning="wind function in rain", limits=POSITIVE),
    "si": ck.Parameter(10, 2000, scale="log", unit="mm", meaning="pack above which cover is full", limits=POSITIVE),
    "nmf": ck.Parameter(0.05, 0.3, unit=PER_6_HOURS, meaning="negative melt factor (often 0.15)", limits=POSITIVE),
    "tipm": ck.Parameter(0.05, 0.5, meaning="weight of the last 6 h in the pack's temperature", limits=(0, 1)),
    "mbase": ck.Parameter(0, 1, unit="degC", meaning="melt threshold (often 0)"),
    "pxtemp": ck.Parameter(-1, 3, unit="degC", meaning="snowfall threshold"),
    "plwhc": ck.Parameter(0.02, 0.3, meaning="liquid held per unit of ice (often 0.04)", limits=(0, 1)),
    "daygm": ck.Parameter(0, 0.3, unit="mm/day", meaning="melt at the ground", limits=POSITIVE),
    "elev": ck.Parameter(0, 9000, unit="m", meaning="mean elevation", limits=(0, 9000), given="elevation"),
}
WATER = ["snow_ice", "snow_liquid", "snow_lagged", "snow_draining"]
MEMORY = ["heat_deficit", "pack_temperature", "largest_pack", "departure_pack", "departure_cover", "new_snow_pack"]
NO_PACK = (0.0,) * 10
DEPLETION = np.array([0.05, 0.09, 0.16, 0.31, 0.54, 0.74, 0.84, 0.89, 0.93, 0.97, 1.0])


def season(year: float, month: float, day_of_year: float) -> float:
    """From -1 in December to 1 in June. The reference code takes every fourth year for a leap year."""
    leap = month > 2 and int(year) % 4 == 0
    day = day_of_year + (leap and int(year) % 100 == 0 and int(year) % 400 != 0)
    return sin(2 * 3.1416 * (day - leap - 80 if day >= 80 else 285 + day) / 366)


def cover_of(pack: float, curve: Values, si: float) -> tuple[float, Values]:
    """The share under snow, and where the pack now stands on the depletion curve."""
    largest, departure, departure_cover, new_snow = curve
    largest = max(largest, pack)
    if pack >= min(largest, si):
        return 1.0, (largest, pack, departure_cover, pack)
    if pack <= departure:
        position = 10 * pack / min(largest, si)
        index = min(int(position), 9)
        cover = DEPLETION[index] + (position - index) * (DEPLETION[index + 1] - DEPLETION[index])
        return cover, (largest, pack, cover, pack)
    buried = 1.0 if pack >= new_snow else (pack - departure) / (new_snow - departure)
    cover = departure_cover + (1 - departure_cover) * buried
    return min(max(cover, 0.05), 1.0), (largest, departure, departure_cover, new_snow)


def after_snowfall(pack: float, curve: Values, snow: float) -> Values:
    largest, departure, departure_cover, new_snow = curve
    departure, new_snow = (min(departure, pack), new_snow) if pack >= new_snow else (departure, pack)
    return pack + snow if pack + snow >= 3 * departure else largest, departure, departure_cover, new_snow + 0.75 * snow


def surface_melt(temp: float, rain: float, factor: float, params: Named) -> float:
    by_rain = 0.0125 * rain * max(temp, 0.0)
    if rain <= 6:
        return factor * max(temp - params.mbase, 0.0) + by_rain
    z = params.elev / 100
    pressure = 33.86 * (29.9 - 0.335 * z + 0.00022 * z**2.4)
    vapour = 0.9 * 2.7489e8 * exp(-4278.63 / (temp + 242.792))
    radiation = 1.4688 * (((temp + 273) / 100) ** 4 - 55.55)
    return max(radiation + 4 * params.uadj * (8.5 * (vapour - 6.11) + 0.004845 * pressure * temp) + by_rain, 0.0)


def soak(ice: float, liquid: float, deficit: float, water: float, plwhc: float) -> Values:
    """Water freezes until the heat deficit is gone, and is then held. The new ice, liquid, deficit, and the excess."""
    excess = water + liquid - plwhc * ice - (1 + plwhc) * deficit
    if excess >= 0:
        return ice + deficit, plwhc * (ice + deficit), 0.0, excess
    frozen = min(water, deficit)
    return ice + frozen, liquid + water - frozen, deficit - frozen, 0.0


def lagged_part(excess: float, ice: float) -> float:
    if excess < 0.1 or ice < 1:
        return 0.0
    parts, lag = max(floor((4 * excess) ** 0.3 + 0.5), 1), 0.0
    for part in range(parts):
        lag += 5.33 / 24 * (1 - exp(-min(0.12 * ice * parts / (excess * (part + 0.5)), 150.0)))
    return float(excess * lag / parts)


def still_draining(draining: float, inflow: float, ice: float, cover: float) -> float:
    """After 24 hourly steps of a linear store."""
    if draining + inflow < 0.1:
        return 0.0
    rate = 1 / (1 + 5 * exp(-min(500 * inflow / (24 * 25.4 * cover) / (ice / (25.4 * cover)) ** 1.3, 150.0)))
    kept = (1 - rate) ** 24
    left = draining * kept + inflow / 24 * (1 - rate) * (1 - kept) / rate
    return left if left > 0.001 else 0.0


@ck.bucket_model(
    parameters=PARAMETERS,
    states=dict.fromkeys(WATER + MEMORY, 0.0),
    forcing=("precip", "temp", "year", "month", "day_of_year", "latitude"),
    outputs=("precip", "snow_correction", "snow_pack"),
)
def snow17(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
    """SNOW-17 at a daily step, for latitudes below 54 degrees.

    Source: Anderson (2006)
    Checked against: NOAA-OWP's code (commit 3920a51) built in double precision, ahead of its SAC-SMA, to 1e-6 mm/day
    Differs: as in that code, any snowfall leaves the depletion curve; operational versions ask for 0.2 mm/h.

        Ice I, liquid L, heat deficit H, pack temperature Tp, lagged water G and draining water V start at 0.
        mf = 4 ((mfmax + mfmin) / 2 + (mfmax - mfmin) / 2 sin(2 pi n / 366)), with n the days since 21 March
        If the catchment has a latitude below 0, the sine changes sign.
        pa = 33.86 (29.9 - 0.335 z + 0.00022 z^2.4), with z = elev / 100

        If T <= pxtemp, snow s = scf P joins I, and if s > 36, Tp = min(T, 0). Otherwise P is rain r.
        h = nmf (mf / mfmax) (Tp - min(T, 0));   Tp = min(Tp + (1 - (1 - tipm)^4) (T - Tp), 0)
        r <= 6:  m = mf (T - mbase)+ + 0.0125 r T+
        r > 6:   m = (1.4688 (((T + 273) / 100)^4 - 55.55) + 4 uadj (8.5 (ea - 6.11) + 0.004845 pa T) + 0.0125 r T+)+
                 with ea = 0.9 * 2.7489e8 exp(-4278.63 / (T + 242.792))
        The cover c follows the pack over min(si, the season's largest pack), through 0.05, 0.09, 0.16, 0.31, 0.54,
        0.74, 0.84, 0.89, 0.93, 0.97 and 1 at each tenth. New snow covers all until a quarter of it is gone, and c then
        returns to the curve in a straight line.
        I loses c m and c daygm, and L a like share to the ground. If no ice is left, all water leaves.
        H = min((H + max(c h, -H) - s min(T, 0) / 160)+, 0.33 I)
        c (m + r) freezes until H is 0, then fills L up to plwhc I. Of the excess x, a part waits a day:
        G = (x / N) sum over i of (5.33 / 24) (1 - exp(-0.12 I N / (x (i - 0.5)))), with N = round((4 x)^0.3)
        The rest, y, passes V in 24 steps at the rate 1 / (1 + 5 exp(-500 (y / (609.6 c)) / (I / (25.4 c))^1.3)).
        W = what leaves V + the melt at the ground + (1 - c) r;   the snow pack is I + L + G + V
    """
    ice, liquid, cold, temp = state.snow_ice, state.snow_liquid, state.pack_temperature, forcing.temp
    curve: Values = state.largest_pack, state.departure_pack, state.departure_cover, state.new_snow_pack
    snow, rain = (params.scf * forcing.precip, 0.0) if temp <= params.pxtemp else (0.0, forcing.precip)
    correction, frost = snow + rain - forcing.precip, min(temp, 0.0)
    if snow > 0:
        curve, ice, cold = after_snowfall(ice + liquid, curve, snow), ice + snow, frost if snow > 36 else cold
    vanished = NO_PACK, (ice + liquid + state.snow_lagged + state.snow_draining + rain, correction, 0.0)
    if ice <= params.daygm:
        return vanished

    sun = season(forcing.year, forcing.month, forcing.day_of_year) * (-1 if forcing.latitude < 0 else 1)
    factor = 4 * ((params.mfmax + params.mfmin) / 2 + (params.mfmax - params.mfmin) / 2 * sun)
    cooling = params.nmf * factor / params.mfmax * (cold - frost)
    cold = min(cold + (1 - (1 - params.tipm) ** 4) * (temp - cold), 0.0)
    cover, curve = cover_of(ice + liquid, curve, params.si)
    melt = cover * surface_melt(temp, rain, factor, params)
    ground_ice, ground_liquid = cover * params.daygm, cover * params.daygm * liquid / ice
    if melt > 0 and melt >= ice - ground_ice:
        return vanished

    ice, liquid, deficit = ice - ground_ice - melt, liquid - ground_liquid, state.heat_deficit
    deficit = min(max(deficit + max(cover * cooling, -deficit) - snow * frost / 160, 0.0), 0.33 * ice)
    ice, liquid, deficit, excess = soak(ice, liquid, deficit, melt + cover * rain, params.plwhc)
    waiting = lagged_part(excess, ice)
    inflow = state.snow_lagged + excess - waiting
    left = still_draining(state.snow_draining, inflow, ice, cover)
    water = state.snow_draining + inflow - left + ground_ice + ground_liquid + (1 - cover) * rain
    new_state = ice, liquid, waiting, left, deficit, cold if deficit else 0.0
    return (*new_state, *cover_of(ice + liquid, curve, params.si)[1]), (
        water,
        correction,
        ice + liquid + waiting + left,
    )
