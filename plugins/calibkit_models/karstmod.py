"""The KarstMod structure of Cinkus et al. (2023)."""

from math import expm1, inf, log

import calibkit as ck

from .step_types import Named, Values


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


def epikarst_day(level: float, net: float, params: Named) -> Values:
    """The new level, its integrals above 0 and above e_hy, and the evaporation that the floor has stopped."""
    k, k_hy, e_hy = params.k_em + params.k_ec, params.k_hy, params.e_hy
    left, above_zero, above_outlet = 1.0, 0.0, 0.0
    for _ in range(3):  # the level passes 0 and e_hy once at most
        if level < 0 or (level == 0 and net <= 0):
            if level + net * left <= 0:
                unmet = max(params.e_min - (level + net * left), 0.0)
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


def lower_store(level: float, inflow: float, k: float) -> tuple[float, float]:
    drained = -expm1(-k)
    outflow = level * drained + inflow * (1 - drained / k)
    return level + inflow - outflow, outflow


@ck.bucket_model(
    parameters=PARAMETERS,
    states={"epikarst": 0.0, "matrix": 0.0, "conduits": 0.0},
    outputs=("flow", "evaporation"),
)
def karstmod(state: Named, params: Named, forcing: Named) -> tuple[Values, Values]:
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
    epikarst, above_zero, above_outlet, unmet = epikarst_day(state.epikarst, forcing.precip - forcing.pet, params)
    matrix, slow = lower_store(state.matrix, params.k_em * above_zero, params.k_ms)
    conduits, quick = lower_store(state.conduits, params.k_ec * above_zero, params.k_cs)
    flow = params.ra * (slow + quick + params.k_hy * above_outlet)
    return (epikarst, matrix, conduits), (flow, forcing.pet - unmet)
