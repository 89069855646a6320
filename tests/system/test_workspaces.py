"""A real `mlflow server` with workspaces on."""

import os
from pathlib import Path

from services import Server, fetch
from stores import all_finished, client, finished, held, states, ui, write

from chped_dist.tracking.store import Store


def test_a_workspace_gets_its_runs_and_the_ui_opens_on_them(store, chped, monkeypatch):
    with Server(Path.cwd(), "--enable-workspaces") as server:
        served = Store(server.uri)
        client(served).create_workspace("team")
        write("s", served, [finished(0)])
        monkeypatch.setenv("MLFLOW_WORKSPACE", "teem")
        code, _, err = chped("sync", "s")
        assert (code, "teem" in err, "try again" in err) == (2, True, False)
        monkeypatch.setenv("MLFLOW_WORKSPACE", "team")
        assert chped("sync", "s")[0] == 0
        assert states(served) == all_finished(1)
        (run,) = held(served)
    with ui(os.environ) as (address, fragment):
        assert fragment.endswith("&workspace=team")
        path = f"get-artifact?path=config.yaml&run_id={run.info.run_id}"
        with fetch(address + path, {"X-MLFLOW-WORKSPACE": "team"}) as file:
            assert b"seed: 0" in file.read()
