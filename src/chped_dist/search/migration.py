"""Who sends rabbits to whom, and where they settle."""

from collections.abc import Sequence

from chped_dist.search.algorithm import Algorithm, State
from chped_dist.search.plan import Islands, Migration


def senders(topology: str, count: int, target: int) -> list[int]:
    if topology == "ring":
        return [(target - 1) % count]
    if topology == "star" and target != 0:
        return [0]
    return [source for source in range(count) if source != target]


def migrate(
    islands: Islands, algorithms: Sequence[Algorithm], states: Sequence[State], iteration: int
) -> list[Migration]:
    """Copy each island's best over its neighbours' worst, all chosen before any arrives."""
    rankings = [a.ranking(state) for a, state in zip(algorithms, states, strict=True)]
    emigrants = [
        [
            (float(state.costs[row]), source, state.positions[row].copy())
            for row in ranking[: islands.migrants]
        ]
        for source, (state, ranking) in enumerate(zip(states, rankings, strict=True))
    ]
    log = []
    for target, (state, ranking) in enumerate(zip(states, rankings, strict=True)):
        sources = senders(islands.topology, islands.count, target)
        arrivals = sorted((one for s in sources for one in emigrants[s]), key=lambda one: one[:2])
        # Many neighbours must not swamp an island: only the cheapest arrivals settle.
        room = max(islands.migrants, len(ranking) // 2)
        for row, (cost, source, position) in zip(ranking[::-1][:room], arrivals, strict=False):
            state.positions[row], state.costs[row] = position, cost
            log.append(Migration(iteration, source, target, cost))
    return log
