"""Which configuration a report is about."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.model.errors import InputError, quoted, suggest


def chosen_label(cases: Sequence[CaseStudy], against: str | None) -> str | None:
    """The label that `against` names. By default it is the user's algorithm, else our best."""
    groups = [group for case in cases for group in case.started]

    def labels(name: str) -> list[str]:
        own = (group.label for group in groups if name in _names_of(group))
        return [name] if any(g.label == name for g in groups) else list(dict.fromkeys(own))

    if against is None:
        users_own = dict.fromkeys(g.algorithm for g in groups if g.configuration.is_users_own)
        standings = defaultdict(list)
        for case in cases:
            for place, group in enumerate(case.ranked):
                standings[group.label].append(place / len(case.ranked))
        preferred = (labels(name) for name in [*users_own, "ichho_plus", "ichho"])
        choices = next(
            filter(None, ([k for k in own if k in standings] for own in preferred)), None
        )
        return min(
            choices or standings,
            key=lambda label: (-len(standings[label]), np.mean(standings[label])),
            default=None,
        )
    if len(own := labels(against)) != 1:
        cause = "is ambiguous" if own else "is not among the configurations that have runs"
        hint = suggest(against, own or {group.label for group in groups})
        raise InputError(f"--against {quoted(against)} {cause}. {hint}")
    return own[0]


def _names_of(group: Group) -> tuple[object, ...]:
    """All that a user may call its algorithm, such as `matlab`, `matlab Jaya` and `Jaya`."""
    c = group.configuration
    short = c.method.removeprefix("matlab ")
    return c.algorithm, c.method, short, c.parameters.get("algorithm.name")
