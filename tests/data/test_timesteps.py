"""Records at other steps than a day."""

import numpy as np
import pandas as pd
import pytest

import calibkit as ck


def steady(step, steps, **values):
    return pd.DataFrame(values, index=pd.date_range("2000-01-01", periods=steps, freq=step, name="date"))


@pytest.mark.parametrize("step", ["1min", "15min", "1h", "6h", "1D", "7D", "1MS"])
def test_the_step_is_found_despite_a_skipped_row(step, file_of):
    frame = steady(step, 40, precip=1.5)
    data = ck.read(file_of(frame.drop(frame.index[7]).to_csv()))
    assert data.timestep == step
    assert data.frame.index.equals(frame.index)
    assert np.flatnonzero(data.frame["precip"].isna()).tolist() == [7]


@pytest.mark.parametrize("dates", [("2000-01-31", "2000-02-29", "2000-03-31"), ("2000-01", "2000-02", "2000-03")])
def test_a_month_carries_its_first_day(dates, file_of):
    data = ck.read(file_of("date,precip\n" + "".join(f"{date},50\n" for date in dates)))
    assert data.frame.index.strftime("%m-%d").tolist() == ["01-01", "02-01", "03-01"]


@pytest.mark.parametrize(
    ("step", "unit", "expected"),
    [
        ("1h", "m3/s", [0.072, 0.072]),  # 2 m3/s for 3600 s, on 100 km2
        ("15min", "l/s", [1.8e-5, 1.8e-5]),
        ("1MS", "m3/s", [1.728 * 31, 1.728 * 29]),
        ("1MS", "mm/day", [62, 58]),
        ("1h", "mm/day", [2 / 24, 2 / 24]),
        ("1D", "mm/h", [48, 48]),
        ("1h", "mm", [2, 2]),
        ("1MS", "in", [50.8, 50.8]),
    ],
)
def test_a_rate_is_converted_and_a_depth_is_per_step(step, unit, expected, file_of):
    data = ck.read(file_of(steady(step, 6, flow=2.0).to_csv()), units={"flow": unit}, area_km2=100)
    assert data.frame["flow"].iloc[:2].tolist() == pytest.approx(expected)


def test_resampling_sums_fluxes_averages_the_rest_and_lets_a_gap_spoil_its_step():
    frame = steady("1h", 72 + 5, precip=0.5, temp=np.arange(77.0) % 24, flow=0.25, snow_pack=7.0)
    frame.loc["2000-01-02 03:00", "flow"] = np.nan
    daily = ck.Catchment(frame, area_km2=12).resample("1D")
    assert (daily.timestep, daily.area_km2) == ("1D", 12)
    assert daily.frame.iloc[0].to_dict() == {"precip": 12, "temp": 11.5, "flow": 6, "snow_pack": 7}
    assert daily.frame["flow"].iloc[:3].isna().tolist() == [False, True, False]
    assert daily.frame["precip"].dropna().tolist() == [12, 12, 12]


def test_resampling_cannot_shorten_a_step(short):
    with pytest.raises(ck.CalibkitError, match="do not add up"):
        ck.Catchment(short).resample("1h")


@pytest.mark.parametrize("step", ["1h", "3h", "1MS"])
def test_pet_adds_up_to_the_same_year_at_any_step(step):
    def yearly(step):
        frame = pd.DataFrame({"temp": 10.0}, index=pd.date_range("2001", "2002", freq=step, inclusive="left"))
        return ck.Catchment(frame, latitude=48).frame["pet"].sum()

    assert yearly(step) == pytest.approx(yearly("1D"), rel=1e-6)


@pytest.fixture
def hourly():
    rain = np.random.default_rng(1).gamma(0.05, 4, 24 * 60)
    frame = steady("1h", len(rain), precip=rain, pet=0.05)
    return frame.assign(flow=ck.simulate("gr4h", frame, {"x1": 100, "x2": 0, "x3": 30, "x4": 6}))


def test_warm_up_is_in_days_and_a_period_ends_with_its_last_hour(hourly):
    periods = {"calibration": (None, "2000-01-31"), "validation": ("2000-02-01 06:00", "2000-02-02")}
    fit = ck.calibrate("gr4h", hourly, "nse", warmup=10, **periods, seed=1, budget=64)
    for period, rows in {"calibration": slice(240, 744), "validation": slice(750, 792)}.items():
        sim, obs = fit.simulate().iloc[rows], hourly["flow"].iloc[rows]
        assert fit.summary().loc[period, "nse"] == pytest.approx(1 - ((sim - obs) ** 2).mean() / obs.var(ddof=0))


@pytest.mark.parametrize("model", ["gr4j", "gr2m", "degreeday+gr4h"])
def test_a_model_of_another_step_is_refused(hourly, model):
    with pytest.raises(ck.CalibkitError, match=r"(daily|monthly), but .* 1 hour.*resample"):
        ck.calibrate(model, hourly.assign(temp=3.0), "nse", warmup=1)


def test_a_model_for_any_step_is_told_its_length():
    @ck.bucket_model(parameters={"k": ck.Parameter(0, 1)}, states={"s": 0.0}, forcing="step_days", timestep="any")
    def steady_spring(state, params, forcing):
        return state, params.k * forcing.step_days

    assert ck.simulate(steady_spring, steady("1MS", 3, precip=0.0), {"k": 1}).tolist() == [31, 29, 31]
    assert ck.simulate(steady_spring, steady("6h", 3, precip=0.0), {"k": 1}).tolist() == [0.25] * 3


@pytest.mark.parametrize("sets", [1, 37])
def test_hydrographs_of_any_length_beside_each_other_are_plain_convolutions(hourly, sets):
    @ck.bucket_model(
        parameters={"n": ck.Parameter(1, 1000)},
        states={"s": 0.0},
        forcing="precip",
        hydrographs=lambda t, p: (0.5 * min(t / p.n, 1.0), 0.5 * min(t / (2 * p.n), 1.0) ** 2),
        timestep="any",
    )
    def delay(state, params, forcing):
        return state, forcing.precip

    lengths = np.array([480.5, 16, 16.5, 32, 33, 1, 1000, *np.geomspace(1, 500, 30)])[:sets]
    flows, t = ck.simulate(delay, hourly, pd.DataFrame({"n": lengths})), np.arange(len(hourly) + 1)
    for place, n in enumerate(lengths):
        shares = np.diff(0.5 * np.minimum(t / n, 1) + 0.5 * np.minimum(t / (2 * n), 1) ** 2)
        np.testing.assert_allclose(flows[place], np.convolve(hourly["precip"], shares)[: len(hourly)], atol=1e-12)


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y"])
def test_over_a_year_of_months_shows_which_field_is_the_month(form, file_of):
    frame = steady("1MS", 14, precip=50.0)
    assert ck.read(file_of(frame.to_csv(date_format=form))).frame.index.equals(frame.index)


@pytest.fixture
def read_beside(hourly, file_of):
    def read(series, columns=("precip", "pet"), **keywords):
        forcing = file_of(hourly[list(columns)].tz_localize("UTC").to_csv(), "forcing.csv")
        return ck.read([forcing, file_of(series.to_csv(), "other.csv")], **keywords)

    return read


def test_files_in_two_zones_are_joined_on_the_instant(hourly, read_beside):
    data = read_beside(hourly["flow"].tz_localize("UTC").tz_convert("America/New_York"))
    np.testing.assert_allclose(data.frame["flow"], hourly["flow"])


@pytest.mark.parametrize("minutes", [60, 15])
def test_values_that_are_dated_by_their_end_are_moved_back(hourly, read_beside, minutes):
    parts = 60 // minutes
    flow = steady(f"{minutes}min", parts * len(hourly), flow=np.repeat(hourly["flow"].to_numpy(), parts) / parts)
    data = read_beside(flow.shift(minutes, "min"), stamps={"flow": "end"})
    np.testing.assert_allclose(data.frame["flow"].iloc[:-1], hourly["flow"].iloc[:-1])


@pytest.mark.parametrize(("stamp", "days"), [("start", 0), ("end", 1)])
def test_a_day_may_run_from_nine_to_nine(hourly, read_beside, stamp, days):
    daily = hourly["flow"].resample("24h", offset="9h").sum().iloc[1:-1].shift(days, "D")
    data = read_beside(daily.rename("flow (mm)"), stamps={"flow": stamp})
    assert ck.calibrate("gr4h", data, "rmse", warmup=0, fixed={"x1": 100, "x2": 0, "x3": 30}, seed=1).score < 1e-5


@pytest.mark.parametrize("name", ["pet", "pet (mm)", "pet (mm/day)"])
@pytest.mark.parametrize("fill", [None, "linear"])
def test_daily_pet_is_spread_over_the_hours(read_beside, name, fill):
    data = read_beside(steady("1D", 60, **{name: 1.2}), columns=["precip"], fill=fill)
    np.testing.assert_allclose(data.frame["pet"], 0.05)
    assert len(data.frame) == 60 * 24 or fill


@pytest.mark.parametrize(("value", "in_february"), [(58.0, 2), (2.0, 2)])
def test_monthly_pet_beside_daily_rain(file_of, value, in_february):
    rain, pet = steady("1D", 121, precip=1.0), steady("1MS", 4, **{"pet" if value > 9 else "pet (mm/day)": value})
    frame = ck.read([file_of(rain.to_csv(), "rain.csv"), file_of(pet.to_csv(), "pet.csv")]).frame
    assert frame.index.equals(rain.index)
    np.testing.assert_allclose(frame.loc["2000-02", "pet"], in_february)


def test_steps_that_are_lost_to_a_change_of_the_logger_are_pointed_out(hourly, read_beside):
    flow = pd.concat([hourly["flow"][:"2000-01"], steady("15min", 60 * 96, flow=0.01)["flow"]["2000-02":]])
    with pytest.warns(ck.CalibkitWarning, match="From 2000-01-01 00:00, 'flow' in other.csv .* 744 steps"):
        read_beside(flow)


def test_a_whole_file_that_is_dated_by_the_end_of_each_hour_loses_no_step(hourly, file_of):
    data = ck.read(file_of(hourly.shift(1, "h").to_csv()), stamps=dict.fromkeys(hourly, "end"))
    assert data.frame.index.equals(hourly.index)
    np.testing.assert_allclose(data.frame, hourly)
