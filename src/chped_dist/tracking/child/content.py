"""What MLflow is told of a seed's run."""

import getpass
import re
import time
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np
import orjson
import yaml

from chped_dist.files.cells.spreadsheet import csv_bytes
from chped_dist.files.dispatches.writing import Rows, dispatch_rows, further_tables
from chped_dist.model.front import Front
from chped_dist.model.system import System
from chped_dist.results.folder import Folder
from chped_dist.results.record import Configuration, Record
from chped_dist.search.curve import Curve

CURVE_POINTS = 40  # an island's curve gets half as many
# A sweep's later runs are compact. A million runs with files would fill many users' disk quota.
DETAILED_RUNS = 2000
COMPACT_CURVE_POINTS = 12
MAX_TEXT = 4000  # under the limit for a tag in every MLflow version
LONGEST_TAG = 8000  # in the admitted versions
MAX_NAME = 200
REPORT = "report"  # the kind of the run that holds a sweep's report, and its folder of artifacts
NO_FILES = "artifacts_missing"  # a tag
IMPORTED_AT = "imported_at"  # a tag: it tells a removed run from a later one with its id

Point = tuple[str, float, int, int]  # a metric's key, value, time in milliseconds, and step


@dataclass(frozen=True)
class Entry:
    """An MLflow run to write, be it by SQL or through MLflow's client."""

    identity: str  # our id of the run or the configuration
    name: str
    status: str
    start: int  # milliseconds
    end: int
    tags: dict[str, str]
    params: dict[str, str]
    metrics: list[Point]
    files: dict[str, bytes] = field(default_factory=dict)
    mlflow_id: str | None = None  # of the run that it changes; None makes a new one
    obsolete_tags: Set[str] = frozenset()
    obsolete_folder: str | None = None  # of that run's artifacts, which `files` replace
    is_amendment: bool = False  # that run is whole, and this holds only what changes
    clears_metrics: bool = False  # that run's metrics must go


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
        travelled = np.abs(axis[1:] - axis[:-1]).cumsum()
        length[1:] += travelled / (travelled[-1] or 1)
    kept = np.zeros(costs.size, bool)
    kept[length.searchsorted(np.arange(points - 1) * (length[-1] / (points - 1)))] = kept[-1] = True
    return Curve(evaluations[kept], costs[kept])


@lru_cache(maxsize=1024)
def storable(text: str, limit: int = MAX_TEXT) -> str:
    """Text that every database takes. If it is too long, its middle is cut out."""
    text = text.replace("\0", r"\0").encode(errors="backslashreplace").decode()
    half = (limit - 1) // 2
    return text if len(text) <= limit else f"{text[:half]}…{text[-half:]}"


def milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


def as_latest(metrics: Iterable[Point]) -> list[Point]:
    """MLflow shows the value with the latest time, and another machine's clock may be ahead."""
    now = milliseconds(time.time())
    return [(key, value, max(now, then + 1), step) for key, value, then, step in metrics]


@cache
def user_tag() -> dict[str, str]:
    with suppress(KeyError, OSError, ImportError):  # a container's user may have no name
        return {"mlflow.user": getpass.getuser()}
    return {}


def sweep_tags(folder: Folder, kind: str) -> dict[str, str]:
    return {"kind": kind, "sweep": storable(folder.name), "sweep_id": folder.id} | user_tag()


@lru_cache(maxsize=4096)
def parameters(configuration: Configuration) -> dict[str, str]:
    names = {"case": configuration.case, "algorithm": configuration.algorithm}
    return {
        plain_key(key): storable(str(x)) for key, x in (names | configuration.parameters).items()
    }


def seed_entry(
    folder: Folder, record: Record, system: System, label: str, gap: float | None, is_compact: bool
) -> Entry:
    """Its times come from the record, so that MLflow drops a repeat of its metrics.

    A compact run has fewer points, and if it can, a tag in place of its tables. It leaves the
    config and the versions to its configuration's run.
    """
    name = f"{storable(label, MAX_NAME)} seed={record.seed}"
    if record.error is None and not record.feasible:
        name += " (infeasible)"
    own = {plain_key(key): storable(str(x)) for key, x in record.own_settings.items()}
    tags, files = sweep_tags(folder, "run") | _tags(record, label), {}
    if is_compact and (dispatch := _dispatch_tag(record, system)):
        tags["dispatch"] = dispatch
    else:
        files = _tables(record, system)
    if not is_compact:
        tags |= {f"version.{plain_key(key)}": storable(x) for key, x in record.versions.items()}
        config = f"{config_text(record.configuration)}seed: {record.seed}\n"
        files["config.yaml"] = config.encode(errors="backslashreplace")
    return Entry(
        record.id,
        name,
        record.status.upper(),
        milliseconds(record.started),
        milliseconds(record.ended),
        tags,
        parameters(record.configuration) | own | {"seed": str(record.seed)},
        _metrics(record, gap, COMPACT_CURVE_POINTS if is_compact else CURVE_POINTS),
        files,
    )


def report_entry(folder: Folder, files: Mapping[str, bytes], mlflow_id: str | None) -> Entry:
    now = milliseconds(time.time())
    return Entry(
        folder.id,
        f"report on {storable(folder.name, MAX_NAME)}",
        "FINISHED",
        now,
        now,
        sweep_tags(folder, REPORT),
        params={},
        metrics=[],
        files={f"{REPORT}/{name}": data for name, data in files.items()},
        mlflow_id=mlflow_id,
        obsolete_tags={NO_FILES},
        obsolete_folder=REPORT,
    )


def _tags(record: Record, label: str) -> dict[str, str]:
    configuration = record.configuration
    tags = {
        "run": record.id,
        "configuration": configuration.id,
        "label": label,
        "system": configuration.system,
    }
    if record.error is not None:
        tags["error"] = record.error
    if record.imported_as is not None:
        tags |= {"imported": "true", "imported_as": record.imported_as}
        tags[IMPORTED_AT] = repr(record.started)
    return {key: storable(value) for key, value in tags.items()}


def _metrics(record: Record, gap: float | None, most_points: int) -> list[Point]:
    if record.assessment is None:
        return []
    figures: dict[str, float | None] = {
        **record.figures(),
        "gap": gap,
        "feasible": record.feasible,
        "seconds": record.seconds,
        "evaluations": record.evaluations,
    }
    end, span = milliseconds(record.ended), (record.ended, record.seconds or 0.0)
    found = [(key, float(x), end, 0) for key, x in figures.items() if x is not None]
    if record.curve:
        key = "hypervolume_so_far" if record.front else "best_cost"
        found += points(key, thin(record.curve, most_points), *span)
    for index, curve in enumerate(record.island_curves):
        found += points(f"islands/{index}", thin(curve, most_points // 2), *span)
    return found


def points(key: str, curve: Curve, ended: float, seconds: float) -> list[Point]:
    """Some of MLflow's charts open on a time axis, so the seconds are shared out by evaluations."""
    to_come = 1 - curve.evaluations / curve.evaluations.max(initial=1)
    times = np.rint((ended - seconds * to_come) * 1000).astype(np.int64).tolist()
    keys = [key] * len(times)
    return list(zip(keys, curve.costs.tolist(), times, curve.evaluations.tolist(), strict=True))


def _dispatch_tag(record: Record, system: System) -> str | None:
    """As `chped check` reads it. A front, or a very large dispatch, needs files."""
    if record.assessment is None or record.front:
        return None
    text = orjson.dumps(system.by_output(record.dispatch)).decode()
    return text if len(text) <= LONGEST_TAG else None


def _tables(record: Record, system: System) -> dict[str, bytes]:
    tables = {}
    if found := record.assessment:
        heading = f"seed {record.seed}"
        tables["dispatch"] = dispatch_rows(system, record.dispatch, found.cost, heading)
        tables |= further_tables(system, record.dispatch)
    if record.front and len(record.front.dispatches):
        tables["front"] = _front_rows(record.front, system)
    if tables and system.names and (system.periods > 1 or record.front):
        tables["names"] = [["output", "name"], *map(list, system.names.items())]
    return {f"{name}.csv": csv_bytes(rows) for name, rows in tables.items() if rows}


def _front_rows(front: Front, system: System) -> Rows:
    """A row for each point, or for a day, for each period of each point."""
    is_day = system.periods > 1
    headings = ["name", "hour"] if is_day else ["name"]
    rows: Rows = [[*headings, *system.outputs, "cost", "emission"]]
    for number, (point, dispatch) in enumerate(zip(front.points, front.dispatches, strict=True), 1):
        for hour, outputs in enumerate(system.by_period(dispatch).tolist(), 1):
            place: list[str | int] = [f"point {number}", hour] if is_day else [f"point {number}"]
            rows.append([*place, *outputs, *point.tolist()])
    return rows


@lru_cache(maxsize=4096)
def config_text(configuration: Configuration) -> str:
    config = {key: value for key, value in configuration.config.items() if key != "seed"}
    return yaml.safe_dump(config, sort_keys=False, allow_unicode=True) if config else ""


@lru_cache(maxsize=1024)
def plain_key(name: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", name)[:MAX_NAME]
