"""Making a new database, and looking at an existing one before MLflow, which would migrate any."""

import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import sqlalchemy

from chped_dist.model.errors import InputError, suggest
from chped_dist.platforms import command_line, replace_file
from chped_dist.tracking.child import migration, moved, mysql, new_store, schema
from chped_dist.tracking.child.drafts import draft_beside
from chped_dist.tracking.store import (
    WORKSPACE_VARIABLE,
    WORKSPACES_SWITCH,
    Store,
    workspaces_are_on,
)

LOCK_SECONDS = 5
BUSY_SECONDS = 20  # as MLflow waits for a SQLite file
MOST_CREATION_SECONDS = 600
CREATION_LOCKS = {  # any fixed number or name will do
    "postgresql": f"SELECT pg_try_advisory_lock({0x6368706564})",
    "mysql": "SELECT GET_LOCK('chped', 0)",
}
# The drivers that pip knows by another name than SQLAlchemy does.
PACKAGES = {
    "mysqldb": "mysqlclient",
    "mysqlconnector": "mysql-connector-python",
    "mariadbconnector": "mariadb",
    "psycopg2": "psycopg2-binary",
    "psycopg": "psycopg[binary]",
}
DEFAULT_WORKSPACE = "default"


def engine_of(store: Store) -> sqlalchemy.Engine:
    """It keeps no connection open, so it notices a file that was replaced."""
    options = {"timeout": BUSY_SECONDS} if store.file else {}
    try:
        return sqlalchemy.create_engine(
            store.uri, poolclass=sqlalchemy.NullPool, connect_args=options
        )
    except ImportError as error:
        driver = sqlalchemy.make_url(store.uri).get_driver_name()
        install = command_line(["pip", "install", PACKAGES.get(driver, driver)])
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"The MLflow store {store.public_uri} needs a driver ({cause}). Run `{install}`."
        ) from None


def prepare(store: Store, may_create: bool, heartbeat: Callable[[], None]) -> None:
    """Afterwards MLflow can open the database without changing its schema."""
    if store.file and sqlite3.sqlite_version_info < (3, 31):  # for computed columns
        raise InputError(
            f"MLflow needs SQLite 3.31 or later, and this Python has {sqlite3.sqlite_version}. "
            "Use a Python with a newer one, another database or a server."
        )
    if store.file and may_create:
        with with_heartbeat(heartbeat):
            _create_file(store.file)
    if store.file:
        _require_usable_file(store.file)
    with engine_of(store).connect() as connection:
        if may_create and _is_unfinished(connection):
            with with_heartbeat(heartbeat):
                _create_tables(store, connection)
        if _is_blank(connection):
            raise InputError(f"{store.public_uri} holds no MLflow store.")
        if schema.revision_of(connection) != schema.installed_revision():
            with with_heartbeat(heartbeat):
                _migrate_or_refuse(store, connection)
        if store.file:
            moved.correct_paths(store.file, connection)
        _choose_workspace(store, connection)


def _migrate_or_refuse(store: Store, connection: sqlalchemy.Connection) -> None:
    if store.file and migration.is_due(store.file, connection):
        migration.migrate(store.file, connection)
    if (revision := schema.revision_of(connection)) != schema.installed_revision():
        if _is_unfinished(connection):
            mysql.require_creation_can_end(store, connection)
        raise InputError(schema.mismatch(store, revision))


def active_workspace() -> str | None:
    """The workspace that `prepare` chose, or None if the database has no workspaces."""
    return os.environ.get(WORKSPACE_VARIABLE) if workspaces_are_on() else None


def _choose_workspace(store: Store, connection: sqlalchemy.Connection) -> None:
    """Choose it as a server would, and tell MLflow's client through its variables."""
    query = "SELECT name FROM workspaces UNION SELECT workspace FROM experiments"
    names = {DEFAULT_WORKSPACE, *connection.exec_driver_sql(query).scalars()}
    if len(names) == 1 and not workspaces_are_on():
        return
    name = os.environ.get(WORKSPACE_VARIABLE, "").strip() or DEFAULT_WORKSPACE
    if name not in names and not os.environ.get("MLFLOW_WORKSPACE_STORE_URI"):
        raise InputError(
            f"{store.public_uri} has no workspace {name!r}. Name one in {WORKSPACE_VARIABLE}. "
            f"{suggest(name, names)}"
        )
    os.environ.update({WORKSPACES_SWITCH: "true", WORKSPACE_VARIABLE: name})


def _is_unfinished(connection: sqlalchemy.Connection) -> bool:
    """New, or its creation has not ended. A store that was ever used has an experiment."""
    if not sqlalchemy.inspect(connection).has_table("experiments"):
        return True
    return not connection.exec_driver_sql("SELECT count(*) FROM experiments").scalar()


def _is_blank(connection: sqlalchemy.Connection) -> bool:
    """New, or left by a creation that was killed before its first migration was committed."""
    return not schema.revision_of(connection) and _is_unfinished(connection)


def _create_tables(store: Store, connection: sqlalchemy.Connection) -> None:
    """One process at a time. The lock goes with the connection, also when that is killed."""
    connection.rollback()
    connection.execution_options(isolation_level="AUTOCOMMIT")
    if take_lock := CREATION_LOCKS.get(connection.dialect.name):
        # A session that waits for the lock would hold up a migration that builds an index.
        while not connection.exec_driver_sql(take_lock).scalar():
            time.sleep(0.2)
    if _is_blank(connection):
        mysql.require_creation_can_end(store, connection)
        new_store.make_tables(store.uri)


def _create_file(file: Path) -> None:
    """Build a new store aside and move it in whole: MLflow's own way survives no race or kill."""
    if _has_content(file):
        return
    file.parent.mkdir(parents=True, exist_ok=True)
    with draft_beside(file) as draft:
        if _has_content(file):
            return
        # SQLite would play a deleted store's journals into the new one.
        for suffix in ("-journal", "-wal", "-shm"):
            Path(f"{file}{suffix}").unlink(missing_ok=True)
        new_store.write(draft)
        replace_file(draft, file)


def _has_content(file: Path) -> bool:
    return file.exists() and file.stat().st_size > 0


def _require_usable_file(file: Path) -> None:
    """MLflow would wait 20 s before it said that the file is locked."""
    try:
        with closing(sqlite3.connect(file, timeout=LOCK_SECONDS)) as database:
            database.execute("PRAGMA schema_version")
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname == "SQLITE_NOTADB":
            raise InputError(
                f"{file} is not a SQLite database. Move it away, or use another store."
            ) from None
        raise


@contextmanager
def with_heartbeat(heartbeat: Callable[[], None]) -> Iterator[None]:
    """For long steps: importing MLflow, or making or copying a database, can take minutes."""
    done = threading.Event()

    def beat() -> None:
        for _ in range(MOST_CREATION_SECONDS):
            if done.wait(1):
                return
            heartbeat()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
