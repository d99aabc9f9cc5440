"""How `ck.score` lines series up, and what it does with gaps."""

import numpy as np
import pandas as pd
import pytest

import calibkit as ck

DAYS = pd.date_range("2000-01-01", periods=5)
OBS = pd.Series([1.0, 2, 3, 4, 9], index=DAYS)


def test_each_shape_of_sim_gives_its_own_shape_of_score():
    assert ck.score("rmse", sim=list(OBS + 2), obs=list(OBS)) == 2
    assert ck.score("rmse", sim=np.array([OBS + 2, OBS - 1]), obs=OBS).tolist() == [2, 1]
    assert ck.score("rmse", sim=pd.DataFrame({"a": OBS + 2, "b": OBS}), obs=OBS).to_dict() == {"a": 2, "b": 0}


def test_series_are_aligned_on_their_dates():
    assert ck.score("rmse", sim=(OBS + 2)[::-1][:3], obs=OBS[:4]) == 2


def test_a_gap_in_the_observations_is_skipped_quietly():
    assert ck.score("pbias", sim=[2, 4, 6, 8, 1e9], obs=OBS.mask(OBS == 9)) == 100


def test_a_gap_in_a_simulation_is_dropped_for_that_run_only_with_a_warning():
    with pytest.warns(ck.CalibkitWarning, match="1 of 2 simulations have no value on up to 2 observed days"):
        scores = ck.score("pbias", sim=[[2, 4, np.nan, np.inf, 18], [1, 2, 3, 4, 28]], obs=OBS)
    assert scores.tolist() == pytest.approx([100, 100])


def test_fewer_than_two_pairs_give_nan():
    assert np.isnan(ck.score("rmse", sim=[1, 2], obs=[1, np.nan]))


@pytest.mark.parametrize(
    ("sim", "message"),
    [
        ([1, 2, 3], "sim has 3 steps and obs has 5"),
        (np.ones((5, 2)), "transpose it"),
        (list("abcde"), "numbers only"),
        (OBS.shift(99, freq="D"), "no date in common"),
        (pd.concat([OBS, OBS]), "occurs twice"),
    ],
)
def test_series_that_do_not_match_are_named(sim, message):
    with pytest.raises(ck.CalibkitError, match=message):
        ck.score("nse", sim=sim, obs=OBS)
