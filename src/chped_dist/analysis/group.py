"""The runs of one configuration, cut down to what a report needs."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from chped_dist.analysis import statistics
from chped_dist.analysis.curves import quartile_curves
from chped_dist.analysis.sample import Sample
from chped_dist.model.kernels.checkpoints import CHECKPOINTS_PER_DECADE
from chped_dist.model.system import Floats, Integers
from chped_dist.results.record import Configuration, Record
from chped_dist.search.curve import Curve, at_checkpoints
from chped_dist.search.matlab.algorithm import ITS_OWN


class Run(NamedTuple):
    seed: int
    loss: float  # as Record.loss
    error: str | None
    violation: float  # the largest of the three
    evaluations: int | None
    seconds: float | None
    curve: Curve | None
    front: Floats | None = None  # its points
    emission: float | None = None
    rounding: float = 0.0  # the most that the printing of an imported run has changed its cost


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
    own_sizes: dict[str, int | str] = field(default_factory=dict)  # as in a Record

    def add(self, record: Record, rounding: float = 0.0) -> None:
        loss, result = record.loss, record.assessment
        violation = max(map(abs, result.violations)) if result else math.nan
        curve = at_checkpoints(record.curve) if record.curve else None
        self.runs.append(
            Run(
                record.seed,
                loss,
                record.error,
                violation,
                record.evaluations,
                record.seconds,
                curve,
                record.front.points if record.front and loss < math.inf else None,
                result.emission if result and loss < math.inf else None,
                rounding,
            )
        )
        self.has_migrated |= bool(record.migrations)
        for role, value in record.own_sizes.items():
            if self.own_sizes.setdefault(role, value) != value:  # it differs between the runs
                self.own_sizes[role] = ITS_OWN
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
    def losses(self) -> Floats:
        """Of all runs, ascending."""
        return np.sort([run.loss for run in self.runs])

    @cached_property
    def scores(self) -> Floats:
        """The costs or hypervolumes of the feasible runs, best first."""
        return self.configuration.score.from_loss(self.losses[np.isfinite(self.losses)])

    @cached_property
    def sample(self) -> Sample:
        """An imported run's number is no seed, so it pairs with nothing."""
        runs = sorted(self.runs, key=lambda run: run.seed)
        seeds = None if self.configuration.is_imported else np.array([run.seed for run in runs])
        return Sample(np.array([r.loss for r in runs]), seeds, np.array([r.rounding for r in runs]))

    def sample_after(self, evaluations: float) -> Sample:
        """Read from the curves. A run without one, such as an imported run, has nothing yet."""
        score = self.configuration.score
        losses = [
            score.as_loss(run.curve.at(evaluations))
            if run.curve and run.loss < math.inf and run.curve.evaluations[0] <= evaluations
            else math.inf
            for run in sorted(self.runs, key=lambda run: run.seed)
        ]
        return self.sample._replace(losses=np.array(losses, float))

    @cached_property
    def median(self) -> float:
        return float(np.median(self.scores)) if self.scores.size else math.nan

    @cached_property
    def interval(self) -> tuple[float, float]:
        return statistics.median_interval(self.scores)

    @property
    def failed(self) -> int:
        return sum(run.error is not None for run in self.runs)

    @property
    def infeasible(self) -> int:
        return len(self.runs) - self.failed - self.scores.size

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
        return float(np.mean(self.losses < cost)) if self.runs else math.nan

    def convergence(self) -> tuple[Integers, Floats]:
        """Checkpoints in evaluations, and the three quartiles of the best cost by then."""
        return quartile_curves(
            [run.curve for run in self.runs if run.curve], CHECKPOINTS_PER_DECADE
        )


def _median(values: list[Any]) -> float:
    known = [value for value in values if value is not None]
    return float(np.median(known)) if known else math.nan
