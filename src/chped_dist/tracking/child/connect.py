"""Opening a store and its experiment, and choosing the backend that writes runs there."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from chped_dist.model.errors import InputError, suggest
from chped_dist.tracking.child import database
from chped_dist.tracking.child.backend import Backend, Experiment
from chped_dist.tracking.child.moved import ARTIFACTS
from chped_dist.tracking.child.sql_backend import SqlBackend, can_reach, known_experiment
from chped_dist.tracking.store import URI_VARIABLE, Store

if TYPE_CHECKING:
    from mlflow import MlflowClient, entities

# MLflow's column holds 200 characters, and SQLite alone takes more.
LONGEST_LOCATION = 200 - len(f"/{'0' * 32}/artifacts")
# Without it the UI opens on traces of language models instead of the runs table.
EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}
_OTHER_EXPERIMENT = "tracking.experiment=NAME for a sweep, --experiment NAME for chped sync"


def open_client(store: Store, create: bool = False) -> "MlflowClient":
    from mlflow import MlflowClient

    if store.is_database:
        database.prepare(store, create, lambda: None)
    return MlflowClient(store.uri)


def open_backend(store: Store, heartbeat: Callable[[], None], create: bool = True) -> Backend:
    """With `create`, a missing database or experiment is made.

    MLflow takes seconds to import. A database that has the experiment already does without it.
    """
    if store.is_database:
        database.prepare(store, create, heartbeat)
    if can_reach(store) and (experiment := known_experiment(store)):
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
