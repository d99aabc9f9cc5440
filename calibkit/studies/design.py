"""Checks a study before any work starts, and lists what is to be done on each catchment."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..data.catchment import Catchment
from ..data.filling import ways_by_column
from ..data.periods import days_of
from ..data.units import convert
from ..errors import CalibkitError, unknown, whole_number
from ..models.constraint import Constraint
from ..models.coupling import Coupled, resolve_model
from ..models.model import Model
from ..objectives.objective import (
    Objective,
    axes_of,
    check_has_direction,
    objective_of,
    objectives_of,
    usual_objectives,
)
from ..registry import registry, resolve
from ..search.optimizer import Optimizer
from ..search.space import Space
from ..storing import path_of
from .catchments import basins_of
from .fingerprints import code_of, declarations_in
from .keys import Keys, checked, period_of, read_toml

USUAL_METRICS = ("kge", "nse", "pbias")
AS_GIVEN, SWAPPED = "as given", "swapped"


@dataclass(frozen=True, eq=False)
class Recipe:
    """A search, without its catchment and its seed."""

    model: Model
    objectives: list[Objective]
    label: str  # of the objectives
    split: str
    optimizer: Optimizer
    keywords: dict[str, Any]

    def fingerprint(self) -> object:
        models = self.model.parts if isinstance(self.model, Coupled) else [self.model]
        code = code_of([*models, self.optimizer, *declarations_in(self.objectives)])
        return [self.keywords, self.optimizer.name, code]


class Design:
    def __init__(self, study: object, out: Path) -> None:
        file = None if isinstance(study, Mapping) else path_of(study)
        folder = file.parent if file else Path()
        try:
            self.keys = keys = checked(Keys, read_toml(file) if file else study)
            _load_plugins(folder / Path(plugin).expanduser() for plugin in keys.plugins)
            _check_reading(keys)
            self.basins = basins_of(keys.catchments, folder, keys.reading_keywords(), out)
            self.recipes = list(_recipes(keys))
            self.metrics = _metrics(keys, self.recipes)
            self.seed = None if keys.seed is None else whole_number("The seed", keys.seed, least=0)
            self.threads = None if keys.threads is None else whole_number("threads", keys.threads, least=1)
        except CalibkitError as error:
            raise CalibkitError(f"{file}: {error}" if file else str(error)) from error.__cause__


def _load_plugins(files: Iterable[Path]) -> None:
    for file in files:
        for provider, cause in registry().load_file(file):
            raise CalibkitError(f"The plugin {provider} failed to load: {cause}")


def _check_reading(keys: Keys) -> None:
    ways_by_column(keys.fill, list(keys.fill) if isinstance(keys.fill, dict) else [])
    for role, unit in (keys.units or {}).items():
        convert(1.0, role, unit, 1.0)
    _stand_in(area_km2=keys.area_km2, latitude=keys.latitude)


def _stand_in(**facts: Any) -> Catchment:
    return Catchment(pd.DataFrame({"flow": [0.0]}, pd.DatetimeIndex(["2000"])), **facts)


def _recipes(keys: Keys) -> Iterator[Recipe]:
    models = _distinct("models", {model.name: model for model in map(resolve_model, keys.models)}, keys.models)
    optimizer, searches = resolve(keys.optimizer, Optimizer), _searches(keys)
    shared = {
        "warmup": whole_number("warmup", keys.warmup, least=0),
        "spinup": whole_number("spinup", keys.spinup, least=0),
        "budget": None if keys.budget is None else whole_number("The budget", keys.budget, least=1),
        "constraint": keys.constraint,
    }
    known = dict.fromkeys(name for model in models.values() for name in model.parameters)
    for key, names in {"bounds": keys.bounds, "fixed": keys.fixed}.items():
        for name in names.keys() - known.keys():
            misplaced = " A key of the whole study goes above the first [table]." * (name in Keys.model_fields)
            raise CalibkitError(f"In {key}: {unknown('parameter', name, known)}{misplaced}")
    for model in models.values():
        bounds, fixed = (
            {k: v for k, v in given.items() if k in model.parameters} for given in (keys.bounds, keys.fixed)
        )
        space = Space(model, _stand_in(area_km2=100, latitude=45, elevation=100), bounds, fixed)
        if keys.constraint is not None:
            try:
                Constraint(keys.constraint, model.parameters)
            except CalibkitError as error:
                raise CalibkitError(f"The constraint must suit every model, but for {model.name}: {error}") from None
        bounds = {name: [float(end) for end in ends] for name, ends in bounds.items()}
        fixed = {name: space.fixed[name] for name in fixed}
        for label, objectives in searches.items():
            optimizer.check_takes(len(objectives))
            for split, periods in _splits(keys).items():
                keywords = {**shared, **periods, "bounds": bounds, "fixed": fixed}
                yield Recipe(model, objectives, label, split, optimizer, keywords)


def _searches(keys: Keys) -> dict[str, list[Objective]]:
    single = keys.objectives or ([] if keys.pareto else ["kge"])
    if any(isinstance(each, list | tuple) for each in single):
        raise CalibkitError("Each of the objectives is one text. A set of them goes under the key 'pareto'.")
    searches = {objective.text: [objective] for objective in map(objective_of, single)}
    # ["kge", "nse"] is one set. Beside a list, a lone metric stands for its axes.
    is_one_set = len(keys.pareto) > 1 and not any(isinstance(each, list | tuple) for each in keys.pareto)
    sets = [keys.pareto] if is_one_set else keys.pareto
    for given in map(objectives_of, sets):
        _distinct("pareto", {objective.text: objective for objective in given}, given)
        searches[f"pareto({', '.join(objective.text for objective in given)})"] = (
            given if given[1:] else axes_of(given[0])
        )
    for objectives in searches.values():
        for objective in objectives:
            check_has_direction(objective)
    return _distinct("objectives and pareto", searches, [*single, *sets])


def _distinct(key: str, by_name: dict[str, Any], given: list[Any]) -> dict[str, Any]:
    if len(by_name) < len(given):
        raise CalibkitError(f"In {key}, one is given twice.")
    return by_name


def _splits(keys: Keys) -> dict[str, dict[str, Any]]:
    periods = {"calibration": period_of(keys.calibration), "validation": period_of(keys.validation)}
    any_day = pd.DatetimeIndex(np.arange("1000", "3000", dtype="datetime64[D]").astype("datetime64[s]"))
    for name, period in periods.items():
        if period is not None:
            days_of(period, any_day, name)
    if not keys.swap:
        return {AS_GIVEN: periods}
    if None in periods.values():
        raise CalibkitError("swap needs both the keys calibration and validation.")
    return {AS_GIVEN: periods, SWAPPED: {"calibration": periods["validation"], "validation": periods["calibration"]}}


def _metrics(keys: Keys, recipes: list[Recipe]) -> list[Objective]:
    """Every job is judged by every objective, and by the study's metrics."""
    searched = [objective for recipe in recipes for objective in recipe.objectives]
    further = objectives_of(keys.metrics) if keys.metrics else usual_objectives(USUAL_METRICS)
    return list({objective.text: objective for objective in [*searched, *further]}.values())
