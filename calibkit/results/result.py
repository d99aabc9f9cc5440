"""The public face that a Fit and a Front share."""

import copy
import os
from typing import Any

import pandas as pd

from ..data.catchment import Catchment
from ..diagnostics.years import OCTOBER, checked_month
from ..reporting.page import Page
from ..storing import path_of, save_file
from .folder import Contents, exclusive, write_folder
from .record import Record
from .report_file import add_report


class Result:
    def __init__(self, record: Record) -> None:
        self._record = record

    @property
    def history(self) -> pd.DataFrame:
        """A row per model run: the parameters, the raw score by each objective, and `failed`."""
        return self._record.history

    @property
    def data(self) -> Catchment:
        """The record that the search was made on."""
        return self._record.data

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords that, with `data`, repeat the search. Defaults are filled in."""
        return copy.deepcopy(self._record.settings)

    @property
    def seed(self) -> int:
        return int(self._record.settings["seed"])

    @property
    def stop_reason(self) -> str:
        return self._record.stop_reason

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write the result as JSON and CSV, for `ck.load`, with its report. Only an earlier result is replaced."""
        contents = self._stored()
        with exclusive(folder) as path:
            write_folder(path, contents)
            if report:
                add_report(path, self._page)

    def report(self, path: str | os.PathLike[str], *, start_month: int = OCTOBER) -> None:
        """Write one self-contained HTML file. Water years begin in `start_month`."""
        file = path_of(path)
        save_file(file, self._page(checked_month(start_month)).html())

    def _page(self, start_month: int = OCTOBER) -> Page:
        raise NotImplementedError

    def _stored(self) -> Contents:
        raise NotImplementedError
