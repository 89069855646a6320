"""ichho_plus under a cap on emission, and along a front. All groups share one annealing."""

from abc import ABC, abstractmethod

import numpy as np

from chped_dist.model.system import Floats
from chped_dist.search.algorithm import State
from chped_dist.search.front.hawks import next_subproblem
from chped_dist.search.front.recombination import recombine_neighbours
from chped_dist.search.ichho import HawksInGroups
from chped_dist.search.ichho_steps.flight import fly
from chped_dist.search.ichho_steps.groups import compete, swap_rabbits
from chped_dist.search.plus.replan import CANDIDATES
from chped_dist.search.problem import Problem

RECOMBINED = 0.3  # the greatest share of a front's trials that recombine its points


class EmissionSearch(ABC):
    """The hawks fly, and then the local searches take their turn."""

    least_turns: int  # in a run for a front, so that a small budget still gives many points
    has_dense_front = False  # whether it finds enough points without those of poor offspring

    def __init__(self, trials: int, total: int) -> None:
        """The local searches' evaluations in an iteration, and about all those of the run."""
        self._trials, self._total = trials, total

    @abstractmethod
    def under_cap(
        self, problem: Problem, rng: np.random.Generator, trials: int, elapsed: float
    ) -> tuple[Floats, float]:
        """Improve the best dispatch so far. Return it and its penalised cost."""

    @abstractmethod
    def along_front(
        self, problem: Problem, rng: np.random.Generator, trials: int, elapsed: float
    ) -> None:
        """Add to the archive."""

    def iterate(self, hawks: HawksInGroups, problem: Problem, state: State, count: int) -> int:
        for done in range(count):
            if problem.exhausted:
                return done
            elapsed = hawks.elapsed(problem, state.iteration + done)
            _fly(hawks, problem, state, elapsed)
            row = hawks.ranking(state)[0]
            if not problem.exhausted:
                found = self.under_cap(problem, state.rng, self._trials, elapsed)
                state.positions[row], state.costs[row] = found
        return count

    def front_step(self, hawks: HawksInGroups, problem: Problem, state: State) -> None:
        elapsed = hawks.elapsed(problem, state.iteration)
        _fly(hawks, next_subproblem(problem, state, elapsed), state, elapsed)
        turns = -(-self.least_turns * self._trials // self._total)
        turns = min(turns, max(1, self._trials // CANDIDATES))
        length = self._trials // turns
        offspring = min(round(RECOMBINED * length), hawks.hawks)
        for turn in range(turns):
            if not problem.exhausted:
                elapsed = hawks.elapsed(problem, state.iteration + turn / turns)
                self.along_front(problem, state.rng, length - offspring, elapsed)
                recombine_neighbours(problem, state.rng, offspring, self.has_dense_front)


def _fly(hawks: HawksInGroups, problem: Problem, state: State, elapsed: float) -> None:
    arrays, progress, parameters, population, scratch, rng = hawks.arguments(problem, state)
    fly(arrays, progress, parameters, population, scratch, rng, elapsed)
    swap_rabbits(population)
    compete(population, parameters.xi, rng.random(), scratch.totals, scratch.sizes)
