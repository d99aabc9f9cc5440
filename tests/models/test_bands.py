"""Elevation bands."""

import numpy as np
import pandas as pd
import pytest

import calibkit as ck
from calibkit_models import snow17

GR4J = {"x1": 350, "x2": 0.2, "x3": 90, "x4": 1.7}
SNOW17 = {name: (p.low + p.high) / 2 for name, p in snow17.parameters.items() if not p.given}


@ck.model(parameters={"t0": ck.Parameter(-2, 2)}, forcing=("precip", "temp"), outputs=("precip", "snowfall"))
def own_routine(params, forcing):
    snowfall = forcing["precip"] * (forcing["temp"] < params["t0"])
    return forcing["precip"] - snowfall, snowfall


def test_a_users_routine_runs_in_each_band(own_registry):
    ck.register(own_routine)
    frame = pd.DataFrame({"precip": 8.0, "temp": [9, 3, -3], "pet": 0.0}, pd.date_range("2000", periods=3))
    data = ck.Catchment(frame, elevation=1000, bands={2000: 1, 1000: 3}, precip_gradient=np.log(2) / 1000)
    sim = ck.simulate("own_routine+gr4j", data, GR4J | {"t0": 0}, outputs="all")
    # The upper quarter is 6.5 K colder, and twice as wet: 0.75 p + 0.25 (2 p) = 8.
    np.testing.assert_allclose(sim[["snowfall_1", "snowfall_2"]], [[0, 0], [0, 12.8], [6.4, 12.8]])
    np.testing.assert_allclose(sim[["snowfall", "snow_outflow"]], [[0, 8], [3.2, 4.8], [8, 0]])
    np.testing.assert_allclose(sim["flow"], ck.simulate("gr4j", frame.assign(precip=[8, 4.8, 0]), GR4J))


def test_snow17_takes_each_bands_elevation(short):
    banded = ck.Catchment(short, elevation=500, bands=[500, 1500], precip_gradient=0)
    upper = ck.Catchment(short.assign(temp=short["temp"] - 6.5), elevation=1500)
    np.testing.assert_allclose(
        ck.simulate("snow17+gr4j", banded, SNOW17 | GR4J, outputs="snow_outflow_2"),
        ck.simulate("snow17+gr4j", upper, SNOW17 | GR4J, outputs="snow_outflow"),
        atol=1e-9,
    )


def test_snow17_melts_as_fast_in_a_southern_december_as_in_a_northern_june():
    def melt(first_warm_day, latitude):
        days = pd.date_range(pd.Timestamp(first_warm_day) - pd.Timedelta(days=60), periods=80)
        cold = days < first_warm_day
        frame = pd.DataFrame({"precip": 20.0 * cold, "temp": np.where(cold, -1.0, 3.0)}, index=days)
        return ck.simulate("snow17", ck.Catchment(frame, latitude=latitude, elevation=900), SNOW17).sum()

    assert melt("2001-12-10", -44) == pytest.approx(melt("2001-06-10", 44), rel=0.02)
    assert melt("2001-12-10", -44) > 2 * melt("2001-12-10", 44)


def test_a_fit_takes_its_bands_to_new_forcing(short):
    fit = ck.calibrate("degreeday+gr4j", ck.Catchment(short, bands=[200, 1400]), "nse", budget=64, seed=1)
    pd.testing.assert_series_equal(fit.simulate(short), fit.simulate())
    assert not np.allclose(fit.simulate(), ck.simulate("degreeday+gr4j", short, fit.params))


def test_bands_come_from_a_curve(short):
    assert list(ck.Catchment(short, bands=2, hypsometry=np.arange(101) * 10.0).bands) == [250, 750]
    data = ck.Catchment(short, bands=2, hypsometry={0: 100, 50: 300, 100: 1100})
    assert (data.bands, data.elevation) == ({200: 0.5, 700: 0.5}, 300)


def test_hbv_refuses_bands(short):
    with pytest.raises(ck.CalibkitError, match="cannot run in elevation bands"):
        ck.calibrate("hbv", ck.Catchment(short, bands=[300, 900]), "nse")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"bands": 5}, "hypsometry"),
        ({"bands": {500: -1, 900: 2}}, "area"),
        ({"bands": [500, 900], "lapse_rate": 6.5}, "K/m"),
        ({"lapse_rate": 0.005}, "without bands"),
    ],
)
def test_bad_bands_are_named(short, keywords, message):
    with pytest.raises(ck.CalibkitError, match=message):
        ck.Catchment(short, **keywords)


@pytest.mark.parametrize(
    "content",
    [
        "100\n300\n1100\n",
        "0 100\n50 300\n100 1100\n",
        "Curve of the upper basin\nelevation (m);note;percent\n100,0;a;0\n300,0;b;50\n1.100,0;c;100\n",
        '"","percent","z"\r\n"1",0,100\r\n"2",50,300\r\n"3",100,"1,100.0"\r\n',
    ],
)
def test_a_curve_is_read_from_a_file(short, file_of, content):
    assert list(ck.Catchment(short, bands=2, hypsometry=file_of(content)).bands) == [200, 700]


@pytest.mark.parametrize(
    ("content", "message"),
    [("0,100\n50,high\n100,900\n", "Line 2: 'high'"), ("percent\n0\n100\n", "no column of elev"), ("z\n", "no rows")],
)
def test_a_damaged_curve_is_named(short, file_of, content, message):
    with pytest.raises(ck.CalibkitError, match=f"basin.csv.*{message}"):
        ck.Catchment(short, hypsometry=file_of(content))
