"""ichho_plus for the least cost of one period. Each group has an annealing of its own.

In a network they share one, which has far more to settle.
"""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import SystemArrays
from chped_dist.model.kernels.compiling import compiled, inlined
from chped_dist.model.kernels.evaluation import Progress, copy_into, note_if_best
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
from chped_dist.search.plus.annealing import (
    COOLING,
    STEP_SIZE,
    Annealing,
    LocalSearch,
    anneal,
    polish,
)
from chped_dist.search.plus.incremental import (
    ANY_UNIT,
    COST,
    Dispatch,
    new_dispatch,
    new_sums,
    on_arrays,
    set_balanced,
)
from chped_dist.search.problem import Problem


class GroupAnnealings(NamedTuple):
    """What is kept between iterations: three rows for each annealing, and two for each group."""

    positions: Floats
    sums: Floats
    terms: Floats
    slack_units: Integers
    rabbit_costs: Floats  # as the annealing last saw them
    effort: float  # the factor on the number of trials


@inlined
def _improve_rabbit(
    arrays: SystemArrays,
    progress: Progress,
    search: LocalSearch,
    population: Population,
    groups: GroupAnnealings,
    spare: Dispatch,
    rng: np.random.Generator,
    group: int,
    annealing: int,
    polishing: int,
    temperature: float,
) -> None:
    row = population.rabbits[group]
    rabbit, sums = population.positions[row], spare.sums
    own = group % len(groups.positions)
    current = on_arrays(spare, groups.positions[own], groups.sums[own])
    if population.costs[row] < groups.rabbit_costs[group]:  # a hawk or a migrant has done better
        copy_into(current.x, rabbit)
        set_balanced(current.sums, population.costs[row])
    state = Annealing(current, groups.terms[own], rabbit, sums, groups.slack_units[group])
    set_balanced(sums, population.costs[row])
    anneal(None, arrays, progress, search, state, rng, annealing, temperature, STEP_SIZE)
    set_balanced(sums, sums[COST])
    polish(None, arrays, progress, search, state, rng, polishing)
    note_if_best(progress, rabbit, sums[COST])
    population.costs[row] = groups.rabbit_costs[group] = sums[COST]


@compiled
def iterate(
    arrays: SystemArrays,
    progress: Progress,
    parameters: Parameters,
    population: Population,
    scratch: Scratch,
    rng: np.random.Generator,
    search: LocalSearch,
    groups: GroupAnnealings,
    spare: Dispatch,
    first: int,
    count: int,
) -> int:
    """ICHHO's loop, with local searches from the rabbits in place of the revolution."""
    for done in range(count):
        if progress.spent[0] >= progress.limit:
            return done
        elapsed = elapsed_share(parameters, progress, first + done)
        fly(arrays, progress, parameters, population, scratch, rng, elapsed)
        swap_rabbits(population)
        total_costs(population, parameters.xi, scratch.totals, scratch.sizes)
        temperature = search.temperature * COOLING**elapsed
        for group in range(len(population.rabbits)):
            if population.rabbits[group] != DISSOLVED:
                # A hawk gives the evaluations that ICHHO would spend on its revolt and its flight.
                earned = scratch.sizes[group] * (parameters.revolution + 1.0 - parameters.flight)
                trials = int(earned * groups.effort + rng.random())
                annealing = int(trials * search.annealing + rng.random())
                _improve_rabbit(
                    arrays, progress, search, population, groups, spare, rng,
                    group, annealing, trials - annealing, temperature,
                )  # fmt: skip
        compete(population, parameters.xi, rng.random(), scratch.totals, scratch.sizes)
    return count


class PeriodSearch:
    def __init__(
        self, arrays: SystemArrays, search: LocalSearch, terms: Floats, groups: int, effort: int
    ) -> None:
        self._search, self._spare = search, new_dispatch(arrays, bool(arrays.emission_price))
        annealings = 1 if arrays.links else groups
        self._groups = GroupAnnealings(
            positions=np.zeros((annealings, arrays.size)),
            sums=new_sums(arrays, annealings),
            terms=np.tile(terms, (annealings, 1, 1)),
            slack_units=np.full((groups, len(terms)), ANY_UNIT),
            rabbit_costs=np.full(groups, np.inf),
            effort=float(effort),
        )

    def iterate(self, hawks: HawksInGroups, problem: Problem, state: State, count: int) -> int:
        own = self._search, self._groups, self._spare
        return iterate(*hawks.arguments(problem, state), *own, state.iteration, count)
