"""Stores across MLflow's versions. `make test-install` runs this file with the other one."""

import re
import resource
import shutil
import sqlite3
import subprocess
import sys
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import mlflow
import pandas as pd
import pytest
import stores
from packaging.requirements import Requirement
from services import fetch
from stores import client, finished, held, step_back, unpack_release, write

from chped_dist import load_runs, plan_sweep, tracked_runs
from chped_dist.model.errors import InputError
from chped_dist.results.folder import Folder
from chped_dist.tracking.child import database, migration, new_store, schema, sql_backend
from chped_dist.tracking.child.connect import open_backend, open_client
from chped_dist.tracking.child.sql_backend import SqlBackend
from chped_dist.tracking.child.synchroniser import Synchroniser
from chped_dist.tracking.process import TrackingProcess
from chped_dist.tracking.store import resolve_store, sqlite_uri

ROOT = Path(__file__).parents[2]
RELEASES = ("dc6a5fd", "1ae123a", "aa724e0")
TABLES = ("experiments", "experiment_tags", "runs", "tags", "params", "metrics", "latest_metrics")
COPY = f"mlflow.db.before-{mlflow.__version__}"


def query(statement, file="mlflow.db"):
    with closing(sqlite3.connect(file)) as connection, connection:
        return connection.execute(statement).fetchall()


def rows(file="mlflow.db"):
    return {(table, row) for table in TABLES for row in query(f"SELECT * FROM {table}", file)}


def dump(file="mlflow.db"):
    with closing(sqlite3.connect(file)) as connection:
        return list(connection.iterdump())


def beside():
    return sorted(path.name for path in Path().glob("mlflow.db?*") if path.suffix != ".lock")


def is_current():
    return query("SELECT * FROM alembic_version") == [(schema.installed_revision(),)]


def prepare():
    database.prepare(resolve_store(), False, lambda: None)


@pytest.fixture
def old(store):
    """A store of ours with a run, which needs migrating whichever MLflow is installed."""
    # Under another URI, since MLflow keeps a store as it first opened it.
    writing = resolve_store(f"{store.uri}?timeout=60")
    Synchroniser(write("s", store, [finished(0)]), writing, lambda: None).catch_up()
    step_back(store.uri)
    return store


def test_each_admitted_mlflow_is_known_and_tested():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    [admitted] = (r for r in map(Requirement, project["dependencies"]) if r.name == "mlflow")
    versions = [f"{major}.{minor}" for major in (2, 3, 4) for minor in range(100)]
    tested = re.findall(r"(?m)^mlflow==(\d+\.\d+)", (ROOT / "constraints.txt").read_text())
    tested += re.findall(r"(?m)^OTHER_MLFLOW := (.+)", (ROOT / "Makefile").read_text())
    assert list(admitted.specifier.filter(versions)) == [*schema.VERSIONS.values()] == tested
    assert mlflow.__version__.startswith(f"{schema.VERSIONS[schema.installed_revision()]}.")
    assert schema.installed_revision() == schema.migrations().get_current_head()


@pytest.mark.parametrize("release", RELEASES)
def test_a_releases_store_and_folder_open_whole(release, chped, monkeypatch):
    monkeypatch.setenv("LOGNAME", "user")  # who made the sample
    unpack_release(release)
    before, whole, was_current = rows(), dump(), is_current()
    code, out, err = chped("sync", "study")
    assert (code, "Sent 0 of 4" in out, is_current()) == (0, True, True)
    # The second configuration of aa724e0 has a colour that is now too near the subject's.
    assert {(table, *row[:2]) for table, row in before - rows()} <= {
        ("tags", "mlflow.runColor", "#d55e00")
    }
    if was_current:
        assert (err, beside()) == ("", [])
    else:
        assert (err.count("\n"), str(Path.cwd() / COPY) in err) == (1, True)
        assert (beside(), dump(COPY)) == ([COPY], whole)
    store, table = resolve_store(), load_runs("study")
    written = pd.read_csv("study/runs.csv", converters={"cost": float})
    costs = dict(zip(written["run"], written["cost"], strict=True))
    assert dict(zip(table["run"], table["cost"], strict=True)) == costs
    assert {run.data.tags["run"]: run.data.metrics["cost"] for run in held(store)} == costs
    assert all(len(record.curve.costs) > 1 for record in Folder.open("study").records())
    grid = "case=chp4 algorithm=hho,ica algorithm.iterations=5 seed=0,1 terms=own"
    assert plan_sweep(*grid.split(), out="study").to_do.tolist() == [0, 0]
    for run in held(store):
        assert len(client(store).list_artifacts(run.info.run_id)) == 2
        assert len(client(store).get_metric_history(run.info.run_id, "best_cost")) > 1
    assert (len(held(store, "configuration")), len(held(store, "report"))) == (2, 1)
    for run in held(store, "configuration"):
        assert run.data.metrics.keys() >= {"mean", "std", "median_seconds"}
    assert {run.data.tags["summary.row"] for run in held(store, "configuration")} == {"001", "002"}
    assert isinstance(open_backend(store, lambda: None), SqlBackend)


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize(
    ("has_lock", "change", "is_ours"),
    [
        (True, "SELECT 1", True),
        (False, "SELECT 1", True),  # moved alone
        (False, "UPDATE experiments SET name = 'renamed' WHERE experiment_id = 1", True),
        # The user logged later, to an experiment of their own or to the default one.
        (False, "INSERT INTO experiments (name) VALUES ('mine')", True),
        (False, "INSERT INTO runs (run_uuid, experiment_id, start_time) VALUES (1, 0, 9e12)", True),
        # The command that made the store was stopped, and a later one made the experiment.
        (True, "UPDATE experiments SET creation_time = 1 WHERE experiment_id = 0", True),
        # Another program made it, and we were the first to log there.
        (False, "UPDATE experiments SET creation_time = 1 WHERE experiment_id = 0", False),
        # The lock is that of a deleted store. In this one the user logged first, or a server.
        (True, "INSERT INTO runs (run_uuid, experiment_id, start_time) VALUES (1, 0, 1)", False),
        (True, "UPDATE experiments SET artifact_location = '/a/mlruns/' || experiment_id", False),
        (True, "UPDATE experiments SET artifact_location = 'mlflow-artifacts:/0'", False),
    ],
)
def test_a_releases_store_is_told_from_others(release, has_lock, change, is_ours):
    unpack_release(release)
    query(change)
    if not has_lock:
        Path("mlflow.db.lock").unlink()
    store = resolve_store()
    with database.engine_of(store).connect() as connection:
        assert migration.is_ours(store.file, connection) == is_ours


def test_a_users_store_with_our_runs_is_untouched_and_the_remedy_works(store):
    query("PRAGMA application_id = 0")
    writing = resolve_store(f"{store.uri}?timeout=60")
    client(writing).create_run(client(writing).create_experiment("mine"))
    Synchroniser(write("s", store, [finished(0)]), writing, lambda: None).catch_up()
    step_back(store.uri)
    before = store.file.read_bytes()
    with pytest.raises(InputError, match=f"run `mlflow db upgrade {store.uri}`"):
        open_client(store, create=True)
    assert (store.file.read_bytes(), list(Path().glob("mlflow.db?*"))) == (before, [])
    subprocess.run([sys.executable, "-m", "mlflow", "db", "upgrade", store.uri], check=True)
    assert len(held(store)) == 1


def test_a_newer_store_is_untouched_and_its_mlflow_is_named(store, monkeypatch):
    monkeypatch.setitem(schema.VERSIONS, "next", "3.99")
    for revision, words in [("next", 'pip install "mlflow==3.99.*"'), ("far", "a newer MLflow")]:
        query(f"UPDATE alembic_version SET version_num = '{revision}'")
        before = store.file.read_bytes()
        with pytest.raises(InputError, match=re.escape(words)) as refusal:
            open_client(store, create=True)
        assert "db upgrade" not in str(refusal.value)
        assert (store.file.read_bytes(), beside()) == (before, [])


def test_a_migrated_store_has_the_tables_of_a_new_one(old, empty_database):
    prepare()
    tables = "SELECT t.name, c.* FROM sqlite_master t, pragma_table_info(t.name) c ORDER BY 1, 2"
    assert (is_current(), query(tables)) == (True, query(tables, empty_database))


def test_the_copy_is_as_private_as_the_store_and_replaces_nothing(old):
    old.file.chmod(0o600)
    Path(COPY).write_text("mine")
    before = dump()
    prepare()
    assert (Path(COPY).read_text(), dump(f"{COPY}-2")) == ("mine", before)
    assert Path(f"{COPY}-2").stat().st_mode & 0o777 == 0o600


def test_two_processes_migrate_once_and_say_so_once(old, capsys):
    def read(_):
        return len(tracked_runs())

    with ThreadPoolExecutor() as both:
        assert list(both.map(read, "ab")) == [1, 1]
    assert (beside(), capsys.readouterr().err.count("Migrated")) == ([COPY], 1)


def test_one_that_waited_for_another_migration_makes_no_second_copy(old):
    with database.engine_of(old).connect() as connection:
        assert migration.is_due(old.file, connection)
        prepare()
        migration.migrate(old.file, connection)
    assert beside() == [COPY]


def test_the_ui_migrates_too(old):
    command = [*stores.CHPED, "ui", "--port=0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            assert process.stdout.readline().endswith(f"{COPY}.\n")
            address = process.stdout.readline().split()[-1].partition("#")[0]
            with fetch(f"{address}api/2.0/mlflow/experiments/get?experiment_id=1") as answer:
                assert b"chped" in answer.read()
        finally:
            process.kill()


def test_a_store_from_the_cache_is_as_mlflow_makes_it(monkeypatch, tmp_path):
    def made(place, drivers):
        (tmp_path / place).mkdir()
        monkeypatch.chdir(tmp_path / place)
        monkeypatch.setattr(sql_backend, "DRIVERS", drivers)
        start = time.time()
        open_backend(resolve_store(), lambda: None)
        times = query("SELECT creation_time, last_update_time FROM experiments")
        assert all(start - 1 < x / 1000 < time.time() + 1 for row in times for x in row)
        query("UPDATE experiments SET creation_time = 0, last_update_time = 0")
        return [line.replace(place, "") for line in dump()], query("PRAGMA application_id")

    monkeypatch.setattr(new_store, "user_cache_path", lambda _: tmp_path / "cache")
    by_mlflow = made("place1", set())
    monkeypatch.delattr(new_store, "make_tables")
    assert made("place2", {"pysqlite"}) == by_mlflow


def test_a_database_that_is_up_to_date_needs_no_import_of_mlflow(store):
    stores.write("s", store, [stores.finished(0)])
    script = (
        "import sys, threading; from chped_dist.tracking.store import resolve_store;"
        "from chped_dist.tracking.child.operations import Operations;"
        "job = Operations(resolve_store(), lambda **_: None, threading.Event());"
        "print(job.sync_runs('s', False)['sent'], job.log_report('s', 's', ['sweep.json']));"
        "print({'mlflow', 'numba', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1 {}\nset()\n"


def test_a_notice_that_nobody_waited_for_is_shown(capsys):
    job = TrackingProcess("list_runs", resolve_store())
    job.child.inbox.put({"notice": "Migrated"})
    job.stop()
    assert capsys.readouterr().err == "Migrated\n"


KILLS = """
import itertools, os, shutil, signal, sys, sqlalchemy
from chped_dist.tracking.child import database, schema
from chped_dist.tracking.store import resolve_store

def step(frame, event, argument):
    global left
    is_ours = frame.f_code.co_filename.endswith("child/migration.py")
    if event == "line" and frame.f_code.co_name in ("migrate", "_copy") or event == "statement":
        left -= 1
        if left < 0:
            os.kill(os.getpid(), signal.SIGKILL)
    return step if is_ours else None

def statement(connection, cursor, text, *_):
    cursor.connection.execute("PRAGMA cache_size = 1")  # so that changes reach the file early
    if text.split()[0] in ("ALTER", "CREATE", "UPDATE"):
        step(sys._getframe(), "statement", None)

schema.migrations().get_current_head()  # imported once, before the forks
sqlalchemy.event.listen(sqlalchemy.Engine, "before_cursor_execute", statement)
for left in itertools.count():
    os.mkdir(f"killed-{left}")
    file = shutil.copy("mlflow.db", f"killed-{left}")
    if not os.fork():
        sys.settrace(step)
        database.prepare(resolve_store(file), False, lambda: None)
        os._exit(0)
    if os.wait()[1] != signal.SIGKILL:
        break
"""


def test_a_kill_at_any_step_loses_nothing(old, monkeypatch):
    before, content, outcomes = dump(), rows(), set()
    subprocess.run([sys.executable, "-c", KILLS], check=True)
    for place in list(Path.cwd().glob("killed-*")):
        monkeypatch.chdir(place)
        outcomes.add((is_current(), any("draft" in name for name in beside())))
        assert is_current() or dump() == before
        prepare()
        # Each is a copy in a folder of its own, and its artifacts' path follows it there.
        moved_back = f"replace(artifact_location, '/{place.name}', '')"
        query(f"UPDATE experiments SET artifact_location = {moved_back}")
        assert (is_current(), rows(), query("PRAGMA integrity_check")) == (True, content, [("ok",)])
        copies = [name for name in beside() if not name.endswith("-journal")]
        assert copies[0] == COPY and all(dump(name) == before for name in copies)
    assert outcomes == {(False, False), (False, True), (True, False)}


def test_a_disk_without_room_is_not_filled(old, monkeypatch):
    before = old.file.read_bytes()
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=len(before)))
    with pytest.raises(InputError, match=r"no room for a copy.* 11 MB free"):
        prepare()
    assert (old.file.read_bytes(), beside()) == (before, [])


def test_a_write_that_fails_leaves_the_store_as_it_was(old):
    before, usual = old.file.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, usual[1]))
    try:
        with pytest.raises(InputError, match=r"Cannot migrate .* It is unchanged"):
            prepare()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert (old.file.read_bytes(), beside()) == (before, [])


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_another_writer_loses_nothing(old, journal):
    insert = "INSERT INTO experiments (name) VALUES (?)"
    with closing(sqlite3.connect(old.file)) as other, ThreadPoolExecutor() as background:
        other.execute(f"PRAGMA journal_mode = {journal}")
        other.execute(insert, ["during"])
        migrating = background.submit(prepare)
        with pytest.raises(TimeoutError):
            migrating.result(0.3)
        other.commit()
        migrating.result()
        other.execute(insert, ["after"])
        other.commit()
    names = "SELECT name FROM experiments WHERE experiment_id > 1 ORDER BY experiment_id"
    assert (query(names), query(names, COPY)) == ([("during",), ("after",)], [("during",)])


def test_a_reader_that_does_not_let_go_leaves_no_copies(old, monkeypatch):
    monkeypatch.setattr(database, "BUSY_SECONDS", 0)
    with closing(sqlite3.connect(old.file)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM runs")
        with pytest.raises(Exception, match="database is locked") as failure:
            prepare()
    assert (failure.type is InputError, is_current(), beside()) == (False, False, [])


def test_a_new_store_is_ours_without_any_other_sign(empty_database):
    store = resolve_store(sqlite_uri(shutil.copy(empty_database, "moved.db")))
    with database.engine_of(store).connect() as connection:
        assert migration.is_ours(store.file, connection)


def test_a_store_that_was_moved_has_its_artifacts_beside_it(chped, empty_database, monkeypatch):
    Path("first").mkdir()
    store = resolve_store(str(shutil.copy(empty_database, "first/mlflow.db")))
    write("first/s", store, [finished(0)])
    assert chped("sync", "first/s", "--uri", store.uri)[0] == 0
    monkeypatch.chdir(Path("first").rename("second"))
    write("s", store, [finished(1)])
    assert chped("sync", "s")[0] == 0
    moved = resolve_store()
    assert [len(client(moved).list_artifacts(run.info.run_id)) for run in held(moved)] == [2, 2]
    assert not Path("../first").exists()
