import shutil

import pytest
import stores

from chped_dist.tracking.store import resolve_store


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    """Copying a store is a hundred times quicker than making one."""
    store = resolve_store(str(tmp_path_factory.mktemp("template") / "mlflow.db"))
    stores.client(store)
    return store.file


@pytest.fixture
def store(tmp_path, empty_database):
    shutil.copy(empty_database, tmp_path / "mlflow.db")
    return resolve_store()
