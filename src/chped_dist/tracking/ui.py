"""MLflow's UI, served from this process on loopback only."""

import json
import logging
import os
import socket
import sys
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from chped_dist.activity import doing
from chped_dist.model.errors import InputError
from chped_dist.results.folder import Folder
from chped_dist.tracking.child.failures import explain
from chped_dist.tracking.store import DEFAULT_EXPERIMENT, QUIET, Store, how_to_send
from chped_dist.tracking.view import (
    BY_ROW,
    MOST_ROWS,
    fragment_of,
    layout,
    rows_of,
    search_for,
    view_tag,
)

if TYPE_CHECKING:
    from mlflow.entities import Experiment

HOST = "127.0.0.1"
PORTS = range(5000, 5100)
# The browser may fetch nothing from another host, whatever MLflow's scripts ask of it.
POLICY = b"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:"
# MLflow's assistant looks for language models, on this machine and on others.
ASSISTANT = "/ajax-api/3.0/mlflow/assistant"
NO_EXTRAS = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_ENABLE_AI_GATEWAY": "false"}
SCRIPTS = "/static-files"
DESTINATION_VARIABLE = "MLFLOW_ARTIFACTS_DESTINATION"  # as `mlflow server` reads it
CONFIGURATIONS = "tags.kind = 'configuration'"
# Beside the charts MLflow gives the runs' names 295 pixels, until the user drags the edge.
WIDER_NAMES = (
    '<style>.react-resizable[style*="0 0 295px"] {flex-basis: min(460px, 33vw) !important}</style>'
)


def serve(
    store: Store, sweep: Folder | None, port: int | None, on_ready: Callable[[str], None]
) -> None:
    """Serve until interrupted. `on_ready` gets the address of the table of configurations."""
    with _listen(port) as listener:
        # This process is the UI's alone, so its environment may be changed.
        os.environ.update(QUIET | dict(os.environ) | NO_EXTRAS | store.variables)
        experiment, fragment = _first_page(store, sweep)
        artifacts = _servers_artifacts(store, experiment)
        import uvicorn

        config = uvicorn.Config(
            _application(store, artifacts, _first_visit(experiment.experiment_id, fragment)),
            log_level="error",
            lifespan="off",  # it only tidies up after MLflow's assistant, by calling Docker
            timeout_graceful_shutdown=2,
        )
        on_ready(f"http://{HOST}:{listener.getsockname()[1]}/{fragment}")
        with doing(None):
            uvicorn.Server(config).run([listener])


def _first_page(store: Store, sweep: Folder | None) -> tuple["Experiment", str]:
    """The experiment, and the fragment of the address that shows the configurations."""
    from chped_dist.tracking.child.database import active_workspace

    search = search_for(sweep) if sweep else CONFIGURATIONS
    experiment, configurations = _experiment(store, search, may_choose=not sweep)
    if sweep and not configurations:
        lack = f"{store.public_uri} has no configuration of this sweep."
        raise InputError(f"{lack} {how_to_send(sweep.path)}")
    # An earlier release's store has no configurations, or no order of them, until it is synced.
    options: dict[str, Any] = {"searchFilter": search} if configurations else {}
    if sweep and view_tag(sweep)[0] in experiment.tags:
        options = rows_of(sweep)
    elif sweep:
        lack = f"{store.public_uri} lacks this sweep's means and ranking."
        print(f"{lack} {how_to_send(sweep.path)}", file=sys.stderr)
    elif 0 < configurations <= MOST_ROWS:  # with many, an order takes MLflow minutes
        options |= BY_ROW
    return experiment, fragment_of(experiment.experiment_id, options, active_workspace())


def _listen(port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"--port must be from 0 to 65535, not {port}.")
    for candidate in [*PORTS, 0] if port is None else [port]:
        try:
            # With its protocol named, asyncio turns off Nagle's delay on the connections.
            listener = socket.create_server((HOST, candidate))
            return socket.socket(socket.AF_INET, proto=socket.IPPROTO_TCP, fileno=listener.detach())
        except OSError as error:
            cause = os.strerror(error.errno or 0)
    raise InputError(f"Cannot listen on port {port}: {cause}. Choose another --port.")


def _experiment(store: Store, search: str, may_choose: bool) -> tuple["Experiment", int]:
    """The one named, or for want of the default one, the newest; and its first matches."""
    from chped_dist.tracking.child.connect import find_experiment, open_client

    try:
        client = open_client(store)
        active = client.search_experiments(order_by=["creation_time DESC"])
        if may_choose and store.experiment == DEFAULT_EXPERIMENT and active:
            found = next((one for one in active if one.name == store.experiment), active[0])
        else:
            found = find_experiment(client, store)
        first = client.search_runs([found.experiment_id], search, max_results=MOST_ROWS + 1)
        return found, len(first)
    except Exception as error:
        raise InputError(explain(error, store)) from None


def _application(store: Store, servers_artifacts: str, first_visit: str) -> Callable[..., Any]:
    # What `mlflow server` hands to its workers; they read it as they are imported.
    os.environ["_MLFLOW_SERVER_FILE_STORE"] = store.uri
    os.environ["_MLFLOW_SERVER_REGISTRY_STORE"] = store.uri
    os.environ["_MLFLOW_SERVER_ARTIFACT_ROOT"] = _artifact_root(store).as_uri()
    os.environ["_MLFLOW_SERVER_SERVE_ARTIFACTS"] = "true"
    os.environ["_MLFLOW_SERVER_ARTIFACT_DESTINATION"] = servers_artifacts
    warnings.filterwarnings("ignore", module="mlflow")  # of its own use of other libraries
    from mlflow.server import app as flask_app
    from mlflow.server.fastapi_app import app
    from starlette.exceptions import HTTPException
    from starlette.staticfiles import StaticFiles

    # The page asks for a signed link before each artifact, and does well without one.
    logging.getLogger("mlflow.server.handlers").addFilter(
        lambda entry: "Presigned" not in entry.getMessage()
    )
    page = Path(flask_app.static_folder or "", "index.html").read_text(encoding="utf-8")
    page = page.replace("<title>", f"<script>{first_visit}</script>{WIDER_NAMES}<title>", 1)
    flask_app.view_functions["serve"] = lambda: page

    # The page needs some thirty scripts. Through Flask they would take seconds.
    scripts = StaticFiles(directory=flask_app.static_folder)
    threading.Thread(target=_warm_up, args=[flask_app.test_client()], daemon=True).start()

    async def confined(scope: Any, receive: Any, send: Any) -> None:
        async def send_with_policy(message: Any) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], (b"content-security-policy", POLICY)]
            await send(message)

        if scope["path"].startswith(ASSISTANT):
            await send({"type": "http.response.start", "status": 404})
            await send({"type": "http.response.body"})
        elif scope["path"].startswith(f"{SCRIPTS}/static/") and scope["method"] == "GET":
            try:
                await scripts(scope | {"root_path": SCRIPTS}, receive, send_with_policy)
            except HTTPException:  # there is no such file, which MLflow then says
                await app(scope, receive, send_with_policy)
        else:
            await app(scope, receive, send_with_policy)

    return confined


def _warm_up(client: Any) -> None:
    """While the browser starts: MLflow opens its store and builds its schema at first use."""
    client.get("/ajax-api/2.0/mlflow/experiments/get?experiment_id=0")
    client.post("/graphql", json={"query": "{ __typename }"})


def _first_visit(experiment_id: str, fragment: str) -> str:
    """A script that leads a bare address to the runs table, and sets what a user has not."""
    table_key = f'MLflowLocalStorage-1.1-ExperimentPage-["{experiment_id}"]-ReactComponentState'
    settings = {
        "mlflow.workflowType_v1": "machine_learning",
        "mlflow.assistant.fab.autoOpenedOnFirstLoad_v1": True,
    }
    # Our columns are added, and all rows shown, once: also in a table that is set up already.
    return f"""
        if (!location.hash) location.replace({json.dumps(fragment)});
        for (const [key, value] of Object.entries({json.dumps(settings)}))
            localStorage[key] ??= JSON.stringify(value);
        {{
            const key = {json.dumps(table_key)}, ours = {json.dumps(layout())};
            if (localStorage[`chped ${{key}}`] != ours.selectedColumns) {{
                const table = {{...ours, ...JSON.parse(localStorage[key] ?? "{{}}")}};
                table.selectedColumns = [
                    ...new Set([...ours.selectedColumns, ...table.selectedColumns])
                ];
                table.runsHiddenMode = ours.runsHiddenMode;
                localStorage[key] = JSON.stringify(table);
                localStorage[`chped ${{key}}`] = ours.selectedColumns;
            }}
        }}
    """


def _servers_artifacts(store: Store, experiment: "Experiment") -> str:
    """Where `mlflow server` kept the artifacts that went through it. The store does not say."""
    if named := os.environ.get(DESTINATION_VARIABLE):
        return named
    beside, location = _artifact_root(store), urlsplit(experiment.artifact_location)
    if location.scheme == "mlflow-artifacts":
        for folder in (beside, Path(beside.name).absolute()):
            if (folder / location.path.lstrip("/")).is_dir():
                return folder.as_uri()
        print(
            f"This experiment's artifacts went through a server, and are not in {beside}. "
            f"To see them, set {DESTINATION_VARIABLE} to its --artifacts-destination.",
            file=sys.stderr,
        )
    return beside.as_uri()


def _artifact_root(store: Store) -> Path:
    from chped_dist.tracking.child.moved import ARTIFACTS

    return (store.file.parent if store.file else Path.cwd()) / ARTIFACTS
