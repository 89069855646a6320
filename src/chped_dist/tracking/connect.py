"""Opening a store and its experiment, and saying plainly why that failed."""

import glob
import re
import shlex
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Run
from mlflow.exceptions import MlflowException
from mlflow.store.artifact.artifact_repo import ArtifactRepository
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository
from sqlalchemy import NullPool, create_engine

from chped_dist.model.errors import InputError, suggest
from chped_dist.tracking.store import URI_VARIABLE, Store, sqlite_uri, without_credentials

ARTIFACTS = "mlartifacts"  # beside a SQLite database
LOCK_SECONDS = 5
PAGE = 1000
# Without it the UI opens on traces of language models instead of the runs table.
EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}
_REFUSED_LOGIN = (
    r"(code|status)\W+40[13]\b|UNAUTHENTICATED|authentication failed|no password|Access denied"
)


class Experiment:
    """An open experiment, made if it is missing, as is a SQLite store."""

    def __init__(self, store: Store) -> None:
        if store.file:
            _create_database(store.file)
            _require_unlocked(store.file)
        self.store = store
        self.client = open_client(store)
        self.id = self._find_or_create()

    def runs(self, kind: str, sweep_id: str) -> Iterator[Run]:
        """Only ids of our own making go into a filter: MLflow's grammar has no escapes."""
        if not sweep_id.isalnum():
            raise InputError(f"The sweep folder is damaged: {sweep_id!r} is not a sweep's id.")
        query = f"tags.sweep_id = '{sweep_id}' and tags.kind = '{kind}'"
        return search(self.client, self.id, query)

    def artifacts(self, artifact_uri: str) -> ArtifactRepository:
        """The client's own methods would first fetch the whole run again."""
        return get_artifact_repository(artifact_uri, tracking_uri=self.store.uri)

    def _find_or_create(self) -> str:
        name, file = self.store.experiment, self.store.file
        found = self.client.get_experiment_by_name(name)
        if found is None:
            location = (file.parent / ARTIFACTS).as_uri() if file else None
            try:
                return self.client.create_experiment(name, location, EXPERIMENT_TAGS)
            except MlflowException:
                found = self.client.get_experiment_by_name(name)  # another sweep was quicker
                if found is None:
                    raise
        if found.lifecycle_stage != "active":
            raise InputError(
                f"The MLflow experiment {name!r} was deleted, and keeps its name. Restore it with "
                f"`{URI_VARIABLE}={shlex.quote(self.store.public_uri)} mlflow experiments restore "
                f"-x {found.experiment_id}`, or name another: tracking.experiment=NAME for a "
                "sweep, --experiment NAME for chped sync."
            )
        return found.experiment_id


def open_client(store: Store) -> MlflowClient:
    try:
        if store.is_database and not store.file:
            # MLflow would retry a wrong password for minutes before it said so.
            create_engine(store.uri, poolclass=NullPool).connect().close()
        return MlflowClient(store.uri)
    except ImportError as error:
        raise InputError(
            f"The MLflow store {store.public_uri} needs a driver: install {error.name}."
        ) from None
    except Exception as error:
        if re.search("out-of-date database schema|Can't locate revision", str(error)):
            raise InputError(
                f"The MLflow store {store.public_uri} has the schema of another MLflow version. "
                "If that is an older one, back the store up and run "
                f"`mlflow db upgrade {shlex.quote(store.public_uri)}`; else use another store."
            ) from None
        if "not a database" in str(error):
            raise _not_a_database(store.file) from None
        raise


def find_experiment(client: MlflowClient, store: Store) -> str:
    """The id of an experiment that must exist already."""
    found = client.get_experiment_by_name(store.experiment)
    if found is None or found.lifecycle_stage != "active":
        hint = suggest(store.experiment, (other.name for other in client.search_experiments()))
        raise InputError(f"{store.public_uri} has no experiment {store.experiment!r}. {hint}")
    return found.experiment_id


def search(client: MlflowClient, experiment_id: str, query: str) -> Iterator[Run]:
    """Oldest first, so that runs added meanwhile shift the pages least."""
    token = None
    while True:
        page = client.search_runs(
            [experiment_id], query, max_results=PAGE, order_by=["start_time"], page_token=token
        )
        yield from page
        if not (token := page.token):
            return


def explain(error: Exception, store: Store) -> str:
    """One line, without credentials."""
    if isinstance(error, InputError):
        return str(error)
    text = without_credentials(str(error))
    if login := re.search(r"://[^/:]*:(.+)@", store.uri):
        text = text.replace(login[1], "***").replace(unquote(login[1]), "***")
    if re.search(_REFUSED_LOGIN, text):
        cause = f"the login was refused (put the URI with its credentials in {URI_VARIABLE})"
    elif match := re.search("Connection refused|timed out|database is locked", text):
        cause = match[0].lower()
    elif match := re.search(r"\(\w+\.\w*Error\) (.+)", text):  # the database driver's own words
        cause = match[1][:300]
    else:
        cause = text.strip().partition("\n")[0][:300].rstrip(".") or type(error).__name__
    return f"Cannot use the MLflow store {store.public_uri}: {cause}."


def _create_database(file: Path) -> None:
    """Build a new store aside and move it in whole: MLflow's own way survives no race or kill."""
    if _has_content(file):
        return
    file.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{file}.lock"):
        if _has_content(file):
            return
        for abandoned in file.parent.glob(f"{glob.escape(file.name)}.draft-*"):
            abandoned.unlink()
        # SQLite would play a deleted store's journals into the new one.
        for suffix in ("-journal", "-wal", "-shm"):
            Path(f"{file}{suffix}").unlink(missing_ok=True)
        draft = file.with_name(f"{file.name}.draft-{uuid.uuid4().hex[:8]}")
        MlflowClient(sqlite_uri(draft))
        draft.replace(file)


def _has_content(file: Path) -> bool:
    return file.exists() and file.stat().st_size > 0


def _require_unlocked(file: Path) -> None:
    """MLflow would wait 20 s before it said so."""
    try:
        with closing(sqlite3.connect(file, timeout=LOCK_SECONDS)) as database:
            database.execute("BEGIN IMMEDIATE")
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname == "SQLITE_NOTADB":
            raise _not_a_database(file) from None
        raise


def _not_a_database(file: Path | None) -> InputError:
    return InputError(f"{file} is not a SQLite database. Move it away, or use another store.")
