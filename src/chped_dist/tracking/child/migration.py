"""Bringing a SQLite store that we created to the installed MLflow's schema, after copying it.

It is changed in place, in one transaction. So a kill or a full disk leaves it as it was, and a
process that has it open loses no write, as it would if another file took the store's place.
"""

import itertools
import logging
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import sqlalchemy
from sqlalchemy import Connection

from chped_dist.model.errors import InputError
from chped_dist.platforms import replace_file
from chped_dist.tracking.child import schema
from chped_dist.tracking.child.drafts import draft_beside, lock_file

MARK = int.from_bytes(b"chpd")  # in the file's header, which MLflow leaves alone
SET_MARK = f"PRAGMA application_id = {MARK}"
SAME_COMMAND_SECONDS = 2  # another program's store is older: importing MLflow takes longer
SPARE_BYTES = 10**7  # beside the copy: for the journal, and for a sweep that is running

# The seconds from the store's creation to its first experiment's, if we made that and nothing
# came before it. MLflow gives each experiment a folder of its own, except in a workspace.
_FIRST_IS_OURS = """
    SELECT (first.creation_time - store.creation_time) / 1000.0
    FROM experiments store, experiments first, experiment_tags tag
    WHERE store.experiment_id = 0 AND store.artifact_location GLOB '*mlruns/*0'
    AND first.experiment_id = 1 AND tag.experiment_id = 1 AND tag.key = 'mlflow.experimentKind'
    AND (first.artifact_location GLOB 'file:*/mlartifacts'
        OR first.artifact_location GLOB '*mlruns/workspaces/*' AND EXISTS (
            SELECT 1 FROM runs JOIN tags USING (run_uuid)
            WHERE experiment_id = 1 AND key = 'sweep_id'))
    AND NOT EXISTS (SELECT 1 FROM runs WHERE experiment_id = 0 AND start_time < first.creation_time)
"""
_IS_USED = """
    SELECT 1 FROM experiments WHERE experiment_id > 0 UNION ALL SELECT 1 FROM runs
    UNION ALL SELECT 1 FROM trace_info UNION ALL SELECT 1 FROM registered_models LIMIT 1
"""


def is_due(file: Path, connection: Connection) -> bool:
    return schema.is_older(schema.revision_of(connection)) and is_ours(file, connection)


def is_ours(file: Path, connection: Connection) -> bool:
    """Whether we created the store, whatever was logged there later.

    The first releases set no mark. But they left a lock file only beside a store that they made,
    and made their experiment at once, which still shows when the store was moved without it.
    """
    if connection.exec_driver_sql("PRAGMA application_id").scalar() == MARK:
        return True
    if schema.revision_of(connection) not in schema.VERSIONS:
        return False
    seconds = connection.exec_driver_sql(_FIRST_IS_OURS).scalar()
    if seconds is None:  # the command may have been stopped before it made its experiment
        return lock_file(file).exists() and not connection.exec_driver_sql(_IS_USED).scalar()
    return lock_file(file).exists() or seconds < SAME_COMMAND_SECONDS


def migrate(file: Path, connection: Connection) -> None:
    try:
        with draft_beside(file) as draft:
            connection.exec_driver_sql("BEGIN IMMEDIATE")  # other writers wait; readers go on
            if not is_due(file, connection):
                return  # another process was quicker
            _copy(file, draft)
            schema.upgrade(connection)
            connection.exec_driver_sql(SET_MARK)
            copy = _free_name(file)
            replace_file(draft, copy)
            try:
                connection.commit()
            except sqlalchemy.exc.OperationalError:
                copy.unlink()  # the store is as it was, and each new attempt would leave one more
                raise
    except (OSError, sqlite3.Error, sqlalchemy.exc.DBAPIError) as error:
        if "database is locked" in str(error):
            raise  # it may be free later
        cause = getattr(error, "strerror", None) or getattr(error, "orig", error)
        raise _failure(file, cause) from None
    finally:
        connection.rollback()
    logging.getLogger(__name__).warning(
        f"Migrated {file} to MLflow {schema.mlflow_version()}. A copy from before is at {copy}."
    )


def _failure(file: Path, cause: object) -> InputError:
    megabytes = _room_needed(file) / 1e6
    return InputError(
        f"Cannot migrate {file} to MLflow {schema.mlflow_version()}: {cause}. It is unchanged. It "
        f"needs the right to write in its folder, and {megabytes:,.0f} MB free there."
    )


def _room_needed(file: Path) -> int:
    return file.stat().st_size + SPARE_BYTES


def _copy(file: Path, draft: Path) -> None:
    """By SQLite, which knows the journals. To open and close the file would drop our lock on it."""
    if shutil.disk_usage(file.parent).free < _room_needed(file):
        raise _failure(file, "the disk has no room for a copy")
    draft.touch(file.stat().st_mode & 0o777, exist_ok=False)  # as private as the store
    with closing(sqlite3.connect(file)) as source, closing(sqlite3.connect(draft)) as target:
        source.backup(target)


def _free_name(file: Path) -> Path:
    first = f"{file}.before-{schema.mlflow_version()}"
    names = itertools.chain([first], (f"{first}-{n}" for n in itertools.count(2)))
    return Path(next(name for name in names if not os.path.lexists(name)))
