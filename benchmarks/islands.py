"""What islands cost in a sweep, and what a lone run gains on two actors.

    python benchmarks/islands.py

It needs two idle cores. A sweep is the real command with two actors, logging to a new SQLite
store, and its time leaves out start-up. The exit code is 1 if a target is missed.
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from commands import timed, verdicts

from chped_dist.config.grid import build_grid
from chped_dist.execution.cluster import ray_session
from chped_dist.execution.driver import Driver
from chped_dist.execution.signals import Signals
from chped_dist.results.folder import Folder
from chped_dist.results.record import Record
from chped_dist.results.writer import Writer
from chped_dist.search.plan import Plan
from chped_dist.search.run import run

WORKERS = 2
ISLANDS = ("case=chp96", "islands.count=8", "islands.every=5")
LONG = ("case=chp96", "islands.count=2", "algorithm.hawks=1000", "algorithm.iterations=15000")


def seconds_per_run(ends: list[float]) -> float:
    """Start-up is over once a tenth of the runs are."""
    later = sorted(ends)[len(ends) // 10 :]
    return (later[-1] - later[0]) / (len(later) - 1)


def swept(*overrides: str) -> list[Record]:
    with tempfile.TemporaryDirectory() as folder:
        timed("sweep", *overrides, f"ray.workers={WORKERS}", "--out=out", cwd=Path(folder))
        return list(Folder.open(Path(folder, "out")).records(curves=False))


def ended_at(plan: Plan) -> float:
    run(plan)
    return time.time()


def plain_seconds_per_run(overrides: tuple[str, ...], runs: int) -> float:
    """The same runs in plain processes, which keep no results."""
    [plan] = build_grid(overrides).plans.values()
    with ProcessPoolExecutor(WORKERS) as pool:
        plans = [replace(plan, seed=seed) for seed in range(runs)]
        return seconds_per_run(list(pool.map(ended_at, plans)))


def long_run(workers: int, every: int) -> tuple[float, int]:
    """Its seconds from start to end, and its rounds. MLflow is left out: it would be starting."""
    words = f"islands.every={every}", f"ray.workers={workers}", "bound.time_limit=0"
    grid = build_grid([*LONG, *words])
    with tempfile.TemporaryDirectory() as folder:
        with (
            Writer(folder, grid.seeds, grid.systems) as writer,
            Driver(grid, writer, Signals(), list, progress=False).driving(grid.runs) as do,
        ):
            do(grid.plans, grid.seeds, is_last=True)
        [record] = writer.folder.records(curves=False)
    [plan] = grid.plans.values()
    return record.ended - record.started, plan.algorithm.iterations // every


def measure_islands(runs: int, every: int) -> int:
    plain = plain_seconds_per_run(ISLANDS, runs)
    records = swept(*ISLANDS, f"seed=range({runs})")
    # In turn, and the least of three: an island waits for the slower core, which noise decides.
    with ray_session(None, WORKERS):
        trials = [[long_run(workers, every) for workers in (1, 2)] for _ in range(3)]
    (one, rounds), (two, _) = np.min(trials, axis=0)
    print(f"A run with 8 islands: {plain * WORKERS:.2f} s in a plain process")
    print(f"The lone run: {one:.1f} s on one actor, {two:.1f} s on two")
    print(f"Its rounds on one actor: {1e3 * one / rounds:.0f} ms")
    overhead = seconds_per_run([record.ended for record in records]) / plain
    return verdicts(
        [
            ("A sweep with 8 islands, every=5: time ÷ plain processes'", overhead, "≤", 1.2),
            ("A lone run with 2 islands: one actor's time ÷ two actors'", one / two, "≥", 1.5),
        ]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=120, help="of chp96, at the paper's budget")
    parser.add_argument("--every", type=int, default=100, help="islands.every of the lone run")
    args = parser.parse_args()
    return measure_islands(args.runs, args.every)


if __name__ == "__main__":
    sys.exit(main())
