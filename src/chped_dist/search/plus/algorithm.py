"""ICHHO in which most of a group's evaluations go to improving its rabbit by small changes."""

import math
from dataclasses import dataclass

import numpy as np

from chped_dist.model.errors import ImpossibleError, require_number
from chped_dist.model.kernels.arrays import (
    AMPLITUDE,
    LINEAR,
    LOWER,
    PIECES,
    QUADRATIC,
    UPPER,
    DayArrays,
    period_of,
)
from chped_dist.model.system import Floats
from chped_dist.search.algorithm import State
from chped_dist.search.front.form import FrontForm
from chped_dist.search.ichho import SECOND_DIVES, HawksInGroups, require_competition
from chped_dist.search.ichho_steps.flight import Parameters
from chped_dist.search.plus.aimed import AimedSearch
from chped_dist.search.plus.days import DaySearch
from chped_dist.search.plus.emissions import AimedDay, AimedPeriod
from chped_dist.search.plus.one_period import PeriodSearch
from chped_dist.search.plus.replan import CANDIDATES
from chped_dist.search.plus.walks import WalkParameters
from chped_dist.search.problem import Problem

STIFFNESS = 0.15  # in typical marginal costs per typical range of a unit
FRONT_TRIALS, DAY_FRONT_TRIALS = 19, 8  # in an iteration, over those of a search for the least cost


def _first_prices(outputs: Floats) -> tuple[float, float]:
    """A first price and a stiffness for these outputs, from their coefficients' sizes."""
    free = outputs[outputs[:, UPPER] > outputs[:, LOWER]]
    if not len(free):
        return 0.0, 0.0
    slopes = np.abs(free[:, LINEAR] + free[:, QUADRATIC] * (free[:, LOWER] + free[:, UPPER]))
    price = float(np.median(slopes) or slopes.mean() or 1.0)
    # Many units that follow a price smoothly would overshoot on a stiff spring.
    softening = math.sqrt(1 + np.count_nonzero(free[:, PIECES]))
    return price, STIFFNESS / softening * price / float(np.median(free[:, UPPER] - free[:, LOWER]))


@dataclass(frozen=True, kw_only=True)
class IchhoPlus(HawksInGroups, FrontForm):
    """The first three fields are ICHHO's. Setting any other to 0 takes that part out."""

    groups: int = 10
    revolution: float = 0.6
    xi: float = 0.2
    flight: float = 0.2
    scouting: float = 0.85
    hops: float = 0.5
    corners: float = 0.05
    temperature: float = 0.08

    reads_coefficients = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require_competition(self.hawks, self.groups, self.revolution, self.xi)
        for name in ("flight", "scouting", "hops", "corners"):
            require_number(f"algorithm.{name}", getattr(self, name), 0, 1)
        require_number("algorithm.temperature", self.temperature, 0)
        if self.hops + self.corners > 1:
            raise ImpossibleError("algorithm.hops and algorithm.corners add up to more than 1.")

    def parameters(self) -> Parameters:
        return self._parameters(
            groups=self.groups,
            revolution=self.revolution,
            xi=self.xi,
            flight=self.flight,
            levy_scale=1.0,
        )

    def start(self, problem: Problem, rng: np.random.Generator) -> State:
        state = super().start(problem, rng)
        state.memory["search"] = self._search_for(problem, rng)
        return state

    def iterate(self, problem: Problem, state: State, count: int) -> int:
        return state.memory["search"].iterate(self, problem, state, count)

    def front_step(self, problem: Problem, state: State) -> None:
        state.memory["search"].front_step(self, problem, state)

    def _search_for(
        self, problem: Problem, rng: np.random.Generator
    ) -> PeriodSearch | DaySearch | AimedSearch:
        """For one period or a day; for the least cost, or aimed at a cap or along a front."""
        day, arrays, periods = problem.arrays, period_of(problem.arrays), problem.periods
        prices, stiffnesses = np.transpose(
            [_first_prices(rows) for rows in np.split(arrays.outputs, [arrays.generators])]
        )
        ripple = arrays.outputs[:, AMPLITUDE].sum() / max(arrays.powers, 1)
        shares = (self.hops, self.corners, self.scouting, self.temperature * ripple)
        walk = WalkParameters(*map(float, (*shares, *stiffnesses)))
        if problem.archive:
            trials, total = self._front_trials(periods), self.expected_front_evaluations(periods)
        elif arrays.cap.price:
            trials, total = self._trials(periods), self.expected_evaluations()
        elif isinstance(day, DayArrays):
            return DaySearch(day, walk, rng)
        else:
            return PeriodSearch(walk, prices, self.groups, arrays.size)
        if isinstance(day, DayArrays):
            return AimedDay(day, walk, rng, trials, total)
        return AimedPeriod(arrays, walk, prices, trials, total)

    def _trials(self, periods: int) -> int:
        """The evaluations that an iteration spends on rabbits."""
        earned = (self.hawks - self.groups) * (self.revolution + 1 - self.flight)
        return round(earned * (CANDIDATES if periods > 1 else 1))

    def _front_trials(self, periods: int) -> int:
        return self._trials(periods) * (DAY_FRONT_TRIALS if periods > 1 else FRONT_TRIALS)

    def _flights(self) -> float:
        return (self.hawks - self.groups) * (1 + SECOND_DIVES) * self.flight

    def expected_front_evaluations(self, periods: int) -> int:
        return self._within_budget(self.hawks + self._flights() + self._front_trials(periods))

    def expected_evaluations(self) -> int:
        per_hawk = 1 + self.revolution + SECOND_DIVES * self.flight
        return self._within_budget((self.hawks - self.groups) * per_hawk)

    def expected_day_evaluations(self) -> int:
        return self._within_budget(self._flights() + self._trials(periods=2))
