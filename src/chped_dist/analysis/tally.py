"""Wins, ties and losses of one configuration against each other one, over the cases."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.comparison import NO_DIFFERENCE, NOT_COMPARABLE, TOO_FEW

_OUTCOMES = {
    "better": "wins",
    NO_DIFFERENCE: "ties",
    "worse": "losses",
    NOT_COMPARABLE: "not_comparable",
    TOO_FEW: "too_few_runs",
}


def tally(cases: Sequence[CaseStudy]) -> dict[str, Counter[str]]:
    """By the other's label, the strongest rival first. Each verdict is that of its case's tests."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for case in cases:
        tested = case.ranked if case.chosen in case.ranked else []
        for other in case.listed if case.subject else tested:
            if case.chosen and other is not case.chosen:
                counts[other.label][_OUTCOMES[case.versus(case.chosen, other).verdict]] += 1
    return dict(sorted(counts.items(), key=lambda item: item[1]["wins"] - item[1]["losses"]))
