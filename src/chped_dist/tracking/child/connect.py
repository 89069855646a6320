"""Opening a store and its experiment, and choosing the backend that writes runs there."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import text

from chped_dist.model.errors import InputError, suggest
from chped_dist.tracking.child import database
from chped_dist.tracking.child.backend import Backend, Experiment
from chped_dist.tracking.child.content import milliseconds
from chped_dist.tracking.child.moved import ARTIFACTS
from chped_dist.tracking.child.sql_backend import SqlBackend, can_reach
from chped_dist.tracking.store import URI_VARIABLE, WORKSPACE_VARIABLE, Store

if TYPE_CHECKING:
    from mlflow import MlflowClient, entities

# MLflow's column holds 200 characters, and SQLite alone takes more.
LONGEST_LOCATION = 200 - len(f"/{'0' * 32}/artifacts")
# Without it the UI opens on traces of language models instead of the runs table.
EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}
_OTHER_EXPERIMENT = "tracking.experiment=NAME for a sweep, --experiment NAME for chped sync"
_FIND = text(
    "SELECT experiment_id, artifact_location FROM experiments "
    "WHERE name = :name AND lifecycle_stage = 'active'"
)
_ADD = text(
    "INSERT INTO experiments (name, artifact_location, lifecycle_stage, creation_time, "
    "last_update_time) VALUES (:name, :place, 'active', :now, :now) ON CONFLICT DO NOTHING"
)
_TAGS = text("SELECT key, value FROM experiment_tags WHERE experiment_id = :id")
_TAG = text("INSERT INTO experiment_tags (experiment_id, key, value) VALUES (:id, :key, :value)")


def open_client(store: Store, create: bool = False) -> "MlflowClient":
    from mlflow import MlflowClient

    if store.is_database:
        database.prepare(store, create, lambda: None)
    return MlflowClient(store.uri)


def open_backend(store: Store, heartbeat: Callable[[], None], create: bool = True) -> Backend:
    """With `create`, a missing database or experiment is made.

    MLflow takes seconds to import. SQLite and PostgreSQL mostly do without it.
    """
    if store.is_database:
        database.prepare(store, create, heartbeat)
    if can_reach(store) and (experiment := _by_sql(store, create)):
        if create:
            _require_short(store, experiment.artifact_location)
        return SqlBackend(store, experiment, heartbeat)
    with database.with_heartbeat(heartbeat):
        from mlflow import MlflowClient

        from chped_dist.tracking.child.client_backend import ClientBackend

    client = MlflowClient(store.uri)
    found = _find_or_create(client, store) if create else find_experiment(client, store)
    experiment = Experiment(found.experiment_id, found.artifact_location, found.tags)
    if can_reach(store):
        return SqlBackend(store, experiment, heartbeat)
    return ClientBackend(store, experiment, heartbeat, client)


def _by_sql(store: Store, create: bool) -> Experiment | None:
    """The active experiment, unless MLflow must choose its workspace or its artifacts' place."""
    if database.active_workspace() or os.environ.get(WORKSPACE_VARIABLE):
        return None
    with database.engine_of(store).begin() as connection:
        values: dict[str, object] = {"name": store.experiment, "now": milliseconds(time.time())}
        if create and store.file and not connection.execute(_FIND, values).first():
            place = (store.file.parent / ARTIFACTS).as_uri()
            if (added := connection.execute(_ADD, values | {"place": place})).rowcount:
                for key, value in EXPERIMENT_TAGS.items():
                    connection.execute(_TAG, {"id": added.lastrowid, "key": key, "value": value})
        if not (found := connection.execute(_FIND, values).first()):
            return None
        rows = connection.execute(_TAGS, {"id": found.experiment_id})
        tags = {row.key: row.value for row in rows}
        return Experiment(str(found.experiment_id), found.artifact_location, tags)


def find_experiment(client: "MlflowClient", store: Store) -> "entities.Experiment":
    found = client.get_experiment_by_name(store.experiment)
    if found is None or found.lifecycle_stage != "active":
        hint = suggest(store.experiment, (other.name for other in client.search_experiments()))
        raise InputError(f"{store.public_uri} has no experiment {store.experiment!r}. {hint}")
    return found


def _find_or_create(client: "MlflowClient", store: Store) -> "entities.Experiment":
    from mlflow.exceptions import MlflowException

    name = store.experiment
    found = client.get_experiment_by_name(name)
    if found is None:
        _require_short(store, str(Path("mlruns", "12345").absolute()))
        location = None  # a workspace lets no experiment choose its own
        if store.file and not database.active_workspace():
            location = (store.file.parent / ARTIFACTS).as_uri()
        try:
            found = client.get_experiment(client.create_experiment(name, location, EXPERIMENT_TAGS))
        except MlflowException:
            found = client.get_experiment_by_name(name)  # another sweep was quicker
            if found is None:
                raise
    if found.lifecycle_stage != "active":
        raise InputError(
            f"The MLflow experiment {name!r} was deleted, and keeps its name. Restore it with "
            f"`mlflow experiments restore -x {found.experiment_id}`, with {URI_VARIABLE} set to "
            f"{store.public_uri}, or name another: {_OTHER_EXPERIMENT}."
        )
    _require_short(store, found.artifact_location)
    return found


def _require_short(store: Store, location: str) -> None:
    if store.is_database and not store.file and len(location) > LONGEST_LOCATION:
        raise InputError(
            f"The artifacts would go to {location}, but {store.public_uri} holds only paths of up "
            f"to {LONGEST_LOCATION} characters. From a directory with a shorter path, name a new "
            f"experiment: {_OTHER_EXPERIMENT}."
        )
