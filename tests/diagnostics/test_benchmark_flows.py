import numpy as np
import pandas as pd
import pytest

import calibkit as ck

PERIODS = {"calibration": ("1980", "1984"), "validation": ("1985", "1988")}


def test_the_simple_benchmarks_by_hand(fulda):
    obs, sim = fulda["flow"], fulda["flow"].shift(1).bfill()
    table = ck.benchmarks("nse", sim=sim, obs=obs, **PERIODS).loc["validation"]
    earlier, later = obs["1980":"1984"], obs["1985":]
    usual = earlier.groupby(earlier.index.strftime("%m%d")).mean()[later.index.strftime("%m%d")].to_numpy()
    ours, of_mean, of_day = (((each - later) ** 2).sum() for each in (sim["1985":], later.mean(), usual))
    assert table["score"].tolist() == pytest.approx([0, 1 - of_day / of_mean])
    assert table["skill"].tolist() == pytest.approx([1 - ours / of_mean, 1 - ours / of_day])
    assert ck.benchmarks("kge", sim=sim, obs=obs)["score"].iloc[0] == pytest.approx(1 - 2**0.5)  # Knoben et al. (2019)


def test_the_observed_mean_is_that_of_the_days_that_count(fulda):
    series = {"sim": 1.2 * fulda["flow"], "obs": fulda["flow"], "columns": fulda}
    assert ck.benchmarks("nse(months=[6,7], weights=precip)", **series)["score"].iloc[0] == pytest.approx(0, abs=1e-9)


def test_the_lower_and_upper_benchmarks(showers, runoff_ratio):
    """Random ratios average 0.5, or 0.4 between narrower bounds, and the true one is 0.3."""
    table = ck.benchmarks("mae", sim=0.35 * showers["precip"], obs=showers["flow"], model=runoff_ratio, data=showers)
    rain, table = showers["precip"][365:].mean(), table.loc["calibration"]
    assert table.loc["random parameters", "score"] == pytest.approx(0.2 * rain, rel=0.12)
    assert table.loc["random parameters", "skill"] == pytest.approx(0.75, abs=0.04)
    assert table.loc["calibrated model", "score"] < 1e-3
    fit = ck.calibrate(runoff_ratio, showers, "nse", bounds={"c": (0.2, 0.6)}, budget=200, seed=1)
    assert fit.benchmarks("mae").loc[("calibration", "random parameters"), "score"] == pytest.approx(
        0.1 * rain, rel=0.1
    )


def test_a_benchmark_that_cannot_be_had_says_why(fulda):
    obs = fulda["flow"]

    def note(objective="nse", **keywords):
        row = ck.benchmarks(objective, **{"sim": 2 * obs, "obs": obs, **keywords}).iloc[-1]
        assert np.isnan(row["skill"])
        return row["notes"]

    assert "only once" in note(obs=obs["1980":"1980"])
    assert "does not cover the calendar" in note(
        calibration=[("1980-01", "1980-06"), ("1981-01", "1981-06")], validation=("1985", "1986")
    )
    assert "needs dates" in note(sim=2 * obs.to_numpy(), obs=obs.to_numpy())
    assert "no best value" in note(ck.metric(direction="max", name="total")(lambda sim, obs: -abs(sim - obs).sum()))
    hourly = obs["1980":"1980"].resample("h").interpolate()
    assert "only once" in note(sim=2 * hourly, obs=hourly)
    for other in (obs.resample("MS").mean(), 2.35 * obs):
        with pytest.raises(ck.CalibkitError, match="obs must be the flow in data"):
            ck.benchmarks("nse", sim=other, obs=other, model="gr4j", data=fulda)
    with pytest.raises(ck.CalibkitError, match="both model= and the data="):
        ck.benchmarks("nse", sim=obs, obs=obs, model="gr4j")


def test_29_february_is_bridged():
    dates = pd.date_range("2001", "2004-12-31")
    obs = pd.Series(dates.month + dates.day / 100, dates)
    table = ck.benchmarks("mae", sim=obs + 1, obs=obs, calibration=("2001", "2003"), validation=("2004", "2004"))
    assert table.loc[("validation", "calendar-day mean"), "score"] == pytest.approx(((2.28 + 3.01) / 2 - 2.29) / 366)
