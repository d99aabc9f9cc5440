"""The public face that a Fit and a Front share."""

import copy
import os
from typing import Any

import pandas as pd

from ..data.catchment import Catchment
from .folder import Contents, exclusive, write_folder
from .record import Record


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

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the result as JSON and CSV, for `ck.load`. An earlier result there is replaced; no other file is."""
        contents = self._stored()
        with exclusive(folder) as path:
            write_folder(path, contents)

    def _stored(self) -> Contents:
        raise NotImplementedError
