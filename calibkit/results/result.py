"""What a Fit and a Front share. Of all that lies below `presentation`, only this module calls up into it."""

import copy
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..data.catchment import Catchment
from ..diagnostics.years import OCTOBER
from .finished_search import FinishedSearch
from .folder import Contents, exclusive, write_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    def __init__(self, search: FinishedSearch) -> None:
        self._search = search

    @property
    def history(self) -> pd.DataFrame:
        """A row per model run: the parameters, the raw score by each objective, and `failed`."""
        return self._search.history

    @property
    def data(self) -> Catchment:
        """The record that the search was made on."""
        return self._search.data

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords that, with `data`, repeat the search. Defaults are filled in."""
        return copy.deepcopy(self._search.settings)

    @property
    def seed(self) -> int:
        return int(self._search.settings["seed"])

    @property
    def stop_reason(self) -> str:
        return self._search.stop_reason

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write the result as JSON and CSV, for `ck.load`, with its report. Only an earlier result is replaced."""
        contents = self._stored()
        with exclusive(folder) as path:
            write_folder(path, contents)
            if report:
                add_report(self, path)

    def report(self, path: str | os.PathLike[str], *, start_month: int = OCTOBER) -> None:
        """Write one self-contained HTML file. Water years begin in `start_month`."""
        from ..presentation import render

        render.write_report(self, path, start_month)

    def _figure(self, kind: str, ax: Any, start_month: int = OCTOBER) -> "Figure":
        from ..presentation import render

        return render.figure(self, kind, ax, start_month)

    def _repr_html_(self) -> str:
        from ..presentation import render

        return render.notebook_html(self)

    def _stored(self) -> Contents:
        raise NotImplementedError

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle has the search under another name."""
        vars(self).update({"_search" if name == "_record" else name: value for name, value in state.items()})


def add_report(result: object, folder: Path) -> None:
    from ..presentation import render

    render.add_report(result, folder)


# The rest of calibkit reads a result through these. As attributes, they would become public.


def search_of(result: Result) -> FinishedSearch:
    return result._search  # noqa: SLF001


def contents_of(result: Result) -> Contents:
    return result._stored()  # noqa: SLF001
