"""Filling in the terms that the user left unset: the evaluations, the population and the repair.

Several algorithms on one case get the same terms, so that a difference is the algorithms' own.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from chped_dist.config.algorithms import AlgorithmConfig
from chped_dist.config.axes import whole_as_int
from chped_dist.results.record import Configuration
from chped_dist.search.plan import Plan

FEWEST_HAWKS = 20
EVALUATIONS_PER_HAWK = 1500  # about 750 of ICHHO's iterations; benchmarks/terms.py measures it
_OF_THE_REPAIR = ("repair", "keep_repaired")


def suited_population(evaluations: int) -> int:
    """To the nearest ten, since some rivals need an even one."""
    return max(FEWEST_HAWKS, round(evaluations // EVALUATIONS_PER_HAWK, -1))


class Entrant(NamedTuple):
    """One algorithm of a grid, as it would run alone."""

    config: AlgorithmConfig
    configuration: Configuration
    plan: Plan


def shared_terms(entrants: Sequence[Entrant]) -> dict[str, Any]:
    """By key. What the config file of one algorithm sets, the others get too."""
    # Config files that are variants of one algorithm are meant to differ.
    variants = Counter(one.configuration.code for one in entrants)
    givers = [one for one in entrants if variants[one.configuration.code] == 1]
    shared = {}
    for key in ("hawks", *_OF_THE_REPAIR):
        given = {repr(x): x for one in givers if (x := one.config.values[key]) is not None}
        if len(given) == 1:
            [shared[key]] = given.values()
    if not all(one.plan.algorithm.can_keep_repaired for one in entrants):
        shared["keep_repaired"] = False
    with_budget = [
        one
        for one in givers
        if one.config.values["iterations"] or one.config.values["max_evaluations"]
    ]
    return shared | {"max_evaluations": least_budget(one.plan for one in with_budget or entrants)}


def least_budget(plans: Iterable[Plan]) -> int:
    """An estimate from iterations is rounded down to three digits."""
    plan = min(plans, key=Plan.expected_evaluations)
    least = plan.expected_evaluations()
    step = 1 if plan.algorithm.iterations is None else 10 ** max(len(str(least)) - 3, 0)
    return least - least % step


@dataclass(frozen=True)
class Defaults:
    """What the algorithms of a grid get on one case, wherever their value is None."""

    most_hawks: int  # the case's
    least_hawks: int  # what all settings of the grid need, so that all have one population
    shared: Mapping[str, Any] = field(default_factory=dict)  # empty for one algorithm

    def fill(self, algorithm: AlgorithmConfig, values: Mapping[str, Any]) -> dict[str, Any]:
        filled, shared = dict(values), dict(self.shared)
        if filled["iterations"] is not None:  # then the user has set the budget
            shared.pop("max_evaluations", None)
        if shared and algorithm.kind.reads_coefficients is True:  # it needs its own repair
            shared = {key: x for key, x in shared.items() if key not in _OF_THE_REPAIR}
            filled["keep_repaired"] = None
        filled |= {key: x for key, x in shared.items() if filled[key] is None}
        budget = whole_as_int(filled["max_evaluations"] or self.shared.get("max_evaluations"))
        if filled["hawks"] is None and isinstance(budget, int) and budget > 0:
            hawks = min(max(suited_population(budget), self.least_hawks), self.most_hawks)
            # A population that the user gave under another key must have room.
            others = (whole_as_int(filled[key]) for key in algorithm.kind.population_keys)
            filled["hawks"] = max([hawks, *(size for size in others if isinstance(size, int))])
        return filled
