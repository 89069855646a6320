"""Filling in the terms that the user left unset: the evaluations, the population and the repair.

Several algorithms on one case get the same terms, so that a difference is the algorithms' own.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, dataclass, field
from typing import Any, NamedTuple

from chped_dist.config.algorithms import AlgorithmConfig
from chped_dist.config.axes import Axes, whole_as_int
from chped_dist.config.configuration import configure
from chped_dist.config.groups import interpolated_on
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError, require_choice
from chped_dist.results.design import Interval
from chped_dist.results.record import Configuration
from chped_dist.search.plan import Plan

FEWEST_HAWKS = 20
EVALUATIONS_PER_HAWK = 1500  # about 750 of ICHHO's iterations; benchmarks/terms.py measures it
_OF_THE_REPAIR = ("repair", "keep_repaired")
_WHICH = ("name", "file")  # the keys that choose among the algorithms of one class


class Entry(NamedTuple):
    """An `algorithm=` of a grid, with the values that the grid gives it."""

    config: AlgorithmConfig
    axes: Axes  # by key, without `algorithm.`
    island_counts: Sequence[Any]


class _Alone(NamedTuple):
    """One algorithm, as it would run without the others."""

    config: AlgorithmConfig
    configuration: Configuration
    plan: Plan


def has_equal_terms(axes: Axes) -> bool:
    terms, *more = axes["terms"]
    if more:
        raise InputError("terms takes one value. To compare both, use an experiment's variants.")
    require_choice("terms", terms, ("equal", "own"))
    return terms == "equal"


def suited_population(evaluations: int) -> int:
    """To the nearest ten, since some rivals need an even one."""
    return max(FEWEST_HAWKS, round(evaluations // EVALUATIONS_PER_HAWK, -1))


def defaults_for(case: Case, entries: Iterable[Entry], front_size: int | None) -> "Defaults":
    """The terms for these algorithms on one case. With a `front_size` the objective is a front."""
    least_hawks = 2
    distinct: dict[object, tuple[AlgorithmConfig, dict[str, Any]]] = {}
    for config, axes, island_counts in entries:
        greatest = {key: _greatest(values) for key, values in axes.items()}
        on_one_island = config.kind.least_hawks(config.values | greatest)
        least_hawks = max(least_hawks, (_greatest(island_counts) or 1) * on_one_island)
        for choice in _choices(config, axes):
            which = config.name, *(repr(choice.get(key)) for key in _WHICH)
            distinct.setdefault(which, (config, config.with_values(choice)))
    alone = []
    if len(distinct) > 1:
        for config, values in distinct.values():
            # If it cannot be built like this, the grid sets what it lacks or refuses it later.
            with suppress(InputError):
                own, _ = interpolated_on(case, values, {})
                alone.append(_Alone(config, *configure(case, {}, config, own, {}, front_size)))
    return Defaults(case.budget.hawks, least_hawks, _shared_terms(alone) if alone else {})


def _choices(config: AlgorithmConfig, axes: Axes) -> list[dict[str, Any]]:
    """The algorithms that its `name` or `file` chooses, with only what each needs to be built."""
    needed = {
        key: x if key in _WHICH else [x[0].at(0.5) if isinstance(x[0], Interval) else x[0]]
        for key, x in axes.items()
        if config.takes(key)
        and (
            key.partition(".")[0] in (*_WHICH, "program", "options")
            or config.values.get(key) in (MISSING, "???")
        )
    }
    return [dict(zip(needed, point, strict=True)) for point in itertools.product(*needed.values())]


def _greatest(values: Sequence[Any]) -> int | None:
    """The greatest whole number on an axis, if it has any."""
    ends = (whole_as_int(x.high if isinstance(x, Interval) else x) for x in values)
    return max((x for x in ends if isinstance(x, int)), default=None)


def _shared_terms(algorithms: Sequence[_Alone]) -> dict[str, Any]:
    """By key. What the config file of one algorithm sets, the others get too."""
    # Config files that are variants of one algorithm are meant to differ.
    variants = Counter(one.configuration.code for one in algorithms)
    givers = [one for one in algorithms if variants[one.configuration.code] == 1]
    shared = {}
    for key in ("hawks", *_OF_THE_REPAIR):
        given = {repr(x): x for one in givers if (x := one.config.values[key]) is not None}
        if len(given) == 1:
            [shared[key]] = given.values()
    if not all(one.plan.algorithm.can_keep_repaired for one in algorithms):
        shared["keep_repaired"] = False
    with_budget = [
        one
        for one in givers
        if one.config.values["iterations"] or one.config.values["max_evaluations"]
    ]
    return shared | {"max_evaluations": least_budget(one.plan for one in with_budget or algorithms)}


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
