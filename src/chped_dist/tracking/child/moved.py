"""MLflow knows artifacts by their absolute path. Ours lie beside the store, wherever it is now."""

import os
from contextlib import suppress
from pathlib import Path

import sqlalchemy
from sqlalchemy import Connection, text

from chped_dist.tracking.child import migration

ARTIFACTS = "mlartifacts"  # beside a SQLite database

_ELSEWHERE = text(
    "SELECT DISTINCT artifact_location FROM experiments "
    f"WHERE artifact_location GLOB 'file:*/{ARTIFACTS}' AND artifact_location != :here"
)
_RUNS = text(
    "SELECT run_uuid FROM runs WHERE artifact_uri = :old || '/' || run_uuid || '/artifacts'"
)
_MOVE_RUN = text("UPDATE runs SET artifact_uri = :uri WHERE run_uuid = :id")
_MOVE_EXPERIMENTS = text(
    "UPDATE experiments SET artifact_location = :here WHERE artifact_location = :old"
)


def correct_paths(file: Path, connection: Connection) -> None:
    """Without this, a project that was moved or copied would write artifacts to its old place."""
    beside = file.parent / ARTIFACTS
    here = beside.as_uri()
    places = connection.scalars(_ELSEWHERE, {"here": here}).all()
    if places and migration.is_ours(file, connection):
        with suppress(sqlalchemy.exc.OperationalError):  # a read-only store can still be read
            for old in places:
                # A run whose files were left behind keeps its link to them.
                moved = [
                    {"id": id_, "uri": f"{here}/{id_}/artifacts"}
                    for id_ in connection.scalars(_RUNS, {"old": old})
                    if os.path.isdir(beside / id_)  # noqa: PTH112 (Path's can raise)
                ]
                if moved:
                    connection.execute(_MOVE_RUN, moved)
                connection.execute(_MOVE_EXPERIMENTS, {"here": here, "old": old})
            connection.commit()
    connection.rollback()
