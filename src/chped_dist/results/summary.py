"""What the runs of one configuration came to, for the terminal, MLflow and the report alike."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from chped_dist.model.system import Floats
from chped_dist.results.record import Configuration
from chped_dist.results.runs import Runs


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


def summarise(
    runs: Runs, lower_bound: float | None = None, seeds: Collection[int] | None = None
) -> Summary:
    """Of all the runs, or of those with these seeds."""
    rows = runs.columns(seeds)
    feasible, failed = rows[rows["feasible"]], int(rows["failed"].sum())
    summary = Summary(
        runs=len(rows),
        failed=failed,
        infeasible=len(rows) - failed - len(feasible),
        feasible_share=len(feasible) / len(rows) if len(rows) else math.nan,
        evaluations=_median(rows["evaluations"]),
        seconds=_median(rows["seconds"]),
    )
    if not len(feasible):
        return summary
    scores = feasible_scores(runs.configuration, feasible)
    lower_quartile, upper_quartile = np.quantile(scores, [0.25, 0.75]).tolist()
    summary = summary._replace(
        best=float(scores[0]),
        lower_quartile=lower_quartile,
        median=_median(scores),
        upper_quartile=upper_quartile,
        worst=float(scores[-1]),
        mean=float(scores.mean()),
        std=float(scores.std(ddof=1)) if scores.size > 1 else math.nan,
        median_emission=_median(feasible["emission"]),
    )
    if runs.configuration.is_front:
        return summary._replace(
            least_cost=float(np.fmin.reduce(feasible["least_cost"])),
            least_emission=float(np.fmin.reduce(feasible["least_emission"])),
        )
    if lower_bound is None:
        return summary
    return summary._replace(
        best_gap=summary.best - lower_bound, median_gap=summary.median - lower_bound
    )


def feasible_scores(configuration: Configuration, columns: np.ndarray) -> Floats:
    """The costs or hypervolumes of the feasible runs among `Runs.columns`, best first."""
    return configuration.score.from_loss(np.sort(columns["loss"][columns["feasible"]]))


def _median(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if known.size else math.nan
