"""The imperialist side of ICHHO: groups, their rabbits, and the competition for hawks."""

from typing import NamedTuple

import numpy as np

from chped_dist.model.kernels.compiling import compiled, inlined
from chped_dist.model.system import Floats, Integers

DISSOLVED = -1


class Population(NamedTuple):
    """Hawks and rabbits. A rabbit is a row like any other, so a swap moves no positions."""

    positions: Floats
    costs: Floats
    group_of: Integers  # each row's group
    rabbits: Integers  # for each group: its rabbit's row, or DISSOLVED


def form_groups(costs: Floats, groups: int, rng: np.random.Generator) -> tuple[Integers, Integers]:
    """Make the cheapest rows rabbits, and share out the rest by strength, at least one each."""
    order = costs.argsort(kind="stable")
    rabbits, hawks = order[:groups], rng.permutation(order[groups:])
    strength = costs[rabbits[-1]] - costs[rabbits]
    running = (strength if strength.any() else np.ones(groups)).cumsum()
    ends = np.rint(running / running[-1] * (len(hawks) - groups)).astype(np.int64)
    group_of, numbers = np.empty(len(costs), np.int64), np.arange(groups)
    group_of[rabbits] = numbers
    group_of[hawks] = numbers.repeat(1 + ends - np.concatenate([[0], ends[:-1]]))
    return group_of, rabbits.copy()


@inlined
def is_hawk(population: Population, row: int) -> bool:
    return population.rabbits[population.group_of[row]] != row


@compiled
def swap_rabbits(population: Population) -> None:
    """A hawk that is cheaper than its rabbit takes its place."""
    for row in range(len(population.costs)):
        group = population.group_of[row]
        if population.costs[row] < population.costs[population.rabbits[group]]:
            population.rabbits[group] = row


@compiled
def total_costs(population: Population, xi: float, totals: Floats, sizes: Integers) -> None:
    """Count each group's hawks, and work out rabbit + ξ·mean(hawks) (Eq. 12)."""
    for group in range(len(totals)):
        totals[group], sizes[group] = 0.0, 0
    for row in range(len(population.costs)):
        if is_hawk(population, row):
            totals[population.group_of[row]] += population.costs[row]
            sizes[population.group_of[row]] += 1
    for group in range(len(totals)):
        if population.rabbits[group] != DISSOLVED:
            mean = totals[group] / max(sizes[group], 1)
            totals[group] = population.costs[population.rabbits[group]] + xi * mean


@inlined
def _draw_by_strength(population: Population, totals: Floats, weakest: int, draw: float) -> int:
    """Draw another group, with odds in proportion to how much cheaper it is than the weakest.

    If none is cheaper, the odds are equal. If there is no other group, return DISSOLVED.
    """
    whole, others = 0.0, 0
    for group in range(len(totals)):
        if population.rabbits[group] != DISSOLVED and group != weakest:
            whole += totals[weakest] - totals[group]
            others += 1
    winner = DISSOLVED
    for group in range(len(totals)):
        if population.rabbits[group] != DISSOLVED and group != weakest and draw >= 0.0:
            winner = group
            draw -= (totals[weakest] - totals[group]) / whole if whole > 0.0 else 1.0 / others
    return winner


@compiled
def compete(
    population: Population, xi: float, draw: float, totals: Floats, sizes: Integers
) -> None:
    """The weakest group loses its worst hawk; with its last one, its rabbit goes too."""
    total_costs(population, xi, totals, sizes)
    weakest = DISSOLVED
    for group in range(len(totals)):
        alive = population.rabbits[group] != DISSOLVED
        if alive and (weakest == DISSOLVED or totals[group] >= totals[weakest]):
            weakest = group
    winner = _draw_by_strength(population, totals, weakest, draw)
    if winner == DISSOLVED:
        return
    worst, worst_cost = population.rabbits[weakest], -np.inf
    for row in range(len(population.costs)):
        if (
            population.group_of[row] == weakest
            and is_hawk(population, row)
            and population.costs[row] > worst_cost
        ):
            worst, worst_cost = row, population.costs[row]
    population.group_of[worst] = winner
    if sizes[weakest] <= 1:
        population.group_of[population.rabbits[weakest]] = winner
        population.rabbits[weakest] = DISSOLVED
