"""A real Ray cluster of two nodes, on loopback."""

import os
import shutil
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from drivers import SMALL, Process, assert_once_in_mlflow, assert_undisturbed, sweep
from services import free_port, wait_for

# As ray.cluster_utils adds a node: `ray start --address` needs Ray to leave loopback.
NODE = """
import signal, sys
from ray._private.node import Node
from ray._private.parameter import RayParams

options = RayParams(gcs_address=f"127.0.0.1:{sys.argv[1]}", num_cpus=int(sys.argv[2]),
                    min_worker_port=0, max_worker_port=0, dashboard_agent_listen_port=0)
node = Node(options, head=False)
signal.pause()
"""


@pytest.fixture
def quiet(tmp_path):
    """An environment in which `ray start` contacts no other host."""
    # Ray takes this file for a sign that it need not probe cloud metadata addresses.
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as short:
        yield {
            "HOME": str(tmp_path),
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")),
            "RAY_TMPDIR": short,
            "RAY_AUTH_TOKEN": os.urandom(32).hex(),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": f"http://127.0.0.1:{free_port()}/",
        }


def start_head(folder, env, port):
    ray = [sys.executable, "-m", "ray.scripts.scripts", "start", "--head", "--block"]
    ports = [f"--port={port}", "--min-worker-port=0", "--max-worker-port=0"]
    agent = ["--include-dashboard=false", "--dashboard-agent-listen-port=0"]
    return Process([*ray, *ports, *agent, "--num-cpus=1"], folder, env)


def test_a_node_joins_late_gets_work_and_is_lost(control, quiet, write, tmp_path, store):
    grid, port = (
        (*SMALL, "islands.count=1,2", "islands.every=5", "seed=range(4)"),
        free_port(),
    )
    write("old/scipy-0.0.1.dist-info/METADATA", "Name: scipy\nVersion: 0.0.1\n")
    path = os.pathsep.join(filter(None, [str(tmp_path / "old"), os.environ.get("PYTHONPATH")]))
    with ExitStack() as stack:
        head = stack.enter_context(start_head(tmp_path, quiet, port))
        wait_for(lambda: "Ray runtime started" in head.stdout + head.stderr)
        control.hold_after(4)
        words = (*grid, *control.arguments, "ray.address=auto", "--out=out")
        driver = stack.enter_context(sweep(tmp_path, *words, env=quiet))
        [first] = control.held(1)

        # The new node can have the algorithm only from the driver.
        shutil.move(control.folder / "steered.py", tmp_path / "gone")
        env = quiet | {"PYTHONPATH": path}
        late = stack.enter_context(
            Process([sys.executable, "-c", NODE, str(port), "1"], tmp_path, env)
        )
        [second] = set(control.held(2)) - {first}
        assert psutil.Process(second) in late.family()
        late.kill()
        control.release()

        assert driver.end() == 0
        wait_for(lambda: not psutil.pid_exists(first))
        assert head.process.poll() is None
    assert "has scipy 0.0.1, but the driver has" in driver.stderr
    assert 1 <= control.calls - (4 + 4 * 2 * 4) <= 2 * 4
    assert_undisturbed(tmp_path / "out", *grid)
    assert_once_in_mlflow(tmp_path / "out", tmp_path / "mlflow.db")


def test_one_runs_islands_spread_over_two_nodes_and_outlive_one(control, quiet, tmp_path, store):
    grid = ("algorithm.hawks=160", "algorithm.iterations=600", "islands.count=2", "islands.every=1")
    port = free_port()
    (control.folder / "delay").write_text("0.2")
    with ExitStack() as stack:
        head = stack.enter_context(start_head(tmp_path, quiet, port))
        wait_for(lambda: "Ray runtime started" in head.stdout + head.stderr)
        command = [sys.executable, "-c", NODE, str(port), "1"]
        node = stack.enter_context(Process(command, tmp_path, quiet))
        words = (*grid, *control.arguments, "ray.address=auto", "ray.workers=2", "--out=out")
        driver = stack.enter_context(sweep(tmp_path, *words, env=quiet))

        def both_are_in_a_round():
            control.hold_after(0)
            control.held(1)
            time.sleep(0.2)
            if len(control.held(1)) == 2:
                return True
            control.release()
            time.sleep(0.3)
            return False

        wait_for(both_are_in_a_round)
        assert len({process.pid for process in node.family()} & set(control.held(2))) == 1
        node.kill()
        (control.folder / "delay").unlink()
        control.release()
        assert driver.end() == 0
    assert "An actor died" in driver.stderr
    assert_undisturbed(tmp_path / "out", *grid)


def test_an_unfit_node_is_passed_over_and_a_lost_nodes_idle_actors_get_no_retry(
    control, quiet, write, tmp_path, store
):
    """The head cannot import the algorithm. One run with islands keeps six actors, five idle."""
    grid, port = ("algorithm.hawks=160", "algorithm.iterations=2", "islands.count=6"), free_port()
    write("library/only_some.py", "")
    write(
        control.folder / "steered.py",
        f"{(control.folder / 'steered.py').read_text()}import only_some",
    )
    fit = quiet | {
        "PYTHONPATH": f"{tmp_path / 'library'}{os.pathsep}{os.environ.get('PYTHONPATH', '')}"
    }

    def node(cpus):
        return Process([sys.executable, "-c", NODE, str(port), str(cpus)], tmp_path, fit)

    def actors_of(process):
        return sum(one.name().startswith("ray::ChpedWork") for one in process.family())

    with ExitStack() as stack:
        head = stack.enter_context(start_head(tmp_path, quiet, port))
        wait_for(lambda: "Ray runtime started" in head.stdout + head.stderr)
        large = stack.enter_context(node(6))
        wait_for(lambda: any(one.name() == "raylet" for one in large.family()))
        control.hold_after(0)
        words = (*grid, *control.arguments, "ray.address=auto", "ray.workers=7", "--out=out")
        driver = stack.enter_context(sweep(tmp_path, *words, env=fit))
        control.held(1)
        wait_for(lambda: actors_of(large) == 6)
        large.kill()
        control.release()
        stack.enter_context(node(1))
        assert driver.end() == 0
    assert "cannot import the search" in driver.stderr
    assert_undisturbed(tmp_path / "out", *grid)
