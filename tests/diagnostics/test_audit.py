import json

import numpy as np
import pytest

import calibkit as ck
from paper_cases import FLOOD

INVARIANT = "datum_shift unit_change"
# From a plain implementation of the tests.
PASSES = {
    "nse": f"counterbalancing {INVARIANT}",
    "kaee": f"counterbalancing {INVARIANT}",
    "d1": f"counterbalancing one_outlier {INVARIANT}",
    "rmse": "counterbalancing near_constant shrinking_error datum_shift",
    "kge": "unit_change",
    "kge_prime": "unit_change",
    "kge_double_prime": INVARIANT,
    "kge_np": "near_constant one_outlier unit_change",
    "de": "near_constant one_outlier unit_change",
    "lme": "damping unit_change",
    "lce": "damping unit_change",
    "gnse": "one_outlier damping unit_change",
    "mfm": "near_constant one_outlier shrinking_error unit_change",
    "kge(transform=log)": "",
}


def passes(table):
    return " ".join(table.index[table["passed"]])


@pytest.mark.filterwarnings("ignore:In kge.transform=log")
@pytest.mark.parametrize("objective", PASSES)
def test_which_tests_each_objective_passes(objective):
    table = ck.audit(objective)
    assert (list(table), len(table), passes(table)) == (["passed", "detail"], 7, PASSES[objective])


def test_the_details_give_the_papers_numbers_and_the_mend():
    details = ck.audit(["kge", "kge_prime", "mfm"])["detail"]
    assert details.loc["counterbalancing", "kge"].endswith("is s_r=4.")
    assert details.loc["counterbalancing", "kge_prime"].endswith("is s_r=3.")
    assert "It does rank the better" in details.loc["counterbalancing", "mfm"]
    assert "scores 0.3333" in details.loc["near_constant", "kge"]
    assert "scores -9," in details.loc["one_outlier", "kge"]


def test_a_users_own_metric_is_audited_and_what_it_cannot_do_is_no_pass():
    @ck.metric(direction="min", best=0)
    def worst_error(sim, obs):
        if obs.min() > 100:
            raise ValueError("too high")
        return abs(sim - obs).max() if obs.max() > 1.1 else np.nan

    table = ck.audit(worst_error)
    assert passes(table) == "counterbalancing damping"
    assert table.loc["datum_shift", "detail"] == "Not applicable: it raised ValueError: too high."
    assert table.loc["near_constant", "detail"].startswith("Not applicable: the score is NaN")
    assert ck.audit("nse(months=[1])")["detail"].str.startswith("Not applicable: it needs dates").all()
    with pytest.raises(ck.CalibkitError, match="no best value"):
        ck.audit("kmoment")


def test_the_envelope_is_drawn_from_the_scores():
    from matplotlib.figure import Figure

    axes = Figure().subplots(1, 3)
    assert ck.plot_audit(["nse", "kge"], ax=axes) is axes[0].figure
    w1, exact = axes[0].lines[0].get_data()
    np.testing.assert_allclose(exact, 1 - (w1 - 1) ** 2 * (FLOOD**2).sum() / (100 * FLOOD.var()))
    of_nse, of_kge = (line.get_ydata() for line in axes[2].lines)
    assert (of_nse == 1).all()
    assert (np.sign(of_kge - 1) == -np.sign(w1 - 1)).all()  # the paper's figure 5


def test_the_envelope_of_a_target_spans_both_sides():
    from matplotlib.figure import Figure

    band = ck.plot_audit("pbias", ax=Figure().subplots(1, 2)).axes[0].collections[0].get_paths()[0].vertices
    at_1 = band[band[:, 0] == 1, 1]
    assert sorted(at_1) == pytest.approx([50 * (10**-0.36 - 1), 50 * (10**0.36 - 1)])


def test_the_command(shell, tmp_path):
    done = shell("audit", "nse", "--objective", "kge(months=[1])", "--json")
    assert json.loads(done.stdout)["nse"]["counterbalancing"]["passed"] is True
    text = shell("audit", "nse", "kge", "--out", tmp_path / "envelope.png").stdout
    assert text.splitlines()[1].split() == ["counterbalancing", "passed", "failed"]
    assert (tmp_path / "envelope.png").read_bytes().startswith(b"\x89PNG")
    assert shell("audit", "--out", tmp_path / "a.csv").exit_code == 2


@pytest.mark.parametrize(
    ("function", "message"),
    [(lambda sim, obs: 1 - abs(sim - obs).mean(), "simulation 1, not its"), (lambda sim, obs: {}["k"], "KeyError")],
)
def test_a_broken_metric_is_called_so(function, message):
    with pytest.warns(ck.CalibkitWarning, match=message):
        ck.audit(ck.metric(direction="min", best=0, name="mine")(function))
