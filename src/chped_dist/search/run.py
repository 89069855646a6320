"""Carry out a plan in rounds. A run without islands is one island that never trades."""

import time
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from numba.core import event

from chped_dist.model.assess import assess
from chped_dist.model.kernels.evaluation import Progress, new_progress
from chped_dist.model.system import Floats, System
from chped_dist.search.algorithm import Algorithm, State
from chped_dist.search.migration import migrate
from chped_dist.search.plan import Curve, Migration, Outcome, Plan
from chped_dist.search.problem import Problem

LONGEST_ROUND = 1000  # iterations, where no migration sets the length; Ctrl-C waits for a round


@dataclass(frozen=True)
class Island:
    """An island after a round, with that round's (evaluations, best cost) rows and time."""

    state: State
    progress: Progress
    trace: Floats
    seconds: float


@dataclass(frozen=True)
class IslandRound:
    """One island's next round. It can be sent anywhere, and run twice with the same result."""

    system: System
    algorithm: Algorithm
    stream: np.random.SeedSequence
    island: Island | None
    iterations: int

    def run(self) -> Island:
        if self.island is None:
            state, rng = None, np.random.Generator(np.random.SFC64(self.stream))
            progress = new_progress(len(self.system.outputs), self.algorithm.max_evaluations)
        else:
            state, progress = deepcopy((self.island.state, self.island.progress))
            rng = state.rng
        problem = Problem(self.system, progress, rng, self.algorithm.repair == "spread")
        # Numba holds this lock while it compiles or loads code, which is no part of `seconds`.
        with event.install_listener("numba:compiler_lock", event.TimingListener()) as compiling:
            began = time.perf_counter()
            opening = []
            if state is None:
                state = self.algorithm.start(problem, rng)
                opening.append((problem.evaluations, progress.best_cost[0]))
            trace = np.vstack([*opening, self.algorithm.advance(problem, state, self.iterations)])
            seconds = time.perf_counter() - began - (compiling.duration if compiling.done else 0.0)
        return Island(state, progress, trace, seconds)


class Rounds:
    """A run's synchronous rounds: run the `island_rounds` anywhere, then `complete` the round."""

    def __init__(self, plan: Plan) -> None:
        count = plan.islands.count
        self._plan = plan
        self._algorithms = [plan.island_algorithm(index) for index in range(count)]
        self._streams = np.random.SeedSequence(plan.seed).spawn(count)
        self._islands: list[Island] = []
        self._traces: list[list[Floats]] = [[] for _ in range(count)]
        self._migrations: list[Migration] = []
        self._best_migrants = [np.inf] * count
        self._iteration = 0
        self._seconds = 0.0

    @property
    def finished(self) -> bool:
        spent = [island.progress.spent[0] >= island.progress.limit for island in self._islands]
        return bool(spent) and (all(spent) or self._iteration == self._plan.algorithm.iterations)

    def island_rounds(self) -> list[IslandRound]:
        islands: Sequence[Island | None] = self._islands or [None] * len(self._streams)
        return [
            IslandRound(self._plan.system, *parts, self._round_length())
            for parts in zip(self._algorithms, self._streams, islands, strict=True)
        ]

    def complete(self, islands: Sequence[Island]) -> None:
        """Take the islands' results, in their order, and let the islands trade."""
        self._iteration += self._round_length()
        self._islands = list(islands)
        for index, island in enumerate(self._islands):
            # An island's best includes the migrants that it has taken in.
            island.trace[:, 1] = np.minimum(island.trace[:, 1], self._best_migrants[index])
            self._traces[index].append(island.trace)
            self._seconds += island.seconds
        if len(islands) > 1 and not self.finished:
            states = [island.state for island in self._islands]
            for migrant in migrate(self._plan.islands, self._algorithms, states, self._iteration):
                self._migrations.append(migrant)
                target = migrant.target
                self._best_migrants[target] = min(self._best_migrants[target], migrant.cost)

    def outcome(self) -> Outcome:
        traces = [np.vstack(parts) for parts in self._traces]
        longest = max(map(len, traces))
        padded = np.stack([np.pad(t, ((0, longest - len(t)), (0, 0)), "edge") for t in traces])
        curve = Curve(padded[..., 0].sum(axis=0).astype(np.int64), padded[..., 1].min(axis=0))
        own_curves = tuple(Curve(t[:, 0].astype(np.int64), t[:, 1].copy()) for t in traces)
        best = min((island.progress for island in self._islands), key=lambda one: one.best_cost[0])
        return Outcome(
            dispatch=best.best,
            assessment=assess(self._plan.system, best.best),
            evaluations=int(curve.evaluations[-1]),
            seconds=self._seconds,
            curve=curve,
            island_curves=own_curves if len(traces) > 1 else (),
            migrations=tuple(self._migrations),
        )

    def _round_length(self) -> int:
        islands, algorithm = self._plan.islands, self._plan.algorithm
        length = islands.every if islands.count > 1 else LONGEST_ROUND
        # An iteration costs at least one evaluation.
        most = algorithm.iterations or algorithm.max_evaluations or 0
        return min(length, most - self._iteration)


def run(plan: Plan) -> Outcome:
    rounds = Rounds(plan)
    while not rounds.finished:
        rounds.complete([part.run() for part in rounds.island_rounds()])
    return rounds.outcome()
