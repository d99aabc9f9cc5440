"""Signal and noise.

The simulation is seen as a received signal, `s = a o + b + noise`, fitted by least squares: `a = r alpha`,
`b = mean(s) - a mean(o)`, and the noise has the standard deviation `sigma_e = sd(s) sqrt(1 - r^2)`. The systematic
and random noise-to-signal ratios are `snsr = b^2 / (a sd(o))^2` and `rnsr = 1 / r^2 - 1`, and `N = snsr + rnsr` is
the component nsr. `G(x) = 1 - ||1 / sqrt(1 + x) - 1, sqrt(1 + x) - 1||`. Each threshold is the score at which noise
and signal have equal power. For `r <= 0` we take N as infinite: the bare formulas would give an inverted hydrograph
full marks. The paper gives no threshold for `kge` itself, only that it cannot be below `G(1) = 0.4927`.
"""

import numpy as np

import calibkit as ck

from .common import AT_ONE, AT_ZERO, DOWN_TO_ZERO, Values, WithParts, alpha, efficiency, error, good_beyond, norm, ratio

NOISE_TERMS = {"b": AT_ZERO, "sigma_e": DOWN_TO_ZERO, "snsr": DOWN_TO_ZERO, "rnsr": DOWN_TO_ZERO}
ERROR_MODEL = {"a": AT_ONE, "nsr": DOWN_TO_ZERO, **NOISE_TERMS}


def g(noise: Values) -> Values:
    return 1 - norm(1 / np.sqrt(1 + noise) - 1, np.sqrt(1 + noise) - 1)


def error_model(batch: ck.Batch) -> dict[str, Values]:
    m = batch.moments
    a = m.r * alpha(batch)
    b = m.mean_error + (1 - a) * m.mean_obs
    snsr = np.where(m.r <= 0, np.inf, (b / (a * m.sd_obs)) ** 2)
    rnsr = np.where(m.r <= 0, np.inf, 1 / m.r**2 - 1)
    return {"a": a, "b": b, "sigma_e": m.sd_sim * np.sqrt(1 - m.r**2), "nsr": snsr + rnsr, "snsr": snsr, "rnsr": rnsr}


@error(components=NOISE_TERMS, classes=good_beyond(1), weighted=True)
def nsr(batch: ck.Batch) -> WithParts:
    """Noise-to-signal ratio.

    Formula: `mse / sd(o)^2 = 1 - nse`. Its components are those of the error model with a = 1: `b = mean(e)`,
    `sigma_e = sd(e)`, `snsr = b^2 / sd(o)^2` and `rnsr = sd(e)^2 / sd(o)^2`.
    Range: 0 to inf
    Source: Duc and Sawada (2023)
    """
    m = batch.moments
    snsr, rnsr = ratio(m.mean_error, m.sd_obs) ** 2, ratio(m.sd_error, m.sd_obs) ** 2
    return snsr + rnsr, {"b": m.mean_error, "sigma_e": m.sd_error, "snsr": snsr, "rnsr": rnsr}


@efficiency(classes=good_beyond(0.5), weighted=True)
def nde(batch: ck.Batch) -> Values:
    """Nash-Ding efficiency.

    Formula: `1 - sum(e^2) / sum((s - mean(o))^2)`, and -inf for `s = mean(o)`
    Range: -inf to 1
    Source: Ding (1974), as in Duc and Sawada (2023), eq. 3
    """
    m = batch.moments
    is_the_mean = (m.sd_sim == 0) & (np.abs(m.mean_error) < 1e-14 * (abs(m.mean_obs) + m.sd_obs)) & (m.mse > 0)
    return np.where(is_the_mean, -np.inf, 1 - ratio(m.mse, m.sd_sim**2 + m.mean_error**2))


@efficiency(classes=good_beyond(0), weighted=True)
def nse_u(batch: ck.Batch) -> Values:
    """The upper bound of gnse: its value without systematic noise.

    Formula: `1 - rnsr = 2 - 1 / r^2`. It bounds `nse` only if a = 1; the best NSE without a constant bias is `ev`.
    Range: -inf to 1
    Source: Duc and Sawada (2023), eqs. 25 and 46
    """
    return 1 - batch.shared(error_model)["rnsr"]


@efficiency(classes=good_beyond(0.5), weighted=True)
def nde_u(batch: ck.Batch) -> Values:
    """The upper bound of gnde.

    Formula: `1 / (1 + rnsr) = r^2`, and 0 for `r <= 0`
    Range: 0 to 1
    Source: Duc and Sawada (2023), eq. 23
    """
    return np.maximum(batch.moments.r, 0) ** 2


@efficiency(classes=good_beyond(g(1)), weighted=True)
def kge_u(batch: ck.Batch) -> Values:
    """The upper bound of gkge.

    Formula: `G(rnsr) = 1 - ||r - 1, 1 / r - 1||`
    Range: -inf to 1
    Source: Duc and Sawada (2023), eq. 26
    """
    return g(batch.shared(error_model)["rnsr"])


@efficiency(classes=good_beyond(g(1)), weighted=True)
def kge_nsr(batch: ck.Batch) -> Values:
    """KGE as a function of the noise-to-signal ratio. It ranks runs as nse does.

    Formula: `G(nsr)`
    Range: -inf to 1
    Source: Duc and Sawada (2023), eq. 30, derived from their text
    """
    return g(nsr(batch)[0])


@efficiency(components=ERROR_MODEL, classes=good_beyond(0), weighted=True)
def gnse(batch: ck.Batch) -> WithParts:
    """Generalised NSE, which allows a factor on the flow. Report its component a with it.

    Formula: `1 - N`
    Range: -inf to 1
    Source: Duc and Sawada (2023), eq. 45
    """
    terms = batch.shared(error_model)
    return 1 - terms["nsr"], terms


@efficiency(components=ERROR_MODEL, classes=good_beyond(0.5), weighted=True)
def gnde(batch: ck.Batch) -> WithParts:
    """Generalised NDE. It ranks runs as gnse does.

    Formula: `1 / (1 + N)`
    Range: 0 to 1
    Source: Duc and Sawada (2023), eq. 47, derived from their text
    """
    terms = batch.shared(error_model)
    return 1 / (1 + terms["nsr"]), terms


@efficiency(components=ERROR_MODEL, classes=good_beyond(g(1)), weighted=True)
def gkge(batch: ck.Batch) -> WithParts:
    """Generalised KGE. It ranks runs as gnse does.

    Formula: `G(N)`
    Range: -inf to 1
    Source: Duc and Sawada (2023), derived from their text
    """
    terms = batch.shared(error_model)
    return g(terms["nsr"]), terms


METRICS = [nsr, nde, nse_u, nde_u, kge_u, kge_nsr, gnse, gnde, gkge]
