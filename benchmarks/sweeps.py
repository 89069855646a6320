"""What a sweep costs beyond its searches: the driver's time, and islands.

    python benchmarks/sweeps.py [--runs 150] [--small-runs 4000]

Each sweep is the real command with two actors, logging to a new SQLite store. Its time leaves out
start-up. The small runs have whole curves, and the first release does them too.
The exit code is 1 if a target is missed.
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
from commands import CHPED, first_release, verdicts

from chped_dist.config.grid import build_grid
from chped_dist.results.folder import Folder
from chped_dist.search.plan import Plan
from chped_dist.search.run import run

WORKERS = 2
SMALL = ("case=chp4", "algorithm.hawks=4", "algorithm.groups=2", "algorithm.iterations=1000")
ISLANDS = ("case=chp96", "islands.count=8", "islands.every=5")
LONG = ("case=chp96", "islands.count=2", "algorithm.hawks=1000", "algorithm.iterations=60000")


@dataclass(frozen=True)
class Timing:
    seconds: float  # from when every actor has loaded the search, to the end of the last run
    runs: int  # that ended in this time
    searching: float  # the sum of their `seconds`
    driver_cpu: float  # seconds, from then to the command's end
    longest: float  # seconds, of a run from its start to its end


def sweep(*overrides: str, workers: int = WORKERS, env: dict[str, str] | None = None) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        words = ["sweep", *overrides, f"ray.workers={workers}", "--out=out"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        samples = []
        with psutil.Popen([*CHPED, *words], cwd=folder, env=env, **quiet) as driver:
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
    longest = max(record.ended - record.started for record in records)
    return Timing(end - warm, len(timed), sum(r.seconds for r in timed), cpu, longest)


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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=150, help="of chp96, at the paper's budget")
    parser.add_argument("--small-runs", type=int, default=4000)
    args = parser.parse_args()
    seeds, small_seeds = f"seed=range({args.runs})", f"seed=range({args.small_runs})"
    plain = plain_seconds_per_run(ISLANDS, args.runs)
    islands, real = sweep(*ISLANDS, seeds), sweep("case=chp96", seeds)
    # In turn, and the least of three: an island waits for the slower core, which noise decides.
    times = [[sweep(*LONG, workers=workers).longest for workers in (1, 2)] for _ in range(3)]
    one, two = np.min(times, axis=0)
    now = sweep(*SMALL, small_seeds)
    with tempfile.TemporaryDirectory() as folder:
        # Without a store that answers, it does not spend minutes on MLflow at its end.
        no_store = "tracking.uri=http://127.0.0.1:9"
        before = sweep(*SMALL, small_seeds, no_store, env=first_release(Path(folder)))

    cpu, old_cpu = (timing.driver_cpu / timing.runs for timing in (now, before))
    print(
        f"The driver's CPU time per short run: {1e3 * cpu:.3f} ms, against {1e3 * old_cpu:.3f} ms"
    )
    print(f"Cores of chp96 runs that this feeds: {real.searching / real.runs / cpu:.0f}")
    print(f"The long run: {one:.1f} s on one actor, {two:.1f} s on two")
    return verdicts(
        [
            ("The driver's CPU time per short run ÷ the first release's", cpu / old_cpu, "≤", 0.2),
            (
                "chp96: time ÷ (seconds ÷ actors)",
                real.seconds * WORKERS / real.searching,
                "≤",
                1.25,
            ),
            ("8 islands, every=5: time ÷ plain", islands.seconds / islands.runs / plain, "≤", 1.3),
            ("A long run with 2 islands: one actor's time ÷ two actors'", one / two, "≥", 1.6),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
