"""100,000 small runs, while their processes are killed at random; then the report and the UI.

    python benchmarks/scale.py [--seeds 5000] [--kills 52] [--keep DIR]

The victims are actors, Ray's own processes, the tracking process and the driver, all of them
descendants of this script. A sweep that ends is started again, as a user would. Its rows are then
held against an undisturbed sweep's, and against MLflow. The UI needs `chromium` and
`pip install playwright`; its screenshots go to DIR. The exit code is 1 if a target is missed.
"""

import argparse
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil
from commands import CHPED, timed, verdicts
from playwright.sync_api import sync_playwright

from chped_dist import load_runs, tracked_runs

GRID = (
    *("case=chp7", "algorithm.hawks=8", "algorithm.groups=2", "algorithm.iterations=100"),
    *("algorithm.revolution=0.2,0.4,0.6,0.8,1", "algorithm.xi=0.1,0.2,0.5,0.9"),
)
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
                page.wait_for_selector("text=(curves/median)", timeout=120_000)
                page.wait_for_function("document.querySelectorAll('.js-line').length >= 30")
                seconds = time.perf_counter() - start
                page.screenshot(path=home / "curves.png")
                return seconds
        finally:
            ui.terminate()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seeds", type=int, default=5000, help="for each of 20 configurations")
    parser.add_argument("--kills", type=int, default=52)
    parser.add_argument("--keep", type=Path, help="keep everything in this new folder")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home = (args.keep or Path(scratch)).absolute()
        home.mkdir(exist_ok=True)
        sweep = ["sweep", *GRID, f"seed=range({args.seeds})"]
        timed(*sweep, "--out=calm", "tracking.uri=http://127.0.0.1:9", cwd=home)
        size = (home / "calm" / "records.jsonl").stat().st_size
        kills, peak = disturbed_sweep(home, [*sweep, "--out=out"], size, args.kills)
        print(f"Kills: {dict(kills)}", flush=True)
        resume, report = timed(*sweep, "--out=out", cwd=home), timed("report", "out", cwd=home)
        calm, out = (load_runs(home / name).drop(columns="seconds") for name in ("calm", "out"))
        tracked = tracked_runs(str(home / "mlflow.db"))
        columns = ["run", "status", "cost", "gap"]
        in_mlflow, wanted = (t[columns].sort_values("run").values.tolist() for t in (tracked, out))
        with (home / "out" / "records.jsonl").open("rb") as journal:
            print(f"{len(out):,} runs in {sum(1 for _ in journal):,} lines", flush=True)
        ui = seconds_to_see_the_ui(home)
    return verdicts(
        [
            ("Kills", kills.total(), "≥", min(50, args.kills)),
            ("The rows are an undisturbed sweep's", out.equals(calm), "≥", 1),
            ("MLflow has each once", in_mlflow == wanted, "≥", 1),
            ("The driver's peak, GB", peak / 1e9, "≤", 1),
            ("A resume with nothing to do, s", resume[0], "≤", 60),
            ("The report, s", report[0], "≤", 300),
            ("The UI's configurations and median curves, s", ui, "≤", 10),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
