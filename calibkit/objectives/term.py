"""One metric in an objective, with its options and the preprocessing of its series."""

from dataclasses import dataclass
from typing import Any

from ..data.periods import Extent, edges_of
from ..errors import CalibkitError, NotRegisteredError, unknown, whole_number
from ..registry import registry, resolve
from .metric import Metric
from .options import RESERVED
from .syntax import Call
from .transform import Transform

CALENDAR_SCALES = ("month", "year")

OptionValues = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Preprocessing:
    """Which steps count and how the series are changed. Terms that agree in it share their statistics."""

    months: tuple[int, ...] | None = None
    weights: str | None = None
    scale: int | str = 1  # a number of steps, or one of CALENDAR_SCALES
    transform: Transform | None = None
    transform_options: OptionValues = ()
    dates: tuple[Extent, ...] | None = None


@dataclass(frozen=True)
class Term:
    metric: Metric
    options: OptionValues = ()
    preprocessing: Preprocessing = Preprocessing()
    on: str | None = None  # the variable, unless it is the model's main one


def term_of(call: Call) -> Term:
    """Look up a call's names, and send each keyword to the preprocessing, the metric or the transform."""
    metric = _metric(call.name)
    if call.arguments:
        raise CalibkitError(f"The options of {metric.name} are given by name, as in {metric.name}(option=value).")
    if call.component is not None and call.component not in metric.components:
        raise CalibkitError(f"{metric.name}: {unknown('component', call.component, metric.components)}")

    given = dict(call.options)
    transform, of_transform = _transform(given.pop("transform", None))
    months, weights, scale = given.pop("months", None), given.pop("weights", None), given.pop("scale", 1)
    on, dates = given.pop("on", None), given.pop("dates", None)
    of_metric = {}
    for key, value in given.items():
        if key in RESERVED:
            raise CalibkitError(f"{key!r} is a reserved word, and cannot be set in {call.text}.")
        if key in metric.options.declared:
            of_metric[key] = value
        elif transform and key in transform.options.declared:
            if key in of_transform:
                raise CalibkitError(f"The option {key} is given twice in {call.text}.")
            of_transform[key] = value
        else:
            raise _unknown_option(key, metric, transform)
    for key, value in (of_metric | of_transform).items():
        if _holds_a_call(value):
            raise CalibkitError(f"The option {key} in {call.text} must be a number, a word or a list of those.")

    if on is not None and not isinstance(on, str):
        raise CalibkitError(f"on in {call.text} must be the name of one of the model's outputs or stores.")
    if weights is not None and not isinstance(weights, str):
        raise CalibkitError(f"weights in {call.text} must be the name of a column.")
    if weights is not None and not metric.weighted:
        raise CalibkitError(f"{metric.name} cannot honour weights. Choose days with months=, or use another metric.")
    preprocessing = Preprocessing(
        months=_months(months),
        weights=weights,
        scale=_scale(scale),
        dates=None
        if dates is None
        else tuple((start[0], end[1]) for start, end in edges_of(dates, "window of dates").values()),
        transform=transform,
        transform_options=_option_values(transform.options.check(of_transform)) if transform else (),
    )
    return Term(metric, _option_values(metric.options.check(of_metric)), preprocessing, on)


def _metric(name: str) -> Metric:
    """Other tools have names such as lognse and kge_sqrt."""
    for transform in () if registry().leading("metrics", name) else registry().names("transforms"):
        rest = name.lower().replace(transform.lower(), "", 1).strip("_")
        if registry().leading("metrics", rest):
            message = f"Unknown metric {name!r}. Did you mean '{rest}(transform={transform})'?"
            raise NotRegisteredError(message, "metric", name)
    return resolve(name, Metric)


def _transform(wanted: object) -> tuple[Transform | None, dict[str, object]]:
    if wanted is None:
        return None, {}
    if not isinstance(wanted, Call):
        return resolve(wanted, Transform), {}
    if wanted.arguments or wanted.component:
        raise CalibkitError(f"Write the transform {wanted.name} as {wanted.name}(option=value).")
    return resolve(wanted.name, Transform), dict(wanted.options)


def _scale(given: object) -> int | str:
    if not isinstance(given, str):
        return whole_number("scale", given, least=1)
    if given.lower() not in CALENDAR_SCALES:
        raise CalibkitError(f"scale must be a whole number of steps, month or year, not {given!r}.")
    return given.lower()


def _months(given: object) -> tuple[int, ...] | None:
    if given is None:
        return None
    months = given if isinstance(given, tuple) else (given,)
    if not months or any(isinstance(month, bool) or month not in range(1, 13) for month in months):
        raise CalibkitError("months must be a list of numbers from 1 to 12, as in months=[6,7,8].")
    return tuple(sorted({int(month) for month in months}))


def _unknown_option(key: str, metric: Metric, transform: Transform | None) -> CalibkitError:
    valid = [*metric.options.declared, *(transform.options.declared if transform else ())]
    message = (
        f"{metric.name}: {unknown('option', key, [*valid, 'transform', 'scale', 'weights', 'months', 'dates', 'on'])}"
    )
    for name in registry().names("transforms"):
        other = registry().leading("transforms", name)[0].declaration
        if isinstance(other, Transform) and key in other.options.declared:
            return CalibkitError(f"{message} {key} goes with transform={name}.")
    return CalibkitError(message)


def _holds_a_call(value: object) -> bool:
    return isinstance(value, Call) or (isinstance(value, tuple) and any(map(_holds_a_call, value)))


def _option_values(options: dict[str, Any]) -> OptionValues:
    return tuple((key, _hashable(value)) for key, value in sorted(options.items()))


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list | set | tuple) else value
