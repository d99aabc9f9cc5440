"""Every value in the reference folder's metric_values.csv and published.csv."""

import re

import numpy as np
import pandas as pd
import pytest

import calibkit as ck
from paper_cases import CASES, FACTORS, FLOOD, SAW, U, V, two_floods

pytestmark = pytest.mark.filterwarnings("ignore:.*(zero flows|divides by a mean)")

# Rows that do arithmetic on printed numbers or on the inputs, and call for no series to be scored.
NO_SERIES = "wu_threshold|kou_table2"
NO_METRIC = r"mean\(|max\(|sim-obs|ln\(|count of|m[ia][nx] w"


def camels(reference, gauge):
    table = ck.read_table(reference / f"catchments/camels_{gauge}.csv")
    return table["sacsma"], table["flow"]


def score(metric, pair):
    return ck.score(metric, sim=pair[0], obs=pair[1])


@pytest.mark.parametrize("gauge", ["01013500", "05120500", "06409000"])
def test_metric_values(reference, gauge):
    rows = pd.read_csv(reference / "metric_values.csv", dtype={"series": str}).query("series == @gauge")
    pair = camels(reference, gauge)
    assert len(rows) > 150
    for row in rows.itertuples():
        tolerance = 1e-6 if "fit=" in row.metric else 1e-9
        value = score(row.metric, pair if row.dated == "yes" else [series.to_numpy() for series in pair])
        assert value == pytest.approx(row.value, rel=tolerance, abs=tolerance), row.metric


def recomputed(row, reference, flood):
    """The numbers that the row's last column holds."""
    case, metric = row.case, row.metric
    if case in CASES:
        return [score(metric, CASES[case])]
    if case in ("kou_eq14", "kou_fig1"):
        of_u, of_v = re.search(r"sim=10\+([\d.]+)u\+?([\d.]*)", row.how_to_build).groups()
        return [score(metric, (10 + float(of_u) * U + float(of_v or 0) * V, 10 + U))]
    if case.startswith("wu_0"):
        return [score(metric, camels(reference, case[3:11]))]
    if case == "wu_3B_sweep":
        return [score(metric, (1 - SAW / j, 1 + SAW / j)) for j in (1, 50)]
    if case.startswith("wu_1"):
        q = camels(reference, "01013500")[1].to_numpy()

        def one_bad_and_both(k):
            return [score(metric, two_floods(q, (k + 1) / k, second)) for second in (1, (k - 1) / k)]

        if case == "wu_1_k4":
            one, both = one_bad_and_both(4)
            return [one] if "sim=BG" in row.how_to_build else [both] if "sim=BB" in row.how_to_build else [one, both]
        wins = [k for k in range(1, 51) if np.greater(*one_bad_and_both(k))]
        return "BG wins for " + {0: "no k", 50: "every k"}.get(len(wins), f"k={','.join(map(str, wins))}")
    if case == "cinkus_grid_own":
        firsts = np.delete(FACTORS, 180)
        blocks = (np.hstack([np.tile(first * FLOOD, (361, 1)), np.outer(FACTORS, FLOOD)]) for first in firsts)
        seconds = FACTORS[[score(metric, (block, np.tile(FLOOD, 2))).argmax() for block in blocks]]
        return [np.sum((firsts - 1) * (seconds - 1) < 0)]
    both, one = (score(metric, two_floods(FLOOD if "own" in case else flood, 0.75, second)) for second in (1.2, 1))
    return {"cinkus_BB": [both], "cinkus_BG": [one]}.get(case, [both, one])


def test_published(reference):
    rows = pd.read_csv(reference / "published.csv", dtype=str)
    flood = np.array(rows["how_to_build"].str.extract(r"q=\(([\d. ]+)\)")[0].dropna().iloc[0].split(), dtype=float)
    testable = rows[~rows["case"].str.match(NO_SERIES) & ~rows["metric"].str.match(NO_METRIC)]
    assert len(testable) > 170
    for row in testable.itertuples():
        ours = recomputed(row, reference, flood)
        expected = [float(number) for number in re.findall(r"-?(?:inf|\d[\d.]*)", row.recomputed)]
        tolerance = 1e-6 if "sweep" in row.case else 1e-9  # as many digits as are given
        assert ours == (row.recomputed if isinstance(ours, str) else pytest.approx(expected, tolerance, tolerance)), row
