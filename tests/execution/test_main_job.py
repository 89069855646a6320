"""The paper's systems at its budgets: two sweeps at once on one new store, watched throughout."""

import ipaddress
import os
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from types import SimpleNamespace

import psutil
import pytest
from drivers import assert_once_in_mlflow, rows, sweep
from services import HUNG

from chped_dist.api.solve import solve

GRID = ("case=chp24,chp48,chp84,chp96", "algorithm.revolution=0.4,0.6", "seed=range(5)")
# Every Python process notes where it connects, and is stopped before it reaches another host.
# An actor starts no run until the test has seen all the actors.
WATCHMAN = """
import os, sys, time

def watch(event, args):
    if event == "import" and args[0] == "chped_dist.execution.islands":
        is_actor = "default_worker.py" in " ".join(sys.orig_argv)
        while is_actor and not os.path.exists(os.environ["WATCHMAN_LOG"] + ".seen"):
            time.sleep(0.1)
    if event in ("socket.connect", "socket.sendto") and isinstance(args[1], tuple):
        host = args[1][0]
    elif event == "socket.getaddrinfo":
        host = args[0]
    else:
        return
    if host not in (None, "localhost", "127.0.0.1", "::1", os.uname().nodename):
        note(f"outside {host}")
        raise OSError(f"{host} is not this machine")

def note(line):
    with open(os.environ["WATCHMAN_LOG"], "a") as log:
        print(line, file=log)

note("started " + " ".join(sys.orig_argv[:4]).replace(chr(10), " "))
sys.addaudithook(watch)
"""


def watched(folder):
    """An environment with the watchman, and without what would quieten Ray or MLflow for us."""
    (folder / "watchman").mkdir()
    (folder / "watchman" / "sitecustomize.py").write_text(WATCHMAN)
    path = os.pathsep.join(filter(None, [str(folder / "watchman"), os.environ.get("PYTHONPATH")]))
    unset = [key for key in os.environ if key.startswith(("RAY_", "MLFLOW_", "PYTEST_"))]
    log = str(folder / "watchman.log")
    return dict.fromkeys([*unset, "CI"]) | {"PYTHONPATH": path, "WATCHMAN_LOG": log}


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    home = tmp_path_factory.mktemp("job") / "mes résultats"
    temporary = home / ("t" * 100)
    temporary.mkdir(parents=True)
    env = watched(home) | {"TMPDIR": str(temporary)}
    one_cpu = (
        ["taskset", "-c", str(min(os.sched_getaffinity(0)))] if shutil.which("taskset") else []
    )
    one_worker = [] if one_cpu else ["ray.workers=1"]
    solve("case=chp4")  # compiles once, for all the actors
    listening, most_actors = set(), [0, 0]
    with (
        sweep(home, *GRID, *one_worker, "--out", "un seul", env=env, prefix=one_cpu) as one,
        sweep(home, *GRID, "ray.workers=2", "--out", "deux", env=env) as two,
    ):
        deadline = time.monotonic() + HUNG
        while None in (codes := (one.process.poll(), two.process.poll())):
            assert not any(codes) and time.monotonic() < deadline, one.stderr + two.stderr
            for index, driver in enumerate((one, two)):
                actors = 0
                for process in driver.family():
                    with suppress(psutil.Error):
                        actors += process.name().startswith("ray::ChpedWork")
                        sockets = process.net_connections("tcp")
                        listening |= {s.laddr.ip for s in sockets if s.status == "LISTEN"}
                most_actors[index] = max(most_actors[index], actors)
            if most_actors[0] >= 1 and most_actors[1] >= 2:
                (home / "watchman.log.seen").touch()
            time.sleep(0.5)
        assert (one.end(), two.end()) == (0, 0), one.stderr + two.stderr
    return SimpleNamespace(home=home, two=two, listening=listening, most_actors=most_actors)


def test_costs_are_the_same_on_one_worker_on_two_and_in_process(job):
    one, two = rows(job.home / "un seul"), rows(job.home / "deux")
    assert (job.most_actors, len(one)) == ([1, 2], 40)
    assert [row | {"seconds": 0} for row in one] == [row | {"seconds": 0} for row in two]
    for row in one:
        solution = solve(*(f"{key}={row[key]}" for key in ("case", "algorithm.revolution", "seed")))
        assert (solution.cost, solution.gap) == (float(row["cost"]), float(row["gap"]))


@pytest.mark.parametrize("name", ["un seul", "deux"])
def test_mlflow_has_each_run_once(job, name):
    assert_once_in_mlflow(job.home / name, job.home / "mlflow.db")


def test_stdout_has_the_table_and_stderr_the_progress(job):
    lines = job.two.stdout.splitlines()
    costs = sorted(float(row["cost"]) for row in rows(job.home / "deux")[:5])
    shown = [f"{cost:,.2f}" for cost in (costs[0], sum(costs) / 5, costs[2], costs[4])]
    assert lines[0].startswith("configuration")
    assert lines[1].split()[:7] == ["chp24", "ichho", "revolution=0.4", *shown]
    assert "Runs of each configuration: 5, all feasible." in lines
    assert shlex.split(lines[-1]) == ["MLflow:", "chped", "ui", str(job.home / "deux")]
    assert lines[-2].split(maxsplit=1) == ["Store:", str(job.home / "mlflow.db")]
    assert "40/40" in job.two.stderr


def test_a_local_sweep_stays_on_loopback(job):
    log = (job.home / "watchman.log").read_text().splitlines()
    assert any("default_worker.py" in line for line in log), "the actors were not watched"
    assert [line for line in log if line.startswith("outside") or "dashboard.py" in line] == []
    addresses = [ipaddress.ip_address(ip.removeprefix("::ffff:")) for ip in job.listening]
    assert addresses
    assert [address for address in addresses if not address.is_loopback] == []


def test_the_watchman_notices_another_host(tmp_path):
    env = {key: value for key, value in watched(tmp_path).items() if value}
    event_only = "import sys; sys.audit('socket.connect', None, ('elsewhere', 80))"
    subprocess.run([sys.executable, "-c", event_only], env=env, capture_output=True)
    assert "outside elsewhere" in (tmp_path / "watchman.log").read_text()
