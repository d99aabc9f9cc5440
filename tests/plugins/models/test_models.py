"""The bundled models against independent implementations."""

import json

import grsuite
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import calibkit as ck
from calibkit.models.coupling import resolve_model
from calibkit.testing.models import hard_weather, trial_sets
from calibkit_models.gr4j import percolating
from calibkit_models.snow17 import season

TYPICAL = {"x1": 350, "x2": -0.5, "x3": 90, "x4": 1.7}
RUNOFF = ["gr4j", "gr5j", "gr6j", "hymod", "hbv", "karstmod", "sacsma"]
SNOW = ["cemaneige", "degreeday", "snow17"]


def random_sets(name, count):
    """Half of them lie in corners of the bounds."""
    model = resolve_model(name)
    return pd.DataFrame(trial_sets(model, count), columns=list(model.parameters))


def test_every_reference_run_matches_alone_and_in_a_batch(reference):
    runs = json.loads((reference / "runs/index.json").read_text())
    assert {run["model"] for run in runs} == set(RUNOFF)
    for run in runs:
        model = f"{run['snow']}+{run['model']}" if run["snow"] else run["model"]
        data = pd.read_csv(reference / f"catchments/{run['catchment']}.csv", nrows=1500)
        expected = pd.read_csv(reference / "runs" / run["file"])[run["column"]]
        sets = random_sets(model, 80)
        sets.loc[41] = pd.Series(run["params"])
        for flow in (ck.simulate(model, data, run["params"]), ck.simulate(model, data, sets)[41]):
            np.testing.assert_allclose(flow, expected, rtol=0, atol=run["tolerance"], err_msg=str(run))


@pytest.mark.parametrize("model", ["gr4j", "gr5j", "gr6j"])
def test_the_gr_models_match_grsuite(fulda, model):
    sets = random_sets(model, 40)
    sets["x2"] = sets["x2"].clip(-sets["x3"], sets["x3"])  # beyond, the routing store is chaotic
    ours = ck.simulate(model, fulda, sets)
    peer = grsuite.Catchment(fulda.index.to_numpy(), fulda["precip"].to_numpy(), fulda["pet"].to_numpy())
    for column, row in sets.iterrows():
        theirs = peer.simulate(model.upper(), row.tolist()).qsim  # all but the first year, which is its warm-up
        np.testing.assert_allclose(ours[column].iloc[-len(theirs) :], theirs, rtol=1e-6, atol=1e-5)


def test_hymod_matches_spotpy(short, python, tmp_path):
    sets = random_sets("hymod", 20)
    (tmp_path / "in.json").write_text(
        json.dumps([short["precip"].tolist(), short["pet"].tolist(), sets.values.tolist()])
    )
    # In a process of its own, because importing spotpy sets up the root logger.
    script = """if True:
        import json
        from spotpy.examples.hymod_python.hymod import hymod
        precip, pet, sets = json.load(open("in.json"))
        json.dump([hymod(precip, pet, *row) for row in sets], open("out.json", "w"))"""
    assert python("-c", script).returncode == 0
    theirs = json.loads((tmp_path / "out.json").read_text())
    np.testing.assert_allclose(ck.simulate("hymod", short, sets).T, theirs, rtol=0, atol=1e-6)


@pytest.mark.parametrize("e_hy", [0, 8])
def test_karstmods_epikarst_matches_an_ode_solver(fulda, e_hy):
    p = {"e_min": -15, "k_em": 0.1, "k_ec": 0.3, "k_ms": 0.02, "k_cs": 1, "e_hy": e_hy, "k_hy": 2, "ra": 1}
    data, levels = fulda.loc["1981-04":"1981-09"], [0.0]
    for net in data["precip"] - data["pet"]:

        def slope(_, level, net=net):
            return net - 0.4 * max(level[0], 0) - 2 * max(level[0] - e_hy, 0)

        levels.append(max(solve_ivp(slope, (0, 1), levels[-1:], rtol=1e-11, atol=1e-11).y[0, -1], -15))
    assert min(levels) == -15 < 8 < max(levels)
    np.testing.assert_allclose(ck.simulate("karstmod", data, p, outputs="epikarst")["epikarst"], levels[1:], atol=1e-6)


@pytest.mark.parametrize("model", [*ck.available("models"), "snow17+sacsma"])
def test_every_bundled_model_passes_its_check(model):
    assert ck.testing.check_model(model) is None


@pytest.mark.parametrize("name", [*RUNOFF, *(f"{snow}+hymod" for snow in SNOW)])
@pytest.mark.parametrize("shift", [0, 365])  # the second starts with the drought
def test_the_water_balance_closes(name, shift):
    weather, sets = hard_weather()[shift:], random_sets(name, 200)
    traced = ck.simulate(name, weather, sets, outputs="all")
    not_water = ("temperature", "deficit", "largest", "departure", "new_snow")
    stores = [store for store in resolve_model(name).stores if not any(word in store for word in not_water)]
    area = dict.fromkeys(stores, 1)
    if name == "sacsma":
        area = dict.fromkeys(stores, 1 - sets["pctim"] - sets["adimp"]) | {
            "adimp_tension": sets["adimp"],
            "in_routing": 1,
        }
    stored = sum(traced[store] * area[store] for store in stores)
    signs = {"exchange": 1, "snow_correction": 1, "evaporation": -1, "deep_loss": -1, "flow": -1 / sets.get("ra", 1)}
    gained = sum(traced[output] * sign for output, sign in signs.items() if output in traced).add(
        weather["precip"], axis=0
    )
    np.testing.assert_allclose(stored.diff()[1:], gained[1:], rtol=0, atol=1e-7)
    assert (traced["flow"] >= 0).all(axis=None)
    assert (traced["evaporation"].sub(weather["pet"], axis=0) < 1e-9).all(axis=None) or name == "sacsma"
    assert "in_routing" not in stores or (traced["in_routing"] > -1e-7).all(axis=None)


def test_what_is_in_routing_is_the_rest_of_the_hydrograph():
    storm = pd.DataFrame({"precip": [10.0, 0, 0, 0, 0], "temp": 5, "pet": 0}, index=pd.date_range("2000", periods=5))
    fast = {"fc": 50, "lp": 1, "perc": 0, "k0": 0, "k1": 1, "maxbas": 4, "tt": 0}  # all 10 mm enter it on the first day
    traced = ck.simulate("hbv", storm, {**random_sets("hbv", 4).loc[0], **fast}, outputs=["flow", "in_routing"])
    np.testing.assert_allclose(traced.T, [[1.25, 3.75, 3.75, 1.25, 0], [8.75, 5, 1.25, 0, 0]], atol=1e-12)


def test_hbvs_negative_dose_on_a_dry_soil_gives_no_negative_flow():
    data = pd.DataFrame({"precip": [0, 1.5], "temp": 9, "pet": [99, 0]}, index=pd.date_range("2000", periods=2))
    traced = ck.simulate("hbv", data, {**random_sets("hbv", 4).loc[0], "fc": 50, "beta": 2}, outputs=["flow", "soil"])
    assert traced.to_numpy().tolist() == [[0, 0], [0, 1.5]]


def test_degreeday_by_hand():
    data = pd.DataFrame(
        {"precip": [10, 0, 0, 1.0], "temp": [-1, 2, -4, 0], "pet": 0}, index=pd.date_range("2000", periods=4)
    )
    params = TYPICAL | {"tt": 0, "ddf": 2, "cfr": 0.05, "cwh": 0.1}
    traced = ck.simulate("degreeday+gr4j", data, params, outputs=["snow_ice", "snow_liquid", "snow_outflow"])
    np.testing.assert_allclose(traced.T, [[10, 6, 6.4, 6.4], [0, 0.6, 0.2, 0.64], [0, 3.4, 0, 0.56]], atol=1e-12)


@pytest.mark.parametrize(
    ("date", "n"),
    [("2001-03-21", 0), ("2001-03-20", 364), ("2004-02-29", 345), ("2004-03-20", -1), ("2100-03-01", 346)],
)
def test_snow17_counts_days_from_the_equinox(date, n):
    day = pd.Timestamp(date)
    assert season(day.year, day.month, day.day_of_year) == np.sin(2 * 3.1416 * n / 366)


@pytest.mark.parametrize("snow", SNOW)
def test_any_snow_routine_couples_to_any_runoff_model_but_hbv(short, snow):
    warm = short.assign(temp=10.0)
    for runoff in set(RUNOFF) - {"hbv"}:
        params = random_sets(f"{snow}+{runoff}", 4).loc[0]
        alone = ck.simulate(runoff, warm, params[list(resolve_model(runoff).parameters)])
        np.testing.assert_array_equal(ck.simulate(f"{snow}+{runoff}", warm, params), alone)
    with pytest.raises(ck.CalibkitError, match="hbv has a snow routine of its own"):
        ck.calibrate(f"{snow}+hbv", short)


def test_snow17s_elevation_is_given_and_never_searched(short):
    quick = {"optimizer": "lhs", "budget": 9, "seed": 1}
    high = ck.Catchment(short, elevation=1500)
    fixed = ck.calibrate("snow17+gr4j", short, fixed={"elev": 1500}, **quick)
    assert ck.calibrate("snow17+gr4j", high, **quick).history.equals(fixed.history)
    assert (fixed.history["elev"] == 1500).all()
    others = {name: value for name, value in fixed.params.items() if name != "elev"}
    np.testing.assert_array_equal(ck.simulate("snow17+gr4j", high, others), fixed.simulation)
    with pytest.raises(ck.CalibkitError, match=r"needs elev.*elevation="):
        ck.calibrate("snow17+gr4j", short)
    with pytest.raises(ck.CalibkitError, match="never searched"):
        ck.calibrate("snow17+gr4j", high, bounds={"elev": (0, 100)})


def test_the_percolation_series_is_the_closed_form():
    for filling in np.linspace(0, 4 / 9, 50):
        assert percolating(filling) == pytest.approx(1 - (1 + filling**4) ** -0.25, rel=1e-11, abs=1e-15)


def test_cemaneige_by_hand(own_registry):
    ck.register(
        ck.model(parameters={"c": ck.Parameter(0, 1)}, forcing=["precip"], name="tap")(lambda _, f: f["precip"])
    )
    data = pd.DataFrame({"precip": [10, 0, 4.0], "temp": [-5, 4, 1.0]}, index=pd.date_range("2000", periods=3))
    water = ck.simulate("cemaneige+tap", data, {"c": 0, "ctg": 0, "kf": 2})
    full_cover = 0.9 * 365.25 * (10 + 0 + 2) / 3
    melt = (0.9 * 10 / full_cover + 0.1) * 8
    later_melt = (0.9 * (12 - melt) / full_cover + 0.1) * 2
    assert water.tolist() == pytest.approx([0, melt, 2 + later_melt])
