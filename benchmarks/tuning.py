"""`chped tune` against plain sampling, Optuna and irace, each with the same number of runs.

    python benchmarks/tuning.py [--runs 4000] [--repeats 3] [--seeds 100] [--keep DIR]

Each tunes ichho's eight parameters on four systems. Its choice then runs on new seeds, also on
chp84, which none saw. The others are told each run's ln(gap + 0.01), so they know the optimum, and
they spend no runs on a final check. It needs `pip install optuna`; irace (Debian's r-cran-irace)
is left out if it is missing. With --keep, the same command resumes. The exit code is 1 if a target
is missed.
"""

import argparse
import json
import math
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import yaml
from commands import ROOT, timed, verdicts

from chped_dist.config.terms import suited_population
from chped_dist.config.tuning import Candidates
from chped_dist.files.cases.load import load_case
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.results.design import Choice, sequence, setting_at
from chped_dist.results.folder import Folder
from chped_dist.search.ichho import Ichho
from chped_dist.search.plan import Plan
from chped_dist.search.run import run

CASES, UNSEEN = ("chp24", "chp48", "chp96", "ed40"), "chp84"
EVALUATIONS = 150_000
WORKERS = os.cpu_count()
FIRST_NEW_SEED = 500_000  # no tuner gets one of these
_STUDY = yaml.safe_load((ROOT / "conf/experiment/sensitivity_full.yaml").read_text())
AXES = [
    f"{key}={','.join(map(str, x)) if isinstance(x, list) else x}"
    for key, x in _STUDY.items()
    if key.startswith("algorithm.")
]
SPACE = {k.partition(".")[2]: axis for k, axis in Candidates(AXES, [], None).space.items()}
Setting = dict[str, Any]
Gaps = Callable[[Sequence[tuple[Setting, str, int]]], np.ndarray]

# irace asks for a batch of runs on its output, and reads their scores from its input.
IRACE = """
library(irace); given <- commandArgs(TRUE); answers <- file("stdin", "r")
ask <- function(mark, ...) { cat(mark, ..., "\n"); flush(stdout()) }
typed <- function(setting) paste(setting[parameters$names], collapse = " ")
batch <- function(experiments, ...) {
  for (one in experiments) ask("@run", one$instance, one$seed, typed(one$configuration))
  ask("@scores")
  lapply(as.numeric(readLines(answers, length(experiments))), function(x) list(cost = x, time = 0))
}
parameters <- readParameters(text = given[1])
best <- irace(list(
  instances = given[-(1:3)], maxExperiments = as.integer(given[2]), seed = as.integer(given[3]),
  targetRunnerParallel = batch, logFile = "", forbiddenFile = "forbidden.txt"
), parameters)
ask("@best", typed(best[1, ]))
"""


@cache
def system_and_bound(name: str):
    case = load_case(name)
    return case, known_bound(case.system).lower_bound


def gap(setting: Setting, name: str, seed: int) -> float:
    case, bound = system_and_bound(name)
    own = {"hawks": case.budget.hawks, "iterations": None, "max_evaluations": EVALUATIONS}
    found = run(Plan(case.system, Ichho(**own | setting), seed=seed)).assessment
    return max(found.cost - bound, 0) + 0.01 if found.feasible else 1e9


def is_possible(setting: Setting) -> bool:
    return setting["hawks"] >= 2 * setting["groups"]


def scores(gaps: Gaps, settings: Sequence[Setting], seeds: Sequence[int]) -> np.ndarray:
    runs = [(s, case, seed) for s, seed in zip(settings, seeds, strict=True) for case in CASES]
    return np.log(gaps(runs)).reshape(-1, len(CASES)).mean(axis=1)


def by_sampling(gaps: Gaps, runs: int, repeat: int) -> Setting:
    """The best of a Sobol sequence, with one seed for each point."""
    count = runs // len(CASES)
    drawn = (setting_at(SPACE, point) for point in sequence(len(SPACE), 2 * count, repeat))
    settings = list(islice(filter(is_possible, drawn), count))
    return settings[scores(gaps, settings, range(repeat * count, (repeat + 1) * count)).argmin()]


def by_optuna(gaps: Gaps, runs: int, repeat: int) -> Setting:
    """Its default sampler, one trial after another. An impossible trial costs no run."""

    def suggested(trial: optuna.Trial, key: str) -> Any:
        if isinstance(axis := SPACE[key], Choice):
            return trial.suggest_categorical(key, axis.values)
        suggest = trial.suggest_int if axis.is_whole else trial.suggest_float
        return suggest(key, axis.low, axis.high, log=axis.is_log)

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=repeat))
    seeds = list(range(repeat * runs, repeat * runs + runs // len(CASES)))
    while seeds:
        trial = study.ask()
        setting = {key: suggested(trial, key) for key in SPACE}
        study.tell(
            trial, scores(gaps, [setting], [seeds.pop()])[0] if is_possible(setting) else math.inf
        )
    return study.best_params


def by_irace(gaps: Gaps, runs: int, repeat: int) -> Setting:
    """With its defaults. An instance is a case with a seed."""

    def line(key: str) -> str:
        if isinstance(axis := SPACE[key], Choice):
            return f'{key} "" c ({", ".join(map(str, axis.values))})'
        return f'{key} "" {"ri"[axis.is_whole]}{",log" * axis.is_log} ({axis.low}, {axis.high})'

    def read(words: list[str]) -> Setting:
        values = (word if word.isalpha() else float(word) for word in words)
        setting = {
            key: yaml.safe_load(x) if isinstance(x, str) else x
            for key, x in zip(SPACE, values, strict=True)
        }
        return setting | {key: int(setting[key]) for key in ("hawks", "groups")}

    given = "\n".join(map(line, SPACE)), str(runs), str(repeat + 1), *CASES
    with tempfile.TemporaryDirectory() as home:
        Path(home, "race.R").write_text(IRACE)
        Path(home, "forbidden.txt").write_text("hawks < 2 * groups\n")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(["Rscript", "race.R", *given], cwd=home, **pipes) as irace:
            batch = []
            for mark, *words in filter(None, map(str.split, irace.stdout)):
                if mark == "@run":
                    batch.append((read(words[2:]), words[0], int(words[1]) + 10**6))
                elif mark == "@scores":
                    print(*np.log(gaps(batch)), sep="\n", file=irace.stdin, flush=True)
                    batch = []
                elif mark == "@best":
                    return read(words)
    raise RuntimeError("irace ended without a choice.")


def by_chped(home: Path, result: str, runs: int, repeat: int) -> Setting:
    """`result` is `winner`, or `overrides` for the recommendation, which may be the defaults."""
    words = f"case={','.join(CASES)}", *AXES, f"seed={repeat}", f"--runs={runs}"
    printed = timed("tune", *words, f"--out=tuned-{repeat}", "--json", cwd=home).output
    chosen = dict(text.split("=") for text in json.loads(printed)[result])
    keys = [key for key in SPACE if f"algorithm.{key}" in chosen]
    setting = {key: yaml.safe_load(chosen[f"algorithm.{key}"]) for key in keys}
    return {"hawks": suited_population(EVALUATIONS)} | setting


def busy_share(folder: Path) -> float:
    """Of the actors' time, from the first run's end to the last's."""
    records = list(Folder.open(folder).records(curves=False))
    span = max(r.ended for r in records) - min(r.ended for r in records)
    return sum(r.seconds for r in records) / WORKERS / span


def has_irace() -> bool:
    command = ["Rscript", "-e", "library(irace)"]
    return bool(shutil.which("Rscript")) and not subprocess.run(command).returncode


def measure(home: Path, gaps: Gaps, args: argparse.Namespace) -> int:
    def kept(name: str, find: Callable[[], Any]) -> Any:
        if not (file := home / f"{name}.json").exists():
            file.write_text(json.dumps(find()))
        return json.loads(file.read_text())

    def medians(setting: Setting) -> list[float]:
        seeds = range(FIRST_NEW_SEED, FIRST_NEW_SEED + args.seeds)
        runs = [(setting, case, seed) for case in (*CASES, UNSEEN) for seed in seeds]
        return np.median(gaps(runs).reshape(-1, args.seeds), axis=1).tolist()

    tuners = {
        "chped tune": partial(by_chped, home, "winner"),
        "Its recommendation": partial(by_chped, home, "overrides"),
        "Plain sampling": partial(by_sampling, gaps),
        "Optuna": partial(by_optuna, gaps),
    } | ({"irace": partial(by_irace, gaps)} if has_irace() else {})
    default = np.array(kept("default", partial(medians, {})))
    print(
        "The defaults' median gaps:",
        dict(zip((*CASES, UNSEEN), default.round().tolist(), strict=True)),
    )
    print(f"| Tuner | Repeat | Gap ratio | On {UNSEEN} | Setting |\n|---|---|---|---|---|")
    seen, unseen = {name: [] for name in tuners}, {name: [] for name in tuners}
    for name, tuner in tuners.items():
        for repeat in range(args.repeats):
            setting = kept(f"{name}-{repeat}", partial(tuner, args.runs, repeat))
            ratios = kept(f"{name}-{repeat}-new", partial(medians, setting)) / default
            seen[name].append(math.exp(np.log(ratios[:-1]).mean()))
            unseen[name].append(ratios[-1])
            row = f"{seen[name][-1]:.3f} | {ratios[-1]:.3f} | {setting}"
            print(f"| {name} | {repeat} | {row} |", flush=True)
    mean = {name: math.exp(np.log(ratios).mean()) for name, ratios in seen.items()}
    print("Geometric means:", {name: round(x, 3) for name, x in mean.items()})
    busy = min(busy_share(home / f"tuned-{repeat}") for repeat in range(args.repeats))
    ours = "chped tune"
    return verdicts(
        [
            ("Tuned over default gap, worst repeat", max(seen[ours]), "≤", 0.72),
            (f"The recommendation's on {UNSEEN}", max(unseen["Its recommendation"]), "≤", 1),
            ("Ours over plain sampling's", mean[ours] / mean["Plain sampling"], "≤", 1),
            ("Ours over Optuna's", mean[ours] / mean["Optuna"], "≤", 1),
            ("Share of the actors' time in runs, worst repeat", busy, "≥", 0.8),
        ]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=4000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--seeds", type=int, default=100, help="new ones, for each choice")
    parser.add_argument("--keep", type=Path, metavar="DIR")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(WORKERS) as pool:
        (home := args.keep or Path(scratch)).mkdir(exist_ok=True)
        return measure(
            home, lambda runs: np.array([*pool.map(gap, *zip(*runs, strict=True))]), args
        )


if __name__ == "__main__":
    raise SystemExit(main())
