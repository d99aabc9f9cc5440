"""The Model Fidelity Metric.

B bins of equal width have the edges `lo + j (hi - lo) / B`. A value on an edge goes to the upper bin, and hi to the
last. P is a bin's share of the values, and the entropy is `H = -sum(P ln P)`. Common bins span both series.

The phase is `theta = arg(S(k) conj(O(k)))`, from the discrete Fourier transforms about the means, at the k that
`phase_rule` picks. `cross` takes the peak of `|S O|`, as the paper's text does; k can then change with s, so the score
can jump. `observed` takes the peak of `|O|` among k >= 2, and so holds k fixed in a calibration. `authors` takes the
peak of `|O|` and raises it to at least 34 if n > 365, as the authors' code does. Only `authors` gives every number in
the paper, but 34 is the annual cycle only in a record of 34 years. Of peaks within a relative 1e-9 the lowest k is
taken. theta is 0 if either series has no signal there (under 1e-12 of its absolute sum). Gaps are closed up before
the transform, so `lag` is not a time if there are any.
"""

from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Interval

import calibkit as ck

from .common import (
    AT_ZERO,
    DOWN_TO_ZERO,
    UP_TO_ONE,
    Values,
    WithParts,
    efficiency,
    error,
    mean_absolute_error,
    norm,
    ratio,
)

Power = Annotated[float, Ge(1)]
Damping = Annotated[float, Ge(2)]  # below 2, the phase penalty could turn negative
Bins = Annotated[int, Interval(ge=2, le=100_000)]
PhaseRule = Literal["cross", "authors", "observed"]


@error(weighted=True)
def nmaep(batch: ck.Batch, *, p: Power = 1.0) -> Values:
    """Normalised mean absolute p-error.

    Formula: `mean(|e|^p)^(1/p) / |mean(o)|`
    Range: 0 to inf
    Source: Wu et al. (2026)
    """
    if p in (1, 2):
        size = mean_absolute_error(batch) if p == 1 else np.sqrt(batch.moments.mse)
    else:
        errors = np.abs(batch.error)
        largest = np.maximum(errors.max(axis=1), 1e-300)  # taken out, so that a high power does not overflow
        size = largest * batch.mean((errors / largest[:, None]) ** p) ** (1 / p)
    return ratio(size, abs(batch.moments.mean_obs))


@efficiency(components={"theta": AT_ZERO, "k": None, "lag": AT_ZERO})
def ppf(batch: ck.Batch, *, c: Damping = 4.0, phase_rule: PhaseRule = "cross") -> WithParts:
    """Phase penalty factor.

    Formula: `cos(theta / c)`. `lag = -theta n / (2 pi k)` is in steps, and positive if s is late.
    Range: 0 to 1
    Source: Wu et al. (2026)
    Other tools: the authors' code is `phase_rule=authors`, and OpenBench 3.0.0b10 is `phase_rule=observed`.
    """
    n = len(batch.obs)
    if phase_rule == "observed" and n < 4:
        batch.explain("phase_rule=observed needs at least 4 pairs")
        return np.nan, dict.fromkeys(["theta", "k", "lag"], np.nan)
    theta, k = batch.shared(phase_difference, phase_rule)
    return np.cos(theta / c), {"theta": theta, "k": k, "lag": 0.0 - theta * n / (2 * np.pi * k)}


def phase_difference(batch: ck.Batch, rule: PhaseRule) -> tuple[Values, Values]:
    sim, obs = batch.spectrum("sim"), batch.spectrum("obs")
    if rule == "cross":
        k = peak(power(sim) * power(obs), lowest=1)
    elif rule == "observed":
        k = peak(power(obs), lowest=2)
    else:
        k = max(peak(power(obs), lowest=1), 34 if len(batch.obs) > 365 else 1)
    s, o = sim[np.arange(len(sim)), k], obs[k]
    theta = np.angle(s * np.conj(o))
    silent = (np.abs(s) <= 1e-12 * np.abs(batch.sim).sum(axis=1)) | (np.abs(o) <= 1e-12 * np.abs(batch.obs).sum())
    return np.where(silent, 0, np.where(theta < 1e-9 - np.pi, np.pi, theta)), k


def power(spectrum: Values) -> Values:
    return spectrum.real**2 + spectrum.imag**2


def peak(powers: Values, lowest: int) -> Values:
    powers = powers[..., lowest:]
    return lowest + (powers >= (1 - 1e-9) ** 2 * powers.max(axis=-1, keepdims=True)).argmax(axis=-1)


@error(components={"scaled": DOWN_TO_ZERO, "unscaled": DOWN_TO_ZERO})
def suse(batch: ck.Batch, *, bins_suse: Bins = 10) -> WithParts:
    """Scaled and unscaled entropy difference.

    Formula: `max(scaled, unscaled)`. scaled is `|H(s) - H(o)|` on common bins, and unscaled is the same with each
    series binned over its own range.
    Range: 0 to ln(bins_suse)
    Source: Pechlivanidis et al. (2010), as in Wu et al. (2026)
    """
    sim, obs = batch.sorted("sim"), batch.sorted("obs")
    common = batch.shared(common_shares, bins_suse)
    own = [shares(x, x[..., 0], x[..., -1], bins_suse) for x in (sim, obs)]
    scaled, unscaled = (np.abs(entropy(of_sim) - entropy(of_obs)) for of_sim, of_obs in (common, own))
    return np.maximum(scaled, unscaled), {"scaled": scaled, "unscaled": unscaled}


@efficiency()
def phi(batch: ck.Batch, *, bins_phi: Bins = 10) -> Values:
    """Percentage of histogram intersection, as a fraction. It is mfm's eta.

    Formula: `sum(min(P(s), P(o)))` on common bins
    Range: 0 to 1
    Source: Wu et al. (2026)
    """
    of_sim, of_obs = batch.shared(common_shares, bins_phi)
    return np.maximum(1 - np.abs(of_sim - of_obs).sum(axis=1) / 2, 0)  # the same sum, but exactly 1 for equal shares


def common_shares(batch: ck.Batch, bins: int) -> tuple[Values, Values]:
    sim, obs = batch.sorted("sim"), batch.sorted("obs")
    low, high = np.minimum(sim[:, 0], obs[0]), np.maximum(sim[:, -1], obs[-1])
    return shares(sim, low, high, bins), shares(obs, low, high, bins)


def shares(ascending: Values, low: Values, high: Values, bins: int) -> Values:
    # Values are compared with the edges: a bin found by division would misplace rounded data.
    edges = low[..., None] + np.arange(1, bins) * ((high - low) / bins)[..., None]
    if ascending.ndim == 1:
        below = ascending.searchsorted(edges)
    else:
        below = np.array([row.searchsorted(own) for row, own in zip(ascending, edges, strict=True)])
    return np.diff(below, prepend=0, append=ascending.shape[-1]) / ascending.shape[-1]


def entropy(p: Values) -> Values:
    return -(p * np.log(np.where(p > 0, p, 1))).sum(axis=-1)


MFM_PARTS = {
    **dict.fromkeys(["omega", "varphi", "eta"], UP_TO_ONE),
    **{"nmaep": DOWN_TO_ZERO, "ppf": UP_TO_ONE, "suse": DOWN_TO_ZERO},
}


@efficiency(
    components=MFM_PARTS,
    axes=("omega", "varphi", "eta"),
    classes={"unacceptable": None, "poor": 0.2, "medium": 0.4, "good": 0.6, "superior": 0.8},
)
def mfm(
    batch: ck.Batch,
    *,
    preset: Literal["default", "enhanced"] = "default",
    p: Power | None = None,
    bins_suse: Bins | None = None,
    bins_phi: Bins | None = None,
    c: Damping | None = None,
    phase: bool = True,
    phase_rule: PhaseRule = "cross",
) -> WithParts:
    """Model Fidelity Metric: accuracy, variability and distribution.

    Formula: `1 - ||omega - 1, varphi - 1, eta - 1|| / sqrt(3)`, with `omega = ppf exp(-nmaep)`, `varphi = exp(-suse)`
    and `eta = phi`. `phase=false` sets ppf to 1. The default preset has p = 1, 10 bins and c = 4; enhanced has p = 2,
    100 bins and c = 2. An option that is given overrides the preset. It is NaN if `mean(o) = 0` or n < 3.
    Range: 0 to 1
    Source: Wu et al. (2026), who truncate their printed scores; classes go by the unrounded score
    Other tools: the authors' code is `phase_rule=authors`, and does not screen codes such as -999.
    """
    if len(batch.obs) < 3:
        batch.explain("mfm needs at least 3 pairs")
        return np.nan, dict.fromkeys(MFM_PARTS, np.nan)
    usual_p, usual_bins, usual_c = (1.0, 10, 4.0) if preset == "default" else (2.0, 100, 2.0)
    size = nmaep(batch, p=p or usual_p)
    penalty = ppf(batch, c=c or usual_c, phase_rule=phase_rule)[0] if phase else 1.0
    entropy_gap = suse(batch, bins_suse=bins_suse or usual_bins)[0]
    omega, varphi, eta = penalty * np.exp(-size), np.exp(-entropy_gap), phi(batch, bins_phi=bins_phi or usual_bins)
    parts = {"omega": omega, "varphi": varphi, "eta": eta, "nmaep": size, "ppf": penalty, "suse": entropy_gap}
    return 1 - norm(omega - 1, varphi - 1, eta - 1) / np.sqrt(3), parts


METRICS = [nmaep, ppf, suse, phi, mfm]
