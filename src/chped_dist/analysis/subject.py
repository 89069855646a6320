"""Which configuration a report is about."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.model.errors import InputError, quoted, suggest
from chped_dist.results.history import History
from chped_dist.results.terms import on_other_repairs


class Choice(NamedTuple):
    label: str | None  # the one that the others are tallied against
    is_subject: bool = False
    candidates: int = 1  # of how many it is the best ranked


def mark_choice(cases: Sequence[CaseStudy], against: str | None, history: History) -> Choice:
    """Choose, and tell each case."""
    choice = choose(cases, against, history)
    anywhere = next((g for case in cases for g in case.started if g.label == choice.label), None)
    for case in cases:
        case.chosen = next((group for group in case.started if group.label == choice.label), None)
        if choice.is_subject:
            case.subject, case.candidates = case.chosen, choice.candidates
            case.absent_subject = None if case.chosen else anywhere
    return choice


def choose(cases: Sequence[CaseStudy], against: str | None, history: History) -> Choice:
    """What `against` names, else the user's own algorithm. Failing both there is no subject.

    Of several own ones, that of `chped compare` comes first if it was the folder's last command.
    """
    groups = [group for case in cases for group in case.started]
    if against is not None:
        if len(named := _labels(groups, against)) != 1:
            cause = "is ambiguous" if named else "is not among the configurations that have runs"
            hint = suggest(against, named or {group.label for group in groups})
            raise InputError(f"--against {quoted(against)} {cause}. {hint}")
        return Choice(named[0], is_subject=True)
    beside = on_other_repairs(group.configuration for group in groups)
    compared = [group for group in groups if group.configuration not in beside]
    users = [group for group in compared if group.configuration.is_users_own]
    latest = history.last_subject()
    users = [group for group in users if group.configuration.id in latest] or users
    own = list(dict.fromkeys(group.label for group in users))
    # The settings of a single algorithm are all of equal interest.
    if len(own) == 1 or (own and len({group.algorithm for group in groups}) > 1):
        return Choice(_best_ranked(cases, own), is_subject=True, candidates=len(own))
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


def _best_ranked(cases: Sequence[CaseStudy], labels: Sequence[str]) -> str | None:
    """Among those that are ranked on the most cases."""
    places = defaultdict(list)
    for case in cases:
        for place, group in enumerate(case.ranked):
            places[group.label].append(place / len(case.ranked))
    return min(labels, key=lambda k: (-len(places[k]), np.mean(places[k] or [1])), default=None)
