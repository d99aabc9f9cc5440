"""Numbers and findings printed in the four papers."""

import math

import numpy as np
import pytest

import calibkit as ck
from paper_cases import CASES, FLOOD, SAW, two_floods


def score(metric, pair):
    return ck.score(metric, sim=pair[0], obs=pair[1])


@pytest.mark.parametrize(
    ("case", "printed"),
    [
        ("wu_2A", {"mfm": 0.830, "mfm(phase=false)": 0.994}),
        ("wu_2B", {"mfm": 0.994, "nse": 0.551, "kge": 0.333, "kge_prime": 0.333}),
        ("wu_2A_k50", {"mfm": 0.826}),
        ("wu_2B_k50", {"mfm": 0.999}),
        ("wu_3A", {"mfm": 0.936, "nrmse": 0.990, "kge": -9.000}),
        ("wu_3B", {"mfm": 0.572, "ppf": 0.707, "mfm.omega": 0.260, "mfm.varphi": 1, "mfm.eta": 1}),
        ("wu_3C", {"mfm": 0.316, "kge_prime": -0.118, "mfm.omega": 0.367, "mfm.eta": 0}),
    ],
)
def test_wu_et_al_who_truncate(case, printed):
    assert {metric: math.trunc(1000 * score(metric, CASES[case])) / 1000 for metric in printed} == printed


def test_mfm_rises_as_the_error_shrinks_while_nse_stays():
    pairs = [(1 - SAW / j, 1 + SAW / j) for j in range(1, 51)]
    assert (np.diff([score("mfm", pair) for pair in pairs]) > 0).all()
    assert [score("nse", pair) for pair in pairs] == pytest.approx([-3] * 50)


G_OF_1 = 1 - math.hypot(1 / math.sqrt(2) - 1, math.sqrt(2) - 1)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("duc_eq17a", {"nse": 0, "nse_u": 1, "nsr": 1, "nde": 0.5, "kge_nsr": G_OF_1, "nsr.snsr": 1, "nsr.rnsr": 0}),
        ("duc_threshold", {"nse_u": 0, "r": 0.5**0.5, "nde_u": 0.5, "kge_u": G_OF_1, "gnse.sigma_e": 1}),
        ("duc_eq36_s1", {"gnse": 0, "gnde": 0.5, "gkge": G_OF_1, "kge(s_beta=0)": G_OF_1, "gnse.a": 1}),
        ("duc_eq37_s2", {"gnse": 0, "gnde": 0.5, "gkge": G_OF_1, "nse": 0.5, "nde": 0, "gnse.a": 0.5}),
        ("duc_mean", {"nse": 0, "nde": -np.inf, "kge": 1 - 2**0.5, "gnse": -np.inf, "gnde": 0, "gkge": -np.inf}),
        ("duc_scaled", {"gnse": 1, "gnse.a": 3, "gnse.b": 0}),
        ("kou_r_half", {"r": 0.5, "ev": 0, "nse": 0, "kge": 0.5, "aee": 0}),
        ("kou_r_minus1", {"kge": -1, "ev": -3, "gnse": -np.inf, "nde_u": 0, "kge_u": -np.inf}),
    ],
)
def test_duc_sawada_and_koutsoyiannis(case, expected):
    assert {metric: score(metric, CASES[case]) for metric in expected} == pytest.approx(expected, abs=1e-12)


def test_the_lambda_distances_of_koutsoyiannis_table_1():
    distances = [score("mae(transform=lambda, lam=1)", CASES[f"kou_table1_{row}"]) for row in range(1, 6)]
    assert [round(d, 3 if d < 0.01 else 2) for d in distances] == [0.10, 0.09, 0.001, 0.09, 0.69]


@pytest.mark.parametrize(
    ("metrics", "fooled"),
    [
        (["kge", "kge_prime", "kge_double_prime", "kge_np", "de_prime", "lme", "lce"], True),
        (["kge(s_r=3)", "kge_prime(s_r=2)"], True),
        (["nse", "d1", "mfm", "kge(s_r=4)", "kge_prime(s_r=3)", "-gross_bias(block=50)"], False),
    ],
)
def test_counterbalancing_errors_of_cinkus_et_al(metrics, fooled):
    both_bad, one_bad = two_floods(FLOOD, 0.75, 1.2), two_floods(FLOOD, 0.75, 1)
    assert {metric: score(metric, both_bad) > score(metric, one_bad) for metric in metrics} == dict.fromkeys(
        metrics, fooled
    )
