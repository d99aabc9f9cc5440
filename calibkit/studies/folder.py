"""A study's folder: study.json, summary.csv, and a stored result for each job."""

from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import CalibkitError, describe
from ..objectives.objective import Objective
from ..results.folder import RESULT, STUDY, UNFINISHED, read_versioned, refuse_to_overwrite, write_facts
from ..results.tables import text_csv
from ..storing import save_file, writing
from ..versions import versions
from .design import Design
from .jobs import Job

SUMMARY = "summary.csv"
LEADING = ["catchment", "model", "objective", "split", "status", "error", "score"]


def earlier_seed(out: Path) -> int | None:
    """That of the study in the folder. Any other folder must have nothing that a study would overwrite."""
    if (out / RESULT).exists() or (out / UNFINISHED).exists():
        raise CalibkitError(f"{out} holds a single search. Choose another folder for the study.")
    if (out / STUDY).exists():
        return int(read_study(out)["seed"])
    refuse_to_overwrite(out, [SUMMARY])
    return None


def read_study(out: Path) -> dict[str, Any]:
    facts = read_versioned(out / STUDY)
    try:
        for key, kind in {"seed": int, "jobs": int, "metrics": dict, "rows": list, "versions": dict}.items():
            if not isinstance(facts[key], kind):
                raise TypeError(f"{key} is no {kind.__name__}")
        summary_of(facts)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise CalibkitError(
            f"{out / STUDY} is damaged, or not calibkit's ({describe(error)}). "
            f"Delete it and {SUMMARY}; with the same seed, the study finds its finished jobs again."
        ) from None
    return facts


def write_study(out: Path, design: Design, seed: int, rows: list[dict[str, Any]]) -> dict[str, Any]:
    recipes = design.recipes
    facts = {
        "kind": "study",
        "seed": seed,
        "jobs": len(design.basins) * len(recipes),
        "settings": {
            "models": list(dict.fromkeys(recipe.model.name for recipe in recipes)),
            "objectives": list(dict.fromkeys(recipe.label for recipe in recipes)),
            **{
                key: recipes[0].keywords[key]
                for key in ("calibration", "validation", "warmup", "spinup", "budget", "constraint")
            },
            **{key: {k: v for r in recipes for k, v in r.keywords[key].items()} for key in ("bounds", "fixed")},
            "swap": design.keys.swap,
            "optimizer": recipes[0].optimizer.name,
            **design.keys.reading_keywords(),
        },
        "metrics": {metric.text: metric.goal._asdict() for metric in design.metrics},
        "versions": versions(),
        "rows": rows,
    }
    with writing(out):
        write_facts(out / STUDY, facts)
    save_file(out / SUMMARY, text_csv(summary_of(facts).set_index("catchment")))
    return facts


def row_of(job: Job, facts: dict[str, Any], metrics: dict[str, Objective]) -> dict[str, Any]:
    if "error" in facts:
        return {**job.identity, "status": "failed", "error": facts["error"], "seed": job.seed}
    scores = {metric.text: facts["scores"][key] for key, metric in metrics.items()}
    return {**job.identity, "status": "done", **facts["row"], "scores": scores, "seed": job.seed, "folder": job.folder}


def periods_of(facts: dict[str, Any]) -> list[str]:
    return ["calibration", *["validation"] * bool(facts["settings"]["validation"])]


def warnings_of(facts: dict[str, Any]) -> list[tuple[str, str]]:
    """Each with its catchment. The rarest kinds come first, or those of bounds and drift would bury them."""
    found = ((row["catchment"], text) for row in facts["rows"] for text in row.get("warnings", ()))
    kinds = {pair: tuple(pair[1].split()[:3]) for pair in found}
    counts = Counter(kinds.values())
    return sorted(kinds, key=lambda pair: counts[kinds[pair]])


def summary_of(facts: dict[str, Any]) -> pd.DataFrame:
    rows = facts["rows"]
    table: dict[str, Any] = {name: [row.get(name, "") for row in rows] for name in LEADING[:-1]}
    table["score"] = [float(row.get("score", "nan")) for row in rows]
    for period in periods_of(facts):
        for metric in facts["metrics"]:
            table[f"{period}_{metric}"] = [
                float(row["scores"][metric][period] if "scores" in row else "nan") for row in rows
            ]
    for name in dict.fromkeys(name for row in rows for name in row.get("params", ())):
        table[f"param_{name}"] = [row.get("params", {}).get(name, float("nan")) for row in rows]
    for name in ("evaluations", "members", "seed"):
        table[name] = pd.array([row.get(name) for row in rows], dtype="Int64")
    table["folder"] = [row.get("folder", "") for row in rows]
    table["warnings"] = [" ".join(row.get("warnings", ())) for row in rows]
    return pd.DataFrame(table)
