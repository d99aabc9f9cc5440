"""Reading a million hourly rows, beside pandas when it is told the file's form."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from timing import peak_megabytes, report, seconds

FORMS = {
    "ISO dates": {"date_format": "%Y-%m-%d %H:%M"},
    "day first, decimal commas": {"date_format": "%d.%m.%Y %H:%M", "sep": ";", "decimal": ","},
}


def main() -> None:
    dates = pd.date_range("1900", periods=10**6, freq="h", name="date")
    frame = pd.DataFrame(np.random.default_rng(0).gamma(1, 3, (len(dates), 4)).round(4), dates, list("abcd"))
    with tempfile.TemporaryDirectory() as folder:
        whole, tenth = Path(folder, "whole.csv"), Path(folder, "tenth.csv")
        for form, keywords in FORMS.items():
            frame.to_csv(whole, **keywords)
            frame[: 10**5].to_csv(tenth, **keywords)
            ours, less = (f"import calibkit as ck; ck.read_table({str(file)!r})" for file in (whole, tenth))
            theirs = f"import pandas as pd; pd.read_csv({str(whole)!r}, index_col=0, parse_dates=True, **{keywords})"
            times = seconds(*(lambda script=script: exec(script) for script in (ours, theirs, less)), rounds=3)
            report(f"a million rows, {form}", times[0], "pandas.read_csv", times[1], "s")
            report("  the same", times[0], "a tenth of the rows", times[2], "s")
            report("  peak memory", peak_megabytes(ours), "pandas.read_csv", peak_megabytes(theirs), "MB")
