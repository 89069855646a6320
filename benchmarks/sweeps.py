"""What a sweep costs beyond its searches.

    python benchmarks/sweeps.py            islands: in a sweep, and in a lone run on two actors
    python benchmarks/sweeps.py --driver   the driver's CPU time, and how busy it keeps the actors

It needs two idle cores. A sweep is the real command with two actors, logging to a new SQLite
store, and its time leaves out start-up. The exit code is 1 if a target is missed.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import psutil
from commands import CHPED, verdicts

from chped_dist.config.grid import build_grid
from chped_dist.execution.cluster import ray_session
from chped_dist.execution.driver import Driver
from chped_dist.execution.signals import Signals
from chped_dist.results.folder import Folder
from chped_dist.results.writer import Writer
from chped_dist.search.plan import Plan
from chped_dist.search.run import run

WORKERS = 2
SMALL = ("case=chp4", "algorithm.hawks=4", "algorithm.groups=2", "algorithm.iterations=1000")
ISLANDS = ("case=chp96", "islands.count=8", "islands.every=5")
LONG = ("case=chp96", "islands.count=2", "algorithm.hawks=1000", "algorithm.iterations=15000")


@dataclass(frozen=True)
class Timing:
    seconds: float  # from when every actor has loaded the search, to the end of the last run
    runs: int  # that ended in this time
    searching: float  # the sum of their `seconds`
    driver_cpu: float  # seconds, from then to the command's end


def sweep(*overrides: str) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        words = ["sweep", *overrides, f"ray.workers={WORKERS}", "--out=out"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        samples = []
        with psutil.Popen([*CHPED, *words], cwd=folder, **quiet) as driver:
            while driver.poll() is None:
                with suppress(psutil.Error):
                    samples.append((time.time(), sum(driver.cpu_times()[:2])))
                time.sleep(0.05)
        if driver.returncode:
            sys.exit(f"The sweep failed with exit code {driver.returncode}.")
        records = sorted(Folder.open(Path(folder, "out")).records(False), key=lambda r: r.ended)
    # Start-up is over once a tenth of the runs are.
    warm, end = records[len(records) // 10].ended, records[-1].ended
    timed = [record for record in records if record.ended > warm]
    cpu = samples[-1][1] - np.interp(warm, *zip(*samples, strict=True))
    return Timing(end - warm, len(timed), sum(r.seconds for r in timed), cpu)


def ended_at(plan: Plan) -> float:
    run(plan)
    return time.time()


def plain_seconds_per_run(overrides: tuple[str, ...], runs: int) -> float:
    """The same runs in plain processes, which keep no results."""
    [plan] = build_grid(overrides).plans.values()
    with ProcessPoolExecutor(WORKERS) as pool:
        ends = sorted(pool.map(ended_at, [replace(plan, seed=seed) for seed in range(runs)]))
    timed = ends[runs // 10 :]
    return (timed[-1] - timed[0]) / (len(timed) - 1)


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
    swept = sweep(*ISLANDS, f"seed=range({runs})")
    # In turn, and the least of three: an island waits for the slower core, which noise decides.
    with ray_session(None, WORKERS):
        trials = [[long_run(workers, every) for workers in (1, 2)] for _ in range(3)]
    (one, rounds), (two, _) = np.min(trials, axis=0)
    print(f"A run with 8 islands: {plain * WORKERS:.2f} s in a plain process")
    print(f"The lone run: {one:.1f} s on one actor, {two:.1f} s on two")
    print(f"Its rounds on one actor: {1e3 * one / rounds:.0f} ms")
    overhead = swept.seconds / swept.runs / plain
    return verdicts(
        [
            ("A sweep with 8 islands, every=5: time ÷ plain processes'", overhead, "≤", 1.2),
            ("A lone run with 2 islands: one actor's time ÷ two actors'", one / two, "≥", 1.5),
        ]
    )


def measure_driver(runs: int, small_runs: int) -> int:
    real = sweep("case=chp96", f"seed=range({runs})")
    small = sweep(*SMALL, f"seed=range({small_runs})")
    cpu = small.driver_cpu / small.runs
    print(f"The driver's CPU time per short run: {1e3 * cpu:.3f} ms")
    print(f"Cores of chp96 runs that this feeds: {real.searching / real.runs / cpu:.0f}")
    overhead = real.seconds * WORKERS / real.searching
    return verdicts([("chp96: time ÷ (seconds ÷ actors)", overhead, "≤", 1.25)])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--driver", action="store_true", help="measure the driver, not islands")
    parser.add_argument("--runs", type=int, default=120, help="of chp96, at the paper's budget")
    parser.add_argument("--every", type=int, default=100, help="islands.every of the lone run")
    parser.add_argument("--small-runs", type=int, default=4000, help="with --driver")
    args = parser.parse_args()
    if args.driver:
        return measure_driver(args.runs, args.small_runs)
    return measure_islands(args.runs, args.every)


if __name__ == "__main__":
    sys.exit(main())
