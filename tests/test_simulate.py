import numpy as np
import pandas as pd
import pytest

import calibkit as ck

PARAMS = {"x1": 350, "x2": 0, "x3": 90, "x4": 1.7}


def test_one_set_gives_a_series_and_several_a_frame(short):
    one = ck.simulate("gr4j", short, PARAMS)
    several = ck.simulate("gr4j", short, pd.DataFrame([PARAMS | {"x1": 99}, PARAMS], index=["low", "usual"]))
    assert one.index.equals(short.index)
    assert list(several.columns) == ["low", "usual"]
    np.testing.assert_array_equal(several["usual"], one)


def test_spinup_is_the_warm_up_repeated(short):
    longer = pd.concat([short[:100], short[:100], short])
    longer.index = pd.date_range(end=short.index[-1], periods=len(longer))
    spun = ck.simulate("gr4j", short, PARAMS, warmup=100, spinup=2)
    np.testing.assert_array_equal(spun, ck.simulate("gr4j", longer, PARAMS)[200:])


def test_rows_of_a_history_can_be_run(short):
    history = ck.calibrate("gr4j", short, optimizer="lhs", budget=9, seed=1).history
    flows = ck.simulate("gr4j", short, history)
    np.testing.assert_allclose(ck.score("kge", sim=flows[365:], obs=short["flow"]), history["kge"], rtol=1e-12)


@pytest.mark.parametrize(
    ("model", "params", "message"),
    [
        ("gr4j", {"x1": 350}, "needs a value for x2, x3, x4"),
        ("gr4j", PARAMS | {"X4": 2}, "Did you mean 'x4'"),
        ("gr4j", PARAMS | {"x1": "big"}, "x1 must be a finite number"),
        ("gr4j", PARAMS | {"x3": -1}, "x3 must be at least 0.01"),
        ("gr4j", pd.DataFrame([PARAMS | {"x2": np.nan}]), "x2 must be a finite number"),
        ("gr4j", [350, 0, 90, 1.7], "as a dict of x1, x2, x3, x4"),
        ("cemaneige", {"ctg": 0, "kf": 1}, "gives no flow"),
        ("gr4j+cemaneige", PARAMS, "snow routine first"),
    ],
)
def test_bad_parameters_are_named(short, model, params, message):
    with pytest.raises(ck.CalibkitError, match=message):
        ck.simulate(model, short, params)


def test_a_run_that_raises_spoils_no_other(showers):
    @ck.model(parameters={"c": ck.Parameter(0, 1)}, forcing=["precip"])
    def fragile(params, forcing):
        return forcing["precip"] * (1 / params["c"])

    with pytest.warns(ck.CalibkitWarning, match="1 of 2 runs failed.*ZeroDivisionError"):
        flows = ck.simulate(fragile, showers, pd.DataFrame({"c": [0, 0.5]}))
    assert flows[0].isna().all()
    np.testing.assert_array_equal(flows[1], 2 * showers["precip"])
    with pytest.raises(ck.CalibkitError, match="fragile failed: ZeroDivisionError"):
        ck.simulate(fragile, showers, {"c": 0})
