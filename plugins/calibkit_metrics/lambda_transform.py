"""The lambda transform, and the fit of its parameters."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge, Gt

import calibkit as ck

from .common import Values, dot

Fitted = Literal["lam", "all"]

DECADES = np.linspace(-4, 4, 33)  # of lam over the observed mean


@ck.transform(name="lambda")
def lambda_transform(
    batch: ck.Batch,
    *,
    lam: Annotated[float, Gt(0)] | None = None,
    fit: Fitted | None = None,
    lam_alpha: float = 0.0,
    lam_beta: Annotated[float, Ge(0)] = 1.0,
) -> tuple[Values, Values]:
    """Linear for flows well below lam and logarithmic above, so that zero flows need no offset.

    Formula: o becomes `lam ln(1 + o / lam)`, and s becomes `lam_alpha + lam_beta lam ln(1 + s / lam)`. Give lam, or
    fit: `fit=lam` maximises `kev` over lam, and `fit=all` maximises `kaee` over all three. lam is searched from 1e-4
    to 1e4 times mean(o), and negative flows then give NaN. A search refuses fit, since each run would get a scale of
    its own. `calibkit_metrics.fit_lambda(sim=..., obs=..., fit="all")` returns the fitted values, to hold them fixed.
    Source: Koutsoyiannis (2025), eqs. 36 and 37
    """
    if lam is not None and fit is None:
        return lam_alpha + lam_beta * compressed(batch.sim, lam), compressed(batch.obs, lam)
    if lam is not None or fit is None:
        raise ck.CalibkitError("transform=lambda needs either lam=, in the unit of the flow, or fit=lam or fit=all.")
    if (lam_alpha, lam_beta) != (0, 1) or batch.weights is not None:
        raise ck.CalibkitError("fit= goes with neither lam_alpha, lam_beta nor weights. Give lam= in its place.")
    lams, alphas, betas = np.array([fitted(sim, batch.obs, fit) for sim in batch.sim]).T[..., None]
    return alphas + betas * compressed(batch.sim, lams), compressed(batch.obs, lams)


def fit_lambda(*, sim: Any, obs: Any, fit: Fitted = "lam") -> dict[str, float]:
    """The `lam`, `lam_alpha` and `lam_beta` that `transform=lambda` fits to one simulation."""
    if fit not in ("lam", "all"):
        raise ck.CalibkitError(f"fit must be 'lam' or 'all', not {fit!r}.")
    found: list[tuple[float, ...]] = []

    @ck.metric(direction=None)
    def keep(sim: Values, obs: Values) -> float:
        found.append(fitted(sim, obs, fit))
        return found[-1][0]

    lam = ck.score(keep, sim=sim, obs=obs)  # which lines the series up
    if np.ndim(lam) or np.isnan(lam):
        raise ck.CalibkitError("fit_lambda needs one simulation, no negative flow, and observations that vary.")
    return dict(zip(("lam", "lam_alpha", "lam_beta"), map(float, found[-1]), strict=True))


def compressed(x: Values, lam: Values) -> Values:
    return lam * np.log1p(x / lam)


def fitted(sim: Values, obs: Values, fit: Fitted) -> tuple[float, ...]:
    if min(sim.min(), obs.min()) < 0 or np.ptp(obs) == 0:
        return np.nan, np.nan, np.nan
    weights = np.linspace(-1, 1, len(obs))

    def spread(x: Values) -> float:
        """In proportion to the K-moment dispersion of order 2."""
        return float(dot(np.sort(x), weights))

    def best_at(decade: float) -> tuple[float, ...]:
        """kuv, then the parameters. With the best lam_alpha the bias is 0, so kaee too is 1 - kuv."""
        lam = obs.mean() * 10**decade
        s, o = compressed(sim, lam), compressed(obs, lam)
        if fit == "lam":
            return spread(s - o) / spread(o), lam, 0.0, 1.0
        # The spread of the error is convex in beta, and beyond this beta it is larger than at 0.
        beta = minimum(lambda b: spread(b * s - o), 0, 2 * spread(o) / spread(s), 1.0) if np.ptp(s) else 1.0
        return spread(beta * s - o) / spread(o), lam, o.mean() - beta * s.mean(), beta

    best = int(np.argmin([best_at(decade)[0] for decade in DECADES]))
    around = DECADES[max(best - 1, 0) : best + 2]
    return best_at(minimum(lambda decade: best_at(decade)[0], around[0], around[-1], DECADES[best]))[1:]


def minimum(function: Callable[[float], float], low: float, high: float, guess: float) -> float:
    """Brent's method never tries the ends or the guess itself, where the minimum often is."""
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(function, bounds=(low, high), method="bounded", options={"xatol": 1e-9 * (high - low)})
    return float(min([guess, found.x, low, high], key=function))
