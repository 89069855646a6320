"""How many runs a second each kind of MLflow store takes.

    python benchmarks/stores.py [--runs 4000] [--server-runs 200] [--uri URI]...
    python benchmarks/stores.py --runs 3000 --against PYTHON

A real chp96 run at the paper's budget is recorded under many seeds. `chped sync` sends them, and
the rates leave out the time of a sync with no runs. It needs PostgreSQL's programs. Each --uri is
measured too, and keeps the new experiments.

--against names a Python that has this package with another MLflow. Then only a new SQLite store is
measured, its creation included, with each Python in turn. The exit code is 1 if it is slower.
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

from commands import CHPED, ROOT, timed, verdicts

from chped_dist.config.grid import build_grid
from chped_dist.credentials import without_credentials
from chped_dist.execution.actor import library_versions
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.results.record import Record
from chped_dist.results.writer import Writer
from chped_dist.search.run import run
from chped_dist.tracking.store import sqlite_uri

sys.path.append(str(ROOT / "tests"))
from services import Postgres, Proxy, Server


def build_sweeps(path: Path, sizes: set[int]) -> float:
    """A folder for each number of runs. Return the seconds of search in one run."""
    grid = build_grid(["case=chp96", f"seed=range({max(sizes)})"])
    ((configuration, plan),) = grid.plans.items()
    outcome, versions = run(plan), library_versions()
    for size in sizes:
        with Writer(path / str(size), grid.seeds, grid.systems) as writer:
            writer.add_bound(plan.system.fingerprint, known_bound(plan.system))
            for seed in range(size):
                times = {"started": time.time() - outcome.seconds, "ended": time.time()}
                writer.add(Record.of(configuration, seed, outcome, versions=versions, **times))
    return outcome.seconds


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
    parser.add_argument("--runs", type=int, default=4000)
    parser.add_argument("--server-runs", type=int, default=200)
    parser.add_argument("--uri", action="append", default=[], help="one more store to measure")
    parser.add_argument("--against", metavar="PYTHON", help="one with another MLflow")
    args = parser.parse_args()
    if args.against:
        return compare_versions(args.against, args.runs)

    def measure(name: str, uri: str, runs: int) -> None:
        def sync(size: int) -> float:
            place = f"--uri={uri}", f"--experiment=chped-benchmark-{uuid.uuid4().hex[:8]}"
            seconds, said = timed("sync", size, *place, cwd=path)
            if f"Sent {size:,} of" not in said:
                sys.exit(f"{name}: {said}")
            return seconds

        sync(0)  # makes the store
        start_up = sync(0)
        rate = runs / (sync(runs) - start_up)
        print(f"| {name} | {rate:.0f} | {rate * search:.0f} |", flush=True)

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch)
        search = build_sweeps(path, {0, args.runs, args.server_runs})
        print(f"Runs of {search:.2f} s each.\n")
        print("| Store | Runs a second | Cores it keeps up with |")
        print("|---|--:|--:|")
        measure("SQLite", sqlite_uri(path / "direct.db"), args.runs)
        with Postgres() as postgres:
            measure("PostgreSQL", postgres.new_database(), args.runs)
        with Server(path) as server, Proxy(server, delay=0.05) as distant:
            measure("`mlflow server`, 50 ms away", distant.uri, args.server_runs)
        for uri in args.uri:
            measure(without_credentials(uri), uri, args.server_runs)
    return 0


if __name__ == "__main__":
    sys.exit(main())
