"""The driver on one shared Ray, without MLflow."""

import pytest
from drivers import SMALL, assert_undisturbed, rows

from chped_dist.api.bound import prove_bound
from chped_dist.api.sweep import load_runs
from chped_dist.config.grid import build_grid
from chped_dist.execution import schedule
from chped_dist.execution.cluster import ray_session
from chped_dist.execution.driver import Driver
from chped_dist.execution.errors import SweepError
from chped_dist.execution.signals import Signals
from chped_dist.files.conf import CONF_DIR
from chped_dist.results.writer import Writer


@pytest.fixture(scope="module", autouse=True)
def _ray():
    with ray_session(None, 2):
        yield


@pytest.fixture
def drive(control):
    def drive_grid(out, *overrides, case_files=()):
        """How many runs or rounds it took."""
        before = control.calls
        grid = build_grid(["algorithm=steered", *SMALL, *overrides], case_files, control.folder)
        with Writer(out, grid.seeds, grid.systems) as writer:
            Driver(grid, writer, Signals(), list, progress=False).drive()
        return control.calls - before

    return drive_grid


def test_eight_islands_give_the_same_bits_however_they_are_run(drive, control, tmp_path):
    grid = ("islands.count=8", "islands.every=4", "islands.migrants=0,2", "seed=0,1")
    drive(tmp_path / "one", *grid, "ray.workers=1")
    drive(tmp_path / "two", *grid, "ray.workers=2")
    (control.folder / "delay").touch()
    assert drive(tmp_path / "delayed", *grid, "ray.workers=2") == 4 * 8 * 5
    assert (control.folder / "delayed").exists()
    for name in ("one", "two", "delayed"):
        assert_undisturbed(tmp_path / name, *SMALL, *grid)
    costs = [row["cost"] for row in rows(tmp_path / "two")]
    assert set(costs[:2]).isdisjoint(costs[2:]), "migration must change the result"


def test_a_resume_does_only_what_is_missing(drive, tmp_path):
    out = tmp_path / "out"
    assert drive(out, "seed=range(3)") == 3
    assert drive(out, "seed=range(3)", "ray.workers=1") == 0
    assert drive(out, "seed=range(4)", "algorithm.xi=0.2,0.5") == 5
    assert_undisturbed(out, *SMALL, "seed=range(4)", "algorithm.xi=0.2,0.5")


def test_an_edited_case_gets_its_own_runs_and_its_own_bound(drive, write, tmp_path):
    text, out = (CONF_DIR / "case" / "chp4.yaml").read_text(), tmp_path / "out"
    drive(out, case_files=[write("mine.yaml", text)])
    edited = [write("mine.yaml", text.replace("power: 200", "power: 230"))]
    assert drive(out, "bound.time_limit=0", case_files=edited) == 1
    assert load_runs(out)["gap"].isna().tolist() == [True, False]
    assert drive(out, case_files=edited) == 0
    bounds = [float(row["cost"]) - float(row["gap"]) for row in rows(out)]
    assert bounds == pytest.approx([prove_bound(edited[0]).lower_bound, 9257.075], abs=0.01)


def test_a_failing_run_is_recorded_and_tried_again_on_resume(drive, control, tmp_path):
    grid, out = ("algorithm.xi=0.9,0.2", "islands.count=1,2"), tmp_path / "out"
    (control.folder / "raise").touch()
    drive(out, *grid)
    assert [row["error"] for row in rows(out)] == ["ArithmeticError: planted fault"] * 2 + [""] * 2
    (control.folder / "raise").unlink()
    assert drive(out, *grid) == 3
    assert_undisturbed(out, *SMALL, *grid)


def test_a_run_that_kills_every_actor_fails_alone(drive, control, tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "MOST_CRASHES", 2)
    (control.folder / "crash").touch()
    assert drive(tmp_path / "out", "algorithm.xi=0.1,0.2,0.9,0.3,0.4", "ray.workers=1") == 4 + 2
    table = rows(tmp_path / "out")
    assert [row["status"] == "failed" for row in table] == [False, False, True, False, False]
    assert "actor died" in table[2]["error"]


def test_a_library_that_the_nodes_lack_is_named(drive, control, write, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(write("driver/only_here.py", "").parent)
    source = (control.folder / "steered.py").read_text()
    (control.folder / "steered.py").write_text(f"{source}\nimport only_here\n")
    with pytest.raises(SweepError, match=r"No node can do the runs.*only_here"):
        drive(tmp_path / "out", "ray.workers=1")
    assert rows(tmp_path / "out") == []
