import compileall
import gc
import os
import pickle
import shutil
from pathlib import Path

import pytest
from drivers import Control
from services import HUNG

import chped_dist
from chped_dist.cli.main import main
from chped_dist.report import drawing
from chped_dist.tracking import process
from chped_dist.tracking.store import QUIET, resolve_store

os.environ.update(QUIET)  # before a test imports MLflow
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # in each new process, the others would spin
# A slow machine must not pass for a hung store.
os.environ["MLFLOW_HTTP_REQUEST_TIMEOUT"] = str(HUNG)
process.PATIENCE = process.START_PATIENCE = HUNG
gc.set_threshold(200_000)

# While one worker compiles the search, the others do tests without it. Then come the slow ones.
ORDER = ("search", "tracking", "files", "config", "analysis", "execution", "manual", "proof")


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # hundreds of processes will import it
        compileall.compile_dir(Path(chped_dist.__file__).parent, quiet=1)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker gets a whole file, so that its fixtures are made once; or all of search/."""
    places = {folder: place for place, folder in enumerate(ORDER)}
    places["test_features.py"] = places["execution"]
    items.sort(key=lambda i: places.get(i.path.name, places.get(i.path.parent.name, len(ORDER))))
    for item in items:
        group = "search" if item.path.parent.name == "search" else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(autouse=True, scope="session")
def _own_state(tmp_path_factory):
    """The notes of which sweep went to which store stay out of the user's home."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(autouse=True, scope="session")
def _draw_here():
    """In this process a test sees a figure's warnings. Each must still be fit to send."""
    add = drawing.Drawing.add
    drawing.MOST_CHILDREN = 0
    drawing.Drawing.add = lambda self, *job: (pickle.dumps(job), add(self, *job))


@pytest.fixture(autouse=True)
def _own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.delenv("MLFLOW_WORKSPACE", raising=False)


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
    from chped_dist.tracking.child.connect import open_client

    store = resolve_store(str(tmp_path_factory.mktemp("template") / "mlflow.db"))
    open_client(store, create=True)
    return store.file


@pytest.fixture
def store(tmp_path, empty_database):
    shutil.copy(empty_database, tmp_path / "mlflow.db")
    return resolve_store()
