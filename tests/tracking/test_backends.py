"""The two backends for a database, and servers that refuse, limit or fail."""

import base64
import os
import shutil
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
import stores
from requests.adapters import HTTPAdapter
from services import Proxy, Server, fetch, wait_for
from stores import all_finished, client, finished, held, states, ui, write

from chped_dist.model.errors import InputError
from chped_dist.tracking.child.connect import open_backend, open_client
from chped_dist.tracking.child.rate_limit import wait_when_told_to
from chped_dist.tracking.child.synchroniser import Synchroniser
from chped_dist.tracking.process import FORCED
from chped_dist.tracking.store import Store, resolve_store


def test_both_backends_leave_the_same_rows(store, monkeypatch):
    stores.assert_both_backends_leave_the_same_rows(store.uri, monkeypatch)


def test_an_old_store_is_refused_with_the_remedy_and_keeps_its_bytes(chped):
    store = resolve_store()
    stores.old_schema(store.uri)
    before = store.file.read_bytes()
    code, _, err = chped("sync", write("s", store, [finished(0)]).path)
    assert (code, f"mlflow db upgrade {store.uri}" in err) == (2, True)
    # As the UI and tracked_runs open it.
    for opening in (open_client, lambda store: open_backend(store, lambda: None, create=False)):
        with pytest.raises(InputError, match="mlflow db upgrade"):
            opening(store)
    assert store.file.read_bytes() == before


def test_an_old_sqlite_is_named_as_bad_input_before_anything_is_made(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 30, 1))
    with pytest.raises(InputError, match=r"needs SQLite 3\.31"):
        open_client(resolve_store(), create=True)
    assert not resolve_store().file.exists()


@pytest.fixture(scope="module")
def server(tmp_path_factory, empty_database):
    home = tmp_path_factory.mktemp("server")
    shutil.copy(empty_database, home / "mlflow.db")
    with Server(home) as running:
        yield running


@pytest.fixture
def gateway(server, request, monkeypatch):
    """A proxy before the server, with a store for this test through it and one past it."""
    for key, value in FORCED.items():
        monkeypatch.setenv(key, value)
    with Proxy(server) as proxy:
        proxy.store, proxy.behind = (Store(s.uri, request.node.name) for s in (proxy, server))
        yield proxy


def test_a_server_that_limits_its_rate_gets_every_run(gateway, chped):
    paths, refusals, lock = [], [], threading.Lock()

    def limit(path, body):
        with lock:
            paths.append(path)
            is_upload = "dispatch.csv" in path and len(refusals) == 1
            if len(paths) == 12 or is_upload:
                refusals.append(path)
                return 429, {"Retry-After": "1"}
        return None

    gateway.rule = limit
    code, _, err = chped("sync", write("s", gateway.store, list(map(finished, range(12)))).path)
    assert (code, "artifacts" in err, len(refusals)) == (0, False, 2)
    assert states(gateway.behind) == all_finished(12)
    for run in held(gateway.behind):
        files = client(gateway.behind).list_artifacts(run.info.run_id)
        assert [file.file_size > 0 for file in files] == [True, True]


def test_one_refusal_pauses_every_request_for_as_long_as_the_server_asks(gateway, monkeypatch):
    """A slow machine makes the pauses only longer."""
    times, has_paused = [], threading.Event()

    def refuse_the_first(path, body):
        times.append(time.monotonic())
        return (429, {"Retry-After": "2"}) if len(times) == 1 else None

    gateway.rule = refuse_the_first
    monkeypatch.setattr(HTTPAdapter, "send", HTTPAdapter.send)  # to have it restored
    wait_when_told_to(has_paused.set)
    with ThreadPoolExecutor() as background:
        first = background.submit(requests.get, f"{gateway.uri}/health")
        wait_for(lambda: has_paused.is_set() or first.done())
        assert (requests.get(f"{gateway.uri}/health").ok, first.result().ok) == (True, True)
    assert [later - times[0] >= 2 for later in times[1:]] == [True, True]


def test_a_server_gets_the_password_as_it_was_typed(gateway, chped):
    secret = "a/b?c#[x]@d €"
    uri = gateway.uri.replace("//", f"//me:{secret}@")
    folder = write("s", gateway.store, [finished(0)])
    code, out, err = chped("sync", folder.path, "--uri", uri)
    assert (code, "[x]" in out + err, states(gateway.behind)) == (0, False, all_finished(1))
    assert gateway.logins == {f"Basic {base64.b64encode(f'me:{secret}'.encode()).decode()}"}


def test_the_ui_shows_the_artifacts_that_went_through_a_server(server):
    served = Store(server.uri, "served")
    Synchroniser(write("s", served, [finished(0)]), served, lambda: None).catch_up()
    (run,) = held(served)
    options = f"--uri={server.directory / 'mlflow.db'}", "--experiment=served"
    with ui(os.environ, *options) as (address, _):
        listing = f"{address}ajax-api/2.0/mlflow/artifacts/list?run_id={run.info.run_id}"
        with fetch(listing) as names:
            assert b"dispatch.csv" in names.read()
        with fetch(f"{address}get-artifact?path=config.yaml&run_id={run.info.run_id}") as file:
            assert b"seed: 0" in file.read()


def test_the_ui_prints_the_address_of_a_sweeps_view_on_a_server(server, chped):
    served = Store(server.uri, "viewed")
    folder = write("s", served, [finished(0)])
    assert chped("sync", "s")[0] == 0
    experiment = client(served).get_experiment_by_name("viewed")
    view = f"{server.uri}/#/experiments/{experiment.experiment_id}/runs?viewStateShareKey="
    assert chped("ui", "s")[:2] == (0, f"The MLflow UI is at {view}{folder.id}\n")
    assert folder.id in experiment.tags[f"mlflow.sharedViewState.{folder.id}"]


def test_a_user_without_permission_is_told_what_to_do(gateway, chped):
    gateway.rule = lambda path, body: (403, {}) if "runs/create" in path else None
    code, _, err = chped("sync", write("s", gateway.store, [finished(0)]).path)
    assert (code, "right to edit" in err, "try again" in err) == (2, True, False)


def test_a_duplicate_that_may_not_be_deleted_blocks_nothing(gateway):
    folder = write("s", gateway.store, [finished(0)])
    Synchroniser(folder, gateway.store, lambda: None).catch_up()
    (run,) = held(gateway.behind)
    client(gateway.behind).create_run(run.info.experiment_id, 1, run.data.tags)
    gateway.rule = lambda path, body: (403, {}) if "runs/delete" in path else None
    Synchroniser(write("s", gateway.store, [finished(1)]), gateway.store, lambda: None).catch_up()
    assert states(gateway.behind) == all_finished(2)
    assert len(held(gateway.behind, "configuration")) == 1


def test_a_server_that_fails_on_large_pages_is_asked_for_small_ones(gateway):
    folder = write("s", gateway.store, [finished(0)])
    gateway.rule = lambda path, body: (504, {}) if b'"max_results": 1000' in body else None
    for expected in (1, 0):
        synchroniser = Synchroniser(folder, gateway.store, lambda: None)
        synchroniser.catch_up()
        assert synchroniser.sent == expected


def test_databricks_needs_a_path_for_an_experiment():
    with pytest.raises(InputError, match="experiment=/Users/"):
        resolve_store("databricks")
    assert resolve_store("databricks", "/Shared/chped").uri == "databricks"
