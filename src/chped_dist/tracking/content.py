"""What MLflow is told of one run."""

import getpass
import re
from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache

import numpy as np
import yaml
from mlflow.entities import Metric, Param

from chped_dist.model.system import System
from chped_dist.results.folder import Folder
from chped_dist.results.record import Configuration, Record
from chped_dist.search.plan import Curve

CURVE_POINTS = 40
ISLAND_POINTS = 20
MAX_TEXT = 4000  # under the limit for a tag in every MLflow version
MAX_NAME = 200


def thin(curve: Curve, points: int) -> Curve:
    """At most so many of a curve's points, both ends included, spaced evenly along its length.

    So a steep fall gets as many points as a long, flat tail.
    """
    finite = np.isfinite(curve.costs)
    evaluations, costs = curve.evaluations[finite], curve.costs[finite]
    if costs.size <= points:
        return Curve(evaluations, costs)
    length = np.zeros(costs.size)
    for axis in (evaluations, costs):
        travelled = np.cumsum(np.abs(np.diff(axis)))
        length[1:] += travelled / (travelled[-1] or 1)
    marks = np.linspace(0, length[-1], points - 1, endpoint=False)
    kept = np.union1d(np.searchsorted(length, marks), [costs.size - 1])
    return Curve(evaluations[kept], costs[kept])


def storable(text: str, limit: int = MAX_TEXT) -> str:
    """Text that every database takes. Too long, it loses its middle."""
    text = text.replace("\0", r"\0").encode(errors="backslashreplace").decode()
    half = (limit - 1) // 2
    return text if len(text) <= limit else f"{text[:half]}…{text[-half:]}"


def milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


def run_name(label: str, seed: int, infeasible: bool) -> str:
    return f"{storable(label, MAX_NAME)} seed={seed}{' (infeasible)' if infeasible else ''}"


def sweep_tags(folder: Folder, kind: str) -> dict[str, str]:
    tags = {"kind": kind, "sweep": storable(folder.name), "sweep_id": folder.id}
    with suppress(KeyError, OSError):  # a container's user may have no name
        tags["mlflow.user"] = getpass.getuser()
    return tags


def run_tags(record: Record, label: str) -> dict[str, str]:
    configuration = record.configuration
    tags = {
        "run": record.id,
        "configuration": configuration.id,
        "label": label,
        "system": configuration.system,
        **{f"version.{_key(name)}": version for name, version in record.versions.items()},
    }
    if record.error is not None:
        tags["error"] = record.error
    return {key: storable(value) for key, value in tags.items()}


def parameters(record: Record) -> list[Param]:
    configuration = record.configuration
    names = {"case": configuration.case, "algorithm": configuration.algorithm, "seed": record.seed}
    values = {_key(key): value for key, value in (names | configuration.parameters).items()}
    return [Param(key, storable(str(value))) for key, value in values.items()]


def metrics(record: Record, gap: float | None) -> list[Metric]:
    """Their times come from the record, so that MLflow drops a repeat of them."""
    if record.assessment is None:
        return []
    time = milliseconds(record.ended)
    figures = asdict(record.assessment) | {
        "gap": gap,
        "feasible": record.feasible,
        "seconds": record.seconds,
        "evaluations": record.evaluations,
    }
    found = [Metric(key, float(x), time, 0) for key, x in figures.items() if x is not None]
    if record.curve:
        found += _points("best_cost", thin(record.curve, CURVE_POINTS), record)
    for index, curve in enumerate(record.island_curves):
        found += _points(f"islands/{index}", thin(curve, ISLAND_POINTS), record)
    return found


def _points(key: str, curve: Curve, record: Record) -> list[Metric]:
    """Some of MLflow's charts open on a time axis, so the seconds are shared out by evaluations."""
    to_come = 1 - curve.evaluations / curve.evaluations.max(initial=1)
    times = record.ended - (record.seconds or 0.0) * to_come
    columns = (curve.costs.tolist(), times.tolist(), curve.evaluations.tolist())
    return [
        Metric(key, cost, milliseconds(time), step)
        for cost, time, step in zip(*columns, strict=True)
    ]


def artifacts(record: Record, system: System) -> dict[str, str]:
    """The text of each file, by name. The dispatch is a table that `chped check` reads."""
    files = {"config.yaml": f"{_config_text(record.configuration)}seed: {record.seed}\n"}
    if record.assessment:
        rows = [*zip(system.outputs, record.dispatch, strict=True)]
        rows.append(("cost", record.assessment.cost))
        lines = (f"{name},{value!r}\n" for name, value in rows)
        files["dispatch.csv"] = f"output,seed {record.seed}\n{''.join(lines)}"
    return files


@lru_cache(maxsize=256)
def _config_text(configuration: Configuration) -> str:
    config = {key: value for key, value in configuration.config.items() if key != "seed"}
    return yaml.safe_dump(config, sort_keys=False, allow_unicode=True) if config else ""


def _key(name: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", name)[:MAX_NAME]
