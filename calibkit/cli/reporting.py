"""The commands that show what a score hides: audit and report."""

import io
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import calibkit as ck

from ..errors import CalibkitError, unknown, warn
from . import flags
from .session import show, show_json, working, write_output

if TYPE_CHECKING:
    import pandas as pd

_PICTURES = (".png", ".svg", ".pdf")


def audit(
    objectives: Annotated[flags.Texts, Argument(metavar="OBJECTIVE...", help="Default: kge")] = None,
    objective: Annotated[flags.Texts, Option(metavar="TEXT", help="The same as an argument. Repeatable.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.png", help="Draw the counterbalancing envelope; or .svg, .pdf")
    ] = None,
    plugin: flags.Plugins = None,
    json: flags.Json = False,
) -> None:
    """Put objectives through the cases on which scores are known to mislead."""
    with working(plugin):
        texts = list(dict.fromkeys([*(objectives or ()), *(objective or ())])) or ["kge"]
        if out and out.suffix.lower() not in _PICTURES:
            raise CalibkitError(f"--out {out}: {unknown('kind of picture', out.suffix, _PICTURES)}")
        tables = {text: ck.audit(text) for text in texts}
        if out:
            import matplotlib

            matplotlib.use("agg")
            picture = io.BytesIO()
            ck.plot_audit(texts).savefig(picture, format=out.suffix[1:].lower(), dpi=150)
            write_output(out, picture.getvalue(), [])
    if json:
        show_json({text: table.to_dict("index") for text, table in tables.items()})
    else:
        show(_audit_text(tables))


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A stored result or study.")],
    out: Annotated[Path | None, Option(metavar="FILE.html", help="Default: DIR/report.html")] = None,
    start_month: flags.StartMonth = 10,
    plugin: flags.Plugins = None,
    json: flags.Json = False,
) -> None:
    """Write the HTML report of a stored result or study."""
    from ..diagnostics.years import checked_month
    from ..reporting.page import LOAD_ITS_PLUGIN
    from ..results.folder import RESULT, STUDY, TABLES
    from ..results.report_file import REPORT, check_is_ours

    with working(plugin):
        folder = folder.expanduser()
        folder = folder.parent if folder.name in (RESULT, STUDY) and folder.is_file() else folder
        if (folder / STUDY).exists():
            from ..studies.folder import read_study
            from ..studies.page import study_page

            page = study_page(read_study(folder))
        else:
            page = ck.load(folder)._page(checked_month(start_month))
        file = out or check_is_ours(folder / REPORT)
        html = page.html()
        write_output(file, html, [each for each in folder.glob("*") if each.name in (RESULT, STUDY, *TABLES)])
        if LOAD_ITS_PLUGIN.encode() in html:
            warn(f"Parts of the report are left out, since a metric or the model is not known. {LOAD_ITS_PLUGIN}")
    if json:
        show_json({"report": str(file)})


def _audit_text(tables: dict[str, "pd.DataFrame"]) -> str:
    from ..reporting.tables import outcomes_table
    from .display import table

    parts = [table(*outcomes_table(tables))]
    for text, each in tables.items():
        details = (f"{test}: {detail}" for test, detail in each["detail"].items())
        parts.append(
            "\n".join(
                [text, *(textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    ") for line in details)]
            )
        )
    return "\n\n".join(parts)
