"""A million small runs, while their processes are killed at random; then the commands and the UI.

    python benchmarks/scale.py [--seeds 50000] [--kills 52] [--keep DIR]

The victims are actors, Ray's own processes, the tracking process and the driver, all of them
descendants of this script. A sweep that ends is started again, as a user would. Each run must then
be once in the journal and once in MLflow. An undisturbed sweep of a tenth of the seeds must give
the same rows, and is the measure for the commands' times. The UI needs `chromium` and
`pip install playwright`; its screenshots go to DIR. The exit code is 1 if a target is missed.
"""

import argparse
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing, suppress
from itertools import repeat
from pathlib import Path

import psutil
from commands import CHPED, SMALL_RUNS, timed, verdicts
from playwright.sync_api import sync_playwright

from chped_dist import load_runs
from chped_dist.results.folder import Folder

TRACKED = """
    SELECT tags.value, status, cost.value FROM runs JOIN tags USING (run_uuid)
    LEFT JOIN latest_metrics cost ON cost.run_uuid = runs.run_uuid AND cost.key = 'cost'
    WHERE tags.key = 'run' AND lifecycle_stage = 'active'
"""
# By a word of their command lines.
VICTIMS = {
    "actor": ("ray::ChpedWorker",),
    "Ray": ("raylet/raylet", "gcs_server"),
    "tracking": ("tracking.child.main",),
    "driver": (),
}


def victims(driver: psutil.Process, kind: str) -> list[psutil.Process]:
    found = [driver] if kind == "driver" else []
    for process in driver.children(recursive=True):
        with suppress(psutil.Error):
            start = " ".join(process.cmdline()[: 5 if kind == "tracking" else 1])
            found += [process] * any(word in start for word in VICTIMS[kind])
    return found


def disturbed_sweep(home: Path, words: list[str], size: int, kills: int) -> tuple[Counter, int]:
    """Kill at random points of a journal of that size. Return the kills and the driver's peak."""
    rng, journal = random.Random(0), home / "out" / "records.jsonl"
    kinds = rng.choices(list(VICTIMS), [5, 1.5, 4, 1.5], k=kills)
    plan = sorted(zip((rng.uniform(0, 0.85 * size) for _ in kinds), kinds, strict=True))
    done, peak = Counter(), 0
    with (home / "log.txt").open("w") as log:
        while True:
            with psutil.Popen([*CHPED, *words], cwd=home, stdout=log, stderr=log) as driver:
                is_doomed = False
                while driver.poll() is None:
                    time.sleep(0.1)
                    with suppress(psutil.Error, OSError):
                        peak = max(peak, driver.memory_info().rss)
                        due = [one for one in plan if one[0] < journal.stat().st_size]
                        for one in due if not is_doomed and victims(driver, "actor") else ():
                            if candidates := victims(driver, one[1]):
                                rng.choice(candidates).kill()
                                plan.remove(one)
                                done[one[1]] += 1
                                is_doomed = one[1] in ("Ray", "driver")
                                break
            if driver.returncode == 0:
                return done, peak
            if not is_doomed:
                sys.exit(f"The sweep failed by itself: see {log.name}")


def seconds_to_see_the_ui(home: Path) -> float:
    """From opening the address to the table, and on to the median curves."""
    command = [*CHPED, "ui", "--no-browser", "--port=0"]
    with subprocess.Popen(command, cwd=home, stdout=subprocess.PIPE, text=True) as ui:
        try:
            address = ui.stdout.readline().split()[-1]
            with sync_playwright() as browsers:
                offline = ["--host-resolver-rules=MAP * ^NOTFOUND, EXCLUDE 127.0.0.1"]
                browser = browsers.chromium.launch(
                    executable_path=shutil.which("chromium"), args=offline
                )
                page = browser.new_page(viewport={"width": 1500, "height": 850})
                start = time.perf_counter()
                page.goto(address)
                page.wait_for_selector("text=20 matching runs", timeout=120_000)
                paused = time.perf_counter()
                page.screenshot(path=home / "table.png")
                start += time.perf_counter() - paused  # a user takes no screenshot
                page.goto(f"{address}&compareRunsMode=CHART")
                page.wait_for_selector("text=by_case_log10_gap", timeout=120_000)
                page.wait_for_function("document.querySelectorAll('.js-line').length >= 10")
                seconds = time.perf_counter() - start
                page.screenshot(path=home / "curves.png")
                return seconds
        finally:
            ui.terminate()


def whole_and_once(home: Path, calm: Path, seeds: int) -> list[tuple[str, float, str, float]]:
    runs, few = (load_runs(place / "out").drop(columns="seconds") for place in (home, calm))
    lines = Counter(record.id for record, _ in Folder.open(home / "out").journal(curves=False))
    with closing(sqlite3.connect(home / "mlflow.db")) as store:
        tracked = sorted(store.execute(TRACKED))
    wanted = sorted(zip(runs["run"], repeat("FINISHED"), runs["cost"], strict=False))
    is_whole = len(runs) == len(lines) == lines.total() == 20 * seeds
    is_same = runs[runs["seed"] < seeds // 10].reset_index(drop=True).equals(few)
    sizes = [path.stat().st_size for path in home.glob("mlartifacts/*/*/*")]
    sizes.append((home / "mlflow.db").stat().st_size)
    print(f"The store: {len(sizes):,} files, {sum(sizes) / 1e9:.1f} GB", flush=True)
    return [
        ("The journal has each run once", is_whole, "≥", 1),
        ("The rows are an undisturbed sweep's", is_same, "≥", 1),
        ("MLflow has each run once, with its cost", tracked == wanted, "≥", 1),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seeds", type=int, default=50_000, help="for each of 20 configurations")
    parser.add_argument("--kills", type=int, default=52)
    parser.add_argument("--keep", type=Path, help="keep everything in this new folder")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home = (args.keep or Path(scratch)).absolute()
        home.mkdir(exist_ok=True)
        (calm := home / "calm").mkdir()
        timed("sweep", *SMALL_RUNS, f"seed=range({args.seeds // 10})", "--out=out", cwd=calm)
        size = 10 * (calm / "out" / "records.jsonl").stat().st_size
        start, words = (
            time.monotonic(),
            ["sweep", *SMALL_RUNS, f"seed=range({args.seeds})", "--out=out"],
        )
        kills, peak = disturbed_sweep(home, words, size, args.kills)
        print(f"{time.monotonic() - start:.0f} s, with these kills: {dict(kills)}", flush=True)
        targets = [
            ("Kills", kills.total(), "≥", min(50, args.kills)),
            ("The driver's peak, GB", peak / 1e9, "≤", 1),
            *whole_and_once(home, calm, args.seeds),
        ]
        for name in ("status", "resume", "report"):
            few, many = (timed(name, "out", cwd=place) for place in (calm, home))
            print(
                f"{name}: {few.seconds:.1f} s on a tenth, {many.seconds:.1f} s on all", flush=True
            )
            targets += [
                (f"{name}: time ÷ that on a tenth", many.seconds / few.seconds, "≤", 12),
                (f"{name}: peak of all its processes, GB", many.peak / 1e9, "≤", 2),
            ]
        code = verdicts(targets)
        ui = seconds_to_see_the_ui(home)
    return code | verdicts([("The UI's configurations and median curves, s", ui, "≤", 10)])


if __name__ == "__main__":
    sys.exit(main())
