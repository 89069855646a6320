"""Differential evolution with non-dominated sorting, as an example of a search for a front."""

from dataclasses import dataclass

import numpy as np

from chped_dist import Algorithm, Problem, State


@dataclass(frozen=True, kw_only=True)
class Nsde(Algorithm):
    weight: float = 0.5
    crossover: float = 0.3

    searches_for = "front"  # so each row of costs is a cost and an emission

    def step(self, problem: Problem, state: State) -> None:
        x, rng = state.positions, state.rng
        a, b, c = (rng.permutation(x) for _ in range(3))
        mixed = np.where(rng.random(x.shape) < self.crossover, a + self.weight * (b - c), x)
        trials, costs = problem.evaluate(mixed)
        state.positions, state.costs = np.vstack([x, trials]), np.vstack([state.costs, costs])
        best = self.ranking(state)[: self.hawks]
        state.positions, state.costs = state.positions[best], state.costs[best]
