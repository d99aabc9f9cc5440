"""The KarstMod structure of Cinkus et al. (2023)."""

from math import expm1, inf, log

import numpy as np

import calibkit as ck

Values = tuple[float, ...]


def rate(low: float, high: float, meaning: str) -> ck.Parameter:
    return ck.Parameter(low, high, scale="log", unit="1/day", meaning=meaning, limits=(1e-9, inf))


PARAMETERS = {
    "e_min": ck.Parameter(-200, 0, unit="mm", meaning="floor of the epikarst: the soil's capacity", limits=(-inf, 0)),
    "k_em": rate(1e-4, 1, "epikarst to matrix"),
    "k_ec": rate(1e-4, 1, "epikarst to conduits"),
    "k_ms": rate(1e-4, 1, "matrix to spring"),
    "k_cs": rate(1e-3, 3, "conduits to spring"),
    "e_hy": ck.Parameter(0, 200, unit="mm", meaning="level that opens the fast outlet", limits=(0, inf)),
    "k_hy": rate(1e-4, 3, "fast outlet"),
    "ra": ck.Parameter(0.5, 1.5, meaning="recharge area over the nominal area", limits=(0, inf)),
}


def epikarst_day(level: float, net: float, e_min: float, k: float, e_hy: float, k_hy: float) -> Values:
    """The new level, its integrals above 0 and above e_hy, and the evaporation that the floor has stopped."""
    left, above_zero, above_outlet = 1.0, 0.0, 0.0
    for _ in range(3):  # the level passes 0 and e_hy once at most
        if level < 0 or (level == 0 and net <= 0):
            if level + net * left <= 0:
                unmet = max(e_min - (level + net * left), 0.0)
                return level + net * left + unmet, above_zero, above_outlet, unmet
            left, level = left + level / net, 0.0
            continue
        high = level > e_hy or (level == e_hy and net > k * e_hy)
        drain, supply = (k + k_hy, net + k_hy * e_hy) if high else (k, net)
        aim = supply / drain
        boundary = e_hy if high or aim > e_hy else 0.0
        reached = (aim < e_hy) if high else (aim > e_hy or aim < 0)
        time = min(log((level - aim) / (boundary - aim)) / drain, left) if reached else left
        new_level = boundary if time < left else level - (aim - level) * expm1(-drain * time)
        integral = max((supply * time - (new_level - level)) / drain, 0.0)
        above_zero += integral
        above_outlet += max(integral - e_hy * time, 0.0) if high else 0.0
        level, left = new_level, left - time
        if left <= 0:
            break
    return level, above_zero, above_outlet, 0.0


def lower_store(level: float, inflow: float, k: float, drained: float) -> tuple[float, float]:
    outflow = level * drained + inflow * (1 - drained / k)
    return level + inflow - outflow, outflow


@ck.bucket_model(
    parameters=PARAMETERS,
    constants={"matrix_drained": lambda p: -np.expm1(-p["k_ms"]), "conduits_drained": lambda p: -np.expm1(-p["k_cs"])},
    states={"epikarst": 0.0, "matrix": 0.0, "conduits": 0.0},
    outputs=("flow", "evaporation"),
)
def karstmod(state: Values, params: Values, forcing: Values) -> tuple[Values, Values]:
    """A KarstMod structure: an epikarst that feeds a matrix, conduits and a fast outlet.

    Source: Mazzilli et al. (2019), in the configuration of Cinkus et al. (2023) for the Unica springs
    Checked against: a separate implementation of these equations, to 1e-6 mm/day, and a numerical ODE solver. It has
    not been compared with the KarstMod program, and its outlet laws have not been checked against that program's guide.
    Differs: the solution in time is ours. Matrix and conduits can swap roles, so expect two equal optima.

        Epikarst K, matrix M and conduits C start at 0. Stores and evaporation are in mm over the recharge area.

        dK/dt = P - E - (k_em + k_ec) K+ - k_hy (K - e_hy)+,   and evaporation stops at K = e_min
        dM/dt = k_em K+ - k_ms M
        dC/dt = k_ec K+ - k_cs C
        Q = ra (k_ms M + k_cs C + k_hy (K - e_hy)+), over the day

        K is solved exactly, with P - E constant over the day. M and C get their day's inflow evenly.
    """
    (epikarst, matrix, conduits), (precip, pet) = state, forcing
    e_min, k_em, k_ec, k_ms, k_cs, e_hy, k_hy, ra, matrix_drained, conduits_drained = params
    epikarst, above_zero, above_outlet, unmet = epikarst_day(epikarst, precip - pet, e_min, k_em + k_ec, e_hy, k_hy)
    matrix, slow = lower_store(matrix, k_em * above_zero, k_ms, matrix_drained)
    conduits, quick = lower_store(conduits, k_ec * above_zero, k_cs, conduits_drained)
    return (epikarst, matrix, conduits), (ra * (slow + quick + k_hy * above_outlet), pet - unmet)
