import os
import shutil

import pytest
from drivers import Control

from chped_dist.cli.main import main
from chped_dist.tracking.store import QUIET, resolve_store

os.environ.update(QUIET)  # before a test imports MLflow


@pytest.fixture(autouse=True)
def _own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)


@pytest.fixture
def control(tmp_path):
    return Control(tmp_path / "control")


@pytest.fixture
def chped(capsys):
    """Run a command in this process: its exit code, stdout and stderr."""
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write_file


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    """Copying a store is a hundred times quicker than making one."""
    from chped_dist.tracking.connect import open_client

    store = resolve_store(str(tmp_path_factory.mktemp("template") / "mlflow.db"))
    open_client(store, create=True)
    return store.file


@pytest.fixture
def store(tmp_path, empty_database):
    shutil.copy(empty_database, tmp_path / "mlflow.db")
    return resolve_store()
