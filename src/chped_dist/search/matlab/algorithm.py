"""`algorithm=matlab`: its keys, its checks, and a run."""

import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from chped_dist.model.errors import InputError, require_choice, require_number
from chped_dist.model.system import Floats
from chped_dist.search.algorithm import Algorithm, State
from chped_dist.search.matlab.calibration import Calibration, calibrate
from chped_dist.search.matlab.call import FOR_A_FRONT, Call, call_of
from chped_dist.search.matlab.objectives import fitting_shapes
from chped_dist.search.matlab.session import BOUNDS, ROW, SCALAR, CodeError, Function, Shape
from chped_dist.search.outcome import ITS_OWN, described_sizes
from chped_dist.search.peers.rival import Rival, box_of
from chped_dist.search.problem import Problem
from chped_dist.search.seeding import draw_seed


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
    front_size: int | None = field(default=None, metadata={"is_key": False})  # None for the cost

    searches_for = "both"  # trials show whether a function can take two objectives
    can_have_islands = False
    own_hawks, own_evaluations = Rival.own_hawks, Rival.own_evaluations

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
    def name_in_messages(self) -> str:
        return self.file

    @property
    def can_keep_repaired(self) -> bool:  # type: ignore[override]
        return self.function.call.wants_position

    @cached_property
    def function(self) -> Function:
        call = call_of(self.file, self.files, self.options, self.front_size)
        if self.keep_repaired and call.takes_second_output:  # the user says what that output is
            call = call._replace(wants_position=True)
        return Function(self.file, tuple(self.files.items()), call, self.program, self.timeout)

    def checked_version(self) -> str:
        """Start the program and let it parse the files, which runs nothing of them."""
        return self._required(_version(replace(self.function, call=Call(), timeout=1.0)))

    def _required(self, installed: str) -> str:
        if self.version not in (None, installed):
            raise InputError(f"This run needs {self.version}, not {installed}.")
        return installed

    def start(self, problem: Problem, rng: np.random.Generator) -> State:
        return State(np.zeros((0, problem.lower.size)), np.zeros(0), rng)

    def step(self, problem: Problem, state: State) -> None:
        self.advance(problem, state, 1)

    def advance(self, problem: Problem, state: State, iterations: int) -> None:
        """The whole run. A function that returns with evaluations left is called again.

        `state.memory` gets the N and T that it really used, where they are not ours.
        """
        box, budget = box_of(problem.lower, problem.upper), problem.progress.limit
        shapes = self.shapes_of_objectives(box) if problem.archive else (SCALAR,)
        function, found = self._calibrated(shapes, box, budget)
        print(self._described(function, found, budget, box.shape[1]), file=sys.stderr)
        with function.session() as session:
            self._required(session.version)
            session.by_columns = found.by_columns
            while left := budget - problem.evaluations:
                if problem.evaluations == session.spent > 0:  # after its first call
                    again = (
                        f"{self.file} returned with {left:,} evaluations left, so it runs again."
                    )
                    print(again, file=sys.stderr)
                sizes = draw_seed(state.rng), self.hawks, found.t_for(left)
                session.call(problem.unchecked_evaluate(), box, found.bounds, sizes, left)
                if not session.spent:
                    raise InputError(f"{self.file} returned without calling fobj.")
                given = {"N": self.hawks, "T": sizes[2]}
                if left == budget and (own := _own_sizes(given, session.assigned, found.ignored)):
                    state.memory.update(own)
                    print(f"{self.file} {described_sizes(own)}.", file=sys.stderr)

    def shapes_of_objectives(self, box: Floats) -> tuple[Shape, ...]:
        """Run it on a test function with two objectives, and refuse it if it has only one."""
        return fitting_shapes(self.function, self._forms(), box.tobytes(), self.hawks)

    def _calibrated(
        self, shapes: Sequence[Shape], box: Floats, budget: int
    ) -> tuple[Function, Calibration]:
        """With the first shape that works to the function's end."""
        function = replace(self.function, shape=shapes[0])
        try:
            return function, calibrate(function, self._forms(), box.tobytes(), self.hawks, budget)
        except CodeError as error:
            if shapes[1:]:
                return self._calibrated(shapes[1:], box, budget)
            if function.call.names_fronts and function.shape == SCALAR:
                raise CodeError(f"{error}{FOR_A_FRONT}") from None
            raise

    def _forms(self) -> tuple[str, ...]:
        """The forms of the bounds, in the order in which they are tried."""
        call = self.function.call
        if self.bounds != "auto":
            return (self.bounds,)
        if not call.takes_dim:  # then it counts the outputs by their bounds
            return "rows", "columns"
        return ("scalars", "rows", "columns") if call.means_scalars else BOUNDS

    def _described(self, function: Function, found: Calibration, budget: int, dim: int) -> str:
        call, values = function.call, {"N": self.hawks, "T": found.t_for(budget), "dim": dim}
        given = ", ".join(f"{name}={values.get(x, x)}" for name, x in call.roles + call.for_front)
        line = f"{self.file} gets {given}. Its bounds are {found.bounds}"
        if found.bounds == "scalars":
            line += ", so each output is scaled to the range 0 to 1"
        if function.shape != SCALAR:
            line += f". fobj gives [cost{',' if function.shape == ROW else ';'} emission]"
        if call.wants_position:
            which = "given" if self.has_one_route else "repaired"
            line += f". The second output of fobj is the {which} position"
        elif call.takes_second_output:
            line += ". Further outputs of fobj are 0"
        return f"{line}."


def _own_sizes(
    given: Mapping[str, int], assigned: Mapping[str, float], ignored: Collection[str]
) -> dict[str, int | str]:
    own: dict[str, int | str] = {}
    for role, ours in given.items():
        value = assigned.get(role)
        if value is None and role in ignored:
            own[role] = ITS_OWN
        elif value is not None and value != ours:
            own[role] = int(value) if value.is_integer() and value > 0 else ITS_OWN
    return own


@lru_cache(maxsize=64)
def _version(function: Function) -> str:
    with function.session() as session:
        return session.version
