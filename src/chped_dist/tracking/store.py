"""Which MLflow store is meant, checked without importing MLflow or touching the store."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from chped_dist.credentials import (
    escaped,
    has_two_readings,
    is_recorded_as,
    is_uri_with_password,
    login_of,
    may_hold_password,
    without_credentials,
)
from chped_dist.model.errors import InputError, suggest
from chped_dist.platforms import command_line, nearest_existing

DEFAULT_EXPERIMENT = "chped"
DEFAULT_DATABASE = "mlflow.db"
URI_VARIABLE = "MLFLOW_TRACKING_URI"
WORKSPACE_VARIABLE = "MLFLOW_WORKSPACE"
WORKSPACES_SWITCH = "MLFLOW_ENABLE_WORKSPACES"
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


@dataclass(frozen=True)
class Store:
    uri: str = field(repr=False)  # may hold credentials
    experiment: str = DEFAULT_EXPERIMENT
    workspace: str = ""  # empty leaves the choice to the store

    @property
    def variables(self) -> dict[str, str]:
        """What MLflow must find in its environment: the workspace, and a server's login."""
        variables = {WORKSPACE_VARIABLE: self.workspace} if self.workspace else {}
        user, password = login_of(self.uri)
        if self.is_server and password:
            variables |= {"MLFLOW_TRACKING_USERNAME": user, "MLFLOW_TRACKING_PASSWORD": password}
        return variables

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
    def name(self) -> str:
        return str(self.file or self.public_uri)

    @property
    def is_database(self) -> bool:
        return _scheme(self.uri) in DATABASES

    @property
    def is_server(self) -> bool:
        return _scheme(self.uri) in SERVERS

    def how_to_open(self, folder: Path) -> str:
        """The command that opens the UI on a sweep in this store, or the server's address."""
        return command_line(["chped", "ui", str(folder)]) if self.is_database else self.public_uri


def workspaces_are_on() -> bool:
    return os.environ.get(WORKSPACES_SWITCH, "").lower() in ("true", "1")


def resolve_store(uri: str | None = None, experiment: str = DEFAULT_EXPERIMENT) -> Store:
    """The store to write to: `uri`, else MLFLOW_TRACKING_URI, else mlflow.db here."""
    return writable(locate_store(uri, experiment))


def writable(store: Store) -> Store:
    if store.file:
        _require_writable(store.file)
    if store.uri.startswith("databricks") and not (name := store.experiment).startswith("/"):
        raise InputError(
            f"On Databricks an experiment's name is a path in the workspace, not {name!r}. "
            f"Set tracking.experiment=/Users/YOU/{name}."
        )
    return store


def existing(store: Store, sweep: Path | None = None) -> Store:
    """Check a store that is to be read, so that a mistyped path makes no new, empty one."""
    if store.file and not os.path.isfile(store.file):  # noqa: PTH113 (Path's can raise)
        usual = "Go to the directory where the sweep was started, or give the store's URI."
        remedy = how_to_send(sweep) if sweep else usual
        raise InputError(f"There is no MLflow store at {store.file}. {remedy}")
    return store


def how_to_send(sweep: Path) -> str:
    return f"To send it: {command_line(['chped', 'sync', str(sweep)])}"


def locate_store(uri: str | None, experiment: str) -> Store:
    if is_uri_with_password(str(experiment)):
        raise InputError("tracking.experiment must be a name, not a URI with a password.")
    if not isinstance(experiment, str) or not experiment.strip() or not experiment.isprintable():
        raise InputError(f"tracking.experiment must be a name on one line, not {experiment!r}.")
    if len(experiment) > MAX_NAME_LENGTH:
        raise InputError(f"tracking.experiment must be at most {MAX_NAME_LENGTH} characters long.")
    if uri is not None and not isinstance(uri, str):
        kind = type(uri).__name__
        raise InputError(f"tracking.uri must be a URI such as {SQLITE}mlflow.db, not a {kind}.")
    inherited = os.environ.get(URI_VARIABLE, "").strip() or DEFAULT_DATABASE
    workspace = os.environ.get(WORKSPACE_VARIABLE, "").strip()
    if not uri:
        return Store(_normalised(inherited, URI_VARIABLE), experiment, workspace)
    given = Store(_normalised(uri.strip(), "tracking.uri"), experiment, workspace)
    # Folders and hints name a store without its credentials; the variable supplies them.
    with suppress(InputError):
        with_login = Store(_normalised(inherited, URI_VARIABLE), experiment, workspace)
        if is_recorded_as(with_login.uri, given.uri.rstrip("?&")):
            return with_login
    return given


def sqlite_uri(file: Path) -> str:
    return SQLITE + re.sub(r"[%?#]", lambda match: quote(match[0]), str(file))


def _scheme(uri: str) -> str:
    match = re.match(r"([a-z][a-z0-9.-]+)(\+\w+)?:", uri, re.IGNORECASE)
    return match[1].lower() if match else ""


def _normalised(uri: str, key: str) -> str:
    """Every URI enters here. No refusal quotes it: in a malformed one, any part may be secret."""
    scheme = _scheme(uri)
    if scheme == "sqlite":
        match = re.fullmatch(r"[^:]*:///(.+?)(\?\w+=.*)?", uri)
        if not match or match[1] == ":memory:":
            raise InputError(f"{key} names no file. Write {SQLITE}mlflow.db.")
        return sqlite_uri(_absolute(unquote(match[1]))) + (match[2] or "")
    if match := re.fullmatch(r"(?:(?!.*//).*@)?([\w.-]+:\d+)/?", uri):
        raise InputError(f"{key} lacks its scheme. Write http://{match[1]}.")
    is_path = re.match(r"[.~]|/(?!/)", uri) or os.path.splitdrive(uri)[0]
    if not scheme and not is_path and may_hold_password(uri):
        raise InputError(f"{key} lacks its scheme, such as postgresql://, http:// or {SQLITE}.")
    if not scheme and uri.lower().endswith((".db", ".sqlite", ".sqlite3")):
        return sqlite_uri(_absolute(uri))
    if uri == "databricks":
        return uri
    if scheme in ("", "file"):
        raise InputError(
            f"{key} names a folder, and MLflow no longer keeps runs in folders. Use a database, "
            f"such as {SQLITE}mlflow.db, or a server; `mlflow migrate-filestore` moves old runs."
        )
    if scheme in (*DATABASES, *SERVERS):
        return _address(uri, key)
    plugins = entry_points(group="mlflow.tracking_store").names
    if scheme not in ("databricks", *plugins):
        known = [*DATABASES, *SERVERS, *plugins]
        raise InputError(f"{key}: MLflow has no store {scheme!r}. {suggest(scheme, known)}")
    return uri


def _address(uri: str, key: str) -> str:
    """The URI of a server or a database, as their libraries can read it."""
    scheme = _scheme(uri)
    is_server = scheme in SERVERS
    if has_two_readings(uri, is_server):
        raise InputError(
            f"{key} can be read in two ways. In a password, write / as %2F, ? as %3F and @ as "
            "%40. After the host, write @ as %40."
        )
    uri = escaped(uri)
    if "%00" in uri or not _has_address(uri, needs_host=is_server):
        raise InputError(
            f"{key} is not a valid address. Write {scheme}://[USER:PASSWORD@]HOST[:PORT]"
            f"{'' if is_server else '/NAME'}, in quotes if it has a special character."
        )
    return uri


def _has_address(uri: str, needs_host: bool) -> bool:
    """A database without a host is reached through a socket file, or named in the options."""
    if not re.match(r"[\w+]+://(?![^/?]*#)", uri):
        return False
    try:
        parts = urlsplit(without_credentials(uri))
        return (bool(parts.hostname) or not needs_host) and parts.port != 0
    except ValueError:
        return False


def _absolute(path: str) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (Path's can raise)


def _require_writable(file: Path) -> None:
    nearest = nearest_existing(file.parent)
    exists = os.access(file, os.F_OK)
    if nearest is None:
        cause = f"there is no drive {file.anchor}"
    elif exists and file.is_dir():
        cause = "it is a directory"
    elif not nearest.is_dir():
        cause = f"{nearest} is a file"
    elif not os.access(nearest, os.W_OK) or (exists and not os.access(file, os.W_OK)):
        cause = "there is no permission to write there"
    else:
        return
    raise InputError(f"Cannot keep the MLflow store at {file}: {cause}. Set another tracking.uri.")
