"""ichho_plus for the least cost of one period: each group has a scout of its own."""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import SystemArrays, period_of
from chped_dist.model.kernels.compiling import compiled, inlined, internal
from chped_dist.model.kernels.evaluation import Progress, copy_into
from chped_dist.model.system import Floats, Integers
from chped_dist.search.algorithm import State
from chped_dist.search.ichho import HawksInGroups
from chped_dist.search.ichho_steps.flight import Parameters, Scratch, elapsed_share, fly
from chped_dist.search.ichho_steps.groups import (
    DISSOLVED,
    Population,
    compete,
    swap_rabbits,
    total_costs,
)
from chped_dist.search.plus.scout import ANYONE, SUMS, Scout, moved_to, new_scout
from chped_dist.search.plus.walks import COOLING, WalkParameters, polish, scout_ahead
from chped_dist.search.problem import Problem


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


class PeriodSearch:
    def __init__(self, walk: WalkParameters, prices: Floats, groups: int, size: int) -> None:
        self._walk = walk
        self._scouts = GroupScouts(
            positions=np.zeros((groups, size)),
            sums=np.zeros((groups, SUMS)),
            prices=np.tile(prices, (groups, 1)),
            slack_units=np.full((groups, 2), ANYONE),
            known=np.full(groups, np.inf),
        )

    def iterate(self, hawks: HawksInGroups, problem: Problem, state: State, count: int) -> int:
        spare = new_scout(emits=bool(period_of(problem.arrays).emission_price))
        own = self._walk, self._scouts, spare
        return iterate(*hawks.arguments(problem, state), *own, state.iteration, count)
