"""`algorithm=matlab`: its keys, its checks, and a run."""

import sys
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from chped_dist.model.errors import InputError, require_choice, require_number
from chped_dist.search.algorithm import Algorithm, State
from chped_dist.search.matlab import source
from chped_dist.search.matlab.fitting import Fit, fit
from chped_dist.search.matlab.session import BOUNDS, Function
from chped_dist.search.peers.peer import box_of, draw_seed
from chped_dist.search.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Matlab(Algorithm):
    """`hawks` is the function's N."""

    file: str  # one of `files`
    options: dict[str, Any] = field(default_factory=dict)
    bounds: str = "auto"
    timeout: float = 60.0
    program: str | None = None
    version: str | None = None  # of the program; the config fills in the installed one
    files: dict[str, bytes] = field(default_factory=dict, repr=False, metadata={"is_key": False})

    def __post_init__(self) -> None:
        if self.iterations is not None:
            raise InputError(
                "A MATLAB function is limited by evaluations, and its T is planned from them. "
                "Give algorithm.max_evaluations in place of algorithm.iterations."
            )
        super().__post_init__()
        require_choice("algorithm.bounds", self.bounds, ("auto", *BOUNDS))
        require_number("algorithm.timeout", self.timeout, 0.1, 1e9)
        if not isinstance(self.options, dict):
            raise InputError("Give each option as algorithm.options.NAME=VALUE.")
        if not isinstance(self.program, str | None):
            raise InputError(f"algorithm.program must name a program, not {self.program!r}.")

    @property
    def function(self) -> Function:
        arguments = source.arguments_of(self.file, self.files[self.file])
        call = tuple(source.call_of(self.file, arguments, self.options))
        return Function(self.file, tuple(self.files.items()), call, self.program, self.timeout)

    def checked_version(self) -> str:
        """Start the program and let it parse the files, which runs nothing of them."""
        return self._required(_version(replace(self.function, call=(), timeout=1.0)))

    def _required(self, installed: str) -> str:
        if self.version not in (None, installed):
            raise InputError(f"This run needs {self.version}, not {installed}.")
        return installed

    def require_fit(self, is_front: bool, has_islands: bool) -> None:
        if has_islands:
            raise InputError(f"{self.file} runs its own loop, so it cannot run as islands.")

    def start(self, problem: Problem, rng: np.random.Generator) -> State:
        problem.fix_route(rng.random())  # a random route would make a position's cost noisy
        return State(np.zeros((0, problem.lower.size)), np.zeros(0), rng)

    def step(self, problem: Problem, state: State) -> None:
        self.advance(problem, state, 1)

    def advance(self, problem: Problem, state: State, iterations: int) -> None:
        """The whole run. A function that returns with evaluations left is called again."""
        function, box, budget = self.function, box_of(problem), problem.progress.limit
        forms = BOUNDS if self.bounds == "auto" else (self.bounds,)
        plan = fit(function, forms, box.tobytes(), self.hawks, budget)
        print(self._described(plan, budget), file=sys.stderr)
        with function.session() as session:
            self._required(session.version)
            session.by_columns = plan.by_columns
            while left := budget - problem.evaluations:
                if problem.evaluations == session.spent > 0:  # after its first call
                    again = (
                        f"{self.file} returned with {left:,} evaluations left, so it runs again."
                    )
                    print(again, file=sys.stderr)
                sizes = draw_seed(state.rng), self.hawks, plan.length(left)
                session.call(problem.unchecked_evaluate(), box, plan.bounds, sizes, left)
                if not session.spent:
                    raise InputError(f"{self.file} returned without calling fobj.")

    def _described(self, plan: Fit, budget: int) -> str:
        scaled = ", so each output is scaled to the range 0 to 1" * (plan.bounds == "scalars")
        return (
            f"{self.file} gets N={self.hawks}, T={plan.length(budget)}, and its bounds as "
            f"{plan.bounds}{scaled}."
        )


@lru_cache(maxsize=64)
def _version(function: Function) -> str:
    with function.session() as session:
        return session.version
