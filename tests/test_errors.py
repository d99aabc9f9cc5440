"""What calibkit does about an error depends on its type, and never on words that a user's own text may hold too."""

import pytest

import calibkit as ck
from calibkit.errors import FailedJobsWarning


def study_errors(tmp_path, **keys):
    with pytest.warns(FailedJobsWarning):
        return ck.study({"budget": 5, "seed": 1, **keys}, tmp_path / "out")["error"].tolist()


def test_only_a_fault_of_the_periods_is_put_down_to_their_swap(showers, tmp_path):
    @ck.model(parameters={"c": ck.Parameter(0, 1)}, forcing=("precip",))
    def broken(params, forcing):
        raise ValueError("no return period")

    periods = {"calibration": ("2000-03", "2000-12"), "validation": ("2001", "2001"), "warmup": 0, "swap": True}
    catchments = {"sound": showers, "short": showers[:"2000"]}
    errors = study_errors(tmp_path, catchments=catchments, models=[broken], **periods)
    assert [error.startswith("With the periods swapped") for error in errors] == [False, False, False, True]


def test_only_a_keyword_that_would_mend_a_file_is_explained(file_of, tmp_path):
    files = [file_of("no table", "a--b.csv"), file_of("date,flow (m3/s)\n2000-01-01,1\n", "no_area.csv")]
    errors = study_errors(tmp_path, catchments=files, models="gr4j")
    assert ["In a study, give that keyword" in error for error in errors] == [False, True]


def test_a_report_that_only_quotes_the_hint_lacks_no_plugin(short, shell, tmp_path, monkeypatch):
    monkeypatch.setattr("calibkit.presentation.plots.drawing.picture", lambda *_: b"")
    data = ck.Catchment(short)
    data.notes.append("Load its plugin, as with --plugin.")
    ck.calibrate("gr4j", data, budget=20, seed=1, out=tmp_path / "run")
    done = shell("report", tmp_path / "run")
    assert (done.exit_code, "Warning" in done.stderr) == (0, False)
