"""ICHHO in which most of a group's evaluations go to improving its rabbit by small changes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chped_dist.model.errors import ImpossibleError, require_number
from chped_dist.model.kernels.arrays import (
    AMPLITUDE,
    LINEAR,
    LOWER,
    QUADRATIC,
    UPPER,
    DayArrays,
    SystemArrays,
    period_of,
)
from chped_dist.model.kernels.compiling import compiled, inlined, internal
from chped_dist.model.kernels.evaluation import Progress, copy_into
from chped_dist.model.system import Floats, Integers
from chped_dist.search.algorithm import State
from chped_dist.search.front.blends import blend_neighbours
from chped_dist.search.front.form import FrontForm
from chped_dist.search.front.hawks import aim_hawks
from chped_dist.search.ichho import SECOND_DIVES, HawksInGroups, require_competition
from chped_dist.search.ichho_steps.flight import Parameters, Scratch, elapsed_share, fly
from chped_dist.search.ichho_steps.groups import (
    DISSOLVED,
    Population,
    compete,
    swap_rabbits,
    total_costs,
)
from chped_dist.search.plus import days
from chped_dist.search.plus.emissions import DayScout, PeriodScout
from chped_dist.search.plus.replan import CANDIDATES, new_plans
from chped_dist.search.plus.scout import ANYONE, SUMS, Scout, moved_to, new_scout
from chped_dist.search.plus.walks import COOLING, WalkParameters, polish, scout_ahead
from chped_dist.search.problem import Problem

STIFFNESS = 0.15  # in typical marginal costs per typical range of a unit
FRONT_TRIALS, DAY_FRONT_TRIALS = 19, 8  # in an iteration, over those of a search for the least cost
BLENDS = 0.3  # the most of those that go to blends of the front's points
# In a run for a front, so that a small budget still gives many points. A turn of one period's
# scout has two stretches or more.
LEAST_TURNS, LEAST_DAY_TURNS = 200, 400


class GroupScouts(NamedTuple):
    """What each group keeps for its scout, a row per group."""

    positions: Floats
    sums: Floats
    prices: Floats  # of power and of heat
    slack_units: Integers  # likewise
    known: Floats  # the rabbit's cost when the scout last saw it


@inlined
def _set_balanced(sums: Floats, cost: float) -> None:
    sums[0], sums[1], sums[2] = cost, 0.0, 0.0


@internal
def _improve_rabbit(
    arrays: SystemArrays,
    progress: Progress,
    walk: WalkParameters,
    population: Population,
    scouts: GroupScouts,
    spare: Scout,
    rng: np.random.Generator,
    group: int,
    scouting: int,
    polishing: int,
    temperature: float,
) -> None:
    row = population.rabbits[group]
    rabbit, slack_units = population.positions[row], scouts.slack_units[group]
    scout = moved_to(spare, scouts.positions[group], scouts.sums[group])
    if population.costs[row] < scouts.known[group]:  # a hawk or a migrant has found better ground
        copy_into(scout.x, rabbit)
        _set_balanced(scout.sums, population.costs[row])
    cost = scout_ahead(
        arrays, progress, walk, scout, rng, scouting, temperature,
        scouts.prices[group], slack_units, rabbit, population.costs[row],
    )  # fmt: skip
    _set_balanced(spare.sums, cost)
    polish(arrays, progress, walk, moved_to(spare, rabbit, spare.sums), rng, polishing, slack_units)
    population.costs[row] = scouts.known[group] = spare.sums[0]


@compiled
def iterate(
    arrays: SystemArrays,
    progress: Progress,
    parameters: Parameters,
    population: Population,
    scratch: Scratch,
    rng: np.random.Generator,
    walk: WalkParameters,
    scouts: GroupScouts,
    spare: Scout,
    first: int,
    count: int,
) -> int:
    """ICHHO's loop, with trials about the rabbits in place of the revolution."""
    for done in range(count):
        if progress.spent[0] >= progress.limit:
            return done
        elapsed = elapsed_share(parameters, progress, first + done)
        fly(arrays, progress, parameters, population, scratch, rng, elapsed)
        swap_rabbits(population)
        total_costs(population, parameters.xi, scratch.totals, scratch.sizes)
        temperature = walk.temperature * COOLING**elapsed
        for group in range(len(population.rabbits)):
            if population.rabbits[group] != DISSOLVED:
                # A hawk gives the evaluations that ICHHO would spend on its revolt and its flight.
                earned = scratch.sizes[group] * (parameters.revolution + 1.0 - parameters.flight)
                trials = int(earned + rng.random())
                scouting = int(trials * walk.scouting + rng.random())
                _improve_rabbit(
                    arrays, progress, walk, population, scouts, spare, rng,
                    group, scouting, trials - scouting, temperature,
                )  # fmt: skip
        compete(population, parameters.xi, rng.random(), scratch.totals, scratch.sizes)
    return count


def _first_prices(outputs: Floats) -> tuple[float, float]:
    """A first price and a stiffness for these outputs, from their coefficients' sizes."""
    free = outputs[outputs[:, UPPER] > outputs[:, LOWER]]
    if not len(free):
        return 0.0, 0.0
    slopes = np.abs(free[:, LINEAR] + free[:, QUADRATIC] * (free[:, LOWER] + free[:, UPPER]))
    price = float(np.median(slopes) or slopes.mean() or 1.0)
    return price, STIFFNESS * price / float(np.median(free[:, UPPER] - free[:, LOWER]))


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
        state, day = super().start(problem, rng), problem.arrays
        arrays = period_of(day)
        prices, stiffnesses = zip(
            *map(_first_prices, np.split(arrays.outputs, [arrays.generators])), strict=True
        )
        ripple = arrays.outputs[:, AMPLITUDE].sum() / max(arrays.powers, 1)
        shares = (self.hops, self.corners, self.scouting, self.temperature * ripple)
        walk = state.memory["walk"] = WalkParameters(*map(float, (*shares, *stiffnesses)))
        if problem.archive or arrays.cap.price:
            total = (
                self.expected_front_evaluations(1)
                if problem.archive
                else self.expected_evaluations()
            )
            state.memory["scout"] = (
                DayScout(day, walk, rng)
                if isinstance(day, DayArrays)
                else PeriodScout(arrays, walk, np.array(prices), total)
            )
            return state
        if isinstance(day, DayArrays):
            state.memory["scouts"] = days.new_scouts(day)
            state.memory["plans"] = new_plans(day, rng)
            return state
        state.memory["scouts"] = GroupScouts(
            positions=np.zeros((self.groups, arrays.size)),
            sums=np.zeros((self.groups, SUMS)),
            prices=np.tile(prices, (self.groups, 1)),
            slack_units=np.full((self.groups, 2), ANYONE),
            known=np.full(self.groups, np.inf),
        )
        return state

    def iterate(self, problem: Problem, state: State, count: int) -> int:
        if "scout" in state.memory:
            return self._iterate_under_cap(problem, state, count)
        spare = new_scout(emits=bool(period_of(problem.arrays).emission_price))
        if isinstance(problem.arrays, DayArrays):
            memory = state.memory
            kept = memory["walk"], memory["scouts"], memory["plans"]
            paths = np.zeros((problem.periods, 2))
            arguments = self.arguments(problem, state)
            return days.iterate(*arguments, *kept, spare, paths, state.iteration, count)
        own = state.memory["walk"], state.memory["scouts"], spare
        return iterate(*self.arguments(problem, state), *own, state.iteration, count)

    def _iterate_under_cap(self, problem: Problem, state: State, count: int) -> int:
        for done in range(count):
            if problem.exhausted:
                return done
            elapsed = self.elapsed(problem, state.iteration + done)
            self._fly(problem, state, elapsed)
            row, trials = self.ranking(state)[0], self._trials(problem.periods)
            if not problem.exhausted:
                found = state.memory["scout"].under_cap(problem, state.rng, trials, elapsed)
                state.positions[row], state.costs[row] = found
        return count

    def front_step(self, problem: Problem, state: State) -> None:
        elapsed = self.elapsed(problem, state.iteration)
        self._fly(problem.aimed_at(aim_hawks(problem, state, elapsed)), state, elapsed)
        trials = self._front_trials(problem.periods)
        scout = state.memory["scout"]
        is_period = isinstance(scout, PeriodScout)
        least = LEAST_TURNS if is_period else LEAST_DAY_TURNS
        turns = -(-least * trials // self.expected_front_evaluations(problem.periods))
        turns = min(turns, max(1, trials // CANDIDATES))
        length = trials // turns
        blends = min(round(BLENDS * length), self.hawks)
        for turn in range(turns):
            if not problem.exhausted:
                elapsed = self.elapsed(problem, state.iteration + turn / turns)
                scout.along_front(problem, state.rng, length - blends, elapsed)
                blend_neighbours(problem, state.rng, blends, is_period and scout.fills_front)

    def _fly(self, problem: Problem, state: State, elapsed: float) -> None:
        arrays, progress, parameters, population, scratch, rng = self.arguments(problem, state)
        fly(arrays, progress, parameters, population, scratch, rng, elapsed)
        swap_rabbits(population)
        compete(population, self.xi, rng.random(), scratch.totals, scratch.sizes)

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
