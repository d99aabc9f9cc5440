import math

import numpy as np
import pytest

import calibkit as ck
from calibkit.testing import check_metric

WITH_OPTIONS = ["aee(form=exact)", "aee(form=empirical)", "kev(p=10.5)", "mfm(preset=enhanced, phase_rule=authors)"]


@pytest.mark.parametrize("metric", [*ck.available("metrics"), *WITH_OPTIONS])
def test_every_bundled_metric_passes(metric):
    assert check_metric(metric) is None


def test_a_sound_metric_that_asks_for_more_passes():
    @ck.metric(direction="target", best=1)
    def wet_day_ratio(sim, obs, dates, data, weights):
        chosen = weights * (data["precip"] > 1) * (dates.month > 3)
        return np.sum(chosen * sim) / np.sum(chosen * obs)

    assert check_metric(wet_day_ratio) is None


def test_a_likelihood_on_columns_of_its_own_passes(short):
    @ck.metric(direction="max")
    def likelihood(sim, obs, data):
        return -math.log(np.mean((sim - obs)[data["tmax"] > 0] ** 2))

    assert check_metric(likelihood, short) is None


def mae(sim, obs):
    return np.abs(sim - obs).mean()


def sorts_in_place(sim, obs):
    sim.sort()
    return mae(sim, np.sort(obs))


@pytest.mark.parametrize(
    ("declared", "function", "message"),
    [
        ({"direction": "max"}, mae, "declares the direction 'max'"),
        ({"best": 1}, mae, "perfect simulation 0, but declares 1"),
        ({}, sorts_in_place, "changes its inputs"),
        ({}, lambda sim, obs: 0.0, "every flawed simulation"),
        ({"batched": True}, lambda b: abs(b.error).mean(), "not one for the whole batch"),
        ({}, lambda sim, obs: np.nan, "is NaN for a perfect"),
        ({}, lambda sim, obs: obs[9999], "raised an error: IndexError"),
        ({}, lambda sim, obs, weights: mae(sim, obs), "have no effect"),
        ({}, lambda sim, obs, weights: weights @ abs(sim - obs), "Equal weights change"),
        ({"components": {"a": ("max", 0)}}, lambda s, o: (mae(s, o), {"a": mae(s, o)}), r"mine\.a declares"),
        ({"batched": True}, lambda b: abs(b.error).mean(axis=1) / b.sim.max(), "differently in a batch"),
        ({"batched": True}, lambda b: b.sim.sort(), "leave its inputs unchanged"),
    ],
)
def test_each_fault_is_found(declared, function, message):
    metric = ck.metric(**{"direction": "min", "best": 0, "name": "mine", **declared})(function)
    with pytest.raises(AssertionError, match=message):
        check_metric(metric)
