"""pygmo's algorithms. They keep their own position, and get the cost of the repaired one."""

import re
from collections.abc import Collection
from typing import Any

from chped_dist.model.system import Floats
from chped_dist.search.peers.rival import Objective, RivalWithOwnLoop

NAMES = (
    *("bee_colony", "cmaes", "compass_search", "de", "de1220", "gaco", "gwo", "ihs", "pso"),
    *("pso_gen", "sade", "sea", "sga", "simulated_annealing", "xnes"),
)
_LENGTHS = ("gen", "n_T_adj", "max_fevals")  # each algorithm takes its length as one of these


class _Dispatch:
    def __init__(self, objective: Objective, box: Floats) -> None:
        self._objective, self._box = objective, box

    def fitness(self, x: Floats) -> tuple[float]:
        return (self._objective(x),)  # x is a copy

    def get_bounds(self) -> tuple[Floats, Floats]:
        return self._box[0], self._box[1]

    def __deepcopy__(self, memo: object) -> "_Dispatch":
        return self  # pygmo copies a problem, but there is one count of evaluations


class Pygmo(RivalWithOwnLoop):
    library = "pygmo"
    probe_length = 2
    can_keep_repaired = False  # the library has no hook for it

    def _arguments(self) -> set[str]:
        """A compiled class has its signature only in its docstring."""
        import pygmo

        signature = (getattr(pygmo, self.name).__doc__ or "").strip().partition("\n")[0]
        return set(re.findall(r"(\w+) *=", signature))

    def option_names(self) -> Collection[str]:
        return self._arguments() - {*_LENGTHS, "seed"}

    @property
    def adapter_revision(self) -> int:
        return 2 if "ftol" in self._arguments() else 1

    def _build(self, length: int, seed: int) -> Any:
        import pygmo

        ours = dict.fromkeys(_LENGTHS, length) | {"seed": seed}
        ours["force_bounds"] = True  # beyond the bounds, the repair makes the cost flat
        ours["ker"] = min(63, self.hawks)  # gaco's archive cannot be larger than the population
        known = self._arguments()
        return getattr(pygmo, self.name)(
            **{k: x for k, x in ours.items() if k in known} | self.options
        )

    def minimise(self, objective: Objective, box: Floats, length: int, seed: int) -> None:
        import pygmo

        population = pygmo.population(_Dispatch(objective, box), self.hawks, seed=seed + 1)
        pygmo.algorithm(self._build(length, seed)).evolve(population)
