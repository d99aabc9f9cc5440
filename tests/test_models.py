"""The bundled models against independent implementations."""

import json

import grsuite
import numpy as np
import pandas as pd
import pytest

import calibkit as ck
from calibkit_models.gr4j import outflow, percolation

TYPICAL = {"x1": 350, "x2": -0.5, "x3": 90, "x4": 1.7}


def random_sets(count, seed=0):
    rng = np.random.default_rng(seed)
    bounds = {"x1": (10, 1e4), "x3": (1, 5e3), "x4": (0.5, 20), "kf": (0.1, 100)}
    sets = pd.DataFrame({name: np.exp(rng.uniform(*np.log(ends), count)) for name, ends in bounds.items()})
    return sets.assign(x2=rng.uniform(-30, 30, count), ctg=rng.random(count))


@pytest.mark.parametrize("snow", [None, "cemaneige"])
def test_reference_runs_match_alone_and_in_a_batch(reference, snow):
    index = json.loads((reference / "runs/index.json").read_text())
    runs = [run for run in index if run["model"] == "gr4j" and run["snow"] == snow]
    model = f"{snow}+gr4j" if snow else "gr4j"
    data = ck.read(reference / f"catchments/{runs[0]['catchment']}.csv").frame.iloc[:1500]
    batch = ck.simulate(model, data, pd.DataFrame([run["params"] for run in runs] * 30))
    assert len(runs) == 3
    for column, run in enumerate(runs):
        expected = pd.read_csv(reference / "runs" / run["file"])[run["column"]]
        np.testing.assert_allclose(ck.simulate(model, data, run["params"]), expected, rtol=0, atol=run["tolerance"])
        np.testing.assert_allclose(batch[column + 60], expected, rtol=0, atol=run["tolerance"])


def test_gr4j_matches_grsuite_across_its_bounds(fulda):
    sets = random_sets(20)[list(TYPICAL)]
    sets["x2"] = sets["x2"].clip(-sets["x3"], sets["x3"])  # beyond, the routing store is chaotic
    ours = ck.simulate("gr4j", fulda, sets)
    peer = grsuite.Catchment(fulda.index.to_numpy(), fulda["precip"].to_numpy(), fulda["pet"].to_numpy())
    for column, row in sets.iterrows():
        theirs = peer.simulate("GR4J", row.tolist()).qsim  # all but the first year, which is its warm-up
        np.testing.assert_allclose(ours[column].iloc[-len(theirs) :], theirs, rtol=1e-6, atol=1e-5)


def test_a_set_runs_the_same_alone_and_among_others(short):
    sets = random_sets(70)
    batch = ck.simulate("cemaneige+gr4j", short, sets)
    for row in (0, 33, 69):
        np.testing.assert_allclose(
            ck.simulate("cemaneige+gr4j", short, sets.loc[row]), batch[row], rtol=1e-12, atol=1e-13
        )


def test_flow_is_finite_and_not_negative_in_extreme_weather():
    rng = np.random.default_rng(1)
    weather = {"precip": rng.choice([0, 0, 0, 1, 500], 900), "pet": rng.choice([0, 15], 900)}
    data = pd.DataFrame({**weather, "temp": rng.choice([-40, 0, 35], 900)}, index=pd.date_range("2000", periods=900))
    flows = ck.simulate("cemaneige+gr4j", data, random_sets(200)).to_numpy()
    assert np.isfinite(flows).all()
    assert flows.min() >= 0


def test_the_percolation_series_is_the_closed_form():
    for soil in np.linspace(0, 100, 50):
        assert percolation(soil, 100) == pytest.approx(outflow(soil, 225), rel=1e-11, abs=1e-13)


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


def test_without_frost_cemaneige_changes_nothing(short):
    warm = short.assign(temp=10.0)
    with_snow = ck.simulate("cemaneige+gr4j", warm, {**TYPICAL, "ctg": 0.5, "kf": 3})
    np.testing.assert_array_equal(with_snow, ck.simulate("gr4j", warm, TYPICAL))
