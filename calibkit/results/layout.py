"""Where each part of a Record stands in a result's folder. docs/results.md describes it for other programs."""

import itertools
import math
from pathlib import Path
from typing import Any

import pandas as pd

from ..data.catchment import ROLES, Catchment
from ..data.overview import overview
from ..objectives.goal import Goal
from .folder import Contents, read_table
from .record import Record
from .tables import digest, to_csv


def data_facts(data: Catchment, csv: bytes | None = None) -> dict[str, Any]:
    sha256 = digest(csv or to_csv(data.frame))
    facts = {"area_km2": data.area_km2, "latitude": data.latitude, "elevation": data.elevation}
    return {"sha256": sha256, **facts, "notes": data.notes, **overview(data.frame)}


def only_gained_roles(data: Catchment, sha256: object) -> bool:
    """Whether that is all that sets it apart from a stored record, as when a later release knows a column's name."""
    roles = [role for role in ROLES if role in data.frame]
    gains = (list(some) for size in range(1, len(roles)) for some in itertools.combinations(roles, size))
    return any(digest(to_csv(data.frame.drop(columns=gained))) == sha256 for gained in gains)


def contents_of(record: Record, facts: dict[str, Any], tables: dict[str, pd.DataFrame]) -> Contents:
    tables = {"history.csv": record.history, "data.csv": record.data.frame, **tables}
    encoded = {name: (list(table.columns), to_csv(table)) for name, table in tables.items()}
    shared = {
        "evaluations": len(record.history),
        "stop_reason": record.stop_reason,
        "seed": record.settings["seed"],
        "settings": record.settings,
        "objectives": {text: goal._asdict() for text, goal in record.goals.items()},
        "axes_of": record.axes_of,
        "parameters": record.parameters,
        "derived": {name: value if math.isfinite(value) else repr(value) for name, value in record.derived.items()},
        "data": data_facts(record.data, encoded["data.csv"][1]),
        "versions": record.versions,
    }
    return Contents(facts | shared, encoded)


def record_in(path: Path, facts: dict[str, Any]) -> Record:
    data = Catchment(
        read_table(path, facts, "data.csv"), area_km2=facts["data"]["area_km2"], elevation=facts["data"]["elevation"]
    )
    data.latitude, data.notes = facts["data"]["latitude"], facts["data"]["notes"]
    return Record(
        settings=facts["settings"],
        data=data,
        history=read_table(path, facts, "history.csv"),
        parameters=facts["parameters"],
        goals={text: Goal(**goal) for text, goal in facts["objectives"].items()},
        axes_of=facts["axes_of"],
        derived={name: float(value) for name, value in facts["derived"].items()},
        stop_reason=facts["stop_reason"],
        versions=facts["versions"],
    )
