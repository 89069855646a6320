"""The runs of one configuration, cut down to what a report needs."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from chped_dist.analysis import statistics
from chped_dist.analysis.curves import quartile_curves
from chped_dist.model.kernels.evaluation import CHECKPOINTS_PER_DECADE
from chped_dist.model.system import Floats, Integers
from chped_dist.results.record import Configuration, Record
from chped_dist.search.curve import Curve, at_checkpoints


class Run(NamedTuple):
    seed: int
    score: float  # the cost, or a front's hypervolume negated; infinity if it is not feasible
    error: str | None
    violation: float  # the largest of the three
    evaluations: int | None
    seconds: float | None
    curve: Curve | None
    front: Floats | None = None  # its points
    emission: float | None = None


@dataclass(eq=False)
class Group:
    """Fill it with `add` before reading any of its figures."""

    configuration: Configuration
    runs: list[Run] = field(default_factory=list)
    pending: int = 0  # planned runs that have no record yet
    words: tuple[str, ...] = ()  # what tells it from the report's other configurations
    island_seed: int | None = None  # the lowest seed, whose islands' curves are kept
    island_curves: tuple[Curve, ...] = ()
    has_migrated: bool = False  # in any run

    def add(self, record: Record) -> None:
        score, violation = math.inf, math.nan
        if result := record.assessment:
            score = result.cost if result.feasible else math.inf
            violation = max(map(abs, (result.power_error, result.heat_error, result.limit_breach)))
            if record.front and result.feasible:
                score = -record.front.hypervolume
        curve = at_checkpoints(record.curve) if record.curve else None
        self.runs.append(
            Run(
                record.seed,
                score,
                record.error,
                violation,
                record.evaluations,
                record.seconds,
                curve,
                record.front.points if record.front and score < math.inf else None,
                result.emission if result and score < math.inf else None,
            )
        )
        self.has_migrated |= bool(record.migrations)
        if record.island_curves and (self.island_seed is None or record.seed < self.island_seed):
            self.island_seed = record.seed
            self.island_curves = tuple(map(at_checkpoints, record.island_curves))

    @property
    def label(self) -> str:
        return " ".join(self.words)

    @property
    def algorithm(self) -> str:
        return self.configuration.method

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """The search's settings, all hashable. Those of the case are in its fingerprint."""
        return {
            key: str(value) if isinstance(value, list | dict) else value
            for key, value in self.configuration.parameters.items()
            if key.startswith(("algorithm.", "islands."))
            and not (key == "algorithm.name" and self.configuration.is_peer)
        }

    @property
    def has_islands(self) -> bool:
        return self.parameters.get("islands.count", 1) > 1

    @property
    def is_isolated(self) -> bool:
        return self.has_islands and self.parameters.get("islands.migrants") == 0

    @cached_property
    def scores(self) -> Floats:
        return np.sort([run.score for run in self.runs])

    @cached_property
    def costs(self) -> Floats:
        """Of the feasible runs, ascending."""
        return self.scores[np.isfinite(self.scores)]

    @cached_property
    def median(self) -> float:
        return float(np.median(self.costs)) if self.costs.size else math.nan

    @cached_property
    def interval(self) -> tuple[float, float]:
        return statistics.median_interval(self.costs)

    @property
    def failed(self) -> int:
        return sum(run.error is not None for run in self.runs)

    @property
    def infeasible(self) -> int:
        return len(self.runs) - self.failed - self.costs.size

    @cached_property
    def evaluations(self) -> float:
        return _median([run.evaluations for run in self.runs])

    @cached_property
    def seconds(self) -> float:
        return _median([run.seconds for run in self.runs])

    @property
    def fronts(self) -> list[Floats]:
        return [run.front for run in self.runs if run.front is not None]

    @property
    def has_curves(self) -> bool:
        return any(run.curve for run in self.runs)

    def share_under(self, cost: float) -> float:
        """Of all runs, infeasible and failed ones included."""
        return float(np.mean(self.scores < cost)) if self.runs else math.nan

    def convergence(self) -> tuple[Integers, Floats]:
        """Checkpoints in evaluations, and the three quartiles of the best cost by then."""
        return quartile_curves(
            [run.curve for run in self.runs if run.curve], CHECKPOINTS_PER_DECADE
        )


def _median(values: list[Any]) -> float:
    known = [value for value in values if value is not None]
    return float(np.median(known)) if known else math.nan
