"""Whether two configurations ran on terms that allow a verdict."""

import math
from typing import NamedTuple

from chped_dist.analysis.group import Group
from chped_dist.analysis.sample import Sample
from chped_dist.results.terms import BUDGET_SLACK


class Match(NamedTuple):
    """How the terms of two configurations differ. By default they do not."""

    has_other_repair: bool = False
    first_spent_more: bool = False
    # The runs of the one that spent more, as they stood after the other's evaluations.
    truncated: Sample | None = None

    @property
    def is_equal(self) -> bool:
        return not self.has_other_repair and self.truncated is None


def match(first: Group, second: Group) -> Match:
    if has_other_repair(first, second):
        return Match(has_other_repair=True)
    if not has_other_budget(first, second):
        return Match()
    less, more = sorted((first, second), key=lambda group: group.summary.evaluations)
    return Match(
        first_spent_more=more is first, truncated=more.sample_after(less.summary.evaluations)
    )


def are_equal(first: Group, second: Group) -> bool:
    return not (has_other_repair(first, second) or has_other_budget(first, second))


def has_other_repair(first: Group, second: Group) -> bool:
    """The repair can be a setting that is compared, but only within one algorithm."""
    if not (first.repair and second.repair) or first.repair == second.repair:
        return False
    return first.configuration.code != second.configuration.code


def repair_difference(group: Group, other: Group) -> str:
    """What is said of the first of two whose repairs differ."""
    assert group.repair and other.repair
    (name, kept), (_, other_kept) = group.repair, other.repair
    if kept == other_kept:
        return f"has the repair {name}"
    if kept == "kept":
        return "keeps the repaired position"
    if other_kept == "kept":
        return "does not keep the repaired position"
    return "has another route through the repair"


def has_other_budget(first: Group, second: Group) -> bool:
    """The settings of one algorithm are compared as they were swept."""
    if (first.algorithm, first.configuration.code) == (second.algorithm, second.configuration.code):
        return False
    spent = first.summary.evaluations, second.summary.evaluations
    return not any(map(math.isnan, spent)) and max(spent) > BUDGET_SLACK * min(spent)
