"""What a sweep costs beyond its searches, and how that grows with the number of runs.

    python benchmarks/sweeps.py [--runs 200] [--small-runs 10000] [--workers N]

Each sweep is the real command, logging to a new SQLite store. Its time runs from the first
recorded run, which leaves out start-up, both to the last one and to the command's end, when MLflow
has them all. The small runs have whole 1,000-point curves.
The exit code is 1 if a target is missed.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from chped_dist.api.solve import solve
from chped_dist.execution.cluster import usable_cpus
from chped_dist.results.folder import Folder

CHPED = "import sys; from chped_dist.cli.main import main; sys.exit(main())"
SMALL = ("case=chp4", "algorithm.hawks=4", "algorithm.groups=2", "algorithm.iterations=1000")


@dataclass(frozen=True)
class Timing:
    whole: float  # seconds, of the command
    running: float  # seconds, of the runs that began once every actor had finished one
    closing: float  # seconds, from the last run to the command's end
    runs: int  # in `running`
    searching: float  # the sum of their `seconds`
    driver_cpu: float  # seconds, spent meanwhile
    driver_bytes: int  # at the peak


def sweep(folder: Path, workers: int, *overrides: str) -> Timing:
    folder.mkdir(exist_ok=True)
    words = [*overrides, f"ray.workers={workers}", "tracking.uri=mlflow.db", "--out=out"]
    start, samples = time.time(), []
    with psutil.Popen(
        [sys.executable, "-c", CHPED, "sweep", *words], cwd=folder, stdout=subprocess.DEVNULL
    ) as driver:
        while driver.poll() is None:
            with suppress(psutil.Error):
                samples.append((time.time(), sum(driver.cpu_times()[:2]), driver.memory_info().rss))
            time.sleep(0.05)
    whole = time.time() - start
    if driver.returncode:
        sys.exit(f"The sweep failed with exit code {driver.returncode}.")
    records = sorted(Folder.open(folder / "out").records(curves=False), key=lambda r: r.started)
    # An actor's first run also loads the compiled search.
    warm = max(record.ended for record in records[:workers])
    timed = [record for record in records if record.ended > warm]
    end = max(record.ended for record in records)
    cpu = [spent for moment, spent, _ in samples if warm <= moment <= end] or [0.0]
    searching = sum(min(record.seconds, record.ended - warm) for record in timed)
    peak = max(size for *_, size in samples)
    closing = start + whole - end
    return Timing(whole, end - warm, closing, len(timed), searching, cpu[-1] - cpu[0], peak)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=200, help="of chp96, at the paper's budget")
    parser.add_argument("--small-runs", type=int, default=10_000)
    parser.add_argument("--workers", type=int, default=usable_cpus())
    args = parser.parse_args()
    solve(*SMALL)  # compiles
    few_seeds, many_seeds = (f"seed=range({args.small_runs // share})" for share in (10, 1))
    with tempfile.TemporaryDirectory() as name:
        real = sweep(Path(name, "real"), args.workers, "case=chp96", f"seed=range({args.runs})")
        few = sweep(Path(name, "few"), args.workers, *SMALL, few_seeds)
        many = sweep(Path(name, "many"), args.workers, *SMALL, many_seeds)
        resume = sweep(Path(name, "many"), args.workers, *SMALL, many_seeds)

    small = f"{args.small_runs:,} small runs"
    ideal = real.searching / args.workers
    growth = (many.running / many.runs) / (few.running / few.runs)
    whole_growth = (
        (many.running + many.closing) / many.runs / ((few.running + few.closing) / few.runs)
    )
    targets = [
        (f"{args.runs} chp96 runs: time ÷ (seconds ÷ workers)", real.running / ideal, 1.25),
        ("The same until MLflow has them all", (real.running + real.closing) / ideal, 1.25),
        (f"{small}: time per run ÷ that of a tenth as many", growth, 1.3),
        ("The same until MLflow has them all", whole_growth, 1.3),
        (f"{small}: the driver's peak, GB", max(many.driver_bytes, resume.driver_bytes) / 1e9, 1),
        (f"{small}: resuming the finished sweep, s", resume.whole, 30),
    ]
    for what, figure, most in targets:
        print(f"{what:58} {figure:7.2f}  {'within' if figure <= most else 'MISSES'} {most}")
    capacity = many.runs / many.driver_cpu
    print(
        f"Small runs recorded a second, with {args.workers} workers: {many.runs / many.running:.0f}"
    )
    print(f"Runs a second that a core of the driver can take: {capacity:.0f}")
    print(f"Cores of chp96 runs that this feeds: {capacity * real.searching / real.runs:.0f}")
    return int(any(figure > most for _, figure, most in targets))


if __name__ == "__main__":
    sys.exit(main())
