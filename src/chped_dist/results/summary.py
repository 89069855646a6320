"""What the runs of one configuration came to, for the terminal, MLflow and the report alike."""

import math
import statistics
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from chped_dist.model.system import Floats
from chped_dist.results.run_row import RunRow


class Summary(NamedTuple):
    """A figure that does not apply is NaN."""

    runs: int
    failed: int
    infeasible: int
    feasible_share: float  # of all runs
    evaluations: float  # this and the next are medians over all runs that give them
    seconds: float
    # The rest is of the feasible runs. These are costs, or for fronts, hypervolumes.
    best: float = math.nan
    lower_quartile: float = math.nan
    median: float = math.nan
    upper_quartile: float = math.nan
    worst: float = math.nan
    mean: float = math.nan
    std: float = math.nan
    # Of runs for the least cost.
    best_gap: float = math.nan
    median_gap: float = math.nan
    median_emission: float = math.nan
    # Of fronts: the ends that any of them reaches.
    least_cost: float = math.nan
    least_emission: float = math.nan


def summarise(runs: Collection[RunRow], lower_bound: float | None = None) -> Summary:
    feasible = [run for run in runs if run.feasible]
    failed = sum(run.error is not None for run in runs)
    summary = Summary(
        runs=len(runs),
        failed=failed,
        infeasible=len(runs) - failed - len(feasible),
        feasible_share=len(feasible) / len(runs) if runs else math.nan,
        evaluations=_median(run.evaluations for run in runs),
        seconds=_median(run.seconds for run in runs),
    )
    if not feasible:
        return summary
    scores = feasible_scores(feasible)
    lower_quartile, upper_quartile = np.quantile(scores, [0.25, 0.75]).tolist()
    summary = summary._replace(
        best=float(scores[0]),
        lower_quartile=lower_quartile,
        median=statistics.median(scores.tolist()),
        upper_quartile=upper_quartile,
        worst=float(scores[-1]),
        mean=float(scores.mean()),
        std=float(scores.std(ddof=1)) if scores.size > 1 else math.nan,
        median_emission=_median(run.further.get("emission") for run in feasible),
    )
    if feasible[0].configuration.is_front:
        return summary._replace(
            least_cost=min(run.further.get("least_cost", math.nan) for run in feasible),
            least_emission=min(run.further.get("least_emission", math.nan) for run in feasible),
        )
    if lower_bound is None:
        return summary
    return summary._replace(
        best_gap=summary.best - lower_bound, median_gap=summary.median - lower_bound
    )


def feasible_scores(runs: Iterable[RunRow]) -> Floats:
    """The costs or hypervolumes of the feasible runs, best first."""
    feasible = [run for run in runs if run.feasible]
    losses = np.sort([run.loss for run in feasible])
    return feasible[0].configuration.score.from_loss(losses) if feasible else losses


def _median(values: Iterable[float | None]) -> float:
    known = [value for value in values if value is not None]
    return float(statistics.median(known)) if known else math.nan
