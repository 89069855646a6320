"""An empty store. MLflow takes seconds to make one, so the user's cache keeps a SQLite file."""

import os
import shutil
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from platformdirs import user_cache_path

from chped_dist.platforms import replacing
from chped_dist.tracking.child import migration, schema
from chped_dist.tracking.child.content import milliseconds
from chped_dist.tracking.store import sqlite_uri, workspaces_are_on

POOL_VARIABLE = "MLFLOW_SQLALCHEMYSTORE_POOLCLASS"
# Of MLflow's own first experiment, which is all that a new store holds of its place and time.
_RENEW = "UPDATE experiments SET artifact_location = ?1, creation_time = ?2, last_update_time = ?2"


def make_tables(uri: str) -> None:
    from mlflow import MlflowClient

    MlflowClient(uri)


def write(file: Path) -> None:
    """As MLflow would make it here and now, and with our mark."""
    if workspaces_are_on():  # then MLflow places its artifacts otherwise
        return _make(file)
    kept = user_cache_path("chped-dist") / f"empty-mlflow-{schema.mlflow_version()}.db"
    try:
        shutil.copyfile(kept, file)
    except OSError:
        file.unlink(missing_ok=True)
        _make(file)
        with suppress(OSError):  # without a cache, each new store takes that long
            kept.parent.mkdir(parents=True, exist_ok=True)
            with replacing(kept) as draft:
                shutil.copyfile(file, draft)
        return None
    with closing(sqlite3.connect(file)) as database, database:
        database.execute(_RENEW, (str(Path("mlruns", "0").absolute()), milliseconds(time.time())))
    return None


def _make(file: Path) -> None:
    usual = os.environ.get(POOL_VARIABLE, "")
    os.environ[POOL_VARIABLE] = "NullPool"  # Windows cannot rename a file that is open
    try:
        make_tables(sqlite_uri(file))
    finally:
        os.environ[POOL_VARIABLE] = usual
    with closing(sqlite3.connect(file)) as database:
        database.execute(migration.SET_MARK)
