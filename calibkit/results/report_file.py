"""The report in a result's folder. It is made from the rest, so a result is whole without it."""

from collections.abc import Callable
from pathlib import Path

from ..errors import CalibkitError, describe, warn
from ..reporting.page import SIGNATURE, Page
from ..storing import save_file, writing

REPORT = "report.html"


def check_is_ours(file: Path) -> Path:
    if file.exists() and not _is_ours(file):
        raise CalibkitError(f"{file} was not written by calibkit, and is left as it is.")
    return file


def remove_report(folder: Path) -> None:
    """Before the result that it shows is replaced."""
    with writing(folder):
        if _is_ours(folder / REPORT):
            (folder / REPORT).unlink()


def add_report(folder: Path, page: Callable[[], Page]) -> None:
    try:
        save_file(check_is_ours(folder / REPORT), page().html())
    except Exception as error:
        warn(f"The result is stored, but without a report. {describe(error)}")


def _is_ours(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return SIGNATURE in stream.read(500)
