"""Some rivals fail only as they run: on few outputs, or with some populations or options."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

from chped_dist.model.errors import ImpossibleError, InputError
from chped_dist.model.system import System
from chped_dist.search.matlab.algorithm import Matlab
from chped_dist.search.matlab.session import CodeError
from chped_dist.search.peers.rival import Rival, box_of
from chped_dist.search.plan import Plan
from chped_dist.search.run import run

FEW_OUTPUTS = 10  # with more, one system stands for all
GENERATIONS, ON_FEW_OUTPUTS = 10, 80  # there members soon coincide, which some cannot bear
MOST_SETTINGS = 100  # of one rival that has worked; a later one can still fail in its runs


class TrialRuns:
    def __init__(self) -> None:
        self._failures: dict[object, str] = {}
        self._worked = Counter[tuple[str, str, int]]()
        self._tried_functions: set[object] = set()

    def require_working(self, case: str, plan: Plan) -> None:
        """Refuse a rival that fails in a short run. Nothing of that run is kept."""
        if isinstance(plan.algorithm, Matlab) and plan.front:
            self._require_two_objectives(plan.algorithm, plan.system)
        if not isinstance(rival := plan.algorithm, Rival):
            return
        generations = ON_FEW_OUTPUTS if plan.system.size <= FEW_OUTPUTS else GENERATIONS
        budget = min(rival.expected_evaluations(), generations * rival.hawks)
        short = replace(rival, max_evaluations=budget)
        kind = rival.library, rival.name, min(plan.system.size, FEW_OUTPUTS + 1)
        key = kind, repr(short), plan.islands.count
        if key not in self._failures and self._worked[kind] < MOST_SETTINGS:
            try:
                run(replace(plan, algorithm=short))
                self._failures[key] = ""
                self._worked[kind] += 1
            except InputError as error:
                self._failures[key] = f"{case}: {error}"
        if failure := self._failures.get(key):
            raise ImpossibleError(failure)

    def _require_two_objectives(self, matlab: Matlab, system: System) -> None:
        """One setting of a function stands for all. An error in its code is left to its runs."""
        if (code := (matlab.file, matlab.function.files)) not in self._tried_functions:
            self._tried_functions.add(code)
            with suppress(CodeError):
                matlab.shapes_of_objectives(box_of(*system.limits.reshape(2, -1)))
