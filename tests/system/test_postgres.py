"""A real PostgreSQL server."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy
import stores
from services import Postgres
from stores import all_finished, finished, states, write

from chped_dist import sync, tracked_runs
from chped_dist.model.errors import InputError
from chped_dist.tracking.child.connect import open_backend
from chped_dist.tracking.store import Store, resolve_store


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        yield server


@pytest.mark.parametrize("driver", ["psycopg2", "psycopg"])
def test_both_backends_leave_the_same_rows(postgres, monkeypatch, driver):
    uri = postgres.new_database().replace("psycopg2", driver)
    stores.assert_both_backends_leave_the_same_rows(uri, monkeypatch)


def test_two_sweeps_finish_making_a_store_whose_creation_was_killed(postgres):
    from mlflow.store.tracking.dbmodels.initial_models import Base

    store = Store(postgres.new_database())
    Base.metadata.create_all(sqlalchemy.create_engine(store.uri))
    folders = [write(name, store, list(map(finished, range(300)))).path for name in "ab"]
    with ThreadPoolExecutor() as both:
        assert [result.sent for result in both.map(sync, folders, [store.uri] * 2)] == [300, 300]
    assert states(store) == sorted(all_finished(300) * 2)
    assert len(tracked_runs(store.uri)) == 600


def test_an_odd_password_is_lent_and_a_wrong_one_or_a_wrong_name_is_bad_input(
    postgres, chped, monkeypatch
):
    uri = postgres.with_password(postgres.new_database(), "7/SeCrEt[x] ?#:,'\"%${€@")
    folder = write("s", resolve_store(uri), [finished(0)])
    shown = (folder.path / "sweep.json").read_text()
    for variable, expected, words in [
        (uri, 0, "Sent 1 of 1"),
        (uri.replace("7/", "8/"), 2, "login was refused"),
    ]:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", variable)
        code, out, err = chped("sync", "s")
        assert (code, words in out + err) == (expected, True)
        shown += out + err
    code, _, err = chped("sync", "s", "--uri", uri.replace("@/db", "@/no"))
    assert (code, "does not exist" in err) == (2, True)
    assert "SeCrEt" not in shown + err


def test_an_old_store_is_refused_and_not_migrated(postgres):
    store = Store(postgres.new_database())
    stores.old_schema(store.uri)
    with pytest.raises(InputError, match="mlflow db upgrade"):
        open_backend(store, lambda: None)
    with sqlalchemy.create_engine(store.uri).connect() as connection:
        assert connection.exec_driver_sql("TABLE alembic_version").all() == [("bf29a5ff90ea",)]


def test_a_path_too_long_for_the_store_is_refused_before_the_experiment_is_made(
    postgres, tmp_path, monkeypatch
):
    store = Store(postgres.new_database())
    (tmp_path / ("x" * 160)).mkdir()
    monkeypatch.chdir("x" * 160)
    with pytest.raises(InputError, match="shorter path"):
        open_backend(store, lambda: None)
    assert stores.client(store).get_experiment_by_name(store.experiment) is None
