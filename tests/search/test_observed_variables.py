"""Several observed variables, and observations over longer intervals than the model's step."""

import numpy as np
import pandas as pd
import pytest

import calibkit as ck

GR4J = {"x1": 350, "x2": 0.2, "x3": 90, "x4": 1.7}
SNOWY = GR4J | {"ctg": 0.3, "kf": 4}
FEW = {"seed": 1, "budget": 64, "optimizer": "lhs"}
ONLY_X1 = {"fixed": {name: GR4J[name] for name in ("x2", "x3", "x4")}, "seed": 1}


def rmse(sim, obs):
    return float(np.sqrt(((sim - obs) ** 2).mean()))


@pytest.fixture
def with_snow(short):
    pack = ck.simulate("cemaneige+gr4j", short, SNOWY, outputs="snow_pack")["snow_pack"]
    data = short.assign(snow_pack=pack.iloc[np.sort(np.random.default_rng(1).choice(len(pack), 300, replace=False))])
    data.loc["1980-03":"1980-05", "flow"] = np.nan
    return data


@pytest.fixture
def beside_forcing(fulda, tmp_path):
    def read(observed, header, **keywords):
        fulda[["precip", "pet"]].to_csv(tmp_path / "forcing.csv")
        observed.rename(header).rename_axis("date").to_csv(tmp_path / "observed.csv")
        return ck.read([tmp_path / "forcing.csv", tmp_path / "observed.csv"], **keywords)

    return read


def test_each_term_has_its_own_variable_and_gaps(with_snow):
    fit = ck.calibrate("cemaneige+gr4j", with_snow, "rmse + 0.1*rmse(on=snow_pack)", **FEW)
    sim = fit.simulate(outputs="all").loc["1980":]
    flow, pack = (rmse(sim[name], with_snow[name]) for name in ("flow", "snow_pack"))
    assert fit.score == pytest.approx(flow + 0.1 * pack)
    assert fit.summary().loc["calibration", "rmse(on=snow_pack)"] == pytest.approx(pack)
    assert ck.score("rmse + 0.1*rmse(on=snow_pack)", sim=sim, obs=with_snow) == pytest.approx(fit.score)


def test_a_front_of_two_variables_is_stored_and_opened(with_snow, tmp_path):
    data = ck.Catchment(with_snow, bands={300: 2, 700: 1}, lapse_rate=0.005)
    front = ck.pareto("cemaneige+gr4j", data, ["kge", "rmse(on=snow_pack)"], out=tmp_path / "run", **FEW)
    opened = ck.load(tmp_path / "run")
    pd.testing.assert_frame_equal(opened.scores, front.scores)
    best = opened.select()
    pack = ck.simulate("cemaneige+gr4j", data, best.params, outputs="snow_pack")["snow_pack"].loc["1980":]
    assert best.summary().loc["calibration", "rmse(on=snow_pack)"] == pytest.approx(rmse(pack, with_snow["snow_pack"]))
    with pytest.raises(ck.CalibkitError, match=r"another|differ"):
        ck.pareto("cemaneige+gr4j", with_snow, ["kge", "rmse(on=snow_pack)"], out=tmp_path / "run", **FEW)


@ck.bucket_model(parameters={"k": ck.Parameter(0.01, 0.5)}, states={"s": 0.0}, forcing="precip", outputs="head")
def compiled_well(state, params, forcing):
    store = (1 - params.k) * state.s + forcing.precip
    return (store,), store - 100


@ck.model(parameters={"k": ck.Parameter(0.01, 0.5)}, forcing="precip", outputs=("head", "s"))
def python_well(params, forcing):
    store = pd.Series(forcing["precip"]).ewm(alpha=params["k"], adjust=False).mean().to_numpy() / params["k"]
    return store - 100, store


@pytest.mark.parametrize("model", [compiled_well, python_well])
@pytest.mark.parametrize("objective", ["nse", "nse(on=head)", "nse(on=s)"])
def test_a_model_needs_no_flow(short, model, objective):
    truth = ck.simulate(compiled_well, short, {"k": 0.1}, outputs="all")
    fit = ck.calibrate(model, short[["precip"]].join(truth), objective, seed=1)
    assert fit.params["k"] == pytest.approx(0.1, rel=1e-3)
    assert fit.summary().loc["calibration", objective] == pytest.approx(1)


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("kge(on=snowpack)", "Did you mean 'snow_pack'"),
        ("kge(on=melt)", "needs the column 'melt'"),
        ("kge(on=snow_pack_2)", "needs as many bands"),
        ("kge(dates=[1950])", "1950|no .* pair|nothing"),
        ("kge(scale=week)", "month"),
    ],
)
def test_what_cannot_be_scored_is_named(with_snow, objective, message):
    with pytest.raises(ck.CalibkitError, match=message):
        ck.calibrate("cemaneige+gr4j", with_snow, objective, **FEW)


def test_monthly_means_give_the_parameters_back(fulda, beside_forcing):
    data = beside_forcing(ck.simulate("gr4j", fulda, GR4J).resample("MS").mean(), "flow")
    assert ck.calibrate("gr4j", data, "nse", seed=1).params["x1"] == pytest.approx(350, rel=0.02)


@pytest.mark.parametrize("dated", ["start", "15th", "end"])
@pytest.mark.parametrize("unit", ["mm/day", "mm", "mm/month", "m3/s"])
def test_months_are_the_same_however_they_are_written(fulda, beside_forcing, dated, unit):
    months = ck.simulate("gr4j", fulda, GR4J).resample("ME" if dated == "end" else "MS")
    values = {"mm/day": months.mean(), "m3/s": months.mean() * 200 / 86.4}.get(unit, months.sum())
    data = beside_forcing(values.shift(14 * (dated == "15th"), "D"), f"flow ({unit})", area_km2=200)
    fit = ck.calibrate("gr4j", data, "rmse", **ONLY_X1)
    assert fit.params["x1"] == pytest.approx(350, rel=1e-4)
    assert fit.score < 1e-4


def test_totals_without_a_unit_are_taken_as_such_with_a_warning(fulda, beside_forcing):
    with pytest.warns(ck.CalibkitWarning, match="means or totals.*taken as totals"):
        data = beside_forcing(ck.simulate("gr4j", fulda, GR4J).resample("MS").sum(), "flow")
    assert ck.calibrate("gr4j", data, "rmse", **ONLY_X1).score < 1e-4


@pytest.mark.parametrize(("unit", "shift"), [("mm", 0), ("kg/m2/8day", 0), ("mm", 4)])
def test_eight_day_evaporation_starts_anew_each_year(fulda, beside_forcing, unit, shift):
    daily = ck.simulate("gr4j", fulda, GR4J, outputs="evaporation")["evaporation"]
    totals = daily.groupby(daily.index - pd.to_timedelta((daily.index.day_of_year - 1) % 8, "D")).sum()
    data = beside_forcing(totals.shift(shift, "D"), f"ET ({unit})", columns={"evaporation": "ET"})
    assert ck.calibrate("gr4j", data, "rmse(on=evaporation)", **ONLY_X1).score < 1e-4


@pytest.mark.parametrize(("stamp", "shift"), [("start", 0), ("middle", 2), ("end", 4)])
def test_an_interval_in_doubt_is_warned_of_until_it_is_named(fulda, beside_forcing, stamp, shift):
    means = ck.simulate("gr4j", fulda, GR4J).iloc[3:].resample("5D").mean().iloc[:-1].shift(shift, "D")
    with pytest.warns(ck.CalibkitWarning, match="each 5 days only.*stamps="):
        beside_forcing(means, "flow (mm/day)")
    data = beside_forcing(means, "flow (mm/day)", stamps={"flow": stamp})
    assert ck.calibrate("gr4j", data, "rmse", **ONLY_X1).score < 1e-4


@pytest.mark.parametrize("days", [slice(3, None, 7), np.cumsum(np.random.default_rng(2).integers(9, 50, 100))])
def test_spot_readings_stay_spot_readings(fulda, days):
    data = fulda.assign(flow=ck.simulate("gr4j", fulda, GR4J).iloc[days])
    assert ck.calibrate("gr4j", data, "rmse", **ONLY_X1).score < 1e-4


def test_monthly_values_in_a_daily_table_are_not_fitted_silently(fulda):
    data = fulda.assign(flow=ck.simulate("gr4j", fulda, GR4J).resample("MS").mean())
    with pytest.warns(ck.CalibkitWarning, match="each month only"):
        assert ck.calibrate("gr4j", data, "rmse", **ONLY_X1).score < 1e-4


def test_daily_flow_beside_hourly_forcing(tmp_path):
    hours = pd.date_range("2000", periods=24 * 90, freq="h", name="date")
    forcing = pd.DataFrame({"precip": np.random.default_rng(1).gamma(0.05, 4, len(hours)), "pet": 0.05}, hours)
    forcing.to_csv(tmp_path / "forcing.csv")
    flow = ck.simulate("gr4h", forcing, GR4J | {"x2": 0}).resample("D").sum()
    flow.rename("flow (mm/day)").to_csv(tmp_path / "gauge.csv")
    data = ck.read([tmp_path / "forcing.csv", tmp_path / "gauge.csv"])
    fit = ck.calibrate("gr4h", data, "rmse", warmup=0, fixed={"x2": 0, "x3": 90, "x4": 1.7}, seed=1)
    assert fit.params["x1"] == pytest.approx(350, rel=1e-3)
    np.testing.assert_allclose(data.resample("1D").frame["flow"], flow)


@pytest.mark.parametrize(("scale", "rule"), [("month", "MS"), ("year", "YS")])
def test_a_calendar_scale_drops_what_is_incomplete(fulda, scale, rule):
    obs = fulda["flow"].iloc[10:].mask(lambda flow: flow.index == "1983-05-05")
    sim = ck.simulate("gr4j", fulda, GR4J)
    means = [series.resample(rule).mean().drop(pd.to_datetime(["1979-01-01"])) for series in (sim, obs)]
    spoilt = pd.Timestamp("1983-05-01" if scale == "month" else "1983-01-01")
    assert ck.score(f"rmse(scale={scale})", sim=sim, obs=obs) == pytest.approx(rmse(*(m.drop(spoilt) for m in means)))


def test_periods_as_the_axes_of_a_front(fulda):
    front = ck.pareto("gr4j", fulda, ['rmse(dates=["1980", "1982-06"])', 'rmse(dates=["1985", "1988"])'], **FEW)
    sim = ck.simulate("gr4j", fulda, front.params.iloc[0])
    expected = [rmse(sim[window], fulda["flow"]) for window in (slice("1980", "1982-06"), slice("1985", "1988"))]
    assert front.scores.iloc[0].tolist() == pytest.approx(expected)


def test_one_odd_date_does_not_make_spot_readings_of_monthly_means(fulda, beside_forcing):
    means = ck.simulate("gr4j", fulda, GR4J).resample("MS").mean()
    data = beside_forcing(means.rename({pd.Timestamp("1983-05-01"): pd.Timestamp("1983-05-02")}), "flow (mm/day)")
    assert ck.calibrate("gr4j", data, "rmse", **ONLY_X1).score < 1e-4


@pytest.mark.parametrize("rule", ["QS", "QE", "QS-DEC", "YS", "YE", "YS-OCT"])
def test_seasons_and_years_are_intervals_too(fulda, beside_forcing, rule):
    means = ck.simulate("gr4j", fulda, GR4J).resample(rule).mean().iloc[1:-1]
    with pytest.warns(ck.CalibkitWarning, match="each (quarter|year) only"):
        data = beside_forcing(means, "flow (mm/day)")
    assert ck.calibrate("gr4j", data, "rmse", **ONLY_X1).score < 1e-4


def test_monthly_means_that_go_on_as_daily_values_are_pointed_out(fulda, beside_forcing):
    mixed = pd.concat([fulda["flow"][:"1983"].resample("MS").mean(), fulda["flow"]["1984":]])
    with pytest.warns(ck.CalibkitWarning, match="one to each month, but others do not"):
        beside_forcing(mixed, "flow (mm/day)")
    with pytest.raises(ck.CalibkitError, match="one to each month, but others do not"):
        beside_forcing(mixed, "flow (mm/day)", stamps={"flow": "start"})


def test_a_visit_in_each_month_is_a_spot_reading(fulda, beside_forcing):
    days = pd.date_range("1979", "1988-12", freq="MS") + pd.to_timedelta(np.arange(120) * 7 % 25, "D")
    data = beside_forcing(ck.simulate("gr4j", fulda, GR4J)[days], "flow (mm/day)")
    assert ck.calibrate("gr4j", data, "rmse", **ONLY_X1).score < 1e-4


def test_readings_of_one_day_are_averaged(beside_forcing):
    times = pd.to_datetime(["1980-01-03 08:00", "1980-01-03 17:10", "1980-02-09 11:00", "1980-02-27 12:05"])
    assert beside_forcing(pd.Series([1.0, 2, 5, 7], times), "head").frame["head"].dropna().tolist() == [1.5, 5, 7]


def test_a_depth_of_an_unknown_variable_may_be_a_total(fulda, beside_forcing):
    with pytest.warns(ck.CalibkitWarning, match="mean of a store.*total of a flux"):
        totals = fulda["precip"].resample("MS").sum().shift(14, "D")
        beside_forcing(totals, "r (mm)", columns={"recharge": "r"})


def test_a_cover_in_percent_is_not_fitted_as_a_fraction(short):
    with pytest.raises(ck.CalibkitError, match=r"fraction from 0 to 1.*snow_cover=%"):
        ck.calibrate("cemaneige", short.assign(snow_cover=80.0 * (short["temp"] < 0)), "nse(on=snow_cover)")


def test_a_window_takes_only_whole_intervals(fulda, beside_forcing):
    data = beside_forcing(fulda["flow"].resample("MS").mean(), "flow (mm/day)")
    fit = ck.calibrate("gr4j", data, 'rmse(dates=["1981-01-15", "1983-06-15"])', **FEW)
    sim, obs = (series["1981-02":"1983-05"].resample("MS").mean() for series in (fit.simulation, fulda["flow"]))
    assert fit.score == pytest.approx(rmse(sim, obs))
    with pytest.warns(ck.CalibkitWarning, match="each month only.*resample"):
        ck.score("rmse", sim=fit.simulation, obs=data.frame["flow"])


@pytest.mark.parametrize("routine", ["degreeday", "snow17"])
def test_every_snow_routine_has_a_snow_pack(short, routine):
    fit = ck.calibrate(
        routine, ck.Catchment(short.assign(snow_pack=short["precip"]), elevation=400), "rmse(on=snow_pack)", **FEW
    )
    sim = fit.simulate(outputs="all")
    gained = short["precip"] + sim.get("snow_correction", 0) - sim["snow_outflow"]
    np.testing.assert_allclose(sim["snow_pack"], gained.cumsum(), atol=1e-8)
