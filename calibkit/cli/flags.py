"""The flags that commands share, and their translation to Python keywords."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from typer import Argument, Option

from .. import __version__
from ..errors import CalibkitError

T = TypeVar("T")
Texts = list[str] | None


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"calibkit {__version__}")
        raise typer.Exit


Version = Annotated[bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")]
Plugins = Annotated[list[Path] | None, Option("--plugin", metavar="FILE.py", help="Load a plugin file. Repeatable.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document, and nothing else, on standard output.")]

Files = Annotated[list[Path], Argument(metavar="FILE...", help="A daily record. Several files are joined on the date.")]
Area = Annotated[float | None, Option("--area-km2", metavar="KM2", help="The area, for a flow whose unit is a volume.")]
Latitude = Annotated[float | None, Option(metavar="DEGREES", help="To compute pet from temp, if the file has no pet.")]
Elevation = Annotated[float | None, Option(metavar="M", help="The mean elevation, which snow17 needs.")]
Columns = Annotated[Texts, Option("--column", metavar="ROLE=NAME", help="The column for precip, temp, pet or flow.")]
Units = Annotated[Texts, Option("--unit", metavar="ROLE=UNIT", help="A unit that the file omits, as flow=m3/s.")]
DateOrder = Annotated[str | None, Option(metavar="dmy|mdy|ymd", help="For dates that can be read in several ways.")]
Missing = Annotated[Texts, Option(metavar="CODE", help="A further number or word for a missing value. Repeatable.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook that has several tables.")]
Fill = Annotated[Texts, Option(metavar="[COLUMN=]WAY", help="Fill gaps in the forcing: zero, linear or seasonal.")]

Model = Annotated[str, Option(metavar="NAME", help="A model, or snow+model. See: calibkit list models")]
Warmup = Annotated[int, Option(metavar="DAYS", help="The opening days, which are never scored.")]
Spinup = Annotated[int, Option(metavar="N", help="First run through the warm-up this many times.")]
Calibration = Annotated[Texts, Option(metavar="START:END", help="The period to fit, as 1980:1984. Repeatable.")]
Validation = Annotated[Texts, Option(metavar="START:END", help="A period to test on. Repeatable.")]
Bounds = Annotated[Texts, Option("--bounds", "--bound", metavar="NAME=LOW:HIGH", help="A range to search. Repeatable.")]
Fixed = Annotated[Texts, Option("--fix", metavar="NAME=VALUE", help="Hold a parameter. Repeatable.")]
Constraint = Annotated[str | None, Option(metavar="TEXT", help="A condition on the parameters, as 'k0 > k1'.")]
Optimizer = Annotated[str, Option(metavar="NAME", help="See: calibkit list optimizers")]
Budget = Annotated[int | None, Option(metavar="N", help="The most model runs. Default: 4000 per parameter.")]
Seed = Annotated[int | None, Option(metavar="N", help="Repeats a search. Default: drawn and shown.")]
Threads = Annotated[int | None, Option(metavar="N", help="Default: all cores.")]
Dask = Annotated[
    str | None, Option(metavar="local|ADDRESS", help="Run on a new local Dask cluster, or on a scheduler.")
]
Report = Annotated[bool, Option(help="Whether --out gets a report.html, which takes a few seconds.")]
StartMonth = Annotated[int, Option(metavar="1-12", help="The month in which a water year begins.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Record the search here. The same command continues it.")]


def search_keywords(
    calibration: Texts, validation: Texts, bounds: Texts, fix: Texts, constraint: str | None
) -> dict[str, Any]:
    return {
        "calibration": _windows("--calibration", calibration),
        "validation": _windows("--validation", validation),
        "bounds": assignments("--bounds", "x4=0.5:5", bounds, lambda text: tuple(map(float, _ends(text)))),
        "fixed": assignments("--fix", "ctg=0.25", fix, float),
        "constraint": constraint,
    }


def assignments(flag: str, example: str, given: Texts, convert: Callable[[str], T]) -> dict[str, T]:
    values: dict[str, T] = {}
    for text in given or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if name in values:
            raise CalibkitError(f"{flag} sets {name} twice.")
        try:
            if not (name and value):
                raise ValueError
            values[name] = convert(value)
        except ValueError:
            raise CalibkitError(f"Cannot read {flag} {text!r}. Write it as {flag} {example}") from None
    return values


def _windows(flag: str, given: Texts) -> list[tuple[str | None, ...]] | None:
    try:
        return [tuple(end or None for end in _ends(text)) for text in given] if given else None
    except ValueError:
        raise CalibkitError(f"Write {flag} as START:END, such as 1980:1984 or 1980-10-01:1984-09-30.") from None


def _ends(text: str) -> tuple[str, str]:
    start, end = re.split(r":|,|\.\.", text)
    return start.strip(), end.strip()
