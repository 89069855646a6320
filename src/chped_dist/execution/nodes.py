"""Where a cluster has room for actors: on free CPUs, and where they can do the runs."""

from collections import Counter

import ray

from chped_dist.execution.cluster import free_cpus


class Nodes:
    """How many actors each node has and may have, by the node's id.

    A node has as many places as it has ever had actors at once, and loses one for each actor that
    cannot work. So a node with one licence keeps one actor, and one that lacks a program has none.
    """

    def __init__(self) -> None:
        self._actors: Counter[str] = Counter()
        self._places: Counter[str] = Counter()
        self._limited: set[str] = set()  # the others may have more places than they have filled

    def enter(self, node: str) -> None:
        self._actors[node] += 1
        self._places[node] = max(self._places[node], self._actors[node])

    def leave(self, node: str) -> None:
        self._actors[node] -= 1

    def lose_place(self, node: str) -> None:
        self._places[node] -= 1
        self._limited.add(node)

    def full(self) -> set[str]:
        """The nodes that must get no further actor."""
        return {node for node in self._limited if self._actors[node] >= self._places[node]}

    def room(self) -> int:
        """How many actors fit, the present ones included. More would make an autoscaler act."""
        free = free_cpus()
        for node in self._limited & free.keys():
            free[node] = min(free[node], self._places[node] - self._actors[node])
        return self._actors.total() + sum(free.values())


def nodes_with_cpus() -> set[str]:
    return {n["NodeID"] for n in ray.nodes() if n["Alive"] and n["Resources"].get("CPU", 0) >= 1}
