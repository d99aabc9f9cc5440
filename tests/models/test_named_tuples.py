"""`state`, `params` and `forcing` have names, and are still tuples."""

import numpy as np
import pandas as pd
import pytest

import calibkit as ck

TWO = {"k": ck.Parameter(0.01, 1), "delay": ck.Parameter(1, 4)}
SETS = pd.DataFrame({"k": [0.5, 0.1, 0.2, 0.3, 0.4], "delay": 2.0})
RAIN = pd.DataFrame({"precip": [8.0, 0, 0], "pet": 1.0}, index=pd.date_range("2000", periods=3))


def first_flows(model, sets=SETS):
    """Those of the first set, which must be the same alone and in lanes."""
    alone = ck.simulate(model, RAIN, sets.iloc[0]).tolist()
    assert ck.simulate(model, RAIN, sets)[0].tolist() == alone
    return alone


def test_step_hydrographs_and_routing_read_by_name():
    def routing(state, params, inflows):
        store = state.lower + inflows[0]
        return state._replace(lower=store - params.k * store), params.k * store

    @ck.bucket_model(
        parameters=TWO,
        derived={"wettest": lambda record: record["precip"].max()},
        constants={"twice": lambda p: 2 * p["k"]},
        states={"days": 0, "lower": 0},
        hydrographs=lambda t, params: min(t / params.delay, 1.0),
        routing=routing,
    )
    def named(state, params, forcing):
        return state._replace(days=state.days + 1), params.twice * 16 * forcing.precip / params.wettest

    assert first_flows(named) == [4, 6, 3]  # 16 mm arrive as 8 and 8, and half of the store leaves each day
    assert ck.simulate(named, RAIN, SETS.iloc[0], outputs="days")["days"].tolist() == [1, 2, 3]
    assert named((0, 0), (0.5, 2, 8, 1), (8, 0)) == ((1, 0), 16)


def mixed(state, params, forcing):
    if forcing.precip == 0:
        return state, state[0]
    return (state[0] + 1, 0), forcing[0]


def rebound(state, params, forcing):
    for _ in range(2):
        state = (state[0] + 1, state[1])
    return state, state[0]


def sliced(state, params, forcing, factor=2.0):
    joined = state[:1] + params[-1:]
    return (*joined[:1], 0.0), factor * sum(joined) + max(forcing) + len(params) + np.array(params).sum()


@pytest.mark.parametrize(("step", "expected"), [(mixed, [8, 1, 1]), (rebound, [2, 4, 6]), (sliced, [16.5, 9.5, 9.5])])
def test_they_mix_with_plain_tuples(step, expected):
    assert first_flows(ck.bucket_model(parameters=TWO, states={"a": 0, "b": 0})(step)) == expected


def test_any_name_can_be_declared():
    names = ["k 1", "lambda", "_x", "index", "count"]

    @ck.bucket_model(parameters=dict.fromkeys(names, ck.Parameter(0, 9)), states={})
    def odd(state, params, forcing):
        return state, params[0] + 10 * params[1] + 100 * params[2] + 1000 * params.index + 10_000 * params.count

    assert first_flows(odd, pd.DataFrame([[1, 2, 3, 4, 5]] * 4, columns=names)) == [54321] * 3


@pytest.mark.parametrize(
    ("declared", "step", "message"),
    [
        ({}, lambda s, p, f: (s, p.kk), "In params: Unknown name 'kk'. Did you mean 'k'. Choose from: k, delay"),
        ({}, lambda s, p, f: (s, f.rain), "In forcing: Unknown name 'rain'.*precip, pet"),
        ({}, lambda s, p, f: (s._replace(stor=1.0), 0.0), "In state: Unknown name 'stor'. Did you mean 'store'"),
        ({"states": {}}, lambda s, p, f: (s, s.store), "In state: Unknown name 'store'. There are none"),
        ({"hydrographs": lambda t, p: min(t / p.dely, 1.0)}, lambda s, p, f: (s, 0.0), "Did you mean 'delay'"),
    ],
)
def test_a_mistyped_name_is_an_error_that_lists_the_right_ones(declared, step, message):
    model = ck.bucket_model(**{"parameters": TWO, "states": {"store": 0}, "name": "m", **declared})(step)
    with pytest.raises(ck.CalibkitError, match=f"{message}.*test_named_tuples.py"):
        ck.simulate(model, RAIN, SETS)
