"""Means, spreads and correlation of a block of runs, from one pass over it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, read_only
from ..jit import Kernel

_TILE = 64


@dataclass(frozen=True)
class Moments:
    """The `_obs` fields are numbers; the others have a value per run. Errors are sim - obs, and spreads divide by n.

    `r` is NaN if the observations are constant, and otherwise 0 for a constant run.
    """

    mean_obs: float
    sd_obs: float
    mean_sim: Floats
    sd_sim: Floats
    mean_error: Floats
    sd_error: Floats
    mse: Floats
    r: Floats


class ObservedMoments:
    """What `moments` needs of the observations, worked out once."""

    def __init__(self, obs: Floats, weights: Floats | None) -> None:
        self.obs = np.ascontiguousarray(obs)
        self.weights = np.ones(len(obs)) if weights is None else np.ascontiguousarray(weights)
        self.total_weight = self.weights.sum()
        shifted = obs - obs[0]
        drift = np.average(shifted, weights=weights)
        self.mean = np.average(obs, weights=weights) if shifted.any() else obs[0]
        self.anomalies = shifted - drift
        self.sd = np.sqrt(np.average(self.anomalies**2, weights=weights))


def moments(sim: Floats, observed: ObservedMoments) -> Moments:
    # Sums are taken about each run's first value and first error. A large offset then costs no digits,
    # and a constant series has a spread of exactly 0.
    series = observed.obs, observed.anomalies, observed.weights
    if len(sim) > 1 and sim.strides[0] < sim.strides[1]:
        sums = _sums_by_day(np.ascontiguousarray(sim.T), *series)
    else:
        sums = _sums_by_run(np.ascontiguousarray(sim), *series)
    known = observed.obs[0], observed.mean, observed.sd, observed.total_weight
    return Moments(observed.mean, observed.sd, *read_only(_from_sums(sums, sim[:, 0].copy(), *known)))


def _finish(sums: Floats, first: Floats, first_obs: float, mean_obs: float, sd_obs: float, total: float) -> Floats:
    """The fields of Moments that have a value per run. Compiled, since NumPy's overhead would show in a search."""
    table = np.empty((6, len(first)))
    for run in range(len(first)):
        drift, error_drift = sums[0, run] / total, sums[3, run] / total
        mean_sim, sd_sim = first[run] + drift, np.sqrt(np.maximum(sums[1, run] / total - drift * drift, 0.0))
        mean_error = first[run] - first_obs + error_drift
        error_variance = np.maximum(sums[4, run] / total - error_drift * error_drift, 0.0)
        mse = error_variance + mean_error * mean_error
        r = np.minimum(np.maximum(sums[2, run] / total / (sd_sim * sd_obs), -1.0), 1.0)
        if mse == 0:
            mean_sim, sd_sim, r = mean_obs, sd_obs, 1.0
        r = np.nan if sd_obs == 0 else 0.0 if sd_sim == 0 else r
        for row, value in enumerate((mean_sim, sd_sim, mean_error, np.sqrt(error_variance), mse, r)):
            table[row, run] = value
    return table


def _by_day(sim: Floats, obs: Floats, anomalies: Floats, weights: Floats) -> Floats:
    """The five sums for a block laid out as (days, runs), as the lane engine leaves it."""
    days, runs = sim.shape
    sums = np.empty((5, runs))
    for start in range(0, runs, _TILE):
        width = min(_TILE, runs - start)
        # Fixed strides let the compiler see that these rows do not overlap: five sums, first value, first error.
        work = np.zeros(7 * _TILE)
        for run in range(width):
            work[5 * _TILE + run], work[6 * _TILE + run] = sim[0, start + run], sim[0, start + run] - obs[0]
        for day in range(0, days, 2):  # two days at a time, to load and store the sums less often
            then = min(day + 1, days - 1)
            w, v = weights[day], weights[then] if then > day else 0.0
            obs_w, obs_v, anomaly_w, anomaly_v = obs[day], obs[then], anomalies[day], anomalies[then]
            for run in range(width):
                column = np.uintp(start + run)
                first, first_error = work[5 * _TILE + run], work[6 * _TILE + run]
                x, y = sim[day, column] - first, sim[then, column] - first
                e, f = (sim[day, column] - obs_w) - first_error, (sim[then, column] - obs_v) - first_error
                work[run] = work[run] + w * x + v * y
                work[_TILE + run] = work[_TILE + run] + w * x * x + v * y * y
                work[2 * _TILE + run] = work[2 * _TILE + run] + w * x * anomaly_w + v * y * anomaly_v
                work[3 * _TILE + run] = work[3 * _TILE + run] + w * e + v * f
                work[4 * _TILE + run] = work[4 * _TILE + run] + w * e * e + v * f * f
        for row in range(5):
            for run in range(width):
                sums[row, start + run] = work[row * _TILE + run]
    return sums


def _by_run(sim: Floats, obs: Floats, anomalies: Floats, weights: Floats) -> Floats:
    """The same for (runs, days)."""
    runs, days = sim.shape
    sums = np.empty((5, runs))
    for run in range(runs):
        first, first_error = sim[run, 0], sim[run, 0] - obs[0]
        a = b = c = d = e = 0.0
        for day in range(days):
            # The compiler may reorder these sums, but it cannot see through a maximum to cancel the differences.
            value = max(sim[run, day] - first, -1.7e308)
            error = max(max(sim[run, day] - obs[day], -1.7e308) - first_error, -1.7e308)
            a += weights[day] * value
            b += weights[day] * value * value
            c += weights[day] * value * anomalies[day]
            d += weights[day] * error
            e += weights[day] * error * error
        sums[0, run], sums[1, run], sums[2, run], sums[3, run], sums[4, run] = a, b, c, d, e
    return sums


_from_sums = Kernel(_finish, fastmath=False, nogil=False)
_sums_by_day = Kernel(_by_day)
_sums_by_run = Kernel(_by_run, fastmath={"contract", "reassoc", "nsz"})
