"""The Kling-Gupta family."""

import functools
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge

import calibkit as ck

from .common import (
    AT_ONE,
    AT_ZERO,
    DOWN_TO_ZERO,
    UP_TO_ONE,
    Values,
    WithParts,
    alpha,
    beta,
    beta_n,
    dot,
    efficiency,
    error,
    norm,
    rank_correlation,
    ratio,
)

Factor = Annotated[float, Ge(0)]


def spanned_by(**components: tuple[str, float]) -> dict[str, Any]:
    """Each of these metrics is a distance in the space of its components, so they are its Pareto axes."""
    return {"components": components, "axes": tuple(components)}


def closeness(*terms: tuple[float, Values]) -> Values:
    """1 minus the Euclidean norm of the scaled terms. A zero factor removes its term, even an undefined one."""
    return 1 - norm(*(factor * term for factor, term in terms if factor))


@efficiency(**spanned_by(r=UP_TO_ONE, alpha=AT_ONE, beta=AT_ONE), weighted=True)
def kge(batch: ck.Batch, *, s_r: Factor = 1.0, s_alpha: Factor = 1.0, s_beta: Factor = 1.0) -> WithParts:
    """Kling-Gupta efficiency, in its 2009 form.

    Formula: `1 - ||s_r (r - 1), s_alpha (alpha - 1), s_beta (beta - 1)||`. A factor of 0 removes its term, even an
    undefined one.
    Range: -inf to 1
    Source: Gupta et al. (2009); the factors as in Cinkus et al. (2023), eq. 22
    Other tools: neuralhydrology multiplies the squared terms by the factors. For the observed mean as a simulation
    we give 1 - sqrt(2), and hydroGOF gives NA.
    """
    r, a, b = batch.moments.r, alpha(batch), beta(batch)
    return closeness((s_r, r - 1), (s_alpha, a - 1), (s_beta, b - 1)), {"r": r, "alpha": a, "beta": b}


@efficiency(**spanned_by(r=UP_TO_ONE, gamma=AT_ONE, beta=AT_ONE), weighted=True)
def kge_prime(batch: ck.Batch, *, s_r: Factor = 1.0, s_alpha: Factor = 1.0, s_beta: Factor = 1.0) -> WithParts:
    """KGE', which compares coefficients of variation.

    Formula: `kge` with `gamma = alpha / beta` in place of alpha
    Range: -inf to 1
    Source: Kling et al. (2012)
    """
    r, b = batch.moments.r, beta(batch)
    gamma = ratio(alpha(batch), b)
    return closeness((s_r, r - 1), (s_alpha, gamma - 1), (s_beta, b - 1)), {"r": r, "gamma": gamma, "beta": b}


@efficiency(**spanned_by(r=UP_TO_ONE, alpha=AT_ONE, beta_n=AT_ZERO), weighted=True)
def kge_double_prime(batch: ck.Batch, *, s_r: Factor = 1.0, s_alpha: Factor = 1.0, s_beta: Factor = 1.0) -> WithParts:
    """KGE'', whose bias term does not divide by the mean.

    Formula: `kge` with `beta_n` in place of `beta - 1`
    Range: -inf to 1
    Source: Tang et al. (2021)
    Other tools: hydroGOF and Cinkus et al. (2023) divide by n - 1 in beta_n.
    """
    r, a, b = batch.moments.r, alpha(batch), beta_n(batch)
    return closeness((s_r, r - 1), (s_alpha, a - 1), (s_beta, b)), {"r": r, "alpha": a, "beta_n": b}


@efficiency(**spanned_by(r_s=UP_TO_ONE, alpha_np=UP_TO_ONE, beta=AT_ONE))
def kge_np(batch: ck.Batch, *, s_r: Factor = 1.0, s_alpha: Factor = 1.0, s_beta: Factor = 1.0) -> WithParts:
    """Non-parametric KGE.

    Formula: `kge` with `r_s = spearman` for r, and `alpha_np = 1 - sum(|s(k) / sum(s) - o(k) / sum(o)|) / 2` for
    alpha, where each series is sorted on its own
    Range: -inf to 1
    Source: Pool et al. (2018)
    Other tools: hydroeval and spotpy rank ties by position, which matters on a river with zero flows.
    """
    r, b, m = rank_correlation(batch), beta(batch), batch.moments
    gaps = batch.sorted("sim") * ratio(1, m.mean_sim)[:, None]
    gaps -= batch.sorted("obs") * ratio(1, m.mean_obs)
    a = 1 - np.abs(gaps, out=gaps).mean(axis=1) / 2
    return closeness((s_r, r - 1), (s_alpha, a - 1), (s_beta, b - 1)), {"r_s": r, "alpha_np": a, "beta": b}


@efficiency(**spanned_by(r_alpha=AT_ONE, beta=AT_ONE), weighted=True)
def lme(batch: ck.Batch) -> WithParts:
    """Liu's mean efficiency.

    Formula: `1 - ||r alpha - 1, beta - 1||`
    Range: -inf to 1
    Source: Liu (2020)
    """
    slope, b = batch.moments.r * alpha(batch), beta(batch)
    return 1 - norm(slope - 1, b - 1), {"r_alpha": slope, "beta": b}


@efficiency(**spanned_by(r_alpha=AT_ONE, r_over_alpha=AT_ONE, beta=AT_ONE), weighted=True)
def lce(batch: ck.Batch) -> WithParts:
    """Lee and Choi's efficiency.

    Formula: `1 - ||r alpha - 1, r / alpha - 1, beta - 1||`, and NaN for a constant s
    Range: -inf to 1
    Source: Lee and Choi (2022)
    """
    r, a, b = batch.moments.r, alpha(batch), beta(batch)
    slope, inverse_slope = r * a, ratio(r, a)
    return 1 - norm(slope - 1, inverse_slope - 1, b - 1), {"r_alpha": slope, "r_over_alpha": inverse_slope, "beta": b}


DIAGNOSTIC = spanned_by(b_rel=AT_ZERO, b_area=DOWN_TO_ZERO, r=UP_TO_ONE)


@error(**DIAGNOSTIC)
def de(batch: ck.Batch) -> WithParts:
    """Diagnostic efficiency: constant, dynamic and timing errors. Lower is better.

    Formula: `||b_rel, b_area, r - 1||`. With both series in descending order, `B(k) = (s(k) - o(k)) / o(k)`. Where
    o(k) = 0, B(k) is 0 if s(k) is 0 too, and is otherwise left out. `b_rel = mean(B)`, and b_area is the integral of
    `|B - b_rel|` over 0 to 1 by Simpson's rule, as in `scipy.integrate.simpson`; for under 3 values, its mean.
    Range: 0 to inf
    Source: Schwemmle et al. (2021)
    Other tools: diag-eff sets terms below 0.001 to 0, which puts a step in the objective.
    """
    (b_rel, b_area), r = batch.shared(duration_curve_errors), batch.moments.r
    return norm(b_rel, b_area, r - 1), {"b_rel": b_rel, "b_area": b_area, "r": r}


@efficiency(**DIAGNOSTIC)
def de_prime(batch: ck.Batch) -> WithParts:
    """Diagnostic efficiency, turned so that higher is better.

    Formula: `1 - de`
    Range: -inf to 1
    Source: Cinkus et al. (2023)
    """
    distance, parts = de(batch)
    return 1 - distance, parts


def duration_curve_errors(batch: ck.Batch) -> Values:
    sim, obs = batch.sorted("sim")[:, ::-1], batch.sorted("obs")[::-1]
    relative = (sim - obs) / np.where(obs == 0, np.inf, obs)
    if obs.all():
        return mean_and_area(relative)
    kept = (obs != 0) | (sim == 0)
    return np.transpose([mean_and_area(row[used]) for row, used in zip(relative, kept, strict=True)])


def mean_and_area(relative: Values) -> tuple[Values, Values]:
    points = relative.shape[-1]
    if not points:
        return np.nan, np.nan
    mean = relative.mean(axis=-1, keepdims=True)
    return mean[..., 0], dot(np.abs(relative - mean), simpson_weights(points))


@functools.lru_cache(maxsize=64)
def simpson_weights(points: int) -> Values:
    if points < 3:
        return np.full(points, 1 / points)
    odd = points - 1 + points % 2
    weights = np.zeros(points)
    weights[1:odd:2], weights[2:odd:2], weights[[0, odd - 1]] = 4 / 3, 2 / 3, 1 / 3
    if odd < points:  # the last interval, under a parabola through the last three points
        weights[-3:] += np.array([-1, 8, 5]) / 12
    return weights / (points - 1)


METRICS = [kge, kge_prime, kge_double_prime, kge_np, lme, lce, de, de_prime]
