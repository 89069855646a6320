"""SciPy's differential evolution as a strong baseline, on the same repair and budget."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds, differential_evolution

from chped_dist.model.errors import require_count, require_number
from chped_dist.model.system import Floats
from chped_dist.search.algorithm import Algorithm, State
from chped_dist.search.problem import Problem

SMALLEST = 5  # the smallest population that SciPy takes


@dataclass(frozen=True, kw_only=True)
class DifferentialEvolution(Algorithm):
    """DE/best/1/bin. It does best with few members, so an iteration is as many generations of
    them as make up `hawks` evaluations."""

    population: int = 30
    crossover: float = 0.1

    population_keys = ("hawks", "population")

    @classmethod
    def least_hawks(cls, values: Mapping[str, Any]) -> int:
        return SMALLEST

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("algorithm.hawks", self.hawks, SMALLEST)
        require_count("algorithm.population", self.population, SMALLEST)
        require_number("algorithm.crossover", self.crossover, 0, 1)

    def start(self, problem: Problem, rng: np.random.Generator) -> State:
        return Algorithm.start(replace(self, hawks=min(self.hawks, self.population)), problem, rng)

    def step(self, problem: Problem, state: State) -> None:
        # SciPy takes no position back, so each repaired one is found again by its cost.
        repaired = dict(zip(state.costs.tolist(), state.positions, strict=True))
        known = [state.costs.copy()]  # SciPy asks first for the population's costs

        def evaluate(columns: Floats) -> Floats:
            if known:
                return known.pop()
            positions, costs = problem.evaluate(columns.T)
            repaired.update(zip(costs.tolist(), positions, strict=True))
            return costs

        result = differential_evolution(
            evaluate,
            Bounds(problem.lower, problem.upper),
            maxiter=self.hawks // len(state.costs),
            init=state.positions,
            recombination=self.crossover,
            rng=state.rng,
            tol=0,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        state.costs = result.population_energies
        state.positions = result.population
        if problem.keeps_repaired:
            state.positions = np.array([repaired[cost] for cost in state.costs.tolist()])
