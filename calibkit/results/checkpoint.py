"""The folder of a search that is under way. A seeded search is continued by replaying it against its log."""

import contextlib
from collections.abc import Callable
from typing import Any, Self

import numpy as np
import pandas as pd

from ..arrays import Floats, Mask
from ..data.catchment import Catchment
from ..errors import CalibkitError
from ..filesystem import writing
from . import csv_format, folder
from .folder import RESULT, UNFINISHED, Contents
from .stored_format import data_facts, format_version, only_gained_roles

_LOG = "history.csv"


class Checkpoint:
    def __init__(
        self, out: object, settings: dict[str, Any], data: Catchment, columns: list[str], *, any_seed: bool
    ) -> None:
        """With `any_seed`, the seed of a search that is already in the folder is taken over."""
        self._out, self._data, self._columns, self._any_seed = out, data, columns, any_seed
        self._facts: dict[str, Any] = {
            "format_version": format_version(data),
            "settings": dict(settings),
            "data": data_facts(data),
            "tables": {},
        }
        self._logged: Floats = np.empty((0, len(columns)))
        self._written = self._whole_bytes = 0
        self._held = contextlib.ExitStack()
        self.finished = False

    @property
    def seed(self) -> int:
        return int(self._facts["settings"]["seed"])

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as held:
            path = self.path = held.enter_context(folder.exclusive(self._out))
            self.finished = (path / RESULT).exists()
            if self.finished:
                facts = self._matching(folder.read_facts(path / RESULT))
                self._logged = folder.read_table(path, facts, _LOG)[self._columns].to_numpy(dtype=float)
                with writing(path):
                    (path / UNFINISHED).unlink(missing_ok=True)
            elif (path / UNFINISHED).exists():
                self._matching(folder.read_facts(path / UNFINISHED))
                self._read_log()
            else:
                folder.refuse_to_overwrite(path, folder.CSV_FILES)
            self._held = held.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def check_repeats(self, score: Callable[[Floats], Floats], parameters: int) -> None:
        """Make one logged run again: settings name a model or metric, but do not show that its code was edited."""
        sound = self._logged[np.isfinite(self._logged).all(axis=1)][-1:]
        if len(sound) and not np.allclose(score(sound[:, :parameters]), sound[:, parameters:], rtol=1e-7, atol=1e-9):
            raise self._refusal("a search whose runs scored otherwise, so the model or an objective has changed")

    def check_constraint(
        self, allows: Callable[[Floats], Mask], score: Callable[[Floats], Floats], parameters: int
    ) -> None:
        """Likewise for a constraint that is a function. A few failed sets that it now allows must still fail."""
        sets, failed = self._logged[:, :parameters], np.isnan(self._logged[:, -1])
        allowed = allows(sets)
        doubtful = sets[failed & allowed]
        if (~failed & ~allowed).any() or not np.isnan(score(doubtful[:: len(doubtful) // 4 + 1])).all():
            raise self._refusal("a search under another constraint")

    def recall(self, first: int, sets: Floats) -> Floats | None:
        """The logged scores of the runs from number `first` on, unless some of them are yet to be made."""
        logged = self._logged[first : first + len(sets)]
        if not np.allclose(logged[:, : sets.shape[1]], sets[: len(logged)], rtol=1e-12, atol=0):
            raise self._refusal("a search that took another course, as under another version of the optimizer")
        return logged[:, sets.shape[1] :] if len(logged) == len(sets) else None

    def append(self, first: int, rows: Floats) -> None:
        """Log those of the runs from number `first` on that are new."""
        new = rows[self._written - first :]
        if not len(new):
            return
        table = pd.DataFrame(new, index=range(self._written, self._written + len(new)))
        raw = csv_format.body(table.assign(failed=np.isnan(new[:, -1])))
        with writing(self.path):
            if not self._whole_bytes:
                folder.write_facts(self.path / UNFINISHED, self._facts)
                raw = csv_format.header(["run", *self._columns, "failed"]) + raw
            with (self.path / _LOG).open("ab") as log:
                log.truncate(self._whole_bytes)  # drops a line that a crash tore
                log.write(raw)
        self._written, self._whole_bytes = self._written + len(new), self._whole_bytes + len(raw)

    def finish(self, contents: Contents) -> None:
        folder.write_folder(self.path, contents, own_search=True)
        with writing(self.path):
            (self.path / UNFINISHED).unlink(missing_ok=True)

    def discard(self) -> None:
        """Leave nothing of a search that has no usable run, so that the folder can be used once it is mended."""
        with writing(self.path):
            for name in (_LOG, UNFINISHED):
                (self.path / name).unlink(missing_ok=True)

    def _matching(self, stored: dict[str, Any]) -> dict[str, Any]:
        settings = self._facts["settings"]
        if self._any_seed:
            settings["seed"] = stored["settings"].get("seed", settings["seed"])
        for key, value in settings.items():
            if stored["settings"].get(key) != value:
                raise self._refusal(
                    f"a search with other settings: {key} is {stored['settings'].get(key)}, not {value}"
                )
        sha256 = stored["data"].get("sha256")
        if sha256 != self._facts["data"]["sha256"] and not only_gained_roles(self._data, sha256):
            raise self._refusal("a search on other data")
        for key in ("bands", "lapse_rate", "precip_gradient", *["elevation"] * bool(self._data.bands)):
            if stored["data"].get(key) != self._facts["data"].get(key):
                raise self._refusal(f"a search on other data: {key} is {stored['data'].get(key)}")
        return stored

    def _read_log(self) -> None:
        file = self.path / _LOG
        try:
            raw = file.read_bytes() if file.exists() else b""
            raw = raw[: raw.rfind(b"\n") + 1]
            if raw.count(b"\n") > 1:
                log = csv_format.from_csv(raw, [*self._columns, "failed"])
                if log["failed"].dtype != bool or not log.index.equals(pd.RangeIndex(len(log))):
                    raise ValueError("a line is incomplete or missing")
                self._logged = log[self._columns].to_numpy(dtype=float)
                self._written, self._whole_bytes = len(log), len(raw)
        except (OSError, ValueError) as error:
            raise self._refusal(f"a damaged {_LOG} ({error})") from None

    def _refusal(self, what: str) -> CalibkitError:
        return CalibkitError(f"{self.path} holds {what}. Nothing was changed. Choose another folder, or delete it.")
