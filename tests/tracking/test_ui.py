"""`chped ui`, and that the product itself keeps MLflow off the network."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import unquote

import pytest
from programs import browser
from services import fetch, wait_for
from stores import CHPED, comparison, finished, held, ui, write
from sweep_folders import study_of

import chped_dist
from chped_dist.cli.main import main
from chped_dist.report.figures.palette import Palette
from chped_dist.tracking.child.synchroniser import Synchroniser
from chped_dist.tracking.store import Store, resolve_store

# Every Python process notes each address that it names, and is stopped before any but loopback.
GUARD = """
import os, sys

def guard(event, args):
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        host = args[1][0] if isinstance(args[1], tuple) else None
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = args[0]
    else:
        return
    if host is not None:
        with open(os.environ["CONTACTS"], "a") as log:
            print(event, host, file=log)
        if host not in ("127.0.0.1", "::1"):
            raise PermissionError(host)

sys.addaudithook(guard)
"""


@pytest.fixture
def user_environment(tmp_path):
    """As on a user's machine: MLflow holds its telemetry back when it sees CI or pytest."""
    (tmp_path / "guard").mkdir()
    (tmp_path / "guard/sitecustomize.py").write_text(GUARD)
    modules = f"{tmp_path / 'guard'}{os.pathsep}{Path(chped_dist.__file__).parents[1]}"
    own = {"HOME": tmp_path, "PYTHONPATH": modules, "CONTACTS": tmp_path / "contacts"}
    return {"PATH": os.environ["PATH"]} | {key: str(path) for key, path in own.items()}


def test_the_callers_environment_stays_as_it_is(user_environment):
    script = """
import os
before = dict(os.environ)
from chped_dist import sync, tracked_runs
assert os.environ == before
"""
    subprocess.run([sys.executable, "-c", script], env=user_environment, check=True)


def test_the_ui_serves_the_runs_and_all_stays_on_loopback(tmp_path, monkeypatch, user_environment):
    (tmp_path / "é #1 50% a?b").mkdir()
    monkeypatch.chdir("é #1 50% a?b")
    store = resolve_store(None, "mine")
    write("s", store, [finished(0)])
    subprocess.run([*CHPED, "sync", "s"], env=user_environment, check=True)
    (run,) = held(store)
    with ui(user_environment) as (address, fragment):
        table = f"/experiments/{run.info.experiment_id}/runs"
        order = "orderByKey=tags.`summary.row`&orderByAsc=true"
        assert unquote(fragment) == f"{table}?searchFilter=tags.kind = 'configuration'&{order}"
        with fetch(address) as page:
            policy = page.headers["Content-Security-Policy"].split()
            assert fragment in page.read().decode()
        assert policy[:2] == ["default-src", "'self'"]
        assert set(policy[2:]) <= {"'unsafe-inline'", "'unsafe-eval'", "data:", "blob:"}
        with fetch(f"{address}get-artifact?path=config.yaml&run_id={run.info.run_id}") as file:
            assert b"seed: 0" in file.read()
        with fetch(f"{address}ajax-api/3.0/mlflow/ui-telemetry") as settings:
            assert json.load(settings)["disable_ui_telemetry"]
        with pytest.raises(HTTPError, match="404"):
            fetch(f"{address}ajax-api/3.0/mlflow/assistant/config")
    contacts = Path(user_environment["CONTACTS"]).read_text().splitlines()
    assert "socket.bind 127.0.0.1" in contacts
    assert {line.partition(" ")[2] for line in contacts} <= {"127.0.0.1", "::1"}


# The name and the colour on screen of each line, once both charts are drawn.
LINES = """{
    const charts = [...document.querySelectorAll(".js-plotly-plot")].slice(0, 2).map(chart =>
        [...chart.querySelectorAll(".scatterlayer .js-line")]
            .filter((_, place) => place % 2 == 0)  // MLflow draws each twice, once to smooth it
            .map(line => [line.__data__[0].trace.name, line.style.stroke]));
    charts.length == 2 && charts.every(lines => lines.length) && charts.flat();
}"""


def test_a_browser_draws_fourteen_labels_on_two_cases_in_the_reports_colours(store, tmp_path):
    other = write("other", store, [finished(0)], lower_bound=9000)
    for folder in (other, comparison("s", store, rivals=13)):
        Synchroniser(folder, store, lambda: None).catch_up()
    cases = study_of("s").cases
    palette = Palette(cases)
    wanted = [
        [f"{case.title} {g.label}", f"rgb{tuple(bytes.fromhex(palette.colour(g.label)[1:]))}"]
        for case in cases
        for g in case.listed
    ]
    assert (len(wanted), len({colour for _, colour in wanted})) == (28, 14)
    with ui(os.environ, "s") as (address, fragment), browser(tmp_path / "profile") as tab:
        tab.call("Page.navigate", url=f"{address}#{fragment}&compareRunsMode=CHART")
        assert wait_for(lambda: tab.value(LINES)) == wanted


def test_a_sweep_that_the_store_lacks_is_to_be_synced(store, chped):
    write("s", Store(store.uri, "Default"), [finished(0)])
    code, _, err = chped("ui", "s", "--port=0")
    assert (code, "chped sync" in err) == (2, True)


def test_the_ui_refuses_a_missing_store_and_makes_none(tmp_path, capsys):
    assert main(["ui"]) == 2
    assert "no MLflow store" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_the_ui_refuses_a_busy_port_and_an_unknown_experiment(store, capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert main(["ui", f"--port={busy.getsockname()[1]}"]) == 2
    assert "Choose another --port" in capsys.readouterr().err
    assert main(["ui", "--experiment=Defalt"]) == 2
    assert "Did you mean Default?" in capsys.readouterr().err


def test_a_server_has_its_own_ui(capsys):
    assert main(["ui", "--uri=http://me:hunter2@127.0.0.1:1"]) == 0
    assert capsys.readouterr().out == "The MLflow UI is at http://127.0.0.1:1\n"
