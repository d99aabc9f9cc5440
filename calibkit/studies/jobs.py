"""One search on one catchment: who it is, how it is done, and its folder."""

import contextlib
import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..data.catchment import Catchment
from ..errors import CalibkitError, collected_warnings, describe
from ..objectives.objective import Objective
from ..results.fit import Fit
from ..results.folder import RESULT, TABLES, Contents, write_folder
from ..results.front import Front
from ..results.loading import load
from ..runs.parcels import unpacked
from ..search.calibration import calibrate, pareto
from ..storing import save_file, writing
from .design import SWAPPED, Recipe
from .fingerprints import code_of, declarations_in, digest

JOB = "job.json"


class Outcome(NamedTuple):
    facts: dict[str, Any]  # as job.json holds them, or the error alone
    contents: Contents | None = None
    killed: bool = False  # its worker died, perhaps by another job's fault


@dataclass(frozen=True)
class Job:
    catchment: str
    recipe: Recipe
    study_seed: int
    inputs: object  # a fingerprint of all else that the result depends on

    @property
    def identity(self) -> dict[str, str]:
        recipe = self.recipe
        return {
            "catchment": self.catchment,
            "model": recipe.model.name,
            "objective": recipe.label,
            "split": recipe.split,
        }

    @property
    def seed(self) -> int:
        return int(digest([self.study_seed, self.identity]), 16) % 2**31

    @property
    def fingerprint(self) -> str:
        return digest([self.seed, self.inputs])

    @property
    def folder(self) -> str:
        """Readable, yet safe on any file system whatever the names hold. The digest keeps it apart from all others."""
        words = (re.sub(r"[^A-Za-z0-9+]+", "-", name).strip("-")[:30] for name in list(self.identity.values())[:3])
        return f"jobs/{'_'.join(words)}_{digest(self.identity)[:10]}"

    def finished(self, out: Path) -> dict[str, Any] | None:
        """Its facts, if the folder holds the result of these very inputs."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            facts = json.loads((out / self.folder / JOB).read_bytes())
            whole = all((out / self.folder / name).is_file() for name in facts["files"])
            if whole and facts["fingerprint"] == self.fingerprint and facts.keys() >= {"row", "scores"}:
                return dict(facts)
        return None

    def store(self, out: Path, outcome: Outcome) -> None:
        """job.json is removed first and written last, so a job that is cut off counts as not done."""
        folder, facts = out / self.folder, outcome.facts
        if outcome.contents:
            with writing(folder):
                folder.mkdir(parents=True, exist_ok=True)
                for name in (JOB, RESULT, *TABLES):
                    (folder / name).unlink(missing_ok=True)
            write_folder(folder, outcome.contents)
            facts = {
                **self.identity,
                "fingerprint": self.fingerprint,
                "files": [RESULT, *outcome.contents.tables],
                **facts,
            }
        save_file(folder / JOB, f"{json.dumps(facts, indent=2, allow_nan=False)}\n".encode())


def metric_keys(metrics: list[Objective]) -> dict[str, Objective]:
    """Under which scores are stored. That of a user's own metric changes with its code."""
    code = [code_of(declarations_in([metric])) for metric in metrics]
    return {
        metric.text + f" #{digest(own)[:10]}" * bool(own): metric for metric, own in zip(metrics, code, strict=True)
    }


def search(
    recipe: Recipe,
    metrics: dict[str, Objective],
    data: Catchment,
    seed: int,
    threads: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> Outcome:
    """A job's failure is its outcome, and is not raised."""
    keywords = {
        **recipe.keywords,
        "optimizer": recipe.optimizer,
        "seed": seed,
        "threads": threads,
        "progress": progress,
    }
    try:
        with collected_warnings() as warnings:
            result: Fit | Front
            if recipe.objectives[1:]:
                result = pareto(recipe.model, data, recipe.objectives, **keywords)
            else:
                result = calibrate(recipe.model, data, recipe.objectives[0], **keywords)
            fit = result if isinstance(result, Fit) else result.select()
            scores, contents = _scores(fit, metrics), result._stored()
    except (Exception, SystemExit) as error:
        cause = describe(error)
        return failure("With the periods swapped: " * (recipe.split == SWAPPED and "period" in cause) + cause)
    row: dict[str, Any] = {"score": _storable(fit.score), "evaluations": len(result.history), "params": fit.params}
    row |= {"members": len(result) if isinstance(result, Front) else None, "warnings": list(dict.fromkeys(warnings))}
    return Outcome({"row": row, "scores": scores}, contents)


def search_elsewhere(parcel: bytes, data: Catchment, seed: int) -> Outcome:
    recipe, metrics = unpacked(parcel)
    return search(recipe, metrics, data, seed)


def with_scores(job: Job, out: Path, facts: dict[str, Any], metrics: dict[str, Objective]) -> dict[str, Any] | None:
    """Adds the metrics that a finished job lacks, without a new search. None if its result is damaged."""
    lacking = {key: metric for key, metric in metrics.items() if key not in facts["scores"]}
    if not lacking:
        return facts
    try:
        with collected_warnings():
            result = load(out / job.folder)
            result._record.adopt(job.recipe.model, job.recipe.objectives)
            scores = _scores(result if isinstance(result, Fit) else result.select(), lacking)
    except CalibkitError:
        return None
    facts = {**facts, "scores": facts["scores"] | scores}
    job.store(out, Outcome(facts))
    return facts


def failure(cause: str) -> Outcome:
    return Outcome({"error": cause})


def _scores(fit: Fit, metrics: dict[str, Objective]) -> dict[str, dict[str, float | str]]:
    table = fit.summary(list(metrics.values()))
    return {key: {period: _storable(value) for period, value in table[m.text].items()} for key, m in metrics.items()}


def _storable(value: float) -> float | str:
    return float(value) if math.isfinite(value) else str(value)
