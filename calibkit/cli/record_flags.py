"""The flags of the commands that read a daily record."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import flags
from .console import tell

if TYPE_CHECKING:
    from ..data.catchment import Catchment
    from ..data.reading import Origin


@dataclass
class RecordFlags:
    files: flags.Files
    area_km2: flags.Area = None
    latitude: flags.Latitude = None
    elevation: flags.Elevation = None
    column: flags.Columns = None
    unit: flags.Units = None
    date_order: flags.DateOrder = None
    missing: flags.Missing = None
    sheet: flags.Sheet = None
    fill: flags.Fill = None

    def read(self) -> "Catchment":
        from ..presentation.text import data_text

        data = self.read_with_origins()[0]
        tell(data_text(data))
        return data

    def read_with_origins(self) -> tuple["Catchment", list["Origin"]]:
        from ..data.dated_table import Hints
        from ..data.reading import read_with_origins

        for_all = self.fill and len(self.fill) == 1 and "=" not in self.fill[0]
        return read_with_origins(
            self.files,
            Hints(self.date_order, self.missing, self.sheet),
            self.area_km2,
            self.latitude,
            self.elevation,
            flags.assignments("--column", "flow=Q", self.column, str),
            flags.assignments("--unit", "flow=m3/s", self.unit, str),
            self.fill[0] if self.fill and for_all else flags.assignments("--fill", "temp=linear", self.fill, str),
        )


def takes_a_record(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the fields of RecordFlags as flags, and the command gets them as its first argument."""
    shared = inspect.signature(RecordFlags).parameters
    own = list(inspect.signature(command).parameters.values())[1:]
    listed = [*own[:-2], *shared.values(), *own[-2:]]  # --plugin and --json come last

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        command(RecordFlags(**{name: given.pop(name) for name in shared}), **given)

    signature = inspect.Signature([parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in listed])
    annotations = {parameter.name: parameter.annotation for parameter in listed}
    vars(with_flags)["__signature__"], with_flags.__annotations__ = signature, annotations
    return with_flags
