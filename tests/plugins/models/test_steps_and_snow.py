"""Hourly, monthly and banded models against airGR."""

import json

import numpy as np
import pandas as pd
import pytest

import calibkit as ck
from calibkit.data.catchment import forcing_of
from calibkit.models.coupling import model_for

OURS = {"aet": "evaporation", "exp_store": "exponential_store"}


def record_of(reference, name, options):
    folder = reference / "steps_and_snow/catchments"
    frame = pd.read_csv(next(folder.glob(f"{name}.csv*")), index_col="date")
    if "bands" not in options:
        return ck.Catchment(frame)
    gradients = {key: options[key] for key in ("lapse_rate", "precip_gradient") if key in options}
    curve = folder / f"{name}_hypsometry.csv"
    return ck.Catchment(frame, bands=options["bands"], hypsometry=curve, elevation=options.get("z_ref"), **gradients)


@pytest.mark.parametrize("number", range(24))
def test_every_series_of_a_reference_run_agrees(reference, number):
    folder = reference / "steps_and_snow/series"
    run = json.loads((folder / "index.json").read_text())[number]
    options, params = run["options"], dict(run["params"])
    model = run["model"] + "_interception" * ("imax" in options)
    model = f"cemaneige{'_hysteresis' * options.get('hysteresis', False)}+{model}" if run["snow"] else model
    params |= {key: options[key] for key in {"imax"} & options.keys()}
    data = record_of(reference, run["record"], options)
    if "mean_annual_solid" in options:  # it is derived here, and acts only through G* = r_sp A
        own = model_for(model, data).derive(forcing_of(data, ["precip", "temp", "pet", "step_days"], model))
        params["r_sp"] *= options["mean_annual_solid"] / own["yearly_snowfall"]
    rows = pd.read_csv(folder / run["file"], index_col="date", parse_dates=True)
    expected = rows[rows.pop("set") == run["set"]].dropna(axis=1, how="all").rename(columns=OURS)
    names = list(expected)
    in_lanes = ck.simulate(model, data, pd.DataFrame([params] * 5), outputs=names).xs(4, axis=1, level=1)
    for ours in (ck.simulate(model, data, params, outputs=names), in_lanes):
        np.testing.assert_allclose(ours["flow"][expected.index], expected["flow"], rtol=0, atol=run["tolerance"])
        np.testing.assert_allclose(ours.loc[expected.index], expected, rtol=1e-6, atol=2e-5)
        for name, total in {"flow": run["sum_flow"], **run["sums"]}.items():
            assert ours[OURS.get(name, name)].sum() == pytest.approx(total, abs=1e-4 + 1e-6 * abs(total)), name


@pytest.mark.parametrize("seed", [2, 5])
def test_the_search_follows_a_ridge_of_optima_to_airgrs(reference, seed):
    data = record_of(reference, "airgr_X0310010", {"bands": 5})
    data.frame = data.frame.loc["1999-09":]
    composite = "0.75*kge_prime" + "".join(f" + 0.05*kge_prime(on=snow_cover_{band})" for band in range(1, 6))
    fit = ck.calibrate("cemaneige+gr4j", data, composite, calibration=("2000-09", "2005-08"), seed=seed)
    assert fit.score > 0.82981064 - 1e-4
