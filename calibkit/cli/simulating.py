"""The command that runs a model with given parameters."""

from pathlib import Path
from typing import Annotated

from typer import Option

import calibkit as ck

from . import flags
from .session import show, show_json, tell, working, write_output


def simulate(
    files: flags.Files,
    model: flags.Model,
    param: Annotated[flags.Texts, Option(metavar="NAME=VALUE", help="A parameter. Repeat it for each.")] = None,
    warmup: Annotated[int, Option(metavar="DAYS", help="The opening days that --spinup repeats.")] = 365,
    spinup: flags.Spinup = 0,
    out: Annotated[Path | None, Option(metavar="FILE.csv", help="Write the flow here, not to standard output.")] = None,
    area_km2: flags.Area = None,
    latitude: flags.Latitude = None,
    column: flags.Columns = None,
    unit: flags.Units = None,
    plugin: flags.Plugins = None,
    json: flags.Json = False,
) -> None:
    """Run a model with given parameters. The flow is printed as CSV, in mm/day."""
    from ..results.tables import to_csv
    from .display import data_text

    with working(plugin):
        params = flags.assignments("--param", "x1=350", param, float)
        data = ck.read(files, **flags.reading_keywords(area_km2, latitude, column, unit))
        tell(data_text(data))
        flow = ck.simulate(model, data, params, warmup=warmup, spinup=spinup)
        csv = to_csv(flow.to_frame())
        if out:
            write_output(out, csv, files)
    if json:
        dates = flow.index.strftime("%Y-%m-%d").tolist()
        show_json({"model": model, "params": params, "unit": "mm/day", "dates": dates, "flow": flow.tolist()})
    elif not out:
        show(csv.decode().rstrip())
