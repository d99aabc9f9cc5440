"""The parts of a report, and the one HTML file that they become. The template escapes all text."""

import base64
import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import NotRegisteredError, describe
from .plots import drawing

MOST_ROWS = 100
LOAD_ITS_PLUGIN = "Load its plugin, as with --plugin."


class Text(NamedTuple):
    text: str
    style: str = ""  # or "note", "left-out" or "code"
    error: Exception | None = None  # for which something is left out


class Table(NamedTuple):
    header: Sequence[object]
    rows: Sequence[Sequence[object]]


class Picture(NamedTuple):
    about: str
    source: str
    wide_source: str | None


class Figures(NamedTuple):
    title: str
    caption: str
    pictures: list[Picture]


Block = Text | Table | Figures


class Answer(NamedTuple):
    question: str
    headline: str
    lines: Sequence[str]
    alarming: bool = False
    error: Exception | None = None  # for which there is no answer


@dataclass
class Page:
    title: str
    subtitle: str
    answers: list[Answer] = field(default_factory=list)
    sections: dict[str, list[Block]] = field(default_factory=dict)

    @property
    def lacks_a_plugin(self) -> bool:
        parts = [*self.answers, *(block for blocks in self.sections.values() for block in blocks)]
        return any(isinstance(part, Answer | Text) and isinstance(part.error, NotRegisteredError) for part in parts)

    def html(self) -> bytes:
        return str(template("page.html").render(page=self)).encode(errors="replace")


def figures(title: str, caption: str, plot: Callable[[], list[drawing.Panel]]) -> list[Block]:
    def source(panel: drawing.Panel, size: tuple[float, float]) -> str:
        png = drawing.picture(panel, (size[0], size[1] * panel.height))
        return f"data:image/png;base64,{base64.b64encode(png).decode()}"

    def drawn() -> list[Block]:
        pictures = [
            Picture(p.about, source(p, drawing.PANEL), source(p, drawing.WIDE_PANEL) if p.wide else None)
            for p in plot()
        ]
        return [Figures(title, caption, pictures)] if pictures else []

    return unless_impossible(title, drawn)


def unless_impossible(what: str, blocks: Callable[[], Iterable[Block]]) -> list[Block]:
    """Whatever keeps one part from being made, the rest of the report stands."""
    try:
        return list(blocks())
    except Exception as error:
        return [left_out(what, error)]


def left_out(what: str, error: Exception) -> Text:
    return Text(f"{what}: left out. {_reason(error)}", "left-out", error)


def cannot_tell(question: str, error: Exception) -> Answer:
    return Answer(question, "Cannot tell", [_reason(error)], error=error)


def _reason(error: Exception) -> str:
    """A name that is unknown here comes from a plugin, and is no misspelling."""
    if isinstance(error, NotRegisteredError):
        return f"Unknown {error.kind} {error.name!r}. {LOAD_ITS_PLUGIN}"
    return describe(error)


def number(value: object) -> str:
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) and not isinstance(value, bool) else str(value)
    if not math.isfinite(value):
        return "n/a" if math.isnan(value) else str(value)
    value = round(value, 12) + 0.0  # rounding noise, and -0
    size = abs(value)
    if size == 0 or 0.01 <= size < 10:
        return f"{value:.3f}"
    return f"{value:,.0f}" if 1e3 <= size < 1e9 else f"{value:.{3 if size < 10 else 4}g}"


@functools.cache
def template(name: str) -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"number": number, "kind": lambda block: type(block).__name__}
    return environment.get_template(name)
