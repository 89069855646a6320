"""jobs/slurm.sbatch under real SLURM. It needs root."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from drivers import SMALL, assert_once_in_mlflow, assert_undisturbed, rows
from services import Postgres, wait_for
from slurm import Slurm

from chped_dist import load_runs

LAUNCHER = Path(__file__).parents[2] / "jobs" / "slurm.sbatch"
GRID = (*SMALL, "islands.count=1,2", "seed=range(10)")


@pytest.fixture(scope="module")
def slurm():
    with tempfile.TemporaryDirectory(dir="/tmp") as home, Slurm(Path(home)) as cluster:
        yield cluster


@pytest.fixture
def guarded_store():
    with Postgres() as server:
        yield server.with_password(server.new_database(), "7/SeCrEt[x] @'é")


def submit(slurm, control, home, *overrides):
    words = (*GRID, *overrides, *control.arguments, "--out", "my runs")
    return slurm.run("sbatch", "--parsable", "--cpus-per-task=1", LAUNCHER, *words, cwd=home)


def node_of(actor):
    return psutil.Process(actor).parent().environ()["SLURMD_NODENAME"]


def folder_of(actor):
    return Path(psutil.Process(actor).parent().environ()["HOME"])


def test_the_time_limit_a_resubmission_and_a_lost_node_end_in_undisturbed_rows(
    slurm, control, tmp_path, store, guarded_store
):
    out, before = tmp_path / "my runs", slurm.packets_with_no_route()
    control.hold_after(6)
    first = submit(slurm, control, tmp_path)
    actors = {node_of(actor): actor for actor in control.held(2)}
    for name, address in [("one", "127.0.0.2"), ("two", "127.0.0.3")]:
        assert f"--node_ip_address={address}" in psutil.Process(actors[name]).parent().cmdline()
    folders = set(map(folder_of, actors.values()))
    assert [folder.stat().st_mode & 0o777 for folder in folders] == [0o700] * 2
    wait_for(lambda: len(load_runs(out)) >= 2)
    slurm.run("scontrol", "update", f"JobId={first}", "TimeLimit=1")
    slurm.wait_for_all_jobs()
    assert "Stopped. Every finished run is kept" in (tmp_path / f"slurm-{first}.out").read_text()
    assert 2 <= len(rows(out)) < 20
    assert_once_in_mlflow(out, store.file)
    assert not any(folder.exists() for folder in folders)

    control.hold_after(4)
    second = submit(slurm, control, tmp_path, f"tracking.uri={guarded_store}")
    [lost] = (actor for actor in control.held(2) if node_of(actor) == "two")
    left_behind = folder_of(lost)
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            ours = process.environ().get("SLURM_CONF") == str(slurm.home / "slurm.conf")
            if process.pid == lost or (ours and process.environ().get("SLURMD_NODENAME") == "two"):
                process.kill()
    slurm.nodes["two"].kill()
    slurm.run("scontrol", "update", "NodeName=two", "State=DOWN", "Reason=lost")
    control.release()
    slurm.wait_for_all_jobs()
    shutil.rmtree(left_behind, ignore_errors=True)
    assert slurm.state(second) == "COMPLETED"
    assert "An actor died" in (tmp_path / f"slurm-{second}.out").read_text()
    assert_undisturbed(out, *GRID)
    assert_once_in_mlflow(out, guarded_store)
    assert "is complete" in (tmp_path / f"slurm-{int(second) + 1}.out").read_text()
    files = (path for path in tmp_path.rglob("*") if path.is_file())
    assert [path for path in files if b"SeCrEt" in path.read_bytes()] == []
    assert slurm.packets_with_no_route() == before
