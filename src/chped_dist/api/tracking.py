"""Completing MLflow from a sweep folder, reading runs back from it, and its UI."""

import ast
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chped_dist.credentials import is_uri_with_password
from chped_dist.model.errors import InputError
from chped_dist.results.folder import Folder
from chped_dist.results.listing import FIGURES, RESULTS
from chped_dist.results.run_row import FURTHER_FIGURES
from chped_dist.tracking.process import Message, TrackingProcess
from chped_dist.tracking.recorded import store_of_sweep
from chped_dist.tracking.store import DEFAULT_EXPERIMENT, existing, locate_store, writable
from chped_dist.tracking.syncing import sync_folder
from chped_dist.tracking.ui import serve
from chped_dist.tracking.view import search_for

if TYPE_CHECKING:
    import pandas as pd

_NAMES = ("case", "algorithm")
_TAGS = ("run", "configuration", "system", "label", "sweep", "sweep_id")


class _RefusedError(InputError, ConnectionError):
    """The store does not let this user in, so trying again will not help."""


@dataclass(frozen=True)
class SyncResult:
    uri: str  # without credentials
    experiment: str
    runs: int  # in the folder, and now in MLflow
    sent: int  # how many of them were missing, half-written or out of date


def sync(
    folder: str | Path,
    uri: str | None = None,
    experiment: str | None = None,
    progress: bool = False,
) -> SyncResult:
    """Send MLflow what it lacks of a sweep. It is safe to repeat, and to call during the sweep.

    Args:
        folder: A sweep folder.
        uri: The MLflow store. By default it is the one that you used for this sweep. For a
            folder from someone else it is `MLFLOW_TRACKING_URI`, else `mlflow.db` here.
        experiment: The MLflow experiment. By default it is the sweep's.
        progress: Whether to show progress on stderr.

    Returns:
        A `SyncResult`: how many runs the store now has of the sweep, and how many were sent.

    Raises:
        ConnectionError: The store is down, locked or silent.

    Example:
        After the example of `run_sweep`:

        >>> result = sync("sweeps/first")
        >>> result.runs, result.sent
        (3, 0)
    """
    if is_uri_with_password(str(folder)):
        raise InputError("The first argument is the sweep folder, not the store's URI.")
    sweep = Folder.open(folder)
    store = writable(store_of_sweep(sweep, uri, experiment))
    last = _succeeded(sync_folder(sweep.path, store, progress))
    return SyncResult(store.public_uri, store.experiment, last["runs"], last["sent"])


def tracked_runs(uri: str | None = None, experiment: str = DEFAULT_EXPERIMENT) -> "pd.DataFrame":
    """Read the runs of all the sweeps in an MLflow experiment.

    Args:
        uri: The MLflow store. By default `MLFLOW_TRACKING_URI`, else `mlflow.db` here.
        experiment: The MLflow experiment.

    Returns:
        A row for each seed's run, with columns named as in `runs.csv`.

    Raises:
        ConnectionError: The store is down, locked or silent.

    Example:
        After the example of `run_sweep`:

        >>> sorted(tracked_runs().query("sweep == 'first'")["seed"])
        [0, 1, 2]
    """
    import pandas as pd

    with TrackingProcess("list_runs", existing(locate_store(uri, experiment))) as child:
        *messages, last = child.messages()
    _succeeded(last)
    runs = {run["id"]: run for message in messages for run in message.get("listed", ())}.values()
    first = [*_NAMES, "seed"]
    keys = sorted({key for run in runs for key in run["params"]}.difference(first))
    columns = [*first, *keys, *RESULTS, *_TAGS, "mlflow_run_id"]
    columns += [key for key in FURTHER_FIGURES if any(key in run["metrics"] for run in runs)]
    types = dict.fromkeys(FIGURES, "float64") | {"feasible": "bool"}
    return pd.DataFrame(list(map(_row, runs)), columns=columns).astype(types)


def open_ui(
    folder: str | None,
    uri: str | None,
    experiment: str | None,
    port: int | None,
    on_ready: Callable[[str], None],
) -> None:
    """Serve the UI until interrupted, unless the store is a server, which has its own."""
    sweep = None if folder is None else Folder.open(folder)
    if sweep:
        store = existing(store_of_sweep(sweep, uri, experiment), sweep.path)
    else:
        store = existing(locate_store(uri, experiment or DEFAULT_EXPERIMENT))
    if store.is_database:
        serve(store, sweep, port, on_ready)
        return
    if sweep and store.is_server:
        with TrackingProcess("find_view", store, folder=str(sweep.path)) as child:
            *_, last = child.messages()
        if "fragment" in last:
            on_ready(f"{store.public_uri.rstrip('/')}/{last['fragment']}")
            return
        print(last["problem"], file=sys.stderr)
    on_ready(store.public_uri)
    if sweep:
        place = f"the experiment {store.experiment!r}"
        if store.workspace:
            place += f" of the workspace {store.workspace!r}"
        print(f"In {place}, search for: {search_for(sweep)}")


def _succeeded(last: Message) -> Message:
    if last.get("is_refusal"):
        raise _RefusedError(last["problem"])
    if "problem" in last:
        raise (InputError if last.get("is_input") else ConnectionError)(last["problem"])
    return last


def _row(run: Message) -> dict[str, Any]:
    tags, metrics = run["tags"], run["metrics"]
    return {
        **{key: text if key in _NAMES else _typed(text) for key, text in run["params"].items()},
        **metrics,
        **{key: tags.get(key) for key in _TAGS},
        "status": run["status"].lower(),
        "feasible": metrics.get("feasible") == 1,
        "evaluations": int(metrics["evaluations"]) if "evaluations" in metrics else None,
        "error": tags["error"].partition("\n")[0] if "error" in tags else None,
        "mlflow_run_id": run["id"],
    }


@lru_cache(maxsize=4096)  # the runs of a sweep share most values
def _typed(text: str) -> Any:
    """MLflow keeps every parameter as text."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError):
        return text
