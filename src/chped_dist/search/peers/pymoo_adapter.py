"""pymoo's algorithms, by ask and tell. They can take the repaired position back."""

from collections.abc import Collection
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from chped_dist.search.algorithm import State
from chped_dist.search.peers.rival import Rival, box_of, failures_of, parameters_of, seeded
from chped_dist.search.seeding import draw_seed

if TYPE_CHECKING:
    from chped_dist.search.problem import Problem

# Each class's module under pymoo.algorithms.
FOR_COST = {
    name: f"soo.nonconvex.{module}"
    for name, module in {
        **{name: name.lower() for name in ("BRKGA", "CMAES", "DE", "ES", "G3PCX", "GA", "ISRES")},
        **{name: name.lower() for name in ("NRBO", "PSO", "SRES", "DIRECT")},
        **{"EPPSO": "pso_ep", "NelderMead": "nelder", "NicheGA": "ga_niching"},
        **{"PatternSearch": "pattern", "RandomSearch": "random_search"},
    }.items()
}
FOR_FRONTS = {"NSGA2": "moo.nsga2", "SMSEMOA": "moo.sms"}
FOR_ISLANDS = ("DE", "GA", *FOR_FRONTS)  # their population is all their state, so migrants can join
_SET_BY_US = {"pop_size", "seed", "termination", "output", "display", "repair"}


class Pymoo(Rival):
    library = "pymoo"

    def _kind(self) -> type:
        return getattr(
            import_module(f"pymoo.algorithms.{(FOR_COST | FOR_FRONTS)[self.name]}"), self.name
        )

    def option_names(self) -> Collection[str]:
        own = {"CR", "F"} if self.name == "DE" else set()  # it takes them as further keywords
        return parameters_of(self._kind()) - _SET_BY_US | own

    @property
    def can_have_islands(self) -> bool:  # type: ignore[override]
        return self.name in FOR_ISLANDS

    @property
    def can_keep_repaired(self) -> bool:  # type: ignore[override]
        """CMAES passes only the costs on to the library cma."""
        return self.name != "CMAES"

    @property
    def has_one_route(self) -> bool:
        """Only with `keep_repaired=false`. CMAES is no exception, so its runs keep their ids."""
        return self.keep_repaired is False

    @property
    def searches_for(self) -> str:  # type: ignore[override]
        return "front" if self.name in FOR_FRONTS else "cost"

    @property
    def adapter_revision(self) -> int:
        return 2 if self.name in ("BRKGA", "ISRES", "NelderMead", "NRBO", "SRES") else 1

    def _sizes(self, evaluations: int) -> dict[str, int]:
        """The arguments that give it a population of `hawks`, and a schedule that fits."""
        if self.name == "BRKGA":  # in the library's proportions
            elites, mutants = max(1, self.hawks // 5), max(1, self.hawks // 10)
            offspring = self.hawks - elites - mutants
            return {"n_elites": elites, "n_mutants": mutants, "n_offsprings": offspring}
        if self.name == "NRBO":
            return {"pop_size": self.hawks, "max_iteration": -(-evaluations // self.hawks)}
        return {"pop_size": self.hawks} if self.has_population else {}

    def start(self, problem: "Problem", rng: np.random.Generator) -> State:
        state = State(np.zeros((0, problem.lower.size)), np.zeros(0), rng)
        self.step(problem, state)
        if problem.archive and problem.keeps_repaired:  # a small archive may have dropped some
            problem.archive.add(state.positions, state.costs, problem.emissions(state.positions))
        return state

    def step(self, problem: "Problem", state: State) -> None:
        """As many of the library's steps as spend `hawks` evaluations."""
        end = problem.evaluations + self.hawks
        search: Any = state.memory.get("search")
        with failures_of(self, problem.lower.size), seeded(state.rng):
            if "before_migration" in state.memory:
                self._take_in_migrants(problem, state)
            while problem.evaluations < end and not problem.exhausted:
                asked = search.ask() if search and search.has_next() else None
                if asked is None:  # the start, or it has stopped with evaluations left
                    search = state.memory["search"] = self._set_up(problem, state)
                    asked = search.ask()
                if self._evaluate(problem, search, asked):
                    search.tell(infills=asked)
        if self.name in FOR_ISLANDS and search and search.is_initialized:
            state.positions = np.array([member.X for member in search.pop])
            state.costs = np.array([member.F[0] for member in search.pop])
            state.memory["before_migration"] = state.positions.copy()

    def _set_up(self, problem: "Problem", state: State) -> Any:
        from pymoo.core.problem import Problem as Shape

        (lower, upper), objectives = box_of(problem.lower, problem.upper), 1 + bool(problem.archive)
        shape = Shape(n_var=len(lower), n_obj=objectives, xl=lower, xu=upper)
        left = problem.progress.limit - problem.evaluations
        # A simplex that has shrunk to a point does better to stop, and start again.
        end = {} if self.name == "NelderMead" else {"termination": ("n_eval", left)}
        search = self._kind()(**self._sizes(left) | self.options)
        return search.setup(shape, seed=draw_seed(state.rng), **end)

    def _evaluate(self, problem: "Problem", search: Any, asked: Any) -> bool:
        """Say whether the budget was enough for all."""
        members = list(asked) if isinstance(asked, np.ndarray) else [asked]
        rows, costs = problem.evaluate([member.X for member in members])
        for member, row, value in zip(members, rows, costs.reshape(len(rows), -1), strict=True):
            member.X, member.F = row, value
            member.evaluated.update("FGH")
        search.evaluator.n_eval += len(rows)
        return bool(np.isfinite(costs).all())

    def _take_in_migrants(self, problem: "Problem", state: State) -> None:
        search = state.memory["search"]
        new = np.flatnonzero((state.memory["before_migration"] != state.positions).any(axis=1))
        if new.size:
            search.pop[new].set("X", state.positions[new])
            self._evaluate(problem, search, search.pop[new])
