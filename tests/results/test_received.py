"""A folder from someone else is only data, and no command replaces a file of the user's."""

import json
import resource
import shutil
import subprocess
import threading
from contextlib import contextmanager
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from stores import CHPED
from sweep_folders import real_folder

from chped_dist import InputError, tracked_runs, tune
from chped_dist.config.grid import build_grid
from chped_dist.results.folder import Folder
from chped_dist.results.identity import id_of, parameters_of
from chped_dist.results.record import Record
from chped_dist.results.writer import Writer
from chped_dist.tracking.recorded import own_store, remember, store_of_sweep
from chped_dist.tracking.store import Store, resolve_store

STORED = Path(__file__).parents[1] / "stored"
SMALL = ("case=chp4", "algorithm.hawks=20", "algorithm.iterations=3")
TABLE = "run,P1,O1,O2,H1,H2,T1\n1,0,160,40,40,75,0\n"
IMPORT = ("import", "chp4", "theirs.csv", "--name=theirs", "--out=s")
TUNE = (*SMALL, "algorithm.xi=interval(0,1)", "tracking.wait=false", "ray.workers=1")


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


@contextmanager
def listening():
    """A server of the sender's: its address, and the requests that it got."""
    heard = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            heard.append(self.headers["Authorization"])
            self.send_error(403)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", heard
        server.shutdown()


def test_no_command_calls_the_server_that_a_folder_names(chped, store, write, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_TOKEN", "secret")
    write("theirs.csv", TABLE)
    with listening() as (address, heard):
        real_folder("received", *SMALL, tracking={"uri": address, "experiment": "chped"})
        code, _, err = chped("report", "received")
        assert (code, "not logged to MLflow" in err) == (0, True)
        assert address not in chped("ui", "received", "--no-browser")[1]
        for words in [("sync", "s"), ("resume", "s"), IMPORT]:
            shutil.rmtree("s", ignore_errors=True)
            shutil.copytree("received", "s")
            assert chped(*words)[0] == 0
        assert (heard, len(tracked_runs())) == ([], 2)

        # Once the user has named it for this sweep, it is theirs.
        assert chped("sync", "received", "--uri", address)[0] == 2
        assert set(heard) == {"Bearer secret"}
        assert store_of_sweep(Folder.open("received")).uri == address


def test_a_store_file_that_a_folder_names_is_left_alone(tmp_path, empty_database):
    Path("other").mkdir()
    shutil.copy(empty_database, "other/project.db")
    for name in ("other/project.db", "other/new.db", "gone/new.db", "other/a\0.db"):
        sweep = Folder(tmp_path / "s", "id", {"uri": f"sqlite:///{tmp_path / name}"})
        assert own_store(sweep, "chped") is None
        assert store_of_sweep(sweep).file == tmp_path / "mlflow.db"


def test_an_own_folder_finds_its_store_also_without_a_note_of_it(chped, store, monkeypatch):
    """As one of an earlier release does, or one that is opened under another home."""
    real_folder("s", *SMALL, tracking={"uri": store.uri, "experiment": "mine"})
    assert chped("sync", "s")[0] == 0
    sweep = Folder.open("s")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    monkeypatch.setenv("XDG_STATE_HOME", str(Path("state").absolute()))
    assert store_of_sweep(sweep) == Store(store.uri, "mine")


def test_a_store_that_came_in_the_folder_is_used_only_when_named(
    chped, empty_database, monkeypatch
):
    """It says where its artifacts go, and that can be any host."""
    uri = resolve_store("s/mlflow.db").uri
    real_folder("s", *SMALL, tracking={"uri": uri})
    shutil.copy(empty_database, "s/mlflow.db")
    monkeypatch.chdir("s")
    code, _, err = chped("resume", ".")
    assert (code, "may have come with it" in err) == (2, True)
    assert own_store(Folder.open("."), "chped") is None
    remember(Store(uri), Folder.open(".").id)
    assert store_of_sweep(Folder.open(".")).uri == uri


@pytest.mark.parametrize(
    ("name", "words"),
    [
        *((name, ("resume", "s")) for name in ("records.jsonl", "bounds", "systems", ".lock")),
        *((name, ("sync", "s")) for name in (".tracking.turn", ".tracking.lock")),
        *((name, ("report", "s")) for name in ("report", "report/tables")),
        ("removed", IMPORT),
        ("conf", ("tune", *TUNE, "--runs=16", "--out=s")),
        ("conf/algorithm", ("tune", *TUNE, "--runs=16", "--out=s")),
    ],
)
def test_no_write_follows_a_link(chped, write, name, words):
    write("theirs.csv", TABLE)
    link, target = Path(real_folder("s", *SMALL), name), write("outside/notes", "mine").parent / "x"
    if link.exists():
        link.rename(target)
    elif name.startswith("."):
        target.write_text("mine")
    else:
        target.mkdir()
    link.parent.mkdir(exist_ok=True)
    link.symlink_to(target)
    before = contents("outside")
    code, _, err = chped(*words)
    assert (code, "is a link" in err, contents("outside")) == (2, True, before), err


def test_a_link_in_place_of_a_replaced_file_changes_nothing_outside(write):
    mine = write("notes", "mine")
    folder = Folder.open(real_folder("s", *SMALL))
    for name in (".runs.csv.part", ".sweep.json.part"):
        Path("s", name).symlink_to(mine)
    with Writer("s", folder.planned, []) as writer:
        writer.write_table()
    assert (mine.read_text(), Path("s/runs.csv").is_symlink()) == ("mine", False)


def test_a_path_in_place_of_a_fingerprint_is_refused(chped, store):
    """Its bound would be written over the user's case file."""
    chped("cases", "chp4", "case.demand.power=190", "--out=plant.json")
    before, grid = Path("plant.json").read_bytes(), build_grid(SMALL)
    [c] = grid.seeds
    forged = replace(c, system="../../plant")
    with Writer("s", {forged: [0]}, grid.systems) as writer:
        writer.add(Record(forged, 0, "Boom"))
    for command in ("resume", "verify", "status", "report"):
        code, _, err = chped(command, "s")
        assert (code, "was altered" in err) == (2, True)
    assert Path("plant.json").read_bytes() == before


def forged_rival(options):
    """A failed run of pymoo's CMAES with these options, and an id that fits them."""
    grid = build_grid(["case=chp4", "algorithm=pymoo", "algorithm.name=GA"])
    [c] = grid.seeds
    settings = {"name": "CMAES", "options": options, "max_evaluations": 20_000}
    config = c.config | {"algorithm": c.config["algorithm"] | settings}
    forged = replace(c, id=id_of(config), config=config, parameters=parameters_of(config))
    with Writer("s", {forged: [0]}, grid.systems) as writer:
        writer.add(Record(forged, 0, "Boom"))


@pytest.mark.parametrize(
    "options",
    [{"restarts": 2, "restart_from_best": "open('ran', 'w').close()"}, {"verb_log": 1}],
    ids=str,
)
def test_an_option_that_its_library_would_run_needs_trust(chped, options):
    forged_rival(options)
    for command, expected in (("resume", 2), ("verify", 1)):
        code, *said = chped(command, "s")
        assert (code, "--trust-code" in "".join(said)) == (expected, True)
    assert [file.name for file in Path().iterdir()] == ["s"]


def test_a_class_is_not_imported_because_its_folder_claims_to_have_no_code(chped, monkeypatch):
    Path("theirs.py").write_text("open('ran', 'w').close()")
    monkeypatch.syspath_prepend(Path.cwd())
    grid = build_grid(SMALL)
    [c] = grid.seeds
    config = c.config | {"algorithm": c.config["algorithm"] | {"_target_": "theirs.Search"}}
    forged = replace(c, id=id_of(config), config=config)
    with Writer("s", {forged: [0]}, grid.systems) as writer:
        writer.add(Record(forged, 0, "Boom"))
    code, out, _ = chped("verify", "s")
    assert (code, "lacks its source" in out, Path("ran").exists()) == (1, True, False)


def test_a_stored_setting_reads_no_variable(chped, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_TOKEN", "secret")
    grid = build_grid(SMALL)
    [c] = grid.seeds
    settings = c.config["algorithm"] | {"revolt": "${oc.env:MLFLOW_TRACKING_TOKEN}"}
    with Writer("s", {replace(c, config=c.config | {"algorithm": settings}): [0]}, grid.systems):
        pass
    _, *said = chped("resume", "s", "tracking.wait=false")
    assert ("Cannot resume" in "".join(said), "secret" in "".join(said)) == (True, False)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("runs.csv", "run,cost\n1,2\n"),
        ("records.jsonl", '{"mine": 1}\n'),
        ("sweep.json", '{"method": "bayes"}'),
        ("history.json", "[1, 2]"),
    ],
)
def test_a_sweep_replaces_no_file_of_the_users(write, name, text):
    write("s/systems/plant.yaml", "")
    mine = write(f"s/{name}", text)
    with pytest.raises(InputError, match=f"{name} is not in the form that a sweep writes"):
        real_folder("s", *SMALL)
    assert mine.read_text() == text


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("runs.csv", "run,cost\n"),
        ("runs.csv", "case;cost;run;configuration;system;current;my notes\n"),
        ("history.json", "[1]"),
    ],
)
def test_nor_one_that_the_user_put_into_a_sweep_folder(write, name, text):
    shutil.copytree(STORED / "format-1", "s")
    mine = write(f"s/{name}", text)
    with pytest.raises(InputError, match=f"{name} is not in the form that a sweep writes"):
        real_folder("s", *SMALL)
    assert mine.read_text() == text


@pytest.mark.parametrize("name", ["algorithm/tuned.yaml", "islands/tuned.yaml", "jaya.py"])
def test_a_tuning_is_refused_before_it_replaces_a_config(write, name):
    write(f"conf/{name}", "# mine")
    before, examples = contents("."), STORED.parents[1] / "examples/own_algorithm"
    axes = *SMALL, "algorithm=jaya", "algorithm.pull=interval(0,1)"
    with pytest.raises(InputError, match=f"{name} is not from an earlier tuning"):
        tune(*axes, runs=16, out=".", config_dir=examples)
    assert contents(".") == before


def test_an_edited_output_is_the_users(chped):
    solve = "solve", *SMALL, "--out=best"
    assert [chped(*solve)[0], chped(*solve, "seed=1")[0]] == [0, 0]
    with Path("best/dispatch.csv").open("a") as table:
        print("checked by me", file=table)
    before = contents("best")
    code, _, err = chped(*solve)
    assert (code, "was edited after the last dispatch" in err) == (2, True)
    assert contents("best") == before
    # Format 1 of the list has only the names.
    listing = {"format": 1, "files": ["dispatch.csv", "dispatch.pdf", "dispatch.png"]}
    Path("best/.chped-dispatch.json").write_text(json.dumps(listing))
    assert chped(*solve)[0] == 0


def test_a_tuning_with_the_first_format_of_the_history_can_be_repeated(write, store):
    write("s/conf/islands/tuned.yaml", "count: 2")
    real_folder("s", *SMALL)
    commands = [{"time": 0, "words": ["tune", *TUNE]}]
    history = {"format": 1, "is_whole": True, "commands": commands, "earlier": []}
    write("s/history.json", json.dumps(history))
    tune(*TUNE, runs=16, out="s", progress=False)
    assert [str(file) for file in Path("s/conf").rglob("*.yaml")] == ["s/conf/algorithm/tuned.yaml"]


def test_an_import_that_does_not_fit_stores_nothing(chped, write, store):
    write("theirs.csv", TABLE + "".join(f"{n},{n},{160 - n},40,40,75,0\n" for n in range(2, 60)))
    journal = Path(real_folder("s", *SMALL), "records.jsonl")
    before = journal.read_bytes()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (12_000, 12_000))

    done = subprocess.run([*CHPED, *IMPORT], preexec_fn=limit, capture_output=True, text=True)
    [line] = done.stderr.splitlines()
    assert (done.returncode, "Nothing was imported" in line) == (2, True)
    assert journal.read_bytes() == before
    assert [command.words[0] for command in Folder.open("s").history().commands] == ["sweep"]
    assert "Imported 59 of 59" in chped(*IMPORT)[1]
