"""Tuning an algorithm, and checking the choice on seeds that took no part in it."""

import math
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from chped_dist.analysis import statistics
from chped_dist.analysis.comparison import Pair, compare
from chped_dist.analysis.sample import Sample
from chped_dist.analysis.tuning import best_point, normal_scores, sobol_points
from chped_dist.api.session import (
    Session,
    command_words,
    folder_name,
    listed,
    require_usable_ray,
    sweeping,
)
from chped_dist.config.axes import MAX_RUNS
from chped_dist.config.tuning import Candidates
from chped_dist.model.errors import ImpossibleError, errors_in, printable, require_count
from chped_dist.model.system import Floats
from chped_dist.platforms import full_path
from chped_dist.report.placing import TUNING
from chped_dist.results.design import setting_at
from chped_dist.results.folder import TUNED, Folder, NotASweepError, require_no_links
from chped_dist.results.labels import case_names
from chped_dist.results.record import Configuration
from chped_dist.results.runs_table import RunsTable
from chped_dist.results.upgrade import has_unlisted_tuning
from chped_dist.results.writer import require_writable
from chped_dist.search.plan import Plan
from chped_dist.tracking.store import resolve_store

LEAST_TRIALS = 16  # a trial is a run on each case
CHECK_SHARE = 0.1  # of the runs, for the choice and again for the defaults
LEAST_CHECK_SEEDS, MOST_CHECK_SEEDS = 4, 30
SEEDS_APART = 2 * MAX_RUNS  # each repeat has a range of seeds to tune on, and one to check on

Plans = Mapping[Configuration, Plan]  # of one setting: one for each case


@dataclass(frozen=True, eq=False)
class Tuning:
    folder: Path
    overrides: list[str]  # KEY=VALUE: the winner if the verdict is `better`, else the defaults
    config_dir: Path  # where it is `algorithm=tuned`, and with islands `islands=tuned`
    comparison: pd.DataFrame  # a row for each case: the winner against the defaults, on new seeds
    verdict: str  # over all the cases: `better`, `worse` or `no detectable difference`
    gap_ratio: float | None  # tuned over default median gap: the geometric mean over the cases
    check_seeds: list[int]
    runs: int
    winner: list[str]  # KEY=VALUE: the setting that won the race


def tune(
    *overrides: str,
    runs: int,
    out: str | Path | None = None,
    case_files: Sequence[str | Path] = (),
    config_dir: str | Path | None = None,
    progress: bool = True,
) -> Tuning:
    """Choose one setting of an algorithm for all the cases, and compare it with the defaults.

    Unless that setting is detectably better, the defaults are recommended.
    The same call on the same folder resumes, and gives the same answer on any number of workers.

    Args:
        *overrides: As in a sweep. Keys of the algorithm and the islands that have an interval or
            several values are tuned. Another `seed` repeats the tuning with other seeds.
        runs: The most runs to spend, the final comparison included.
        out: The sweep folder. By default it is one in `sweeps/`.
        case_files: The paths of your own cases.
        config_dir: A folder with your own configs.
        progress: Whether to show progress on stderr.

    Returns:
        The `Tuning`, with the recommended `overrides`, and the `comparison` on new seeds.

    Example:
        >>> axes = "case=chp5", "algorithm.max_evaluations=3000", "algorithm.hawks=range(20,300)"
        >>> tune(*axes, runs=40, out="sweeps/tuned").comparison["case"].tolist()
        ['chp5']
    """
    files = listed(case_files)
    candidates = Candidates(overrides, files, config_dir)
    grid, space = candidates.defaults, candidates.space
    cases = len(grid.plans)
    counted = "1 case" if cases == 1 else f"{cases:,} cases"
    require_count(f"With {counted}, --runs", runs, LEAST_TRIALS * cases, MAX_RUNS)
    require_count("seed", candidates.repeat, 0, 10**9)
    first_seed = (2 * candidates.repeat + 1) * SEEDS_APART
    checks = min(max(round(CHECK_SHARE * runs / cases), LEAST_CHECK_SEEDS), MOST_CHECK_SEEDS)
    check_seeds = [first_seed + SEEDS_APART + number for number in range(checks)]
    trials = runs // cases - 2 * checks

    @cache
    def plans_at(point: tuple[float, ...]) -> Plans | None:
        try:
            return candidates.plans(setting_at(space, np.array(point)))
        except ImpossibleError:
            return None

    def evaluate(points: Sequence[Floats], seeds: Sequence[int]) -> Floats:
        return _losses(session, [plans_at(tuple(point)) or {} for point in points], seeds)

    # This refuses bad axes before anything is written.
    points = sobol_points(space, trials, lambda point: bool(plans_at(tuple(point))), first_seed)
    path = full_path(_default_folder(candidates) if out is None else out)
    require_writable(path)
    _require_room_for_configs(path, candidates.file_names())
    store = resolve_store(grid.settings.tracking_uri, grid.settings.tracking_experiment)
    require_usable_ray(grid.settings)
    for note in grid.notes:
        print(printable(note), file=sys.stderr)
    command = [*command_words("tune", overrides, files, config_dir), f"--runs={runs}"]
    with sweeping(
        grid, path, store, cases * (runs // cases), current={}, command=command, progress=progress
    ) as session:
        winner = setting_at(space, best_point(space, points, trials, evaluate, first_seed))
        both = [candidates.plans(winner)] * checks + [grid.plans] * checks
        tuned, default = np.split(_losses(session, both, 2 * check_seeds, is_last=True), 2)
        own, theirs = normal_scores(np.stack([tuned, default]))
        verdict = _versus(own, theirs, check_seeds).verdict
        recommended = winner if verdict == "better" else {}
        with errors_in(path):
            session.writer.add_command(command, session.writer.folder.planned)
            TUNING.write(candidates.config_files(recommended), path / TUNED)
    table = _comparison(session.table, list(grid.plans), tuned, default, check_seeds)
    gaps = (
        table[["tuned_gap", "default_gap"]].clip(lower=0) + next(iter(grid.plans)).score.least_gap
    )
    ratio = math.exp(np.log(gaps.tuned_gap / gaps.default_gap).mean(skipna=False))
    return Tuning(
        path,
        candidates.overrides(recommended),
        path / TUNED,
        table,
        verdict,
        ratio if math.isfinite(ratio) and ratio else None,
        check_seeds,
        sum(map(len, Folder.open(path).planned.values())),
        candidates.overrides(winner),
    )


def _losses(
    session: Session, settings: Sequence[Plans], seeds: Sequence[int], is_last: bool = False
) -> Floats:
    """Run each setting with its seed. Return a row for each, with a column for each case."""
    planned: defaultdict[Configuration, dict[int, None]] = defaultdict(dict)
    for plans, seed in zip(settings, seeds, strict=True):
        for configuration in plans:
            planned[configuration][seed] = None
    everything = {c: plan for plans in settings for c, plan in plans.items()}
    batch = {c: list(own) for c, own in planned.items()}
    session.writer.plan_more(batch)
    session.do(everything, batch, is_last)
    return session.table.losses(
        [(c, seed) for plans, seed in zip(settings, seeds, strict=True) for c in plans]
    ).reshape(len(settings), -1)


def _versus(tuned: Floats, default: Floats, seeds: Sequence[int]) -> Pair:
    return compare([Sample(losses, np.array(seeds)) for losses in (tuned, default)]).between(0, 1)


def _comparison(
    runs: RunsTable,
    cases: Sequence[Configuration],
    tuned: Floats,
    default: Floats,
    seeds: list[int],
) -> pd.DataFrame:
    """The medians are over all runs. A run that is not feasible counts as the worst."""
    pairs = [_versus(own, theirs, seeds) for own, theirs in zip(tuned.T, default.T, strict=True)]
    adjusted = statistics.holm([pair.p for pair in pairs], len(pairs))
    bounds = np.array([None if c.is_front else runs.lower_bound(c.system) for c in cases], float)
    score, columns = cases[0].score, dict[str, Floats]()
    for name, losses in (("default", default), ("tuned", tuned)):
        medians = score.from_loss(np.median(losses, axis=0))
        medians[~np.isfinite(medians)] = math.nan
        columns |= {f"{name}_median": medians, f"{name}_gap": medians - bounds}
    verdicts = [
        p._replace(adjusted_p=holm).verdict for p, holm in zip(pairs, adjusted, strict=True)
    ]
    tests = {"a12": [pair.a12 for pair in pairs], "holm_p": adjusted, "verdict": verdicts}
    return pd.DataFrame({"case": case_names(cases), "score": score.name, **columns, **tests})


def _require_room_for_configs(path: Path, names: list[str]) -> None:
    """Check before the first run, so that no work is spent on a choice that cannot be written."""
    require_no_links(path, path / TUNED)
    with suppress(NotASweepError):
        commands = Folder.open(path).history().commands
        is_old = has_unlisted_tuning([(one.words, one.planned) for one in commands])
        if is_old and not (path / TUNED / TUNING.file_list).exists():
            TUNING.adopt(path / TUNED, names)
    TUNING.require_ours(path / TUNED, names)


def _default_folder(candidates: Candidates) -> Path:
    identity = [c.id for c in candidates.defaults.plans], candidates.space, candidates.repeat
    return Path("sweeps", f"tune-{folder_name(candidates.defaults, repr(identity))}")
