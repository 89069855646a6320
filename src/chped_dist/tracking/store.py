"""Which MLflow store is meant, checked without importing MLflow or touching the store."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from chped_dist.model.errors import InputError, suggest
from chped_dist.platforms import command_line

DEFAULT_EXPERIMENT = "chped"
DEFAULT_DATABASE = "mlflow.db"
URI_VARIABLE = "MLFLOW_TRACKING_URI"
SQLITE = "sqlite:///"
DATABASES = ("sqlite", "postgresql", "mysql", "mssql")
SERVERS = ("http", "https")
MAX_NAME_LENGTH = 256  # of an experiment, in MLflow's schema
# MLflow reads these as it is imported. Without the first two it calls outside hosts.
QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
}

# A password may hold / and @ unescaped, but host:5000/a@b is a port and a path.
_LOGIN = re.compile(r"(?<=://)(?:[^/:\s]*:(?!\d+/)\S*|[^/\s]*)@")
_SECRET_OPTION = re.compile(
    r"(?<=[?&])\w*(?:password|passwd|pwd|secret|token|key|odbc_connect)=[^&\s'\"]*&?", re.IGNORECASE
)


def without_credentials(text: str) -> str:
    """The text, less the login and the secret options of each URI in it."""
    return _SECRET_OPTION.sub("", _LOGIN.sub("", text))


@dataclass(frozen=True)
class Store:
    uri: str = field(repr=False)  # may hold credentials
    experiment: str = DEFAULT_EXPERIMENT

    @property
    def public_uri(self) -> str:
        return without_credentials(self.uri)

    @property
    def file(self) -> Path | None:
        """The database, if this is SQLite."""
        if not self.uri.startswith(SQLITE):
            return None
        return Path(unquote(self.uri.removeprefix(SQLITE).partition("?")[0]))

    @property
    def is_database(self) -> bool:
        return _scheme(self.uri) in DATABASES

    @property
    def how_to_open(self) -> str:
        """The command that opens the UI on this store from here, or the server's address."""
        if not self.is_database:
            return self.public_uri
        words = ["chped", "ui"]
        if self.uri != _default_uri():
            words += ["--uri", self.public_uri]
        if self.experiment != DEFAULT_EXPERIMENT:
            words.append(f"--experiment={self.experiment}")
        return command_line(words)


def resolve_store(uri: str | None = None, experiment: str = DEFAULT_EXPERIMENT) -> Store:
    """The store to write to: `uri`, else MLFLOW_TRACKING_URI, else mlflow.db here."""
    store = locate_store(uri, experiment)
    if store.file:
        _require_writable(store.file)
    if store.uri.startswith("databricks") and not experiment.startswith("/"):
        raise InputError(
            f"On Databricks an experiment's name is a path in the workspace, not {experiment!r}. "
            f"Set tracking.experiment=/Users/YOU/{experiment}."
        )
    return store


def existing_store(uri: str | None = None, experiment: str = DEFAULT_EXPERIMENT) -> Store:
    """The store to read. A mistyped path must not make a new, empty one."""
    store = locate_store(uri, experiment)
    if store.file and not os.path.isfile(store.file):  # noqa: PTH113 (Path's can raise)
        raise InputError(
            f"There is no MLflow store at {store.file}. Go to the directory where the sweep "
            "was started, or give the store's URI."
        )
    return store


def store_of_sweep(
    recorded: Mapping[str, str], uri: str | None = None, experiment: str | None = None
) -> Store:
    """The store that a sweep folder names, unless another is given."""
    if experiment is None:
        experiment = recorded.get("experiment", DEFAULT_EXPERIMENT)
    if not uri and recorded.get("uri"):
        file = Store(recorded["uri"]).file
        # A store whose directory is gone was moved with its project, or is on another machine.
        if file is None or os.path.isdir(file.parent):  # noqa: PTH112 (Path's can raise)
            uri = recorded["uri"]
    return resolve_store(uri, experiment)


def locate_store(uri: str | None, experiment: str) -> Store:
    if not isinstance(experiment, str) or not experiment.strip() or not experiment.isprintable():
        raise InputError(f"tracking.experiment must be a name on one line, not {experiment!r}.")
    if len(experiment) > MAX_NAME_LENGTH:
        raise InputError(f"tracking.experiment must be at most {MAX_NAME_LENGTH} characters long.")
    if uri is not None and not isinstance(uri, str):
        raise InputError(f"tracking.uri must be a URI such as {SQLITE}mlflow.db, not {uri!r}.")
    inherited = os.environ.get(URI_VARIABLE, "").strip()
    # Folders and hints name a store without its credentials; the variable supplies them.
    if uri and uri != without_credentials(inherited):
        return Store(_normalised(uri.strip(), "tracking.uri"), experiment)
    return Store(_normalised(inherited or DEFAULT_DATABASE, URI_VARIABLE), experiment)


def sqlite_uri(file: Path) -> str:
    return SQLITE + re.sub(r"[%?#]", lambda match: quote(match[0]), str(file))


def _default_uri() -> str | None:
    try:
        return locate_store(None, DEFAULT_EXPERIMENT).uri
    except InputError:
        return None


def _scheme(uri: str) -> str:
    match = re.match(r"([a-z][a-z0-9.-]+)(\+\w+)?:", uri, re.IGNORECASE)
    return match[1].lower() if match else ""


def _normalised(uri: str, key: str) -> str:
    scheme = _scheme(uri)
    place = f"{key} is {without_credentials(uri)!r}"
    if scheme == "sqlite":
        match = re.fullmatch(r"[^:]*:///(.+?)(\?\w+=.*)?", uri)
        if not match or match[1] == ":memory:":
            raise InputError(f"{place}, which names no file. Write {SQLITE}mlflow.db.")
        return sqlite_uri(_absolute(unquote(match[1]))) + (match[2] or "")
    if not scheme and uri.lower().endswith((".db", ".sqlite", ".sqlite3")):
        return sqlite_uri(_absolute(uri))
    if uri == "databricks":
        return uri
    if re.fullmatch(r"([\w.-]+:)?([^/]*@)?[\w.-]+:\d+/?", uri):
        address = uri.rpartition("@")[2]
        raise InputError(f"{key} lacks its scheme. Write http://{address}.")
    if scheme in ("", "file"):
        raise InputError(
            f"{place}, a folder, and MLflow no longer keeps runs in folders. Use a database, "
            f"such as {SQLITE}mlflow.db, or a server; `mlflow migrate-filestore` moves old runs."
        )
    if scheme not in (*DATABASES, *SERVERS, "databricks"):
        plugins = entry_points(group="mlflow.tracking_store").names
        if scheme not in plugins:
            known = [*DATABASES, *SERVERS, *plugins]
            raise InputError(f"{place}, and MLflow has no such store. {suggest(scheme, known)}")
    if scheme in SERVERS and not _names_a_host(without_credentials(uri)):
        raise InputError(f"{place}, which is no address. Write {scheme}://HOST:PORT.")
    if re.search(r"://.*\s.*@", uri):
        raise InputError(f"{key} has a space in its login. Write it as %20.")
    return uri


def _names_a_host(uri: str) -> bool:
    try:
        parts = urlsplit(uri)
        return bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _absolute(path: str) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (Path's can raise)


def _require_writable(file: Path) -> None:
    nearest = next(place for place in file.parents if os.access(place, os.F_OK))
    exists = os.access(file, os.F_OK)
    if exists and file.is_dir():
        cause = "it is a directory"
    elif not nearest.is_dir():
        cause = f"{nearest} is a file"
    elif not os.access(nearest, os.W_OK) or (exists and not os.access(file, os.W_OK)):
        cause = "there is no permission to write there"
    else:
        return
    raise InputError(f"Cannot keep the MLflow store at {file}: {cause}. Set another tracking.uri.")
