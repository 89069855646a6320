"""The backend for SQLite and PostgreSQL. It writes to MLflow's tables, many runs at a time.

MLflow's schema is no public API, so pyproject.toml admits only the versions that the tests run on.
They show that it leaves the rows that the client would.
"""

import csv
import io
import math
import shutil
import sys
import time
import uuid
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import chain, count
from pathlib import Path
from typing import Any
from urllib.request import url2pathname

import sqlalchemy
from sqlalchemy import Connection, column, select, table, text

from chped_dist.tracking.child import database, schema
from chped_dist.tracking.child.backend import Backend, Stored, in_batches
from chped_dist.tracking.child.content import Entry, milliseconds
from chped_dist.tracking.store import Store

DRIVERS = {"pysqlite", "psycopg2", "psycopg"}
RUNS_PER_TRANSACTION = 1000
ROWS_PER_STATEMENT = 250
RUNS_PER_QUERY = 2000

Rows = dict[str, list[tuple[Any, ...]]]  # by table

_POINT = "run_uuid key value timestamp step is_nan"
_RUN = "run_uuid name status end_time start_time user_id artifact_uri experiment_id"
_RUN_CONSTANTS = {"source_type": "UNKNOWN", "lifecycle_stage": "active"} | dict.fromkeys(
    ("source_name", "entry_point_name", "source_version"), ""
)
# Each table's columns, and what becomes of a row that it has already.
_TABLES = {
    "runs": (
        " ".join([_RUN, *_RUN_CONSTANTS]),
        "(run_uuid) DO UPDATE SET name = excluded.name, status = excluded.status, "
        "end_time = excluded.end_time",
    ),
    "tags": ("run_uuid key value", "(key, run_uuid) DO UPDATE SET value = excluded.value"),
    "params": ("run_uuid key value", "DO NOTHING"),
    "experiment_tags": (
        "experiment_id key value",
        "(key, experiment_id) DO UPDATE SET value = excluded.value",
    ),
    "metrics": (_POINT, "DO NOTHING"),
    "latest_metrics": (
        _POINT,
        "(key, run_uuid) DO UPDATE SET value = excluded.value, timestamp = excluded.timestamp, "
        "step = excluded.step, is_nan = excluded.is_nan "
        "WHERE (excluded.step, excluded.timestamp, excluded.value) "
        "> (latest_metrics.step, latest_metrics.timestamp, latest_metrics.value)",
    ),
}


def can_reach(store: Store) -> bool:
    return store.is_database and sqlalchemy.make_url(store.uri).get_driver_name() in DRIVERS


class SqlBackend(Backend):
    can_clear_metrics = True

    @cached_property
    def _engine(self) -> sqlalchemy.Engine:
        return database.engine_of(self._store)

    @cached_property
    def _new_ids(self) -> Iterator[str]:
        """Ids in ascending order are neighbours in the indexes, so a large store stays quick."""
        return map(f"{uuid.uuid4().hex[:24]}{{:08x}}".format, count())

    def read(self, tags: Mapping[str, str], keys: Collection[str] = ()) -> Iterator[Stored]:
        runs = _table("runs")
        chosen = select(runs.c.run_uuid).where(
            runs.c.experiment_id == int(self.experiment.id), runs.c.lifecycle_stage == "active"
        )
        for key, value in tags.items():
            tag = _table("tags").alias()
            chosen = chosen.join(tag, tag.c.run_uuid == runs.c.run_uuid)
            chosen = chosen.where(tag.c.key == key, tag.c.value == value)
        with self._engine.connect() as connection:
            found: list[Any] = []
            listed = connection.execute(chosen.add_columns(runs.c.status, runs.c.start_time))
            for some in listed.partitions(RUNS_PER_QUERY):
                found += ((start or 0, id_, sys.intern(status)) for id_, status, start in some)
                self._heartbeat()
            found.sort()
            for some in in_batches(found, RUNS_PER_QUERY):
                yield from _with_parts(connection, {id_: status for _, id_, status in some}, keys)
                self._heartbeat()

    def remove(self, mlflow_id: str) -> None:
        statement = text(
            "UPDATE runs SET lifecycle_stage = 'deleted', deleted_time = :now WHERE run_uuid = :id"
        )
        with self._transaction() as connection:
            connection.execute(statement, {"id": mlflow_id, "now": milliseconds(time.time())})

    def tag_experiment(self, key: str, value: str) -> None:
        with self._transaction() as connection:
            _insert(connection, "experiment_tags", [(int(self.experiment.id), key, value)])

    def write(self, entries: Iterable[Entry]) -> Iterator[tuple[Entry, str]]:
        for some in in_batches(entries, RUNS_PER_TRANSACTION):
            named = [(entry, entry.mlflow_id or next(self._new_ids)) for entry in some]
            rows: Rows = defaultdict(list)
            for entry, mlflow_id in named:
                self._add_rows(rows, mlflow_id, entry)
                self._heartbeat()
            self._commit([entry for entry in some if entry.mlflow_id], rows)
            yield from named

    def _commit(self, changes: Sequence[Entry], rows: Rows) -> None:
        with self._transaction() as connection:
            for entry in changes:
                self._clear(connection, entry)
            for name, own in rows.items():
                (_insert if changes or self._store.file else _copy)(connection, name, own)

    @contextmanager
    def _transaction(self) -> Iterator[Connection]:
        query = text("SELECT lifecycle_stage FROM experiments WHERE experiment_id = :id")
        with self._engine.begin() as connection:
            if self._store.file:
                connection.exec_driver_sql("PRAGMA cache_size = -100000")  # kB: readers wait less
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            is_active = connection.scalar(query, {"id": int(self.experiment.id)}) == "active"
            if not is_active or schema.revision_of(connection) != schema.installed_revision():
                raise RuntimeError("its schema or its experiment has changed")
            yield connection

    def _clear(self, connection: Connection, entry: Entry) -> None:
        """Take from a run what the entry outdates."""
        id_, runs, tags = str(entry.mlflow_id), _table("runs"), _table("tags")
        if entry.obsolete_tags:
            obsolete = tags.c.run_uuid == id_, tags.c.key.in_(sorted(entry.obsolete_tags))
            connection.execute(tags.delete().where(*obsolete))
        for points in map(_table, ("metrics", "latest_metrics") if entry.clears_metrics else ()):
            connection.execute(points.delete().where(points.c.run_uuid == id_))
        if entry.files:  # a store that has moved may have left the old ones behind
            moved = runs.update().values(artifact_uri=self._artifact_uri(id_))
            connection.execute(moved.where(runs.c.run_uuid == id_))

    def _add_rows(self, rows: Rows, mlflow_id: str, entry: Entry) -> None:
        artifact_uri = self._artifact_uri(mlflow_id)
        tags = entry.tags | {"mlflow.runName": entry.name} | self._put_files(artifact_uri, entry)
        user = tags.get("mlflow.user", "unknown")
        run = entry.name, entry.status, entry.end, entry.start, user, artifact_uri
        rows["runs"].append((mlflow_id, *run, int(self.experiment.id), *_RUN_CONSTANTS.values()))
        rows["tags"] += [(mlflow_id, *item) for item in tags.items()]
        rows["params"] += [(mlflow_id, *item) for item in entry.params.items()]
        points = [
            (mlflow_id, key, x, then, step, False)
            if math.isfinite(x)
            else (mlflow_id, key, _stored(x), then, step, math.isnan(x))
            for key, x, then, step in dict.fromkeys(entry.metrics)
        ]
        rows["metrics"] += points
        # A key's points come in the order of their steps.
        rows["latest_metrics"] += {point[1]: point for point in points}.values()

    def _artifact_uri(self, mlflow_id: str) -> str:
        place, mark, options = self.experiment.artifact_location.partition("?")
        return f"{place.rstrip('/')}/{mlflow_id}/artifacts{mark}{options}"

    def _upload(self, artifact_uri: str, entry: Entry) -> None:
        if artifact_uri.startswith("file:///") and "?" not in artifact_uri:
            folder = Path(url2pathname(artifact_uri.removeprefix("file://")))
        elif "%" not in artifact_uri and Path(artifact_uri).is_absolute():
            folder = Path(artifact_uri)
        else:
            return super()._upload(artifact_uri, entry)
        if entry.obsolete_folder:
            shutil.rmtree(folder / entry.obsolete_folder, ignore_errors=True)
        for place in {(folder / name).parent for name in entry.files}:
            place.mkdir(parents=True, exist_ok=True)
        for name, data in entry.files.items():
            (folder / name).write_bytes(data)
        return None


def _stored(value: float) -> float:
    """NaN and infinity, as MLflow keeps them."""
    return 0.0 if math.isnan(value) else math.copysign(sys.float_info.max, value)


def _table(name: str) -> sqlalchemy.TableClause:
    return table(name, *map(column, _TABLES[name][0].split()))


def _with_parts(
    connection: Connection, statuses: Mapping[str, str], keys: Collection[str]
) -> Iterable[Stored]:
    """These runs with their tags, parameters and metrics. With `keys`, with no others."""
    found = {id_: Stored(id_, status, {}, {}, {}) for id_, status in statuses.items()}
    for part, name in [("tags",) * 2, ("params",) * 2, ("metrics", "latest_metrics")]:
        c = _table(name).c
        figure = c.value if part != "metrics" else sqlalchemy.case((c.is_nan, None), else_=c.value)
        query = select(c.run_uuid, c.key, figure).where(c.run_uuid.in_(list(found)))
        query = query.where(c.key.in_(list(keys))) if keys else query
        for id_, key, x in connection.execute(query).all():
            getattr(found[id_], part)[sys.intern(key)] = math.nan if x is None else x
    return found.values()


def _insert(connection: Connection, name: str, rows: Sequence[tuple[Any, ...]]) -> None:
    """Values go as parameters, straight to the driver: SQLAlchemy's own layer takes longer."""
    columns, on_conflict = _TABLES[name]
    # With OR FAIL, SQLite keeps no journal for each statement. An error ends the transaction.
    verb, mark = (
        ("INSERT OR FAIL", "?") if connection.dialect.name == "sqlite" else ("INSERT", "%s")
    )
    marks = f"({','.join(mark for _ in columns.split())})"
    for first in range(0, len(rows), ROWS_PER_STATEMENT):
        some = rows[first : first + ROWS_PER_STATEMENT]
        connection.exec_driver_sql(
            f"{verb} INTO {name} ({','.join(columns.split())}) "
            f"VALUES {','.join([marks] * len(some))} ON CONFLICT {on_conflict}",
            tuple(chain.from_iterable(some)),
        )


def _copy(connection: Connection, name: str, rows: Sequence[tuple[Any, ...]]) -> None:
    """PostgreSQL takes new rows twice as fast this way."""
    lines = io.StringIO()
    csv.writer(lines, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    lines.seek(0)
    statement = f"COPY {name} ({','.join(_TABLES[name][0].split())}) FROM STDIN (FORMAT csv)"
    cursor: Any = connection.connection.cursor()
    if connection.dialect.driver == "psycopg2":
        cursor.copy_expert(statement, lines, 2**24)
    else:
        with cursor.copy(statement) as copy:
            copy.write(lines.read())
