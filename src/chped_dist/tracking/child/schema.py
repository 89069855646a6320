"""The revisions of MLflow's tables. Each MLflow can use only its own."""

from functools import cache
from importlib.metadata import version
from importlib.resources import files
from typing import TYPE_CHECKING

import sqlalchemy
from sqlalchemy import Connection

from chped_dist.platforms import command_line
from chped_dist.tracking.store import Store

if TYPE_CHECKING:
    from alembic.script import ScriptDirectory

# Each MLflow that pyproject.toml admits, by its revision.
VERSIONS = {"f4a9b2c7d1e6": "3.18", "a8f7c2d654e9": "3.19"}


@cache
def mlflow_version() -> str:
    return version("mlflow")


@cache
def migrations() -> "ScriptDirectory":
    """They import MLflow, which a store that is up to date does without."""
    from alembic.script import ScriptDirectory

    return ScriptDirectory(str(files("mlflow.store") / "db_migrations"))


def installed_revision() -> str:
    known = (key for key, name in VERSIONS.items() if mlflow_version().startswith(f"{name}."))
    return next(known, None) or str(migrations().get_current_head())


def revision_of(connection: Connection) -> str | None:
    if not sqlalchemy.inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def is_older(revision: str | None) -> bool:
    """Whether the installed MLflow has migrations that lead on from there."""
    if revision == installed_revision():
        return False
    return revision in {step.revision for step in migrations().walk_revisions()}


def upgrade(connection: Connection) -> None:
    """Within the caller's transaction. MLflow's own way commits each statement by itself."""
    from alembic.operations import Operations
    from alembic.runtime.migration import MigrationContext

    context = MigrationContext.configure(connection)
    steps = list(migrations().iterate_revisions("head", revision_of(connection)))
    with Operations.context(context):
        for step in reversed(steps):
            step.module.upgrade()
    context.stamp(migrations(), "head")


def mismatch(store: Store, revision: str | None) -> str:
    """Why a store of another revision cannot be used, and what to do."""
    maker, remedies = "a newer MLflow", ["use another store"]
    if revision is None or is_older(revision):
        command = command_line(["mlflow", "db", "upgrade", store.public_uri])
        login = "" if store.file else ", with your login in the URI"
        maker = "an older MLflow"
        remedies.insert(0, f"back the store up and run `{command}`{login}")
    if revision in VERSIONS:
        maker = f"MLflow {VERSIONS[revision]}"
        remedies.insert(0, f'run `pip install "mlflow=={VERSIONS[revision]}.*"`')
    return (
        f"The MLflow store {store.public_uri} has the schema of {maker}, which the installed "
        f"{mlflow_version()} cannot use. It is unchanged. You can {'; or '.join(remedies)}."
    )
