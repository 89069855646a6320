"""Which configuration a report is about."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.analysis.matching import has_other_repair
from chped_dist.model.errors import InputError, quoted, suggest


class Choice(NamedTuple):
    label: str | None  # the one that the others are tallied against
    is_subject: bool = False
    candidates: int = 1  # of how many it is the best ranked


def choose(cases: Sequence[CaseStudy], against: str | None) -> Choice:
    """What `against` names, else the user's own algorithm. Failing both there is no subject."""
    groups = [group for case in cases for group in case.started]
    if against is not None:
        if len(named := _labels(groups, against)) != 1:
            cause = "is ambiguous" if named else "is not among the configurations that have runs"
            hint = suggest(against, named or {group.label for group in groups})
            raise InputError(f"--against {quoted(against)} {cause}. {hint}")
        return Choice(named[0], is_subject=True)
    own = list(dict.fromkeys(g.label for g in groups if g.configuration.is_users_own))
    # The settings of a single algorithm are all of equal interest.
    if len(own) == 1 or (own and len({group.algorithm for group in groups}) > 1):
        candidates = _most_comparable(cases, own)
        return Choice(_best_ranked(cases, candidates), True, len(candidates))
    ranked = list(dict.fromkeys(group.label for case in cases for group in case.ranked))
    ours = (set(_labels(groups, name)).intersection(ranked) for name in ("ichho_plus", "ichho"))
    preferred = next(filter(None, ours), set(ranked))
    return Choice(_best_ranked(cases, [label for label in ranked if label in preferred]))


def _labels(groups: Sequence[Group], name: str) -> list[str]:
    if any(group.label == name for group in groups):
        return [name]
    return list(dict.fromkeys(group.label for group in groups if name in _names_of(group)))


def _names_of(group: Group) -> tuple[object, ...]:
    """All that a user may call its algorithm, such as `matlab`, `matlab Jaya` and `Jaya`."""
    c = group.configuration
    short = c.method.removeprefix("matlab ")
    return c.algorithm, c.method, short, c.parameters.get("algorithm.name")


def _most_comparable(cases: Sequence[CaseStudy], labels: Sequence[str]) -> list[str]:
    """Of each algorithm, the settings whose repair the most other algorithms share."""
    matched, algorithms = Counter[str](), {}
    for case in cases:
        kinds = {(g.algorithm, g.repair): g for g in case.started}.values()
        for group in case.started:
            algorithms[group.label] = group.algorithm
            alike = {other.algorithm for other in kinds if not has_other_repair(group, other)}
            matched[group.label] = max(matched[group.label], len(alike))
    most = Counter[str]()
    for label in labels:
        most[algorithms[label]] = max(most[algorithms[label]], matched[label])
    return [label for label in labels if matched[label] == most[algorithms[label]]]


def _best_ranked(cases: Sequence[CaseStudy], labels: Sequence[str]) -> str | None:
    """Among those that are ranked on the most cases."""
    places = defaultdict(list)
    for case in cases:
        for place, group in enumerate(case.ranked):
            places[group.label].append(place / len(case.ranked))
    return min(labels, key=lambda k: (-len(places[k]), np.mean(places[k] or [1])), default=None)
