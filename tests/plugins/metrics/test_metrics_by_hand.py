"""Hand calculations, for what no peer computes."""

import numpy as np
import pandas as pd
import pytest

import calibkit as ck
from calibkit_metrics import fit_lambda

DAYS = pd.date_range("2001-01-01", "2003-02-28")
OBS = pd.Series(np.resize([1.0, 3.0], len(DAYS)), index=DAYS)


def test_split_kge_skips_stub_years_by_the_observations_alone():
    sim = OBS * np.where(DAYS.year == 2001, 1, 1.5)
    assert ck.score("split_kge", sim=sim, obs=OBS) == pytest.approx((1 + 1 - 0.5 * 2**0.5) / 2)
    assert ck.score("split_kge(min_steps=59).n_years", sim=sim, obs=OBS) == 3
    assert ck.score("split_kge(start_month=7).n_years", sim=sim, obs=OBS) == 3
    assert ck.score("split_kge.n_years", sim=sim, obs=OBS.mask(DAYS.year == 2001, 2)) == 1
    assert ck.score("split_kge.n_years", sim=sim.mask(DAYS.year == 2001, 2), obs=OBS) == 2


def test_gross_bias_shows_what_cancels():
    pair = {"sim": [2, 3, 0, 1, 1, 9], "obs": [1, 2, 2, 2, np.nan, 3]}  # by block: +2, -3 and +6, on a sum of 10
    assert [ck.score(f"gross_bias(block=2){part}", **pair) for part in ("", ".net", ".hidden")] == pytest.approx(
        [110, 50, 60]
    )
    sim = OBS + np.where(DAYS < "2001-10-01", 1, 0) - np.where(DAYS < "2002-07-01", 0.5, 0)
    assert ck.score("gross_bias(start_month=10)", sim=sim, obs=OBS) == pytest.approx(100 * 273 / OBS.sum())
    assert ck.score("gross_bias(block=9999)", sim=sim, obs=OBS) == pytest.approx(0)


def test_de_with_zero_flows():
    # In descending order, B is 1, 0, then a pair that is left out, then 0 for the two zeros.
    pair = {"sim": [8, 2, 1, 0], "obs": [4, 2, 0, 0]}
    assert ck.score("de.b_rel", **pair) == pytest.approx(1 / 3)
    assert ck.score("de.b_area", **pair) == pytest.approx((2 / 3 + 4 / 3 + 1 / 3) / 6)


def test_flow_duration_biases():
    obs = np.exp(np.arange(10.0))
    assert ck.score("fhv(h=0.25)", sim=np.minimum(obs, obs[8]), obs=obs) == pytest.approx(100 * (1 - np.e) / (1 + np.e))
    assert ck.score("fms", sim=obs**1.5, obs=obs) == pytest.approx(50)
    assert ck.score("flv", sim=obs**1.5, obs=obs) == pytest.approx(-50)
    with pytest.warns(ck.CalibkitWarning, match="flv meets zero flows"):
        ck.score("flv", sim=obs, obs=obs - 1)


@pytest.mark.parametrize(("rule", "k", "lag"), [("cross", 5, 3), ("observed", 2, 7), ("authors", 34, 1)])
def test_each_phase_rule_picks_its_cycle(rule, k, lag):
    def wave(cycles, delay=0):
        return np.sin(2 * np.pi * cycles * (np.arange(400) - delay) / 400)

    obs = 9 + 3 * wave(1) + 2 * wave(2) + wave(5) + 0.1 * wave(34)
    sim = 9 + wave(1) + wave(2, 7) + 4 * wave(5, 3) + wave(34, 1)
    assert [ck.score(f"ppf(phase_rule={rule}).{part}", sim=sim, obs=obs) for part in ("k", "lag")] == pytest.approx(
        [k, lag]
    )


def test_a_flat_spectrum_gives_the_lowest_k_at_any_scale():
    sim, obs = 1 + np.eye(100)[[40, 41]]
    assert {ck.score("ppf.k", sim=scale * sim, obs=scale * obs) for scale in np.geomspace(1e-6, 1e6, 25)} == {1}


def test_scale_averages_whole_blocks_and_then_transforms():
    pair = {"sim": [0, 8, 5, 5, 16, 16, 99], "obs": [1, 1, np.nan, 7, 4, 4, 0]}
    assert ck.score("mae(scale=2)", **pair) == (3 + 12) / 2
    assert ck.score("mae(scale=2, transform=sqrt)", **pair) == (1 + 2) / 2


def test_seasonal_standardises_by_the_observed_season():
    pair = {"sim": [2, 6, 9, 7, 7, 9], "obs": [1, 5, np.nan, 5, 7, 5]}  # sd 3 in one season, and 0 in the other
    assert ck.score("mae(transform=seasonal, period=2)", **pair) == pytest.approx((1 / 3 + 1 + 2 + 0 + 4) / 5)
    by_month = OBS * DAYS.month
    assert ck.score("mae(transform=seasonal)", sim=by_month + DAYS.month, obs=by_month) == pytest.approx(1, abs=1e-3)


def test_boxcox_santos_frees_kge_from_the_unit(short):
    obs, sim = short["flow"], 1.2 * np.roll(short["flow"], 1)
    metric = "kge(transform=boxcox_santos)"
    assert ck.score(metric, sim=1000 * sim, obs=1000 * obs) == pytest.approx(ck.score(metric, sim=sim, obs=obs))


@pytest.mark.parametrize("transform", ["sqrt", "log", "inverse", "boxcox", "boxcox(power=2)", "lambda(fit=lam)"])
def test_a_value_outside_the_domain_gives_nan_for_that_run(transform):
    values = ck.score(f"nse(transform={transform})", sim=[[1, 2, 3], [1, 2, -3]], obs=[1, 2, 3])
    np.testing.assert_array_equal(values, [1, np.nan])


def test_the_lambda_fit_recovers_known_parameters(short):
    obs = short["flow"]
    sim = 0.7 * np.expm1((0.7 * np.log1p(obs / 0.7) + 0.05) / 1.3 / 0.7)
    found = fit_lambda(sim=sim, obs=obs, fit="all")
    assert found == pytest.approx({"lam": 0.7, "lam_alpha": -0.05, "lam_beta": 1.3}, rel=1e-3)
    assert ck.score("kaee(transform=lambda, fit=all)", sim=sim, obs=obs) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("text", ["kge", "kge_prime.gamma", "pbias", "ve", "nrmse", "nmaep", "mfm"])
@pytest.mark.parametrize("transform", ["log", "boxcox", "seasonal"])
def test_a_mean_under_an_arbitrary_zero_gets_a_warning(text, transform):
    name, dot, part = text.partition(".")
    with pytest.warns(ck.CalibkitWarning, match=f"{name} divides by a mean.*{transform}"):
        ck.score(f"{name}(transform={transform}){dot}{part}", sim=OBS, obs=OBS)


@pytest.mark.parametrize("text", ["nse(transform=log)", "kge(transform=log).r", "kge(transform=log, s_beta=0)"])
def test_a_metric_without_a_mean_gets_none(text):
    assert ck.score(text, sim=OBS, obs=OBS) == 1
