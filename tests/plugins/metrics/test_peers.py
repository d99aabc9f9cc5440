"""The bundled metrics against HydroErr, hydroeval, SciPy and NumPy."""

import HydroErr
import hydroeval
import numpy as np
import pytest
from scipy import integrate, special, stats

import calibkit as ck


@pytest.fixture(params=["C", "F"])
def runs(fulda, request):
    rng = np.random.default_rng(0)
    obs = fulda["flow"].to_numpy() * rng.uniform(0.999, 1.001, len(fulda))  # no ties, which hydroeval ranks otherwise
    sims = np.roll(obs, 2) * rng.lognormal(0, 0.3, (70, len(obs))) * np.linspace(0.5, 4, 70)[:, None]
    return np.asarray(sims, order=request.param), obs


def from_hydroeval(function, row=0, **options):
    return lambda sim, obs: np.ravel(hydroeval.evaluator(function, sim, obs, **options))[row]


def upper_k_moment(x, p):
    n, i = len(x), np.arange(np.ceil(p), len(x) + 1)
    logs = special.gammaln(n - p + 1) + special.gammaln(i) - special.gammaln(n + 1) - special.gammaln(i - p + 1)
    return p * np.exp(logs) @ np.sort(x)[-len(i) :]


def b_area(sim, obs):
    relative = np.sort(sim)[::-1] / np.sort(obs)[::-1] - 1
    return integrate.simpson(abs(relative - relative.mean()), x=np.linspace(0, 1, len(obs)))


def histograms(sim, obs, bins):
    return [np.histogram(x, bins, (min(sim.min(), obs.min()), max(sim.max(), obs.max())))[0] for x in (sim, obs)]


PEERS = {
    **{name: getattr(HydroErr, name) for name in ("nse", "mse", "rmse", "mae", "ve", "d", "d1", "dr")},
    **{f"nrmse(norm={norm})": getattr(HydroErr, f"nrmse_{norm}") for norm in ("mean", "range", "iqr")},
    "r": HydroErr.pearson_r,
    "r2": HydroErr.r_squared,
    "spearman": HydroErr.spearman_r,
    "kge": HydroErr.kge_2009,
    "kge(s_r=2, s_alpha=0.5, s_beta=3)": lambda sim, obs: HydroErr.kge_2009(sim, obs, s=(2, 0.5, 3)),
    "kge_prime": HydroErr.kge_2012,
    "aee(form=empirical)": HydroErr.nse_mod,
    **{f"kge.{part}": from_hydroeval(hydroeval.kge, row) for row, part in enumerate(["r", "alpha", "beta"], 1)},
    "kge_prime.gamma": from_hydroeval(hydroeval.kgeprime, 2),
    "kge_np": from_hydroeval(hydroeval.kgenp),
    "kge_np.alpha_np": from_hydroeval(hydroeval.kgenp, 2),
    "pbias": lambda sim, obs: -from_hydroeval(hydroeval.pbias)(sim, obs),
    "nse(transform=sqrt)": from_hydroeval(hydroeval.nse, transform="sqrt"),
    "nse(transform=log)": from_hydroeval(hydroeval.nse, transform="log"),
    "kge(transform=inverse)": from_hydroeval(hydroeval.kge, transform="inv"),
    "nse(transform=boxcox, power=0.3)": lambda sim, obs: HydroErr.nse(
        special.boxcox(sim, 0.3), special.boxcox(obs, 0.3)
    ),
    "kuv": lambda sim, obs: stats.lmoment(sim - obs, 2) / stats.lmoment(obs, 2),
    "kb": lambda sim, obs: np.mean(sim - obs) / stats.lmoment(obs, 2),
    "kmoment(p=2.5)": lambda sim, obs: upper_k_moment(sim - obs, 2.5),
    "kmoment(p=100, of=sim).lower": lambda sim, obs: -upper_k_moment(-sim, 100),
    "de.b_area": b_area,
    "gnse.a": lambda sim, obs: stats.linregress(obs, sim).slope,
    "gnse.b": lambda sim, obs: stats.linregress(obs, sim).intercept,
    "phi(bins_phi=37)": lambda sim, obs: np.minimum(*histograms(sim, obs, 37)).sum() / len(obs),
    "suse.scaled": lambda sim, obs: abs(np.subtract(*map(stats.entropy, histograms(sim, obs, 10)))),
    "suse.unscaled": lambda sim, obs: abs(stats.entropy(np.histogram(sim)[0]) - stats.entropy(np.histogram(obs)[0])),
    "nmaep(p=3)": lambda sim, obs: stats.pmean(abs(sim - obs), 3) / obs.mean(),
}


@pytest.mark.parametrize("objective", PEERS)
def test_a_metric_agrees_with_its_peer(runs, objective):
    sims, obs = runs
    scores = ck.score(objective, sim=sims, obs=obs)
    for run in (0, 35, 69):
        assert scores[run] == pytest.approx(PEERS[objective](sims[run], obs), rel=1e-9)


@pytest.mark.parametrize("days", [4, 5, 50, 51])
def test_ties_and_values_on_bin_edges(days):
    rng = np.random.default_rng(days)
    for _ in range(20):
        sim, obs = np.append(rng.integers(1, 12, (2, days - 2)), [[1, 11], [11, 1]], axis=1) / 10
        for metric in ("spearman", "phi(bins_phi=37)", "suse.scaled", "suse.unscaled", "de.b_area"):
            peer = PEERS[metric] if metric != "spearman" else lambda *pair: stats.spearmanr(*pair).statistic
            assert ck.score(metric, sim=sim, obs=obs) == pytest.approx(peer(sim, obs), abs=1e-12), metric


def test_exact_aee_is_the_mean_absolute_error_of_normal_variables():
    obs = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    sim = obs + 0.4 + 0.7 * np.random.default_rng(0).permutation(obs)
    assert ck.score("aee(form=exact)", sim=sim, obs=obs) == pytest.approx(HydroErr.nse_mod(sim, obs), abs=1e-4)
