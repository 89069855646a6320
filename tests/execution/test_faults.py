"""Real sweeps, really disturbed. Each ends as an undisturbed one does, and leaves no process."""

import os
import signal
import subprocess
import sys

import psutil
import pytest
import stores
from drivers import SMALL, Process, assert_once_in_mlflow, assert_undisturbed, rows, sweep
from services import HUNG, Server, wait_for

from chped_dist.cli.main import main
from chped_dist.platforms import start_module
from chped_dist.results.folder import Folder

pytestmark = pytest.mark.usefixtures("store")
CLEANUP = "chped_dist.execution.cleanup"


def recorded(folder):
    return len(list(Folder.open(folder).records(curves=False)))


def test_killed_actors_cost_only_their_runs_in_flight(control, tmp_path):
    grid = (*SMALL, "islands.count=1,4", "islands.every=5", "seed=range(3)")
    control.hold_after(12)  # a run with islands has had a round or two by then
    with sweep(tmp_path, *grid, *control.arguments, "ray.workers=2", "--out=out") as driver:
        actors = control.held(2)
        for actor in actors:
            os.kill(actor, signal.SIGKILL)
        control.release()
        assert driver.end() == 0
    assert "An actor died" in driver.stderr
    assert 2 <= control.calls - (3 + 3 * 4 * 4) <= 12 + 2
    assert_undisturbed(tmp_path / "out", *grid)
    assert_once_in_mlflow(tmp_path / "out", tmp_path / "mlflow.db")


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's file size")
def test_a_sweep_outlives_signals_a_rival_and_a_full_disk(control, chped, tmp_path):
    grid, out = (*SMALL, "seed=range(30)"), tmp_path / "out"
    words = (*grid, *control.arguments, "ray.workers=1", "--out", "out")

    def held_sweep():
        control.hold_after(5)
        return sweep(tmp_path, *words)

    for total, number in [(5, signal.SIGINT), (10, signal.SIGTERM)]:
        with held_sweep() as driver:
            control.held(1)
            wait_for(lambda total=total: recorded(out) == total)
            code, _, err = chped("sweep", *words)
            assert (code, "Another sweep is running" in err) == (2, True)
            os.killpg(driver.process.pid, number)  # as a terminal or a scheduler sends it
            assert driver.end() == 128 + number
        assert "chped sweep algorithm.hawks=160 algorithm.iterations=20 'seed=r" in driver.stderr
        assert len(rows(out)) == total

    with held_sweep() as driver:
        control.held(1)
        wait_for(lambda: recorded(out) == 15)
        # Ray's agents would end by themselves a minute later. The clean-up must reach them.
        [cleanup] = (p for p in driver.family() if CLEANUP in p.cmdline())
        agents = [p for p in driver.family() if "agent" in " ".join(p.cmdline()[:3]).lower()]
        assert {os.getpgid(agent.pid) for agent in agents} == {cleanup.pid}
        driver.process.kill()
        assert driver.end() == -signal.SIGKILL

    with held_sweep() as driver:
        control.held(1)
        wait_for(lambda: recorded(out) == 20)
        room = (out / "records.jsonl").stat().st_size + 100
        driver.process.rlimit(psutil.RLIMIT_FSIZE, (room, room))
        control.release()
        assert driver.end() == 1
    assert "cannot go on" in driver.stderr
    assert len(rows(out)) == 20

    before = control.calls
    with sweep(tmp_path, *words) as driver:
        assert driver.end() == 0
    assert control.calls - before == 10
    assert_undisturbed(out, *grid)
    assert_once_in_mlflow(out, tmp_path / "mlflow.db")


def test_the_clean_up_ends_its_group_and_removes_its_folder(tmp_path):
    (tmp_path / "ray").mkdir()
    with start_module(CLEANUP, tmp_path / "ray") as cleanup:
        member = subprocess.Popen(["sleep", str(HUNG)], process_group=cleanup.pid)
    assert (member.wait(), (tmp_path / "ray").exists()) == (-signal.SIGKILL, False)


def test_a_sweep_outlives_its_mlflow_server_and_shows_no_password(
    control, tmp_path, store, capfd, monkeypatch
):
    grid, out = (*SMALL, "seed=range(12)"), tmp_path / "out"
    control.hold_after(6)
    with Server(tmp_path) as server:
        uri = server.uri.replace("//", "//me:hunter2@")
        words = (*grid, *control.arguments, f"tracking.uri={uri}", "ray.workers=1", "--out=out")
        with sweep(tmp_path, *words) as driver:
            control.held(1)
            wait_for(lambda: len(stores.held(store)) > 1)
            server.kill()
            control.hold_after(1)
            wait_for(lambda: "The sweep goes on" in driver.stderr)
            control.release()
            assert driver.end() == 0
        assert f"chped sync {out}" in driver.stderr
        assert server.uri in driver.stderr
        assert_undisturbed(out, *grid)
        server.start()
        monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
        assert main(["sync", "out"]) == 0
        assert "hunter2" not in "".join(capfd.readouterr())
        assert_once_in_mlflow(out, server.uri)
    assert len(list(tmp_path.glob("mlartifacts/*/*/artifacts/dispatch.csv"))) == 12
    files = (path for path in tmp_path.rglob("*") if path.is_file())  # the driver's output too
    assert [path for path in files if b"hunter2" in path.read_bytes()] == []


def test_a_failed_run_shows_in_the_exit_code_and_in_mlflow(control, tmp_path):
    (control.folder / "raise").touch()
    # With a home that cannot be written to, not even by root, where Ray would keep its token.
    cache = os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache"))  # noqa: PTH111
    env = {"HOME": os.devnull, "XDG_CACHE_HOME": cache}
    with sweep(tmp_path, *SMALL, *control.arguments, "algorithm.xi=0.9,0.2", env=env) as driver:
        assert driver.end() == 1
    assert "ArithmeticError: planted fault" in driver.stderr
    assert "(1 failed)" in driver.stdout
    [out] = (tmp_path / "sweeps").iterdir()
    assert [row["status"] for row in rows(out)] == ["failed", "finished"]
    assert_once_in_mlflow(out, tmp_path / "mlflow.db")


@pytest.mark.parametrize("victim", ["raylet", "gcs_server"])
def test_a_sweep_whose_ray_dies_says_so_and_keeps_its_runs(control, tmp_path, victim):
    control.hold_after(2)
    words = (*SMALL, "seed=range(5)", *control.arguments, "ray.workers=1", "--out=out")
    with sweep(tmp_path, *words) as driver:
        control.held(1)
        wait_for(lambda: recorded(tmp_path / "out") == 2)
        next(process for process in driver.family() if process.name() == victim).kill()
        assert driver.end() == 1
    assert "Ray's own processes have died" in driver.stderr
    assert len(rows(tmp_path / "out")) == 2


def test_a_start_that_timed_out_is_cleared_away_and_tried_again(tmp_path):
    script = """
import sys, ray
from ray._private.node import Node
from chped_dist.cli.main import main
usual = Node.start_ray_processes
def late(node):
    Node.start_ray_processes = usual
    usual(node)
    raise Exception("The current node timed out during startup.")
Node.start_ray_processes = late
sys.exit(main(["sweep", "case=chp4", "tracking.wait=false"]))
"""
    with Process([sys.executable, "-c", script], tmp_path) as driver:
        assert driver.end() == 0, driver.stderr
    assert driver.stderr.count("tried again") == 1


def test_a_ray_that_does_not_start_in_time_is_no_traceback(chped, monkeypatch):
    def time_out(*_, **__):
        raise Exception("The current node timed out during startup.")

    monkeypatch.setattr("ray.init", time_out)
    monkeypatch.setattr("ray.is_initialized", bool)
    code, _, err = chped("sweep", "case=chp4")
    assert (code, "Ray did not start: The current node timed out" in err) == (1, True)
