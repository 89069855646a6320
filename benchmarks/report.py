"""Time and peak memory of `chped report` on a sweep of about 10,000 runs.

    python benchmarks/report.py [--seeds 30] [--keep DIR]

The sweep has 336 configurations over the paper's four systems. Its records are real runs at the
paper's budgets, whole curves included; to save time, a pool of them is dealt out again and again.
The reference is reading the same records once. MLflow is left out.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from chped_dist.config.grid import build_grid
from chped_dist.results.folder import JOURNAL, Folder
from chped_dist.results.record import Record
from chped_dist.results.writer import Writer
from chped_dist.search.outcome import Outcome
from chped_dist.search.run import run

GRID = (
    "case=chp24,chp48,chp84,chp96",
    "algorithm.revolution=0,0.2,0.4,0.5,0.6,0.8,1",
    "algorithm.xi=0.1,0.2,0.5,0.9",
    "islands.count=1,2,4",
)
POOL = 4  # real runs for each system and number of islands
MOST_SECONDS, MOST_BYTES = 60, 10**9


def build_sweep(path: Path, seeds: int) -> None:
    grid = build_grid([*GRID, f"seed=range({seeds})"])
    rng = np.random.default_rng(0)
    pools: dict[tuple[str, int], list[Outcome]] = {}
    with Writer(path, grid.seeds, grid.systems) as writer:
        for configuration, plan in grid.plans.items():
            key = configuration.system, plan.islands.count
            if key not in pools:
                algorithm = replace(plan.algorithm, revolution=0.6)
                pools[key] = [run(replace(plan, algorithm=algorithm, seed=s)) for s in range(POOL)]
            for seed in grid.seeds[configuration]:
                writer.add(Record.of(configuration, seed, pools[key][rng.integers(POOL)]))


def measure_report(path: Path) -> tuple[float, int]:
    """The seconds and peak bytes of the whole command, in a process of its own."""
    command = [sys.executable, "-c", "from chped_dist.cli.main import main; exit(main())"]
    start = time.perf_counter()
    process = subprocess.Popen([*command, "report", str(path)])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("chped report failed.")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument(
        "--keep", type=Path, help="keep the sweep and its report in this new folder"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        path = args.keep or Path(scratch)
        build_sweep(path, args.seeds)
        start = time.perf_counter()
        runs = sum(1 for _ in Folder.open(path).records())
        reading = time.perf_counter() - start
        seconds, peak = measure_report(path)
        print(f"{runs:,} runs in {(path / JOURNAL).stat().st_size / 1e6:,.0f} MB of records")
        print(f"page of {(path / 'report/index.html').stat().st_size / 1e6:.1f} MB")
    print(f"{seconds:.1f} s (limit {MOST_SECONDS}), {seconds / reading:.1f} × reading the records")
    print(f"{peak / 1e6:,.0f} MB at the peak (limit {MOST_BYTES / 1e6:,.0f})")
    return int(seconds > MOST_SECONDS or peak > MOST_BYTES)


if __name__ == "__main__":
    sys.exit(main())
