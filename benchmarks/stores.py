"""How many runs a second each kind of MLflow store takes.

    python benchmarks/stores.py [--runs 1000] [--uri URI]...

A real chp96 run at the paper's budget is recorded under many seeds and sent as `chped sync` sends
it: to a new SQLite file, to an `mlflow server` on loopback over another, and to each --uri, where
it leaves a new experiment. The time of a sync with no runs to send is taken off. The yardstick is
that run's search, which gives the number of cores that the store keeps up with.
"""

import argparse
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

from chped_dist.api.tracking import sync
from chped_dist.config.grid import build_grid
from chped_dist.proof.known import known_bound
from chped_dist.results.record import Record
from chped_dist.results.writer import Writer
from chped_dist.search.run import run
from chped_dist.tracking.store import sqlite_uri, without_credentials


def build_sweep(path: Path, runs: int) -> float:
    """Return the seconds of search in one run."""
    grid = build_grid(["case=chp96", f"seed=range({runs})"])
    ((configuration, plan),) = grid.plans.items()
    outcome = run(plan)
    versions = {name: version(name) for name in ("chped-dist", "numpy", "numba", "ray", "mlflow")}
    with Writer(path / "empty", grid.seeds, grid.systems):
        pass
    with Writer(path / "full", grid.seeds, grid.systems) as writer:
        writer.add_bound(plan.system.fingerprint, known_bound(plan.system))
        for seed in range(runs):
            times = {"started": time.time() - outcome.seconds, "ended": time.time()}
            writer.add(Record.of(configuration, seed, outcome, versions=versions, **times))
    return outcome.seconds


@contextmanager
def server(directory: Path) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    options = ["--backend-store-uri=sqlite:///served.db", "--host=127.0.0.1", f"--port={port}"]
    process = subprocess.Popen(
        [sys.executable, "-m", "mlflow", "server", "--workers=1", *options],
        cwd=directory,
        env=os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        while process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def measure(name: str, uri: str, path: Path, runs: int, search_seconds: float) -> None:
    experiment = f"chped-benchmark-{uuid.uuid4().hex[:8]}"

    def timed(folder: str, expected: int) -> float:
        start = time.perf_counter()
        sent = sync(path / folder, uri, experiment).sent
        if sent != expected:
            raise SystemExit(f"{name}: sent {sent} runs, not {expected}")
        return time.perf_counter() - start

    timed("empty", 0)  # makes the store
    start_up = timed("empty", 0)
    rate = runs / (timed("full", runs) - start_up)
    recheck = timed("full", 0)
    cores = rate * search_seconds
    print(f"| {name} | {rate:.0f} | {cores:.0f} | {start_up:.1f} s | {recheck:.1f} s |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--uri", action="append", default=[], help="one more store to measure")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch)
        seconds = build_sweep(path, args.runs)
        print(f"{args.runs:,} runs of {seconds:.2f} s each.\n")
        print("| Store | Runs a second | Cores it keeps up with | Start-up | Sync when complete |")
        print("|---|---|---|---|---|")
        measure("SQLite", sqlite_uri(path / "mlflow.db"), path, args.runs, seconds)
        with server(path) as uri:
            measure("`mlflow server` on SQLite", uri, path, args.runs, seconds)
        for uri in args.uri:
            measure(without_credentials(uri), uri, path, args.runs, seconds)


if __name__ == "__main__":
    main()
