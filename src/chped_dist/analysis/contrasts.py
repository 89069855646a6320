"""The planned comparisons: islands against their controls, and those of the paper's Table 8."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chped_dist.analysis import statistics
from chped_dist.analysis.comparison import Pair
from chped_dist.analysis.group import Group
from chped_dist.check.published import printed_dispatches
from chped_dist.files.cases.load import builtin_case

# Table 8 of Nazari and Abdi (2023): ICHHO on chp24, by (revolution, ξ).
_TABLE_8_CASE = "chp24"
_BASE, *_OTHERS = (0.6, 0.2), (0.5, 0.2), (0.4, 0.1)
_TABLE_8_KEYS = ("algorithm.revolution", "algorithm.xi")
_BUDGET_KEYS = ("algorithm.hawks", "algorithm.iterations", "algorithm.max_evaluations")
_ISLAND_KEYS = ("islands.count", "islands.every", "islands.migrants", "islands.topology")


class Contrast(NamedTuple):
    group: Group
    control: Group

    @property
    def difference(self) -> float:
        return self.group.summary.median - self.control.summary.median


class Replication(NamedTuple):
    """One of Table 8's two differences, measured again."""

    contrast: Contrast
    pair: Pair
    reported: float
    low: float
    high: float
    as_large: float  # the share of pairs of single runs that differ by the reported amount or more

    @property
    def verdict(self) -> str:
        if np.isnan(self.low):
            return "too few runs to tell"
        if self.reported > self.high:
            return "does not hold"
        if self.pair.verdict != "worse":
            return "inconclusive"
        return "holds, and is larger" if self.reported < self.low else "holds"

    @property
    def is_at_paper_budget(self) -> bool:
        budget, settings = builtin_case(_TABLE_8_CASE).budget, self.contrast.control.parameters
        spent = [settings.get(key) for key in _BUDGET_KEYS]
        return spent == [budget.hawks, budget.iterations, None]


def against_no_islands(groups: Sequence[Group]) -> list[Contrast]:
    return [
        Contrast(group, control)
        for family in _alike_but_for(groups, _ISLAND_KEYS)
        for control in [g for g in family if not g.has_islands][:1]
        for group in family
        if group.has_islands
    ]


def against_isolation(groups: Sequence[Group]) -> list[Contrast]:
    """Each migrating setting against as many islands that exchange no migrants."""
    return [
        Contrast(group, control)
        for family in _alike_but_for(groups, _ISLAND_KEYS[1:])
        for control in [g for g in family if g.is_isolated][:1]
        for group in family
        if not group.is_isolated
    ]


def table_8_contrasts(groups: Sequence[Group]) -> list[Contrast]:
    system = builtin_case(_TABLE_8_CASE).system.fingerprint
    own = [group for group in groups if group.configuration.system == system]
    candidates = [g for g in own if g.algorithm == "ichho" and not g.has_islands]
    return [
        Contrast(group, control)
        for family in _alike_but_for(candidates, _TABLE_8_KEYS)
        for control in [g for g in family if table_8_setting(g) == _BASE][:1]
        for setting in _OTHERS
        for group in family
        if table_8_setting(group) == setting
    ]


def table_8_setting(group: Group) -> tuple[float, float]:
    revolution, xi = (group.parameters.get(key, np.nan) for key in _TABLE_8_KEYS)
    return revolution, xi


def _table_8_cost(revolution: float, xi: float) -> float:
    cost = printed_dispatches("table8")[f"revolution {revolution} xi {xi}"].claimed_cost
    assert cost is not None
    return float(cost)


def replicate(contrast: Contrast, pair: Pair) -> Replication:
    """Each interval is at 97.5%, so that the two hold together at 95%."""
    costs, base_costs = contrast.group.scores, contrast.control.scores
    reported = _table_8_cost(*table_8_setting(contrast.group)) - _table_8_cost(*_BASE)
    samples = contrast.group.sample.feasible(), contrast.control.sample.feasible()
    low, high = statistics.difference_interval(*samples, statistics.LEVEL / len(_OTHERS))
    pairs = costs.size * base_costs.size
    as_large = (
        np.searchsorted(base_costs, costs - reported, "right").sum() / pairs if pairs else np.nan
    )
    return Replication(contrast, pair, reported, low, high, float(as_large))


def _alike_but_for(groups: Sequence[Group], keys: Sequence[str]) -> list[list[Group]]:
    families = defaultdict(list)
    for group in groups:
        rest = frozenset(item for item in group.parameters.items() if item[0] not in keys)
        families[group.algorithm, rest].append(group)
    return list(families.values())
