import numpy as np
import pytest

import calibkit as ck
from calibkit.testing import check_model

C = {"c": ck.Parameter(0, 1)}


def test_a_sound_model_passes_on_made_up_weather_or_its_own_data(runoff_ratio, short):
    assert check_model(runoff_ratio) is None
    by_range = ck.model(parameters=C, forcing=["tmax"], name="m")(lambda p, f: p["c"] * abs(f["tmax"]))
    assert check_model(by_range, short) is None


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda p, f: p["c"] * (f["precip"] - f["pet"]), "flow is negative"),
        (lambda p, f: np.exp(2 * p["c"] * f["precip"]), "flow is not finite"),
        (lambda p, f: f["precip"] * (1 / p["c"]), "With c=0, it raises ZeroDivisionError"),
        (lambda p, f: f["precip"], "No parameter changes"),
        (lambda p, f: f["precip"] * np.random.default_rng().random(), "another flow when it is run again"),
        (lambda p, f: f["precip"][1:], "for each of the"),
    ],
)
def test_each_fault_is_found(function, message):
    with pytest.raises(AssertionError, match=message):
        check_model(ck.model(parameters=C, name="mine")(function))


def test_a_hydrograph_that_loses_water_is_found():
    @ck.bucket_model(parameters=C, states={}, hydrographs=lambda t, params: min(t / 3, 0.9))
    def leaky(state, params, forcing):
        return state, params[0] * forcing[0]

    with pytest.raises(AssertionError, match="together reach 1"):
        check_model(leaky)
