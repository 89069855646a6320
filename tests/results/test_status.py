"""`chped status`, on folders that need no Ray."""

import json
import shutil
from pathlib import Path

import pytest
from sweep_folders import FAILED, PENDING, planted_folder

from chped_dist.config.grid import build_grid
from chped_dist.results.record import Record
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
