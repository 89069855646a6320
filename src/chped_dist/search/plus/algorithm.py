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
    SystemArrays,
    members_of,
    period_of,
)
from chped_dist.model.system import Floats
from chped_dist.search.algorithm import State
from chped_dist.search.front.form import FrontForm
from chped_dist.search.ichho import SECOND_DIVES, HawksInGroups, require_competition
from chped_dist.search.ichho_steps.flight import Parameters
from chped_dist.search.plus.annealing import LocalSearch
from chped_dist.search.plus.day_emission import DayEmissionSearch
from chped_dist.search.plus.days import DaySearch
from chped_dist.search.plus.lagrangian import MARGINAL_EMISSION, MULTIPLIER, PENALTY
from chped_dist.search.plus.one_period import PeriodSearch
from chped_dist.search.plus.period_emission import PeriodEmissionSearch
from chped_dist.search.plus.replan import CANDIDATES
from chped_dist.search.plus.with_emission import EmissionSearch
from chped_dist.search.problem import Problem

BALANCE_PENALTY = 0.15  # in typical marginal costs per typical range of a unit
# A network of one period has these shares of that penalty and of the temperature.
NETWORK_PENALTY, NETWORK_TEMPERATURE = 0.5, 0.3
MOST_EFFORT = 10  # its trials grow with its areas, up to so many times the usual number
# An iteration for a front has so many times the trials of one for the least cost.
FRONT_TRIALS, DAY_FRONT_TRIALS = 19, 8


def _first_terms(arrays: SystemArrays) -> Floats:
    """Guess each balance's multiplier and penalty in the Lagrangian from its coefficients."""
    terms = np.zeros((len(arrays.balances), MARGINAL_EMISSION + 1))
    for row, members in zip(terms, members_of(arrays), strict=True):
        outputs = arrays.outputs[members]
        free = outputs[outputs[:, UPPER] > outputs[:, LOWER]]
        if len(free):
            low, high = free[:, LOWER], free[:, UPPER]
            slopes = np.abs(free[:, LINEAR] + free[:, QUADRATIC] * (low + high))
            row[MULTIPLIER] = price = np.median(slopes) or slopes.mean() or 1.0
            # Many units that follow a price smoothly would overshoot under a high penalty.
            easing = math.sqrt(1 + np.count_nonzero(free[:, PIECES]))
            row[PENALTY] = BALANCE_PENALTY / easing * price / np.median(high - low)
    has_penalty = terms[:, PENALTY] > 0
    if arrays.links and has_penalty.any():
        # Lines can upset a balance in which no unit can move.
        terms[~has_penalty] = np.median(terms[has_penalty], axis=0)
        terms[:, PENALTY] *= NETWORK_PENALTY
    return terms


def _effort(periods: int, areas: int) -> int:
    """The factor on the trials of an iteration for the least cost."""
    return CANDIDATES if periods > 1 else min(max(areas, 1), MOST_EFFORT)


@dataclass(frozen=True, kw_only=True)
class IchhoPlus(FrontForm, HawksInGroups):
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
    ) -> PeriodSearch | DaySearch | EmissionSearch:
        """For one period or a day; for the least cost, or under a cap or along a front."""
        day, arrays, periods = problem.arrays, period_of(problem.arrays), problem.periods
        amplitude = arrays.outputs[:, AMPLITUDE].sum() / max(arrays.powers, 1)
        if arrays.links and periods == 1:
            amplitude *= NETWORK_TEMPERATURE
        areas = problem.areas if periods == 1 else 0
        settings = self.hops, self.corners, self.scouting, self.temperature * amplitude
        search = LocalSearch(*map(float, settings))
        if problem.archive:
            trials, total = self._front_trials(periods), self.expected_front_evaluations(periods)
        elif arrays.cap.price:
            trials, total = self._trials(periods, areas), self.expected_network_evaluations(areas)
        elif isinstance(day, DayArrays):
            return DaySearch(day, search, rng)
        else:
            effort = _effort(periods, areas)
            return PeriodSearch(arrays, search, _first_terms(arrays), self.groups, effort)
        if isinstance(day, DayArrays):
            return DayEmissionSearch(day, search, rng, trials, total)
        return PeriodEmissionSearch(arrays, search, _first_terms(arrays), trials, total)

    def _trials(self, periods: int, areas: int = 0) -> int:
        """The evaluations that an iteration spends on rabbits."""
        earned = (self.hawks - self.groups) * (self.revolution + 1 - self.flight)
        return round(earned * _effort(periods, areas))

    def _front_trials(self, periods: int) -> int:
        return self._trials(periods) * (DAY_FRONT_TRIALS if periods > 1 else FRONT_TRIALS)

    def _flights(self) -> float:
        return (self.hawks - self.groups) * (1 + SECOND_DIVES) * self.flight

    def expected_front_evaluations(self, periods: int) -> int:
        return self._within_budget(self.hawks + self._flights() + self._front_trials(periods))

    def expected_evaluations(self) -> int:
        per_hawk = 1 + self.revolution + SECOND_DIVES * self.flight
        return self._within_budget((self.hawks - self.groups) * per_hawk)

    def expected_network_evaluations(self, areas: int) -> int:
        if areas < 2:
            return self.expected_evaluations()
        return self._within_budget(self._flights() + self._trials(1, areas))

    def expected_day_evaluations(self) -> int:
        return self._within_budget(self._flights() + self._trials(periods=2))
