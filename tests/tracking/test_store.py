import shlex
from pathlib import Path

import pytest

from chped_dist.model.errors import InputError
from chped_dist.results.folder import Folder
from chped_dist.tracking.recorded import remember, store_of_sweep
from chped_dist.tracking.store import Store, existing, resolve_store


def own_sweep(**tracking):
    remember(Store(tracking["uri"]), "id")
    return Folder(Path("s"), "id", tracking)


def test_the_default_is_the_variable_then_a_database_here(tmp_path, monkeypatch):
    assert resolve_store().file == tmp_path / "mlflow.db"
    assert resolve_store().how_to_open(Path("a b")) == "chped ui 'a b'"
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "http://127.0.0.1:1")
    assert resolve_store().how_to_open(Path("a")) == "http://127.0.0.1:1"
    assert resolve_store("sqlite:///a/b.db").file == tmp_path / "a/b.db"
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["é #1", "50%", "a%20b", "why?", "a?b=c", "it's", "a@b"])
def test_odd_paths_survive_the_folder_and_the_hint(tmp_path, name):
    store = resolve_store(f"{name}/runs.db", "-my runs")
    assert store.file == tmp_path / name / "runs.db"
    assert shlex.split(store.how_to_open(Path(name))) == ["chped", "ui", name]
    store.file.parent.mkdir()
    assert store_of_sweep(own_sweep(uri=store.public_uri, experiment="-my runs")) == store


def test_a_path_is_not_taken_for_a_login(tmp_path):
    store = resolve_store("./12:30/me@home.db", "C:/a, C:/me@home")
    assert store.public_uri == f"sqlite:///{tmp_path}/12:30/me@home.db"


@pytest.mark.parametrize(
    ("uri", "words"),
    [
        ("./mlruns", "sqlite:///mlflow.db"),
        ("file:///tmp/mlruns", "no longer keeps runs in folders"),
        ("localhost:5000", "http://localhost:5000"),
        ("me:hunter2@localhost:5000", "http://localhost:5000"),
        ("postgres://me:hunter2@localhost/db", "Did you mean postgresql"),
        ("sqlite://", "names no file"),
        ("sqlite:///:memory:", "names no file"),
        ("sqlite:///.", "is a directory"),
        ("sqlite:///file/x.db", "is a file"),
        ("http://", "not a valid address"),
        ("http://me:hunter2@localhost:port", "not a valid address"),
        ("mysql://me:hunter2", "not a valid address"),
        ("me:hunter2@localhost/x", "no store 'me'"),
        ("u:hunter2@localhost/x.db", "lacks its scheme"),
        ("http://me:7/hunter2@localhost", "two ways"),
        ("mysql://me:hunter2@localhost/a@b", "two ways"),
        (5, "must be a URI"),
    ],
)
def test_a_bad_uri_is_refused_with_the_remedy(tmp_path, uri, words):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=words) as refusal:
        resolve_store(uri)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("name", ["", " ", "a\nb", "x" * 300, None])
def test_a_bad_experiment_name_is_refused(name):
    with pytest.raises(InputError, match=r"tracking\.experiment"):
        resolve_store(None, name)


def test_reading_needs_a_store_that_exists():
    with pytest.raises(InputError, match="no MLflow store"):
        existing(resolve_store())


@pytest.mark.parametrize(
    ("uri", "public"),
    [
        ("https://token@localhost/x", "https://localhost/x"),
        ("postgresql://localhost/db?password=x&ssl=1", "postgresql://localhost/db?ssl=1"),
        ("http://localhost:80/user/a@b/", "http://localhost:80/user/a@b/"),
        ("http://hub.localhost:80/user/a@b/x", "http://hub.localhost:80/user/a@b/x"),
        (
            "postgresql:///db?host=/localhost&passfile=a",
            "postgresql:///db?host=/localhost&passfile=a",
        ),
    ],
)
def test_only_credentials_are_removed(uri, public):
    store = resolve_store(uri)
    assert (store.uri, store.public_uri) == (uri, public)
    assert "localhost" not in repr(store)


def test_the_variable_lends_credentials_only_to_its_own_store(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "http://me:pw@localhost:1")
    assert store_of_sweep(own_sweep(uri="http://localhost:1")).uri == "http://me:pw@localhost:1"
    assert store_of_sweep(own_sweep(uri="http://localhost:2")).uri == "http://localhost:2"


def test_a_sweep_whose_project_moved_uses_the_default_store(tmp_path):
    store = store_of_sweep(own_sweep(uri=f"sqlite:///{tmp_path}/gone/mlflow.db", experiment="mine"))
    assert (store.file, store.experiment) == (tmp_path / "mlflow.db", "mine")


@pytest.mark.parametrize(
    ("variable", "uri", "workspace"),
    [
        (None, None, "team"),
        (None, "http://me:pw@localhost:1", "team"),
        (None, "http://localhost:2", ""),
        ("other", None, "other"),
        ("", None, ""),
    ],
)
def test_a_sweep_stays_in_its_workspace_unless_another_store_or_workspace_is_named(
    monkeypatch, capsys, variable, uri, workspace
):
    if variable is not None:
        monkeypatch.setenv("MLFLOW_WORKSPACE", variable)
    sweep = own_sweep(uri="http://localhost:1", workspace="team")
    assert store_of_sweep(sweep, uri).workspace == workspace
    assert ("'team'" in capsys.readouterr().err) == (variable is not None)


def test_a_workspace_that_no_variable_can_hold_is_refused():
    with pytest.raises(InputError, match="damaged"):
        store_of_sweep(own_sweep(uri="http://localhost:1", workspace="a\0b"))
