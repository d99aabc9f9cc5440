"""The commands that search: demo, calibrate and pareto."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import calibkit as ck

from . import flags
from .flags import search_keywords
from .records import RecordFlags, takes_a_record
from .session import progress_bar, show, show_json, tell, tell_of_reports, working


def demo(
    seed: Annotated[int, Option(metavar="N", help="The seed of both searches.")] = 1,
    threads: flags.Threads = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Store the results in DIR/fit and DIR/front.")] = None,
    json: flags.Json = False,
) -> None:
    """Calibrate, validate and trace a Pareto front on the Fulda."""
    from . import display

    with working(None, _how_to_continue(out)):
        data = ck.example("fulda")
        tell(display.data_text(data))
        tell("Searching. The first time, the model is compiled, which takes a while.\n")
        shared: dict[str, Any] = {"calibration": ("1980", "1984"), "validation": ("1985", "1988")}
        shared |= {"model": "cemaneige+gr4j", "data": data, "seed": seed, "threads": threads}
        with progress_bar("Calibrating") as progress:
            fit = ck.calibrate(objective="kge", out=out and out / "fit", progress=progress, **shared)
        with progress_bar("Tracing the front") as progress:
            front = ck.pareto(objectives="kge", out=out and out / "front", progress=progress, **shared)
        shown: dict[str, Any] | str
        if json:
            shown = {"fit": display.fit_document(fit), "front": display.front_document(front)}
        else:
            shown = f"{display.fit_text(fit)}\n\n{display.front_text(front)}"
    _finish(shown, out, "fit", "front")
    if not out:
        tell("\nFor a report with plots, add --out DIR.")


def _search_command(name: str, about: str, objective_help: str) -> Callable[..., None]:
    """calibrate and pareto take the same flags."""

    @takes_a_record
    def command(
        record: RecordFlags,
        model: flags.Model,
        objective: Annotated[flags.Texts, Option(metavar="TEXT", help=f"{objective_help} Default: kge")] = None,
        calibration: flags.Calibration = None,
        validation: flags.Validation = None,
        warmup: flags.Warmup = 365,
        spinup: flags.Spinup = 0,
        bounds: flags.Bounds = None,
        fix: flags.Fixed = None,
        constraint: flags.Constraint = None,
        optimizer: flags.Optimizer = "auto",
        budget: flags.Budget = None,
        seed: flags.Seed = None,
        threads: flags.Threads = None,
        dask: flags.Dask = None,
        out: flags.Out = None,
        report: flags.Report = True,
        plugin: flags.Plugins = None,
        json: flags.Json = False,
    ) -> None:
        from . import display

        with working(plugin, _how_to_continue(out)), progress_bar("Searching") as progress:
            keywords = search_keywords(calibration, validation, bounds, fix, constraint)
            keywords |= {"warmup": warmup, "spinup": spinup, "optimizer": optimizer, "budget": budget, "seed": seed}
            keywords |= {"threads": threads, "dask": dask, "report": report}
            data = record.read()
            wanted = objective if objective and objective[1:] else (objective or ["kge"])[0]
            result = getattr(ck, name)(model, data, wanted, out=out, progress=progress, **keywords)
            if name == "calibrate":
                shown = display.fit_document(result) if json else display.fit_text(result)
            else:
                shown = display.front_document(result) if json else display.front_text(result)
        _finish(shown, out, "")

    command.__name__, command.__doc__ = name, about
    return command


calibrate = _search_command("calibrate", "Fit a model to a record by one objective.", "A metric or an expression.")
pareto = _search_command(
    "pareto", "Trace the trade-off between several objectives.", "Repeat it for each. One metric means its axes."
)


def _how_to_continue(out: Path | None) -> str:
    return f"The runs so far are in {out}, and the same command continues from them." if out else ""


def _finish(shown: dict[str, Any] | str, out: Path | None, *results: str) -> None:
    if isinstance(shown, str):
        show(shown)
    else:
        show_json(shown)
    if out:
        tell(f"Stored in {out}")
        tell_of_reports(*(out / result for result in results))
