"""The command that runs a study."""

import warnings
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import calibkit as ck

from ..errors import count
from . import flags
from .session import progress_bar, show, show_json, tell, tell_of_reports, working

_MOST_SHOWN = 10


def study(
    file: Annotated[Path, Argument(metavar="STUDY.toml", help="The catchments, models and objectives.")],
    out: Annotated[Path, Option(metavar="DIR", help="Store the study here. The same command continues it.")],
    threads: flags.Threads = None,
    dask: flags.Dask = None,
    plugin: flags.Plugins = None,
    json: flags.Json = False,
) -> None:
    """Calibrate many catchments, with several models and objectives. Exits with 1 if a job failed."""
    from ..studies.costs import Scores
    from ..studies.folder import read_study, warnings_of
    from .display import table

    continued = f"The finished jobs are in {out}, and the same command does the rest."
    with working(plugin, continued), progress_bar("Study", "jobs") as progress:
        warnings.filterwarnings("ignore", r"[\d,]+ of [\d,]+ jobs? failed")  # they are listed below
        summary = ck.study(file, out, threads=threads, dask=dask, progress=progress)
        facts = read_study(out.expanduser())
    warned = warnings_of(facts)
    for catchment, warning in warned[:_MOST_SHOWN]:
        tell(f"Warning: {catchment}: {warning}")
    if warned[_MOST_SHOWN:]:
        tell(f"summary.csv has {count(len(warned) - _MOST_SHOWN, 'more warning')}.")
    failed = summary[summary["status"] == "failed"]
    if json:
        jobs = summary.astype(object).where(summary.notna(), None).to_dict("records")
        show_json({"done": len(summary) - len(failed), "failed": len(failed), "seed": facts["seed"], "jobs": jobs})
    else:
        scores = Scores(facts)
        parts = [f"{len(summary) - len(failed):,} of {count(len(summary), 'job')} done, with seed {facts['seed']}"]
        if scores.tables:
            parts.append(f"Medians in {scores.period}\n{table(*scores.medians())}")
        if len(failed):
            causes = failed[["catchment", "error"]].drop_duplicates()[:_MOST_SHOWN]
            parts.append(f"Failed\n{table(list(causes), causes.to_numpy().tolist())}")
        show("\n\n".join(parts))
    tell(f"Stored in {out}")
    tell_of_reports(out)
    if len(failed):
        raise typer.Exit(1)
