"""Which store a command on a sweep folder uses.

The folder names a store, but it may come from someone else. That name is followed only if this user
has sent this sweep there before. Otherwise a token or a file could go where the sender chose.
"""

import hashlib
import os
import sqlite3
import sys
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from platformdirs import user_state_path

from chped_dist.credentials import is_recorded_as
from chped_dist.model.errors import InputError, printable
from chped_dist.results.folder import Folder
from chped_dist.tracking.store import (
    DEFAULT_EXPERIMENT,
    WORKSPACE_VARIABLE,
    Store,
    locate_store,
    sqlite_uri,
)

HOW_TO_NAME = "with `chped sync DIR --uri URI`"


def store_of_sweep(sweep: Folder, uri: str | None = None, experiment: str | None = None) -> Store:
    """The one that is given, else the sweep's own, else the user's default."""
    if experiment is None:
        experiment = sweep.tracking.get("experiment", DEFAULT_EXPERIMENT)
    if uri:
        return in_recorded_workspace(locate_store(uri, experiment), sweep)
    if store := own_store(sweep, experiment):
        return store
    default = locate_store(None, experiment)
    if _lies_in(sweep, default):
        raise InputError(
            printable(
                f"The store {default.file} lies in the sweep folder, so it may have come with it. "
                f"If it is yours, name it once {HOW_TO_NAME}. Else work in another directory."
            )
        )
    if sweep.tracking.get("uri"):
        print(printable(f"{not_followed(sweep)} Using {default.public_uri}."), file=sys.stderr)
    return default


def own_store(sweep: Folder, experiment: str) -> Store | None:
    """Where this user keeps this sweep: in the store that it names, or else in the default one."""
    recorded = Store(sweep.tracking.get("uri", ""))
    if _has_received(recorded, sweep):
        return in_recorded_workspace(locate_store(recorded.uri, experiment), sweep)
    default = locate_store(None, experiment)
    is_named_twice = is_recorded_as(default.uri, recorded.uri) and not _lies_in(sweep, default)
    if is_named_twice or _has_received(default, sweep):
        return in_recorded_workspace(default, sweep)
    return None


def in_recorded_workspace(store: Store, sweep: Folder) -> Store:
    """In the store that the folder names, use its workspace too, unless the user names one."""
    workspace = sweep.tracking.get("workspace", "")
    if not workspace or not is_recorded_as(store.uri, sweep.tracking.get("uri", "")):
        return store
    if WORKSPACE_VARIABLE in os.environ:
        if store.workspace != workspace:
            print(
                f"The sweep's workspace is {workspace!r}, but {WORKSPACE_VARIABLE} is set, so "
                f"{store.workspace or 'default'!r} is used.",
                file=sys.stderr,
            )
        return store
    if not workspace.isprintable():
        raise InputError(f"The sweep folder is damaged: {workspace!r} is not a workspace's name.")
    return replace(store, workspace=workspace)


def not_followed(sweep: Folder) -> str:
    return (
        f"The folder names the store {Store(sweep.tracking['uri']).public_uri}, but you have not "
        f"used that for this sweep here. To use it, name it once {HOW_TO_NAME}."
    )


def remember(store: Store, sweep_id: str) -> None:
    """Note, outside the folder, that this user sends the sweep there."""
    with suppress(OSError):  # without a writable home, the user has to name the store each time
        mark = _mark(store, sweep_id)
        mark.parent.mkdir(parents=True, exist_ok=True)
        mark.touch()


def _mark(store: Store, sweep_id: str) -> Path:
    name = hashlib.sha256(ascii((sweep_id, store.public_uri)).encode()).hexdigest()[:32]
    return user_state_path("chped-dist") / "stores" / name


def _has_received(store: Store, sweep: Folder) -> bool:
    file = store.file
    if os.path.exists(_mark(store, sweep.id)):  # noqa: PTH110 (Path's can raise)
        # A store whose directory is gone was moved with its project.
        return file is None or os.path.isdir(file.parent)  # noqa: PTH112
    # Without a mark, a local file can still show that it has the sweep.
    is_local = file is not None and not file.drive.startswith("\\\\") and "\0" not in str(file)
    if not (file and is_local and store.uri == sqlite_uri(Path(os.path.realpath(file)))):
        return False
    return not _lies_in(sweep, store) and _holds(file, sweep.id)


def _lies_in(sweep: Folder, store: Store) -> bool:
    """Such a store names the places of its artifacts, and these can be any host or directory."""
    file = store.file
    return bool(file and os.path.lexists(file) and file.is_relative_to(sweep.path.resolve()))


def _holds(file: Path, sweep_id: str) -> bool:
    query = "SELECT 1 FROM tags WHERE key = 'sweep_id' AND value = ? LIMIT 1"
    with suppress(sqlite3.Error, OSError):
        if file.is_file():
            with closing(sqlite3.connect(f"{file.as_uri()}?mode=ro", uri=True)) as database:
                return database.execute(query, [sweep_id]).fetchone() is not None
    return False
