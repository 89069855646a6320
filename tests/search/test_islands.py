from copy import deepcopy

import numpy as np
import pytest

from chped_dist.files.cases.load import load_case
from chped_dist.model.errors import InputError
from chped_dist.model.system import Demand, System
from chped_dist.model.units import PowerUnit
from chped_dist.search.algorithm import Algorithm, State
from chped_dist.search.ichho import Ichho
from chped_dist.search.migration import arrivals, emigrants, senders, settle
from chped_dist.search.outcome import Migration
from chped_dist.search.plan import Islands, Plan, require_room
from chped_dist.search.run import Run, run

CHP24 = load_case("chp24").system


@pytest.mark.parametrize(
    ("topology", "expected"),
    [
        ("ring", [[3], [0], [1], [2]]),
        ("star", [[1, 2, 3], [0], [0], [0]]),
        ("full", [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]),
    ],
)
def test_who_sends_to_whom(topology, expected):
    assert [senders(topology, 4, target) for target in range(4)] == expected


def island(costs):
    """Rows 0 and 1 are the rabbits; a row's position is its cost."""
    costs = np.array(costs, dtype=float)
    return State(costs[:, None].copy(), costs, None, memory={"rabbits": np.array([0, 1])})


def migrate(islands, algorithms, states, iteration):
    rankings = [a.ranking(state) for a, state in zip(algorithms, states, strict=True)]
    sent = [emigrants(state, rankings[k][: islands.migrants], k) for k, state in enumerate(states)]
    log = []
    for target, state in enumerate(states):
        settling = arrivals(islands, sent, target, len(state.costs))
        settle(state, rankings[target], settling)
        log += [Migration(iteration, one.source, target, one.cost) for one in settling]
    return log


def test_the_best_rabbits_replace_the_worst_hawks():
    states = [island([1, 50, 2, 60, 3, 70]), island([90, 10, 95, 11, 12, 13])]
    log = migrate(Islands(2, migrants=2), [Ichho(hawks=6, groups=2, iterations=1)] * 2, states, 7)
    assert states[0].costs.tolist() == [1, 50, 2, 90, 3, 10]
    assert states[1].costs.tolist() == [90, 10, 1, 11, 12, 50]
    assert all((state.positions[:, 0] == state.costs).all() for state in states)
    assert log[:2] == [Migration(7, 1, 0, 10), Migration(7, 1, 0, 90)]


def test_many_neighbours_replace_at_most_half_of_an_island():
    states = [island(np.arange(4) + 10 * k) for k in range(6)]
    algorithms = [Ichho(hawks=4, groups=2, iterations=1)] * 6
    migrate(Islands(6, topology="full"), algorithms, states, 1)
    assert states[5].costs.tolist() == [50, 51, 10, 0]


def test_islands_share_the_hawks_and_trade_on_time():
    plan = Plan(CHP24, Ichho(hawks=62, iterations=25), Islands(count=3, every=10))
    outcome, paused = run(plan), Run(plan)
    paused.advance()
    assert [plan.island_algorithm(k).hawks for k in range(3)] == [21, 21, 20]
    assert len({curve.costs[0] for curve in outcome.island_curves}) == 3
    assert [m.iteration for m in outcome.migrations] == [10] * 3 + [20] * 3
    for migrant in outcome.migrations[:3]:
        assert migrant.cost == paused.islands[migrant.source].progress.best_cost[0]
    assert outcome.evaluations == sum(curve.evaluations[-1] for curve in outcome.island_curves)
    assert outcome.curve.costs[-1] == min(curve.costs[-1] for curve in outcome.island_curves)


def test_an_islands_curve_counts_the_migrants_that_it_took_in():
    outcome = run(Plan(CHP24, Ichho(hawks=160, iterations=12), Islands(8, 10, topology="full")))
    best = min(migrant.cost for migrant in outcome.migrations)
    assert max(curve.costs[-1] for curve in outcome.island_curves) <= best


def test_islands_too_small_for_their_groups_are_refused():
    with pytest.raises(InputError, match="an island gets 15 of the 60 hawks"):
        Plan(CHP24, Ichho(hawks=60, iterations=1), Islands(count=4))


def test_a_population_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="240 outputs has room for 416,666"):
        Plan(load_case("chp192").system, Ichho(hawks=500_000, iterations=1))


def test_a_front_too_large_for_memory_is_refused():
    with pytest.raises(
        InputError, match=r"front_size is 10,000; .* 84,000 outputs has room for 119"
    ):
        require_room(System(Demand((1.0,) * 168), (PowerUnit(0, 1),) * 500), 50, 10_000, 1)


class Viewer(Algorithm):
    """Keeps a view of its own population, which pickling turns into a copy."""

    def step(self, problem, state):
        centre = state.memory.setdefault("first", state.positions[0])
        steps = state.rng.normal(size=state.positions.shape)
        state.positions[:], state.costs[:] = problem.evaluate(centre + steps)


def test_a_state_with_views_gives_the_same_bits_whenever_it_moves():
    plan = Plan(CHP24, Viewer(hawks=8, iterations=9), Islands(count=2, every=3))
    moved = Run(plan)
    while not moved.is_finished:
        moved.advance()
        moved = deepcopy(moved)
    assert moved.outcome().curve.costs.tolist() == run(plan).curve.costs.tolist()
