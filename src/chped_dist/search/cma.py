"""CMA-ES from the cmaes library, as a strong outsider, on the same repair and budget."""

from dataclasses import dataclass

import numpy as np
from cmaes import SepCMA

from chped_dist.model.errors import require_count, require_number
from chped_dist.model.system import Floats
from chped_dist.search.algorithm import Algorithm, State
from chped_dist.search.problem import Problem


@dataclass(frozen=True, kw_only=True)
class CmaEs(Algorithm):
    """Separable CMA-ES in the unit cube, with `hawks` samples a generation and restarts."""

    sigma: float = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("algorithm.hawks", self.hawks, 4)
        require_number("algorithm.sigma", self.sigma, 1e-9, 10)

    def step(self, problem: Problem, state: State) -> None:
        memory, span = state.memory, problem.upper - problem.lower
        if "strategy" not in memory or memory["strategy"].should_stop():
            # The library needs two dimensions; a spare one does no harm.
            centre = state.rng.random(max(2, span.size))
            memory["strategy"] = SepCMA(centre, self.sigma, population_size=self.hawks)
        strategy = memory["strategy"]
        # The library leaves its random state out of a copy, so it is seeded anew from ours.
        strategy.reseed_rng(int(state.rng.integers(2**32)))
        samples = np.array([strategy.ask() for _ in range(self.hawks)])
        # Rows that are not as the last step left them are migrants: they join this generation.
        migrants = np.flatnonzero(state.costs != memory.get("costs", state.costs))
        samples[migrants, : span.size] = _scaled(problem, state.positions[migrants])
        wanted = problem.lower + samples[:, : span.size] * span
        state.positions, state.costs = problem.evaluate(wanted)
        memory["costs"] = state.costs.copy()
        if not problem.exhausted:
            strategy.tell(list(zip(samples, state.costs, strict=True)))


def _scaled(problem: Problem, dispatches: Floats) -> Floats:
    span = problem.upper - problem.lower
    return (dispatches - problem.lower) / np.where(span > 0, span, 1.0)
