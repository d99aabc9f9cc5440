import csv
import json

import numpy as np
import pandas as pd
import pytest

import calibkit as ck

pytestmark = pytest.mark.filterwarnings("ignore:Some scores are NaN")

HOURS = pd.date_range("2000-01-01", periods=4, freq="h", name="time")
TABLE = pd.DataFrame({"q": [1, 1, 3, 3.0], "high": [2, 2, 4, 4.0], "mean": 2.0, "worse": [4, 4, 2, 2.0]}, index=HOURS)
SIMS = TABLE.drop(columns="q")


def test_a_row_per_run_and_a_column_per_metric():
    table = ck.evaluate(sim=SIMS, obs=TABLE["q"], metrics=["nse.r", "pbias", "nde"])
    assert table.index.tolist() == ["high", "mean", "worse"]
    assert table.to_dict("list") == {
        "nse.r": [1, 0, -1],
        "pbias": [50, 0, 50],
        "nde": [0.5, -np.inf, -1.5],
        "nde class": ["bad", "bad", "bad"],
        "pairs": [4, 4, 4],
        "nondominated": [True, False, False],  # an infinite loss ranks last
        "notes": ["", "", ""],
    }
    assert ck.evaluate(sim=SIMS, obs=TABLE["q"], metrics=["r", "pbias"])["nondominated"].tolist() == [True, True, False]


def test_each_class_includes_its_upper_limit():
    from calibkit_metrics.fidelity import mfm
    from calibkit_metrics.signal_noise import gkge, nsr

    scores = np.array([0, 0.2, 0.21, 0.4, 0.6, 0.60065, 0.8, 0.81, np.nan])
    assert " ".join(mfm.classify(scores)) == "unacceptable unacceptable poor poor medium good good superior "
    assert nsr.classify(np.array([0.99, 1, np.inf])) == ["good", "bad", "bad"]
    assert gkge.classify(np.array([0.4926, 0.4928, -np.inf])) == ["bad", "good", "bad"]


def test_pairs_counts_each_runs_own_days():
    with pytest.warns(ck.CalibkitWarning, match="1 of 3 simulations have no value on up to 1 observed day"):
        table = ck.evaluate(sim=SIMS.assign(high=[np.nan, 2, 4, 4]), obs=TABLE["q"][:3], metrics="mae")
    assert table[["mae", "pairs"]].to_numpy().tolist() == [[1, 2], [1, 3], [7 / 3, 3]]


def test_one_metric_that_cannot_be_computed_says_why():
    broken = ck.metric(direction="min", name="broken")(lambda sim, obs: 1 / int(sim[0] - 4))
    metrics = ["rmse", broken, "split_kge", "kev(p=9)", "nse(transform=sqrt)", "nse(weights=w)", "nse(scale=4)"]
    with pytest.warns(ck.CalibkitWarning, match="Some scores are NaN"):
        table = ck.evaluate(sim=SIMS.assign(mean=-2.0), obs=TABLE["q"], metrics=metrics)
    assert table.loc["high", ["rmse", "broken", "nondominated"]].tolist() == [1, -0.5, True]
    assert "broken: ZeroDivisionError" in table.loc["worse", "notes"]
    assert "outside the domain of the transform sqrt" in table.loc["mean", "notes"]
    for cause in ("no year has", "p=9 is above the number of pairs", "weights=w names a column", "fewer than two"):
        assert cause in table.loc["high", "notes"]
    assert "broken" not in table.loc["high", "notes"]
    assert "constant" in ck.evaluate(sim=TABLE["q"], obs=TABLE["mean"]).loc["q", "notes"]


def test_a_misspelt_metric_is_an_error():
    with pytest.raises(ck.CalibkitError, match="Did you mean 'nse'"):
        ck.evaluate(sim=SIMS, obs=TABLE["q"], metrics=["kge", "nsee"])


@pytest.mark.parametrize("sims", ["", "--sim high mean worse", "--sim high --sim MEAN --sim worse"])
def test_the_command(shell, tmp_path, sims):
    TABLE.assign(w=[1, 1, 1, 5]).to_csv(tmp_path / "runs.csv")
    command = [
        "evaluate",
        tmp_path / "runs.csv",
        "--obs",
        "q",
        *sims.split(),
        "--metric",
        "mae(weights=w)",
        "--metric",
        "nde",
    ]
    rows = json.loads(shell(*command, "--json").stdout, parse_constant=pytest.fail)["simulations"]
    assert {name: row["mae(weights=w)"] for name, row in rows.items()} == {"high": 1, "mean": 1, "worse": 1.5}
    assert "-1.5000" in shell(*command).stdout


def test_the_commands_table_keeps_names_as_text(shell, tmp_path):
    TABLE.rename(columns={"high": "=cmd()", "mean": "[b]x"}).to_csv(tmp_path / "runs.csv")
    done = shell("evaluate", tmp_path / "runs.csv", "--obs", "q", "--metric", "-rmse", "--out", tmp_path / "out.csv")
    assert "[b]x" in done.stdout
    assert [row[:2] for row in csv.reader((tmp_path / "out.csv").read_text().splitlines())][:2] == [
        ["sim", "'-rmse"],
        ["'=cmd()", "-1.0"],
    ]


@pytest.mark.parametrize(("flags", "message"), [("--obs Q2", "Did you mean 'q'"), ("--obs q --sim bad", "line 2: 'x'")])
def test_the_command_names_a_bad_column(shell, tmp_path, flags, message):
    TABLE.assign(bad="x").to_csv(tmp_path / "runs.csv")
    done = shell("evaluate", tmp_path / "runs.csv", *flags.split())
    assert done.exit_code == 2
    assert message in done.stderr
