"""How long a user waits for each feature, on a small and on a large input.

    python benchmarks/waits.py [--seed N] [--only sweep report]
    python benchmarks/waits.py --against PYTHON [--only resume]

The systems are generated from the seed, so that nothing is tuned to them. A command is timed whole,
once its search is compiled. A function is timed in a process that has used it before.

--against names a Python that has an earlier release. The two then take turns at the most common
waits, the first compiling included, and at some searches. The exit code is 1 if a target is missed.
"""

import argparse
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, chdir, redirect_stderr
from functools import partial
from io import StringIO
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from commands import ROOT, SMALL_RUNS, Wait, timed, verdicts

import chped_dist as api
from chped_dist.files.cases.mapping import system_to_mapping

sys.path.append(str(ROOT / "tests"))
from networks import random_network
from systems import random_day, random_system

TINY = ("algorithm.hawks=4", "algorithm.groups=2", "algorithm.iterations=10")
XI = "algorithm.xi=0.1,0.2,0.5,0.9"
JAYA = ROOT / "examples/own_algorithm/jaya.py"
MOST_SILENCE = 3  # seconds
FIRST_USES = (
    ["case=chp24"],
    *([f"case={name}", "algorithm=ichho_plus"] for name in ("mf10", "ded5")),
    ["case=eed6", "algorithm=ichho_plus", "objective=front"],
)
SEARCHES = (
    *(f"case={name} algorithm.iterations=100" for name in ("chp7", "chp24", "chp96", "ed140")),
    *(f"case={name} algorithm.iterations=20" for name in ("ded5", "ded30", "chp11")),
    *(f"case=chp48 algorithm={name} algorithm.iterations=200" for name in ("hho", "ichho_plus")),
    "case=ded5 algorithm=ichho_plus algorithm.iterations=5",
    "case=eed6 algorithm=ichho_plus objective=front algorithm.iterations=5",
)
SOLVER = """
import sys, chped_dist
for line in sys.stdin:
    found = chped_dist.solve(*line.split())
    print(found.seconds, found.cost, flush=True)
"""
fresh = map("out{}".format, count()).__next__


class Size(NamedTuple):
    name: str  # also of its folder of runs, and in the names of its cases
    units: int  # at most, of each kind
    areas: int
    runs: int


class Feature(NamedTuple):
    words: list[object] | None
    call: Callable[[], Any] | None


def write_inputs(size: Size, seed: int) -> None:
    systems = {
        "plant": random_system(seed, size.units)[0],
        "day": random_day(seed, 24, size.areas)[0],
        "network": random_network(seed, size.areas)[0],
        "stores": random_network(seed, 2, 24, size.areas // 2)[0],
    }
    for name, system in systems.items():
        Path(f"{name}-{size.name}.yaml").write_text(yaml.safe_dump(system_to_mapping(system)))
    plant = f"plant-{size.name}.yaml"
    api.run_sweep(*grid(size), out=size.name, case_files=[plant], progress=False)
    found = [api.solve(*TINY, f"seed={n}", case_file=plant) for n in range(size.runs // 20)]
    rows = [["name", *found[0].dispatch], *([one.seed, *one.dispatch.values()] for one in found)]
    Path(f"{size.name}.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))


def grid(size: Size) -> list[str]:
    return [*TINY, XI, f"seed=range({size.runs // 4})", "bound.time_limit=0"]


def features(size: Size) -> dict[str, Feature]:
    """Each call of this gives new folders to write to."""
    folder, table, plant = size.name, f"{size.name}.csv", f"plant-{size.name}.yaml"
    own, few = ["--case-file", plant], ["algorithm.max_evaluations=5000", "bound.time_limit=0"]

    def solving(kind: str, *overrides: str) -> Feature:
        file = f"{kind}-{size.name}.yaml"
        return Feature(
            ["solve", "--case-file", file, *overrides],
            partial(api.solve, *overrides, case_file=file),
        )

    def sweeping(words: list[object], function: Callable[..., Any], *overrides: str) -> Feature:
        return Feature(
            [*words, *overrides, *own, "--out", fresh()],
            partial(function, *overrides, out=fresh(), case_files=[plant]),
        )

    seeds, trials = f"seed=range({size.areas})", 100 * size.areas
    plus, interval = "algorithm=ichho_plus", "algorithm.xi=interval(0,1)"
    return {
        "solve": solving("plant"),
        **{f"solve, {kind}": solving(kind, plus) for kind in ("day", "network", "stores")},
        "dry run": sweeping(["sweep", "--dry-run"], api.plan_sweep, *grid(size)),
        "sweep": sweeping(["sweep"], api.run_sweep, *grid(size)),
        "compare": sweeping(["compare", JAYA], partial(api.compare, JAYA), seeds, *few),
        "tune": sweeping(
            ["tune", "--runs", trials], partial(api.tune, runs=trials), interval, *few
        ),
        "status": Feature(["status", folder], partial(api.load_runs, folder)),
        "resume": Feature(["resume", folder, "bound.time_limit=0"], None),
        "verify": Feature(["verify", folder, "--runs=5"], None),
        "sync": Feature(
            ["sync", folder, "--experiment", fresh()], partial(api.sync, folder, None, fresh())
        ),
        "tracked_runs": Feature(None, partial(api.tracked_runs, experiment="chped")),
        "report": Feature(["report", folder], partial(api.write_report, folder)),
        "cases": Feature(
            ["cases", plant, "--out", f"{fresh()}.xlsx"],
            partial(api.export_case, plant, f"{fresh()}.xlsx"),
        ),
        "check": Feature(["check", plant, table], partial(api.check_dispatches, plant, table)),
        "import": Feature(
            ["import", plant, table, "--name=mine", "--out", (imported := fresh())],
            partial(api.import_runs, plant, table, name="mine", out=fresh()),
        ),
        "remove": Feature(["remove", imported, "--name=mine"], None),
        "bound": Feature(["bound", plant, "--time-limit=10"], partial(api.prove_bound, plant, 10)),
    }


def seconds_of(call: Callable[[], Any]) -> float:
    with redirect_stderr(StringIO()):
        start = time.perf_counter()
        call()
    return time.perf_counter() - start


def measure_features(seed: int, only: list[str]) -> int:
    sizes = Size("small", 2, 2, 40), Size("large", 40, 12, 20_000)
    print(f"Seed {seed}.\n\n| Feature | Input | Command, s | Its peak, MB | Function, s |")
    print("|---|---|--:|--:|--:|")
    silences = {}
    for size in sizes:
        with redirect_stderr(StringIO()):
            write_inputs(size, seed)
        for name, warm_up in features(sizes[0]).items():
            if warm_up.call and size == sizes[0] and (name in only or not only):
                seconds_of(warm_up.call)
        for name, (words, call) in features(size).items():
            if name in only or not only:
                cells = ["", "", f"{seconds_of(call):.2f}" if call else ""]
                if words:
                    wait = timed(*words, cwd=Path.cwd())
                    cells[:2] = f"{wait.seconds:.2f}", f"{wait.peak / 1e6:,.0f}"
                    silences[f"{name}, {size.name}"] = wait.silence
                print(f"| {name} | {size.name} | {' | '.join(cells)} |", flush=True)
    worst = max(silences, key=silences.__getitem__)
    return verdicts([(f"The longest silence, s: {worst}", silences[worst], "≤", MOST_SILENCE)])


def common_waits(python: str, home: Path) -> Iterator[tuple[str, Callable[[], float]]]:
    """What to measure, in an order in which each finds what it needs."""

    def chped(command: str, place: str = "", **env: str) -> Wait:
        (cwd := home / place).mkdir(parents=True, exist_ok=True)
        return timed(*shlex.split(command), cwd=cwd, env=os.environ | env, python=python)

    def first_uses() -> float:
        cache = str(home / fresh())
        waits = [chped(f"solve {' '.join(use)}", NUMBA_CACHE_DIR=cache) for use in FIRST_USES]
        print("  first uses, s:", *(f"{wait.seconds:.1f}" for wait in waits), flush=True)
        return sum(wait.seconds for wait in waits)

    def many_runs() -> float:
        stores.append(place := fresh())
        return chped(f"sweep {' '.join(SMALL_RUNS)} seed=range(1000)", place).seconds

    def store_size() -> float:
        store = [*(home / stores[-1]).glob("mlflow.db"), *(home / stores[-1]).rglob("mlartifacts")]
        parts = [*store, *(path for top in store for path in top.rglob("*"))]
        print(f"  {sum(path.is_file() for path in parts):,} files", flush=True)
        return sum(path.stat().st_blocks * 512 for path in parts) / 20_000 / 1000

    stores: list[str] = []
    tiny = f"sweep case=chp4 {' '.join(TINY)}"
    chped("sweep experiment=demo --out demo")
    chped(tiny)
    yield "first uses, s", first_uses
    yield "report on the demo, s", lambda: chped("report demo").seconds
    yield "resume with nothing to do, s", lambda: chped("resume demo").seconds
    yield "sweep of one tiny run, s", lambda: chped(f"{tiny} --out {fresh()}").seconds
    yield "sweep of 20,000 small runs, s", many_runs
    yield "store on the disk, kB for each of these", store_size


def searches_against(pythons: Iterable[str], turns: int) -> Iterator[tuple[str, float, str, float]]:
    """Two processes take short turns, since the machine's speed drifts by more than the target."""

    def solved(solver: subprocess.Popen[str], search: str) -> list[float]:
        assert solver.stdin and solver.stdout
        print(search, file=solver.stdin, flush=True)
        return list(map(float, solver.stdout.readline().split()))

    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        solvers = [
            stack.enter_context(subprocess.Popen([p, "-c", SOLVER], **pipes)) for p in pythons
        ]
        for solver in solvers:
            os.sched_setaffinity(solver.pid, [max(os.sched_getaffinity(0))])
        changed = 0
        for search in SEARCHES:
            pairs = [[solved(solver, search) for solver in solvers] for _ in range(turns)]
            changed += any(before[1] != now[1] for before, now in pairs)
            share = statistics.median(now[0] / before[0] for before, now in pairs)
            yield search.replace("algorithm.", ""), share, "≤", 1.03
        yield "Searches whose cost has changed", changed, "≤", 0


def measure_against(other: str, only: list[str], turns: int) -> int:
    pythons = {"earlier": other, "this": sys.executable}
    waits = [common_waits(python, Path(name).absolute()) for name, python in pythons.items()]
    targets = []
    for (name, theirs), (_, ours) in zip(*waits, strict=True):
        if not only or any(word in name for word in only):
            figures = [(theirs(), ours()) for _ in range(1 if "first" in name else turns)]
            before, now = map(min, zip(*figures, strict=True))
            print(f"{name}: {before:.2f} earlier, {now:.2f} now", flush=True)
            most = 1.0 if "one tiny" in name else 0.5  # that one is mostly the start of Ray
            targets.append((f"{name}: now ÷ earlier", now / before, "≤", most))
    if not only or "search" in only:
        targets += searches_against(pythons.values(), 20 * turns)
    return verdicts(targets)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seed", type=int, default=int(time.time()) % 10**6)
    parser.add_argument("--only", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--against", metavar="PYTHON", type=os.path.abspath)
    parser.add_argument("--turns", type=int, default=3, help="with --against; the least counts")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        os.environ["XDG_STATE_HOME"] = str(Path(scratch, "state"))
        if args.against:
            return measure_against(args.against, args.only, args.turns)
        return measure_features(args.seed, args.only)


if __name__ == "__main__":
    sys.exit(main())
