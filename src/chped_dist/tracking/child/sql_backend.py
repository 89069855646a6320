"""The backend for SQLite and PostgreSQL. It writes to MLflow's tables, many runs at a time.

MLflow's schema is no public API, so pyproject.toml admits only the versions that the tests run on.
They show that it leaves the rows that the client would.
"""

import csv
import io
import math
import os
import sys
import uuid
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import sqlalchemy
from mlflow.utils.file_utils import local_file_uri_to_path
from mlflow.utils.uri import append_to_uri_path, is_local_uri
from sqlalchemy import Connection, column, select, table

from chped_dist.tracking.child import database, schema
from chped_dist.tracking.child.client_backend import ClientBackend, Stored, in_batches
from chped_dist.tracking.child.content import Entry
from chped_dist.tracking.store import Store

DRIVERS = {"pysqlite", "psycopg2", "psycopg"}
RUNS_PER_TRANSACTION = 250
ROWS_PER_STATEMENT = 1000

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


class SqlBackend(ClientBackend):
    can_clear_metrics = True

    @cached_property
    def _engine(self) -> sqlalchemy.Engine:
        return database.engine_of(self._store)

    def read(self, tags: Mapping[str, str], keys: Collection[str] = ()) -> Iterator[Stored]:
        runs = _table("runs")
        chosen = select(runs.c.run_uuid).where(
            runs.c.experiment_id == int(self.experiment_id), runs.c.lifecycle_stage == "active"
        )
        for key, value in tags.items():
            tag = _table("tags").alias()
            chosen = chosen.join(tag, tag.c.run_uuid == runs.c.run_uuid)
            chosen = chosen.where(tag.c.key == key, tag.c.value == value)
        in_order = chosen.add_columns(runs.c.status).order_by(runs.c.start_time, runs.c.run_uuid)
        with self._engine.connect() as connection:
            found = {id_: Stored(id_, s, {}, {}, {}) for id_, s in connection.execute(in_order)}
            for part, name in [("tags",) * 2, ("params",) * 2, ("metrics", "latest_metrics")]:
                self._heartbeat()
                c = _table(name).c
                figure = (
                    c.value
                    if part != "metrics"
                    else sqlalchemy.case((c.is_nan, None), else_=c.value)
                )
                query = select(c.run_uuid, c.key, figure).where(c.run_uuid.in_(chosen))
                query = query.where(c.key.in_(list(keys))) if keys else query
                for id_, key, x in connection.execute(query) if found else ():
                    if id_ in found:
                        getattr(found[id_], part)[sys.intern(key)] = math.nan if x is None else x
        return iter(found.values())

    def write(self, entries: Iterable[Entry]) -> Iterator[tuple[Entry, str]]:
        """The database takes one batch while the next is made ready."""
        with ThreadPoolExecutor(1) as thread:
            earlier = thread.submit(list[tuple[Entry, str]])
            for some in in_batches(entries, RUNS_PER_TRANSACTION):
                # Ids that begin alike are neighbours in the indexes: a large store stays quick.
                start = uuid.uuid4().hex[:8]
                named = [(entry, entry.mlflow_id or start + os.urandom(12).hex()) for entry in some]
                rows: Rows = defaultdict(list)
                for entry, mlflow_id in named:
                    self._add_rows(rows, mlflow_id, entry)
                    self._heartbeat()
                written, earlier = earlier.result(), thread.submit(self._commit, named, rows)
                yield from written
            yield from earlier.result()

    def _commit(self, named: list[tuple[Entry, str]], rows: Rows) -> list[tuple[Entry, str]]:
        changes = [entry for entry, _ in named if entry.mlflow_id]
        with self._engine.begin() as connection:
            self._begin(connection)
            for entry in changes:
                _delete_outdated(connection, entry)
            for name in _TABLES:
                (_insert if changes or self._store.file else _copy)(connection, name, rows[name])
        return named

    def _begin(self, connection: Connection) -> None:
        if self._store.file:
            connection.exec_driver_sql("PRAGMA cache_size = -100000")  # kB: readers wait less
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        query = sqlalchemy.text("SELECT lifecycle_stage FROM experiments WHERE experiment_id = :id")
        is_active = connection.scalar(query, {"id": int(self.experiment_id)}) == "active"
        if not is_active or schema.revision_of(connection) != schema.installed_revision():
            raise RuntimeError("its schema or its experiment has changed")

    def _add_rows(self, rows: Rows, mlflow_id: str, entry: Entry) -> None:
        artifact_uri = mlflow_id.join(self._around_id)
        tags = entry.tags | {"mlflow.runName": entry.name} | self._put_files(artifact_uri, entry)
        user = tags.get("mlflow.user", "unknown")
        run = entry.name, entry.status, entry.end, entry.start, user, artifact_uri
        rows["runs"].append((mlflow_id, *run, int(self.experiment_id), *_RUN_CONSTANTS.values()))
        rows["tags"] += [(mlflow_id, *item) for item in tags.items()]
        rows["params"] += [(mlflow_id, *item) for item in entry.params.items()]
        points = [
            (mlflow_id, key, x, time, step, False)
            if math.isfinite(x)
            else (mlflow_id, key, _stored(x), time, step, math.isnan(x))
            for key, x, time, step in dict.fromkeys(entry.metrics)
        ]
        rows["metrics"] += points
        # A key's points come in the order of their steps.
        rows["latest_metrics"] += {point[1]: point for point in points}.values()

    @cached_property
    def _around_id(self) -> list[str]:
        """What comes before and after a run's id in the address of its artifacts."""
        mark = uuid.uuid4().hex
        return append_to_uri_path(self._location, mark, "artifacts").split(mark)

    @cached_property
    def _local_root(self) -> Path | None:
        is_local = is_local_uri(self._location, is_tracking_or_registry_uri=False)
        return Path(local_file_uri_to_path(self._location)) if is_local else None

    def _upload(self, artifact_uri: str, files: Mapping[str, bytes]) -> None:
        if self._local_root is None:
            return super()._upload(artifact_uri, files)
        folder = self._local_root.joinpath(*artifact_uri.split("/")[-2:])
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            (folder / name).write_bytes(data)
        return None


def _stored(value: float) -> float:
    """NaN and infinity, as MLflow keeps them."""
    return 0.0 if math.isnan(value) else math.copysign(sys.float_info.max, value)


def _table(name: str) -> sqlalchemy.TableClause:
    return table(name, *map(column, _TABLES[name][0].split()))


def _delete_outdated(connection: Connection, entry: Entry) -> None:
    if entry.obsolete_tags:
        tags = _table("tags")
        obsolete = tags.c.run_uuid == entry.mlflow_id, tags.c.key.in_(sorted(entry.obsolete_tags))
        connection.execute(tags.delete().where(*obsolete))
    for points in map(_table, ("metrics", "latest_metrics") if entry.clears_metrics else ()):
        connection.execute(points.delete().where(points.c.run_uuid == entry.mlflow_id))


def _insert(connection: Connection, name: str, rows: Sequence[tuple[Any, ...]]) -> None:
    """Values go as parameters, straight to the driver: SQLAlchemy's own layer takes longer."""
    columns, on_conflict = _TABLES[name]
    mark = "?" if connection.dialect.paramstyle == "qmark" else "%s"
    marks = f"({','.join(mark for _ in columns.split())})"
    for first in range(0, len(rows), ROWS_PER_STATEMENT):
        some = rows[first : first + ROWS_PER_STATEMENT]
        connection.exec_driver_sql(
            f"INSERT INTO {name} ({','.join(columns.split())}) "
            f"VALUES {','.join([marks] * len(some))} ON CONFLICT {on_conflict}",
            tuple(chain.from_iterable(some)),
        )


def _copy(connection: Connection, name: str, rows: Sequence[tuple[Any, ...]]) -> None:
    """PostgreSQL takes new rows twice as fast this way."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    text.seek(0)
    statement = f"COPY {name} ({','.join(_TABLES[name][0].split())}) FROM STDIN (FORMAT csv)"
    cursor: Any = connection.connection.cursor()
    if connection.dialect.driver == "psycopg2":
        cursor.copy_expert(statement, text, 2**24)
    else:
        with cursor.copy(statement) as copy:
            copy.write(text.read())
