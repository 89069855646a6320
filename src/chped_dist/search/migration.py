"""Who sends rabbits to whom, and where they settle."""

from collections.abc import Sequence
from typing import NamedTuple

from chped_dist.model.system import Floats, Integers
from chped_dist.search.algorithm import State
from chped_dist.search.plan import Islands


class Migrant(NamedTuple):
    costs: Floats  # its entry of `State.costs`: a cost, or a cost and an emission
    source: int  # its island
    position: Floats

    @property
    def cost(self) -> float:
        return float(self.costs.flat[0])


def senders(topology: str, count: int, target: int) -> list[int]:
    if topology == "ring":
        return [(target - 1) % count]
    if topology == "star" and target != 0:
        return [0]
    return [source for source in range(count) if source != target]


def emigrants(state: State, best_rows: Integers, source: int) -> list[Migrant]:
    return [Migrant(state.costs[r].copy(), source, state.positions[r].copy()) for r in best_rows]


def arrivals(
    islands: Islands, sent: Sequence[Sequence[Migrant]], target: int, population: int
) -> list[Migrant]:
    """The migrants that settle on an island, the cheapest first, out of what each island `sent`."""
    sources = senders(islands.topology, islands.count, target)
    offered = [one for source in sources for one in sent[source]]
    offered.sort(key=lambda one: (one.cost, one.source))
    # Many neighbours must not take over an island.
    return offered[: min(population, max(islands.migrants, population // 2))]


def settle(state: State, ranking: Integers, migrants: Sequence[Migrant]) -> None:
    """Put the migrants in place of the rows that rank last."""
    for row, migrant in zip(ranking[::-1], migrants, strict=False):
        state.positions[row], state.costs[row] = migrant.position, migrant.costs
