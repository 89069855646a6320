"""Carry out a plan in rounds. A run without islands is one island without migration."""

from collections.abc import Callable, Sequence

import numpy as np

from chped_dist.model.assess import assess
from chped_dist.model.front import best_compromise
from chped_dist.search.curve import of_all_islands
from chped_dist.search.island import Island, RoundEnd, RoundStart
from chped_dist.search.migration import Migrant, arrivals
from chped_dist.search.outcome import Migration, Outcome
from chped_dist.search.plan import Plan

LONGEST_ROUND = 1000  # iterations, where no migration sets the length; Ctrl-C waits for a round


class Run:
    """For a round, advance each island with its entry of `starts`, anywhere, then `complete`."""

    def __init__(self, plan: Plan) -> None:
        streams = np.random.SeedSequence(plan.seed).spawn(plan.islands.count)
        self.islands = [Island(plan, index, stream) for index, stream in enumerate(streams)]
        self.is_finished = False
        self.rounds = 0
        self._plan = plan
        self._arrivals: list[list[Migrant]] = [[] for _ in streams]
        self._migrations: list[Migration] = []
        self._iteration = 0

    @property
    def seconds(self) -> float:
        return sum(island.seconds for island in self.islands)

    def starts(self) -> list[RoundStart]:
        return [RoundStart(self._round_length(), migrants) for migrants in self._arrivals]

    def complete(self, ends: Sequence[RoundEnd]) -> None:
        """Take the islands' results, in their order, and decide who migrates."""
        self.rounds += 1
        self._iteration += self._round_length()
        is_exhausted = all(end.is_exhausted for end in ends)
        self.is_finished = is_exhausted or self._iteration == self._plan.algorithm.iterations
        if self.is_finished:
            return
        sent = [end.emigrants for end in ends]
        for target, end in enumerate(ends):
            settling = arrivals(self._plan.islands, sent, target, end.population)
            self._arrivals[target] = settling
            self._migrations += [
                Migration(self._iteration, one.source, target, one.cost) for one in settling
            ]

    def advance(self) -> None:
        """Do a round in this process."""
        self.complete(list(map(Island.advance, self.islands, self.starts())))

    def outcome(self) -> Outcome:
        curves = tuple(island.curve() for island in self.islands)
        best = min((island.progress for island in self.islands), key=lambda one: one.best_cost[0])
        dispatch, goal = best.best, self._plan.front
        archives = filter(None, (island.archive for island in self.islands))
        front = goal.front_of(self._plan.system, archives) if goal else None
        curve = curves[0]
        if front or len(curves) > 1:
            spent = np.array([island.spent_by_round for island in self.islands])
            last = front.hypervolume if front else best.best_cost[0]
            curve = of_all_islands(curves, spent, self._plan.score, last)
        if front and len(front.points):
            dispatch = front.dispatches[best_compromise(front.points)]
        return Outcome(
            dispatch=dispatch,
            assessment=assess(self._plan.system, dispatch),
            evaluations=int(curve.evaluations[-1]),
            seconds=self.seconds,
            curve=curve,
            island_curves=curves if len(curves) > 1 else (),
            migrations=tuple(self._migrations),
            front=front,
            own_sizes=self.islands[0].own_sizes,
        )

    def _round_length(self) -> int:
        islands, algorithm = self._plan.islands, self._plan.algorithm
        alone = max(
            1, LONGEST_ROUND // self._plan.system.periods // (10 if self._plan.front else 1)
        )
        length = islands.every if islands.count > 1 else alone
        # An iteration costs at least one evaluation.
        most = algorithm.iterations or algorithm.max_evaluations or 0
        return min(length, most - self._iteration)


def run(plan: Plan, between_rounds: Callable[[], None] = lambda: None) -> Outcome:
    current = Run(plan)
    while not current.is_finished:
        between_rounds()
        current.advance()
    return current.outcome()
