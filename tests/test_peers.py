"""The bundled metrics against HydroErr and hydroeval."""

import HydroErr
import hydroeval
import numpy as np
import pytest

import calibkit as ck


@pytest.fixture(params=["C", "F"])
def runs(fulda, request):
    rng = np.random.default_rng(0)
    obs = fulda["flow"].to_numpy()
    sims = np.roll(obs, 2) * rng.lognormal(0, 0.3, (70, len(obs))) * rng.uniform(0.5, 2, (70, 1))
    return np.asarray(sims, order=request.param), obs


@pytest.mark.parametrize(
    ("objective", "peer"),
    [
        ("nse", HydroErr.nse),
        ("rmse", HydroErr.rmse),
        ("kge", HydroErr.kge_2009),
        ("kge(s_r=2, s_alpha=0.5, s_beta=3)", lambda sim, obs: HydroErr.kge_2009(sim, obs, s=(2, 0.5, 3))),
        ("kge.r", lambda sim, obs: hydroeval.evaluator(hydroeval.kge, sim, obs)[1, 0]),
        ("kge.alpha", lambda sim, obs: hydroeval.evaluator(hydroeval.kge, sim, obs)[2, 0]),
        ("kge.beta", lambda sim, obs: hydroeval.evaluator(hydroeval.kge, sim, obs)[3, 0]),
        ("pbias", lambda sim, obs: -hydroeval.evaluator(hydroeval.pbias, sim, obs)[0]),
    ],
)
def test_a_metric_agrees_with_its_peer(runs, objective, peer):
    sims, obs = runs
    scores = ck.score(objective, sim=sims, obs=obs)
    for run in (0, 35, 69):
        assert scores[run] == pytest.approx(peer(sims[run], obs), rel=1e-10)
