import numpy as np
import pytest

from chped_dist.search.ichho_steps.groups import (
    DISSOLVED,
    Population,
    compete,
    form_groups,
    swap_rabbits,
    total_costs,
)


def population_of(*groups):
    """Each group is its costs, the rabbit's first."""
    costs = np.concatenate(groups).astype(float)
    sizes = [len(group) for group in groups]
    group_of = np.repeat(np.arange(len(groups)), sizes)
    return Population(np.zeros((len(costs), 1)), costs, group_of, np.cumsum([0, *sizes[:-1]]))


def spare(population):
    return np.zeros(len(population.rabbits)), np.zeros(len(population.rabbits), np.int64)


def test_the_best_become_rabbits_and_get_hawks_by_strength():
    costs = np.array([40.0, 10, 30, *range(100, 111)])
    group_of, rabbits = form_groups(costs, 3, np.random.default_rng(0))
    assert rabbits.tolist() == [1, 2, 0]
    # Strengths 30, 10 and 0 share the 8 hawks left when each group has one; +1 for the rabbit.
    assert np.bincount(group_of).tolist() == [8, 4, 2]


def test_equal_rabbits_get_equal_groups():
    group_of, _ = form_groups(np.ones(12), 3, np.random.default_rng(0))
    assert np.bincount(group_of).tolist() == [4, 4, 4]


def test_the_cheapest_hawk_swaps_with_a_more_expensive_rabbit():
    population = population_of([10, 9, 7, 12], [5, 5, 6])
    swap_rabbits(population)
    assert population.rabbits.tolist() == [2, 4]


def test_total_cost_is_the_rabbit_plus_xi_times_the_mean_hawk():
    population = population_of([10, 20, 40], [12, 15])
    totals, sizes = spare(population)
    total_costs(population, 0.2, totals, sizes)
    assert totals == pytest.approx([16, 15])
    assert sizes.tolist() == [2, 1]


@pytest.mark.parametrize(("draw", "winner"), [(0.0, 0), (0.74, 0), (0.76, 2), (0.999, 2)])
def test_the_weakest_group_loses_its_worst_hawk_to_one_drawn_by_strength(draw, winner):
    # Totals at ξ = 0.5 are 20, 50 and 40, so the odds are 30 to 10.
    population = population_of([10, 20], [20, 50, 70, 60], [25, 30])
    compete(population, 0.5, draw, *spare(population))
    assert population.group_of.tolist() == [0, 0, 1, 1, winner, 1, 2, 2]


@pytest.mark.parametrize(("xi", "groups"), [(0, [0, 0, 0, 1, 1, 0]), (0.5, [0, 0, 1, 1, 1, 1])])
def test_xi_decides_which_group_is_weakest(xi, groups):
    population = population_of([10, 90, 100], [20, 21, 22])
    compete(population, float(xi), 0.5, *spare(population))
    assert population.group_of.tolist() == groups


def test_a_group_without_hawks_is_dissolved_and_the_last_one_lives_on():
    population = population_of([10, 20], [30, 40])
    for _ in range(3):
        compete(population, 0.2, 0.5, *spare(population))
        assert population.group_of.tolist() == [0, 0, 0, 0]
        assert population.rabbits.tolist() == [0, DISSOLVED]
