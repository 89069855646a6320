"""How many cores of chp96 runs at the paper's budget one driver can feed, and a store can follow.

    python benchmarks/capacity.py [--runs 20000] [--server-runs 200] [--uri URI]...
    python benchmarks/capacity.py --against PYTHON

The driver gets short chp96 runs, in the batches that 1,500 actors would get of the real ones. Its
CPU time for a run is the difference between a long sweep's and a short one's, with all its threads.

For the stores, a real run is recorded under many seeds, and `chped sync` sends them. The figures
leave out a sync of 2,000 runs: its start, and the runs that get files. The CPU time of a store
includes its server's. It needs PostgreSQL's programs. Each --uri is measured too, and keeps the
new experiments.

--against names a Python that has this package with another MLflow. Then only a new SQLite store is
measured, its creation included, with each Python in turn. The exit code is 1 if a target is missed.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
from commands import CHPED, ROOT, timed, verdicts

from chped_dist import run_sweep
from chped_dist.config.grid import build_grid
from chped_dist.credentials import without_credentials
from chped_dist.execution import schedule
from chped_dist.execution.actor import library_versions
from chped_dist.execution.schedule import Schedule, Task
from chped_dist.execution.worker import Result
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.results.record import Record
from chped_dist.results.writer import Writer
from chped_dist.search.run import run
from chped_dist.tracking.child.content import DETAILED_RUNS
from chped_dist.tracking.store import sqlite_uri

sys.path.append(str(ROOT / "tests"))
from services import Postgres, Proxy, Server

DRIVER_CORES, STORE_CORES = 1500, 400
SHORT = ("case=chp96", "algorithm.hawks=4", "algorithm.groups=2", "algorithm.iterations=200")


def build_sweeps(path: Path, sizes: set[int]) -> float:
    """A folder for each number of runs. Return the seconds of search in one run."""
    grid = build_grid(["case=chp96", f"seed=range({max(sizes)})"])
    ((configuration, plan),) = grid.plans.items()
    outcome = min((run(plan) for _ in range(5)), key=lambda one: one.seconds)
    versions = library_versions()
    for size in sizes:
        with Writer(path / str(size), grid.seeds, grid.systems) as writer:
            writer.add_bound(plan.system.fingerprint, known_bound(plan.system))
            for seed in range(size):
                times = {"started": time.time() - outcome.seconds, "ended": time.time()}
                writer.add(Record.of(configuration, seed, outcome, versions=versions, **times))
    return outcome.seconds


def driver_cpu_seconds(runs: int, seconds: float) -> float:
    """For each run, if the runs took so long and there were DRIVER_CORES actors."""
    finished = Schedule.finished

    def as_if_long(self: Schedule, tasks: list[Task], results: list[Result], _: float) -> None:
        finished(self, tasks, results, len(results) * seconds)

    def sweep(size: int) -> float:
        with tempfile.TemporaryDirectory() as scratch:
            start = time.process_time()
            words = *SHORT, f"seed=range({size})", f"tracking.uri={scratch}/mlflow.db"
            run_sweep(*words, "tracking.wait=false", out=Path(scratch, "out"))
            return time.process_time() - start

    batch = schedule.batch_seconds(DRIVER_CORES)
    with (
        patch.object(Schedule, "finished", as_if_long),
        patch.object(schedule, "batch_seconds", lambda _: batch),
    ):
        sweep(100)  # for the imports
        return (sweep(100 + runs) - sweep(100)) / runs


def cpu_seconds() -> float:
    """Of the whole machine, which should be idle otherwise."""
    times = psutil.cpu_times()
    return times.user + times.system


def compare_versions(other: str, runs: int) -> int:
    """The median of five whole commands each."""
    pythons = [sys.executable, other]
    times: dict[str, list[tuple[float, float]]] = {python: [] for python in pythons}
    with tempfile.TemporaryDirectory() as scratch:
        build_sweeps(Path(scratch), {runs})
        for turn, python in enumerate(pythons * 5):
            command = [
                python,
                *CHPED[1:],
                "sync",
                f"{scratch}/{runs}",
                f"--uri={scratch}/{turn}/new.db",
            ]
            start = os.times()
            done = subprocess.run(command, capture_output=True, text=True)
            end = os.times()
            if f"Sent {runs:,} of" not in done.stdout:
                sys.exit(done.stdout + done.stderr)
            cpu = end.children_user + end.children_system
            cpu -= start.children_user + start.children_system
            times[python].append((end.elapsed - start.elapsed, cpu))
    print("| MLflow | Seconds | CPU seconds |\n|---|--:|--:|")
    medians = []
    for python in pythons:
        ask = "from importlib.metadata import version; print(version('mlflow'))"
        version = subprocess.check_output([python, "-c", ask], text=True).strip()
        seconds, cpu = map(statistics.median, zip(*times[python], strict=True))
        print(f"| {version} | {seconds:.2f} | {cpu:.2f} |")
        medians.append(seconds)
    return verdicts([("The other MLflow: times as long", medians[1] / medians[0], "≤", 1.1)])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=20_000)
    parser.add_argument("--server-runs", type=int, default=200)
    parser.add_argument("--uri", action="append", default=[], help="one more store to measure")
    parser.add_argument("--against", metavar="PYTHON", help="one with another MLflow")
    args = parser.parse_args()
    if args.against:
        return compare_versions(args.against, args.runs)

    def measure(name: str, uri: str, few: int, runs: int) -> float:
        def sync(size: int) -> np.ndarray:
            place = f"--uri={uri}", f"--experiment=chped-benchmark-{uuid.uuid4().hex[:8]}"
            start, wait = cpu_seconds(), timed("sync", size, *place, cwd=path)
            if f"Sent {size:,} of" not in wait.output:
                sys.exit(f"{name}: {wait.output}")
            return np.array([wait.seconds, cpu_seconds() - start])

        sync(0)  # makes the store
        seconds, cpu = (sync(few + runs) - sync(few)) / runs
        cells = (
            f"{1 / seconds:,.0f} | {search / seconds:,.0f} | {1e3 * cpu:.2f} | {search / cpu:,.0f}"
        )
        print(f"| {name} | {cells} |", flush=True)
        return search / cpu

    with tempfile.TemporaryDirectory() as scratch:
        path, few = Path(scratch), DETAILED_RUNS
        search = build_sweeps(path, {0, few, few + args.runs, args.server_runs})
        driver = driver_cpu_seconds(args.runs, search)
        print(f"A run takes {search:.3f} s, and {1e3 * driver:.3f} ms of the driver's CPU time.\n")
        print("| Store | Runs a second | Cores, by that | CPU for a run, ms | Cores, by that |")
        print("|---|--:|--:|--:|--:|")
        cores = [measure("SQLite", sqlite_uri(path / "direct.db"), few, args.runs)]
        with Postgres() as postgres:
            cores.append(measure("PostgreSQL", postgres.new_database(), few, args.runs))
        with Server(path) as server, Proxy(server, delay=0.05) as distant:
            measure("`mlflow server`, 50 ms away", distant.uri, 0, args.server_runs)
        for uri in args.uri:
            measure(without_credentials(uri), uri, 0, args.server_runs)
    return verdicts(
        [
            ("Cores that one driver feeds", search / driver, "≥", DRIVER_CORES),
            ("Cores that SQLite or PostgreSQL follows, by CPU time", max(cores), "≥", STORE_CORES),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
