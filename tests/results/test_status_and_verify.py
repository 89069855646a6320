"""`chped status` and `chped verify`, on folders that need no Ray."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from sweep_folders import FAILED, PENDING, planted_folder, real_folder

from chped_dist.config.grid import build_grid
from chped_dist.results.folder import Folder
from chped_dist.results.record import Record, encode
from chped_dist.results.writer import Writer

STORED = Path(__file__).parents[1] / "stored"
SMALL = ("case=chp5", "algorithm.hawks=20", "algorithm.iterations=3")


def status(chped, folder):
    code, out, _ = chped("status", folder, "--json")
    assert code == 0
    return json.loads(out)


def counts(chped, folder):
    return [status(chped, folder)[kind] for kind in ("finished", "failed", "missing")]


def test_a_later_grid_drops_no_missing_run(chped):
    ends = [9300.0, FAILED, PENDING, PENDING]
    planted_folder("s", lambda _, seed: ends[seed], "case=chp4", "seed=range(4)")
    planted_folder("s", lambda *_: PENDING, "case=chp5", "seed=0,1")
    planted_folder("s", lambda *_: 9300.0, "case=chp4", "seed=3,4")
    assert counts(chped, "s") == [3, 1, 3]
    assert "chped resume s" in chped("status", "s")[1]


def test_a_running_sweep_has_a_time_left(chped):
    grid = build_grid(["case=chp4", "seed=range(5)"])
    [configuration] = grid.seeds
    with Writer("s", grid.seeds, grid.systems) as writer:
        assert (status(chped, "s")["running"], status(chped, "s")["seconds_left"]) == (True, None)
        began = Path("s/sweep.json").stat().st_mtime
        for seed in range(2):
            writer.add(Record(configuration, seed, "Boom", ended=began + 1e-6 * (seed + 1)))
        assert status(chped, "s")["seconds_left"] > 0
    assert not status(chped, "s")["running"]


@pytest.mark.parametrize("table", sorted(STORED.rglob("runs.csv")), ids=lambda p: p.parts[-3])
def test_every_stored_folder_is_described_and_holds(chped, table):
    shutil.copytree(table.parent, "s")
    before = {file: file.read_bytes() for file in Path("s").rglob("*") if file.is_file()}
    runs = len(table.read_text("utf-8").splitlines()) - 1
    assert counts(chped, "s")[0] == runs
    is_old = "An earlier release" in chped("status", "s")[1]
    assert is_old == (not Path("s/history.json").exists())
    code, out, _ = chped("verify", "s", "--runs=0")
    assert (code, f"evaluated again: {runs}\n" in out) == (0, True), out
    assert {file: file.read_bytes() for file in Path("s").rglob("*") if file.is_file()} == before


def test_an_old_folder_says_that_it_lacks_the_source(chped):
    shutil.copytree(STORED / "format-1-study/study", "s")
    assert "code/ lacks the source of" in chped("status", "s")[1]


def rewrite(change):
    """As a careful forger would: with a checksum that fits."""
    folder = Folder.open("s")
    first, *rest = folder.records()
    Path("s/records.jsonl").write_bytes(
        b"".join(encode(r, folder.id) for r in [change(first), *rest])
    )


def cheaper(record):
    return replace(
        record, assessment=replace(record.assessment, cost=record.assessment.cost - 0.001)
    )


def shifted(record):
    return replace(record, dispatch=(record.dispatch[0] + 1e-5, *record.dispatch[1:]))


def borrowed(record):
    """A true dispatch with its true cost, but another seed's."""
    *_, other = Folder.open("s").records()
    return replace(other, seed=record.seed)


def edit(name, old, new):
    file = next(Path("s").glob(name))
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new, 1))


def edit_the_table():
    folder = Folder.open("s")
    with Writer("s", folder.planned, []) as writer:
        writer.write_table()
    cost = next(folder.records()).assessment.cost
    edit("runs.csv", repr(cost), repr(cost - 1))


@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (lambda: rewrite(cheaper), "seed=0: cost is stored as"),
        (lambda: rewrite(shifted), "seed=0: power_error is stored as"),
        (lambda: rewrite(borrowed), "seed=0: its repeat differs"),
        (lambda: edit("records.jsonl", '"cost":1', '"cost":0.1'), "line 1: it was altered"),
        (lambda: edit("records.jsonl", '"cost":1', '"cost":01'), "line 1: it was altered"),
        (lambda: edit("systems/*", '"power": 300', '"power": 301'), "altered after the runs"),
        (edit_the_table, "runs.csv, line 2: cost is"),
    ],
)
def test_an_alteration_fails(chped, forge, message):
    real_folder("s", *SMALL, "seed=0,1")
    assert chped("verify", "s")[0] == 0
    forge()
    code, out, _ = chped("verify", "s")
    assert (code, message in out) == (1, True), out


def test_a_line_that_a_kill_tore_is_no_alteration(chped):
    journal = Path(real_folder("s", *SMALL, "seed=0,1"), "records.jsonl")
    journal.write_bytes(journal.read_bytes()[:-200] + b"\n")
    code, out, _ = chped("verify", "s")
    assert (code, "1 of the planned runs failed or are missing" in out) == (0, True)


def test_an_altered_point_of_a_front_fails(chped):
    shutil.copytree(STORED / "format-2-emissions/study", "s")
    folder = Folder.open("s")
    records = list(folder.records())
    next(record for record in records if record.front).front.points[1, 1] *= 0.999
    Path("s/records.jsonl").write_bytes(b"".join(encode(r, folder.id) for r in records))
    code, out, _ = chped("verify", "s", "--runs=0")
    assert (code, "point 2: emission is stored as" in out) == (1, True)
