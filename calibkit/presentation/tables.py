"""The tables that both the shell and the report show."""

from collections.abc import Mapping

import pandas as pd

from .page import Table


def scores_table(scores: pd.DataFrame) -> Table:
    """That of `evaluate`, without its notes. It has a column per simulation if they are the fewer, to stay narrow."""
    cells = scores.iloc[:, :-1].astype(object)
    cells.iloc[:, -1] = cells.iloc[:, -1].map({True: "yes", False: "no"})
    cells = cells.T if len(cells) < len(cells.columns) else cells
    return Table(("", *cells.columns), list(cells.itertuples()))


def outcomes_table(audits: Mapping[str, pd.DataFrame]) -> Table:
    """The audits of several objectives, side by side."""
    tests = next(iter(audits.values())).index
    rows = [(test, *(_outcome(audit.loc[test]) for audit in audits.values())) for test in tests]
    return Table(("test", *audits), rows)


def table_of(frame: pd.DataFrame) -> Table:
    """Without its index."""
    return Table(tuple(frame.columns), list(frame.itertuples(index=False, name=None)))


def _outcome(finding: pd.Series) -> str:
    return "passed" if finding["passed"] else "failed" if finding["applicable"] else "n/a"
