"""Rao's Jaya algorithm, as an example of plugging in your own."""

from dataclasses import dataclass

import numpy as np

from chped_dist import Algorithm, Problem, State


@dataclass(frozen=True, kw_only=True)
class Jaya(Algorithm):
    pull: float = 1.0  # a field is a config key: algorithm.pull

    def step(self, problem: Problem, state: State) -> None:
        x = state.positions
        best, worst = x[state.costs.argmin()], x[state.costs.argmax()]
        towards, away = state.rng.random((2, *x.shape))
        trials, costs = problem.evaluate(x + self.pull * towards * (best - x) - away * (worst - x))
        better = np.flatnonzero(costs < state.costs)
        x[better], state.costs[better] = trials[better], costs[better]
