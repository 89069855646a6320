"""`chped remove`, also when it is stopped between any two of its steps."""

from pathlib import Path

import pytest
from stores import held

from chped_dist import import_runs, load_runs
from chped_dist.results.folder import Folder
from chped_dist.results.writer import Writer
from chped_dist.tracking.child.synchroniser import Synchroniser
from chped_dist.tracking.syncing import BackgroundSync


@pytest.fixture(autouse=True)
def _without_a_child_process(monkeypatch, store):
    """The real synchroniser on the real store, but in this process, which has imported MLflow."""

    def finish(syncing):
        Synchroniser(Folder.open(syncing._folder), store, lambda: None).catch_up()
        return True

    monkeypatch.setattr(BackgroundSync, "_start", lambda _: None)
    monkeypatch.setattr(BackgroundSync, "warnings", lambda _: [])
    monkeypatch.setattr(BackgroundSync, "abort", lambda _: None)
    monkeypatch.setattr(BackgroundSync, "finish", finish)
    import_runs("chp24", "table8", name="kept", out="s")
    import_runs("chp24", "table2", name="wrong", out="s")


def assert_level(store, **counts):
    runs = load_runs("s")
    assert runs.algorithm.value_counts().to_dict() == counts
    assert len(Path("s/runs.csv").read_text().splitlines()) == len(runs) + 1
    tracked = [(run.data.tags["run"], run.data.metrics["cost"]) for run in held(store, view=1)]
    assert sorted(tracked) == sorted(zip(runs.run, runs.cost, strict=True))
    summaries = held(store, "configuration", view=1)
    assert {run.data.params["algorithm"]: run.data.metrics["runs"] for run in summaries} == counts


def stop(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("step", [None, "keep_removed", "drop_runs", "add_command", "write_table"])
@pytest.mark.parametrize("restoring", [False, True])
def test_the_same_command_finishes_a_stopped_one(chped, store, monkeypatch, step, restoring):
    before = load_runs("s")
    for words in (["--name=wrong"], ["--name=wrong", "--restore"]):
        if step and ("--restore" in words) == restoring:
            with monkeypatch.context() as patch:
                patch.setattr(Writer, step, stop)
                chped("remove", "s", *words)
        assert chped("remove", "s", *words)[0] == 0
        assert_level(store, kept=3, **{"wrong": 7} if "--restore" in words else {})
    assert load_runs("s").equals(before) and not list(Path("s/removed").iterdir())


def test_a_new_import_under_the_name_replaces_what_mlflow_still_had(chped, store, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(BackgroundSync, "finish", stop)
        assert chped("remove", "s", "--name=wrong")[0] == 130
    import_runs("chp24", "table8", name="wrong", out="s")
    assert_level(store, kept=3, wrong=3)
    code, _, err = chped("remove", "s", "--name=wrong", "--restore")
    assert (code, "other runs of that name" in err) == (2, True)


def test_one_case_can_be_removed_and_a_wrong_name_is_refused(chped, store):
    added = import_runs("chp48", "table3", name="wrong", out="s").added
    assert chped("remove", "s", "--name=wrong", "--case=chp24")[0] == 0
    assert_level(store, kept=3, wrong=added)
    code, _, err = chped("remove", "s", "--name=wrnog")
    assert (code, "Did you mean wrong?" in err) == (2, True)


def test_a_folder_of_imports_alone_holds_and_has_nothing_to_resume(chped):
    code, out, _ = chped("verify", "s")
    assert (code, "again: 10\n" in out, "only within rounding" in out) == (0, True, True), out
    assert chped("resume", "s", "tracking.wait=false")[0] == 0
