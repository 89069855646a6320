"""The runs of one configuration, cut down to what a report needs."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from chped_dist.analysis import statistics
from chped_dist.analysis.curves import Curves
from chped_dist.analysis.sample import Sample
from chped_dist.model.system import Floats, Integers
from chped_dist.results.record import Configuration, Record
from chped_dist.results.run_row import RunRow
from chped_dist.results.runs import Runs
from chped_dist.results.summary import Summary, feasible_scores, summarise
from chped_dist.results.terms import terms_of
from chped_dist.search.curve import Curve, at_checkpoints
from chped_dist.search.outcome import ITS_OWN


@dataclass(eq=False)
class Group:
    """Fill it with `add`, and set `lower_bound`, before reading any of its figures."""

    runs: Runs
    pending: int = 0  # planned runs that have no record yet
    words: tuple[str, ...] = ()  # of its label
    lower_bound: float | None = None
    best: Record | None = None  # its best feasible run, without the curves
    versions: list[dict[str, str]] = field(default_factory=list)  # each distinct Record.versions
    # These three are by seed.
    curves: Curves = field(default_factory=Curves)
    fronts: dict[int, Floats] = field(default_factory=dict)  # the points of the feasible ones
    rounding: dict[int, float] = field(default_factory=dict)  # as `cost_rounding` gives it
    island_seed: int | None = None  # the lowest seed, whose islands' curves are kept
    island_curves: tuple[Curve, ...] = ()
    has_migrated: bool = False  # in any run
    own_sizes: dict[str, int | str] = field(default_factory=dict)  # as in a Record

    @property
    def configuration(self) -> Configuration:
        return self.runs.configuration

    def add(self, record: Record) -> None:
        seed = record.seed
        self.runs.add(RunRow.of(record))
        if record.versions not in self.versions:
            self.versions.append(record.versions)
        if record.feasible and (not self.best or best_first(record) < best_first(self.best)):
            self.best = replace(record, curve=None, island_curves=(), migrations=())
        if record.curve:
            self.curves.add(seed, record.curve)
        if record.front and record.feasible:
            self.fronts[seed] = record.front.points
        self.has_migrated |= bool(record.migrations)
        for role, value in record.own_sizes.items():
            if self.own_sizes.setdefault(role, value) != value:  # it differs between the runs
                self.own_sizes[role] = ITS_OWN
        if record.island_curves and (self.island_seed is None or seed < self.island_seed):
            self.island_seed = seed
            self.island_curves = tuple(map(at_checkpoints, record.island_curves))

    @property
    def label(self) -> str:
        return " ".join(self.words)

    @property
    def algorithm(self) -> str:
        return self.configuration.method

    @cached_property
    def parameters(self) -> dict[str, Any]:
        return self.configuration.search_parameters

    @cached_property
    def repair(self) -> tuple[str | None, str] | None:
        """The repair, and in words whether its position is kept. None if it has one of its own."""
        terms = terms_of(self.configuration, None)
        return None if terms.keep_repaired is None else (terms.repair, terms.keep_repaired)

    @property
    def reads_coefficients(self) -> bool:
        return bool(self.configuration.config.get("terms", {}).get("reads_coefficients"))

    @property
    def has_islands(self) -> bool:
        return self.configuration.has_islands

    @property
    def is_isolated(self) -> bool:
        return self.configuration.is_isolated

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.runs, self.lower_bound)

    @cached_property
    def losses(self) -> Floats:
        """Of all runs, ascending."""
        return np.sort(self.runs.columns()["loss"])

    @property
    def unscored_seeds(self) -> Integers:
        """Of the failed and the infeasible runs, ascending."""
        columns = self.runs.columns()
        return columns["seed"][columns["loss"] == math.inf]

    @cached_property
    def scores(self) -> Floats:
        """The costs or hypervolumes of the feasible runs, best first."""
        return feasible_scores(self.configuration, self.runs.columns())

    @cached_property
    def sample(self) -> Sample:
        """An imported run's number is no seed, so it pairs with nothing."""
        columns = self.runs.columns()
        seeds, losses = columns["seed"].copy(), columns["loss"].copy()
        rounding = np.array([self.rounding.get(seed, 0.0) for seed in seeds.tolist()])
        return Sample(losses, None if self.configuration.is_imported else seeds, rounding)

    def sample_after(self, evaluations: float) -> Sample:
        """Read from the curves. A run without one, such as an imported run, has nothing yet."""
        [scores] = self.curves.at(np.array([math.floor(evaluations)])).T
        losses = np.full(len(self.runs), math.inf)
        losses[self.places_of(self.curves.seeds)] = self.configuration.score.as_loss(scores)
        losses[np.isnan(losses) | ~self.runs.columns()["feasible"]] = math.inf
        return self.sample._replace(losses=losses)

    def places_of(self, seeds: Integers) -> Integers:
        """Among the runs, by ascending seed."""
        return np.sort(np.fromiter(self.runs.seeds, np.int64)).searchsorted(seeds)

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of the median."""
        return statistics.median_interval(self.scores)

    def share_under(self, cost: float) -> float:
        """Of all runs, infeasible and failed ones included."""
        return float(np.mean(self.losses < cost)) if self.runs else math.nan

    @cached_property
    def convergence(self) -> tuple[Integers, Floats]:
        """Checkpoints in evaluations, and the three quartiles of the best cost by then."""
        return self.curves.quartiles()


def best_first(record: Record) -> tuple[float, int, str]:
    """A sorting key. Ties are broken so that the order of the journal does not matter."""
    return record.loss, record.seed, record.configuration.id
