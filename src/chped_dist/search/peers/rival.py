"""What the adapters share: their keys, their checks, the seed, and the end of the budget."""

import inspect
import math
import warnings
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from chped_dist.model.errors import InputError, suggest
from chped_dist.model.system import Floats
from chped_dist.search.algorithm import Algorithm, State
from chped_dist.search.peers import catalogue
from chped_dist.search.seeding import draw_seed, global_generators

if TYPE_CHECKING:
    from chped_dist.search.problem import Problem

NARROWEST_RANGE = 1e-9  # a fixed output gets this range, since libraries divide by it
Objective = Callable[[Floats], float]  # a repaired position that is kept overwrites its argument


@dataclass(frozen=True, kw_only=True)
class Rival(Algorithm):
    """An algorithm of another library, chosen by `name`. `hawks` is its population."""

    library: ClassVar[str]
    name: str
    options: dict[str, Any] = field(default_factory=dict)
    version: str | None = None  # of the library; the config fills in the installed one

    own_hawks, own_evaluations = 50, 150_000

    def __post_init__(self) -> None:
        installed = catalogue.installed_version(self.library)
        if installed is None:
            raise InputError(f"{self.library} is not installed. {catalogue.HOW_TO_INSTALL}")
        if self.version not in (None, installed):
            raise InputError(f"This run needs {self.library} {self.version}, not {installed}.")
        if self.iterations is not None:
            raise InputError(
                f"{self.library}'s algorithms are limited by evaluations, not by iterations. "
                "Give algorithm.max_evaluations in place of algorithm.iterations."
            )
        super().__post_init__()
        if not isinstance(self.options, dict):
            raise InputError("Give each option as algorithm.options.NAME=VALUE.")
        self.require_name()
        known = self.option_names()
        for key in (key for key in self.options if key not in known):
            hint = suggest(str(key), known) if known else "It has none."
            raise InputError(f"{self.name} has no option {key}. {hint}")

    def require_name(self) -> None:
        catalogue.require_working(self.library, self.name)

    @abstractmethod
    def option_names(self) -> Collection[str]:
        """Without the population, the length and the seed, which the adapter sets."""

    @property
    def name_in_messages(self) -> str:
        return f"{self.library}'s {self.name}"

    @property
    def has_population(self) -> bool:  # type: ignore[override]
        return (self.library, self.name) not in catalogue.WITHOUT_POPULATION


class BudgetSpent(BaseException):
    """It ends a library's loop. As a BaseException, it passes any `except Exception` there."""


class RivalWithOwnLoop(Rival):
    """A library that runs its own loop, and asks for one dispatch at a time."""

    probe_length: ClassVar[int]  # generations, in the short run that counts their evaluations
    can_have_islands = False

    @abstractmethod
    def minimise(self, objective: Objective, box: Floats, length: int, seed: int) -> None:
        """Run for so many of the library's generations."""

    def start(self, problem: "Problem", rng: np.random.Generator) -> State:
        return State(np.zeros((0, problem.lower.size)), np.zeros(0), rng)

    def step(self, problem: "Problem", state: State) -> None:
        self.advance(problem, state, 1)

    def advance(self, problem: "Problem", state: State, iterations: int) -> None:
        """The whole run. An algorithm that stops with evaluations left starts again."""
        limit, evaluate, spent = problem.progress.limit, problem.evaluate_in_place, 0

        def objective(x: Floats) -> float:
            nonlocal spent
            cost = evaluate(x)
            spent += 1
            if spent == limit:
                raise BudgetSpent
            return cost

        box = box_of(problem.lower, problem.upper)
        with failures_of(self, box.shape[1]), suppress(BudgetSpent), seeded(state.rng):
            per_generation = self.evaluations_per_generation(box)
            while True:
                before, length = spent, math.ceil((limit - spent) / per_generation)
                self.minimise(objective, box, max(length, self.probe_length), draw_seed(state.rng))
                if spent == before:
                    raise RuntimeError(f"{self.name} evaluates nothing.")

    def evaluations_per_generation(self, box: Floats) -> float:
        """Many algorithms plan by their number of generations, so that must fit the budget.

        They are counted in a short run on a sphere, which tells nothing of the system.
        """
        calls, centre = 0, box[0] + 0.4 * (box[1] - box[0])

        def sphere(x: Floats) -> float:
            nonlocal calls
            calls += 1
            return 1.0 + float(np.nan_to_num(np.square(x - centre).sum()))

        self.minimise(sphere, box, self.probe_length, 1)
        return max(calls - self.hawks, 1) / self.probe_length


def box_of(lower: Floats, upper: Floats) -> Floats:
    """A row of lower bounds and a row of upper bounds."""
    return np.array([lower, np.maximum(upper, lower + NARROWEST_RANGE)])


def parameters_of(kind: type) -> set[str]:
    """The named arguments of a class's constructor."""
    found = inspect.signature(kind).parameters.values()
    return {one.name for one in found if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)}


@contextmanager
def seeded(rng: np.random.Generator) -> Iterator[None]:
    """Seed the global generators for a library, and hide its warnings, which no user can mend."""
    with global_generators(rng), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


@contextmanager
def failures_of(rival: Rival, outputs: int) -> Iterator[None]:
    """Turn any error of the library into a message that names its likely causes."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).rpartition("what:")[2].split())[:300].rstrip(".")
        raise InputError(
            f"{rival.library}'s {rival.name} refuses its options, algorithm.hawks={rival.hawks} or "
            f"a system of {outputs:,} outputs: {cause or type(error).__name__}."
        ) from error
