"""The lane engine, on models that a user might write."""

import json

import numpy as np
import pandas as pd
import pytest

import calibkit as ck
from calibkit.lanemath import tanh

K = {"k": ck.Parameter(0.01, 1)}

SCRIPT = """
import calibkit as ck, pandas as pd
from helper import gain

@ck.bucket_model(parameters={"k": ck.Parameter(0, 1)}, states={"store": 0.0}, forcing=["precip"])
def mine(state, params, forcing):
    return state, gain(forcing[0]) * params[0]

data = pd.DataFrame({"precip": [1.0, 2.0]}, index=pd.date_range("2000", periods=2))
print(ck.simulate(mine, data, {"k": 0.5}).tolist())
"""


def test_a_step_gives_what_a_plain_loop_over_it_gives(short):
    @ck.bucket_model(parameters=K, states={"store": lambda p: 10 * p["k"]})
    def bucket(state, params, forcing):
        store = max(state[0] + forcing[0] - forcing[1], 0.0)
        return (store - params[0] * store,), params[0] * store

    ks = np.linspace(0.01, 1, 67)
    flows = ck.simulate(bucket, short, pd.DataFrame({"k": ks}))
    for column in (0, 40, 66):
        state, expected = (10 * ks[column],), []
        for day in zip(short["precip"], short["pet"], strict=True):
            state, flow = bucket(state, (ks[column],), day)
            expected.append(flow)
        np.testing.assert_allclose(flows[column], expected, rtol=1e-12, atol=1e-13)


def test_a_unit_hydrograph_is_a_convolution(showers):
    @ck.bucket_model(
        parameters={"base": ck.Parameter(1, 9)},
        states={},
        forcing=["precip"],
        hydrographs=lambda t, params: min(t / params[0], 1.0),
    )
    def delayed(state, params, forcing):
        return state, forcing[0]

    flows = ck.simulate(delayed, showers, pd.DataFrame({"base": [2.5, 1, 9, 4, 4, 4]}))
    np.testing.assert_allclose(flows[0], np.convolve(showers["precip"], [0.4, 0.4, 0.2])[:500])
    np.testing.assert_allclose(flows[1], showers["precip"])


def test_a_step_that_raises_fails_only_its_own_run(showers):
    @ck.bucket_model(parameters=K, states={}, forcing=["precip"])
    def picky(state, params, forcing):
        if params[0] > 0.95:
            raise ValueError("too fast")
        return state, params[0] * forcing[0]

    with pytest.warns(ck.CalibkitWarning, match="1 of 10 runs failed.*too fast"):
        flows = ck.simulate(picky, showers, pd.DataFrame({"k": np.linspace(0.1, 1, 10)}))
    assert flows.isna().any().tolist() == [False] * 9 + [True]


def test_a_step_that_cannot_compile_points_to_ck_model(showers):
    @ck.bucket_model(parameters=K, states={}, forcing=["precip"])
    def tabular(state, params, forcing):
        return state, pd.Series(forcing).sum()

    with pytest.raises(ck.CalibkitError, match=r"(?s)tabular could not be compiled.*ck\.model"):
        ck.calibrate(tabular, showers)


def test_a_step_that_drops_a_state_is_refused(showers):
    @ck.bucket_model(parameters=K, states={"a": 0, "b": 0}, forcing=["precip"])
    def forgetful(state, params, forcing):
        return (state[0],), forcing[0]

    with pytest.raises(ck.CalibkitError, match="as many values in each as it declares: 2 and 1"):
        ck.simulate(forgetful, showers, {"k": 1})


def test_the_disk_cache_holds_and_notices_an_edit_in_another_file(python, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)

    def run(factor):
        (tmp_path / "helper.py").write_text(f"def gain(x):\n    return {factor} * x\n")
        lines = python("-B", "script.py", NUMBA_CACHE_DIR=tmp_path / "cache", NUMBA_DEBUG_CACHE=1).stdout.splitlines()
        return json.loads(lines[-1]), any("data loaded" in line for line in lines)

    assert run(2) == ([1, 2], False)
    assert run(2) == ([1, 2], True)
    assert run(6) == ([3, 6], False)


def test_it_runs_where_no_cache_can_be_written(python, tmp_path):
    (tmp_path / "helper.py").write_text("def gain(x):\n    return 2 * x\n")
    # File modes do not stop root, so the refusal is made where numba probes a folder.
    refuse = "import tempfile\ndef refuse(*a, **k): raise PermissionError\ntempfile.TemporaryFile = refuse\n"
    (tmp_path / "script.py").write_text(refuse + SCRIPT)
    done = python("script.py", NUMBA_DEBUG_CACHE=1)
    assert done.stdout == "[1.0, 2.0]\n", done.stderr


def test_tanh_matches_numpy_everywhere():
    points = np.concatenate([np.geomspace(1e-300, 1e300, 500), np.linspace(0, 25, 2001), [np.inf, np.nan]])
    for sign in (1, -1):
        np.testing.assert_allclose([tanh(sign * x) for x in points.tolist()], np.tanh(sign * points), rtol=2e-15)
