"""The child process, with real stores that fail."""

import socket
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from pathlib import Path

import psutil
from services import wait_for
from stores import all_finished, client, failed, finished, held, states, write, writer

from chped_dist.api.session import sweeping
from chped_dist.api.tracking import sync, tracked_runs
from chped_dist.cli.main import main
from chped_dist.config.grid import build_grid
from chped_dist.results.runs_table import RunsTable
from chped_dist.tracking.store import resolve_store
from chped_dist.tracking.syncing import BackgroundSync, log_report


def workers(parent=None):
    children = (parent or psutil.Process()).children()
    return [
        child
        for child in children
        if child.status() != "zombie" and "chped_dist.tracking.child.main" in child.cmdline()
    ]


def test_two_sweeps_share_one_new_store(tmp_path, monkeypatch):
    home = tmp_path / "é #1 50%41 a?b=c"
    home.mkdir()
    monkeypatch.chdir(home)
    for leftover in ["mlflow.db.chped-draft-0", "mlflow.db-shm"]:
        Path(leftover).write_text("left by a kill")
    store = resolve_store()
    one, two = (write(name, store, list(map(finished, range(10)))) for name in "ab")
    with BackgroundSync(one.path, store) as first, BackgroundSync(two.path, store) as second:
        assert (first.finish(), second.finish()) == (True, True)
    assert states(store) == sorted(all_finished(10) * 2)
    assert {path.name for path in home.glob("ml*")} <= {
        "mlflow.db",
        "mlflow.db.lock",
        "mlartifacts",
    }
    assert list(tmp_path.iterdir()) == [home]
    assert workers() == []


def test_sync_during_a_sweep_adds_no_duplicates(store):
    with writer("s", store) as sweep, BackgroundSync(sweep.folder.path, store) as syncing:
        sweep.add(finished(0))
        wait_for(lambda: states(store) == all_finished(1))
        wait_for(lambda: [run.data.metrics["runs"] for run in held(store, "configuration")] == [1])
        seeds = 1
        with ThreadPoolExecutor() as pool:
            command = pool.submit(sync, "s")
            while not command.done():
                sweep.add(finished(seeds))
                seeds += 1
                wait([command], 0.1)
        assert command.result().runs > 1
        sweep.add(finished(seeds))
        assert syncing.warnings() == []
        assert syncing.finish()
    assert states(store) == all_finished(seeds + 1)


def test_a_locked_store_is_named_and_caught_up_with(store):
    with closing(sqlite3.connect(store.file)) as lock, writer("s", store) as sweep:
        lock.execute("BEGIN EXCLUSIVE")
        with BackgroundSync(sweep.folder.path, store) as syncing:
            sweep.add(finished(0))
            (warning,) = wait_for(syncing.warnings)
            assert "database is locked. The sweep goes on" in warning
            lock.rollback()
            assert syncing.finish()
    assert states(store) == all_finished(1)


def test_a_silent_server_does_not_hang_sync(monkeypatch, capsys):
    monkeypatch.setattr("chped_dist.tracking.process.PATIENCE", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        write("s", resolve_store(f"http://127.0.0.1:{silent.getsockname()[1]}"), [finished(0)])
        assert main(["sync", "s"]) == 1
    assert "does not answer" in capsys.readouterr().err
    assert workers() == []


def test_the_child_dies_with_its_driver_and_a_killed_one_is_replaced(store, monkeypatch):
    monkeypatch.setattr("chped_dist.tracking.syncing.RESTART_SECONDS", 0)
    folder = write("s", store, list(map(finished, range(60))))
    script = (
        "from chped_dist.tracking.syncing import BackgroundSync; "
        "from chped_dist.tracking.store import resolve_store; "
        "syncing = BackgroundSync('s', resolve_store()); input()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE) as driver:
        wait_for(lambda: held(store))
        (orphan,) = workers(psutil.Process(driver.pid))
        driver.kill()
        wait_for(lambda: not orphan.is_running() or orphan.status() == "zombie")
    with BackgroundSync(folder.path, store) as syncing:
        wait_for(workers)[0].kill()
        assert "starts again" in wait_for(syncing.warnings)[0]
        assert syncing.finish()
    assert states(store) == all_finished(60)


def test_sync_remakes_a_deleted_store_and_the_runs_read_back(capsys):
    store = resolve_store("runs.db", "mine")
    records = [failed(0), finished(1), finished(2, power_error=1.0)]
    folder = write("s", store, records, lower_bound=9000)
    assert "chped sync" in log_report(folder.path, folder.path)
    assert main(["sync", "s"]) == 0
    assert "Sent 3 of 3 runs" in capsys.readouterr().out
    tracked, table = (
        tracked_runs("runs.db", "mine"),
        RunsTable(folder).listing().frame().drop(columns="current"),
    )
    assert tracked[table.columns].equals(table)


def test_reports_replace_each_other_on_one_summary_run(store):
    folder = write("s", store, [])
    report = folder.path / "report"
    (report / "figures").mkdir(parents=True)
    for name in ["index.html", "figures/old.png", "private.txt"]:
        (report / name).write_text("first")
    assert log_report(folder.path, report) is None
    (report / "figures/old.png").rename(report / "figures/new.png")
    (report / "index.html").write_text("second")
    assert log_report(folder.path, report) is None
    (run,) = held(store, "report")
    assert (run.info.status, run.data.tags["sweep_id"]) == ("FINISHED", folder.id)
    copy = Path(client(store).download_artifacts(run.info.run_id, "report", "."))
    files = {path.name: path.read_text() for path in copy.rglob("*.*")}
    assert files == {"index.html": "second", "new.png": "first"}
    assert held(store) == []


def test_sync_refuses_what_is_no_sweep(capsys):
    assert main(["sync", "."]) == 2
    assert "not a sweep folder" in capsys.readouterr().err


def test_later_commands_go_to_the_workspace_that_the_sweep_went_to(store, chped, monkeypatch):
    def start_sweep():
        with sweeping(grid, Path("s"), resolve_store(), 0, current={}) as session:
            session.writer.add(finished(0))

    with closing(sqlite3.connect(store.file)) as database, database:
        database.execute("INSERT INTO workspaces (name) VALUES ('team')")
    grid = build_grid(["case=chp4", "tracking.wait=false"])
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_WORKSPACE", "team")
        start_sweep()
    start_sweep()
    assert chped("sync", "s")[0] == 0
    query = "SELECT DISTINCT workspace FROM runs JOIN experiments USING (experiment_id)"
    with closing(sqlite3.connect(store.file)) as database:
        assert database.execute(query).fetchall() == [("team",)]
