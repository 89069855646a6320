"""What a row of tests says beside its verdict: above all, why it has none."""

import math
from collections.abc import Iterator

from chped_dist.analysis import matching
from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.comparison import Pair
from chped_dist.analysis.group import Group
from chped_dist.report.wording import count


def remark(case: CaseStudy, group: Group, other: Group, pair: Pair, can_detect: bool) -> str:
    """`can_detect` is that of the family which the test belongs to."""
    return "; ".join(_remarks(case, group, other, pair, can_detect))


def _remarks(
    case: CaseStudy, group: Group, other: Group, pair: Pair, can_detect: bool
) -> Iterator[str]:
    is_told = group is case.subject and other in case.references
    if is_told:
        yield "reference" if pair.is_comparable else f"reference: {case.references[other]}"
    if not pair.is_comparable and matching.has_other_repair(group, other):
        if not is_told:
            odd, usual = (group, other) if group in case.references else (other, group)
            yield f"{odd.label} {matching.repair_difference(odd, usual)}"
    elif not pair.is_comparable:
        less, more = sorted((group, other), key=lambda one: one.summary.evaluations)
        ratio = more.summary.evaluations / max(less.summary.evaluations, 1)
        yield f"{more.label} spent {ratio:,.2f} times the evaluations"
    elif pair.test and not can_detect:
        yield "with so few runs no difference could be significant"
    for one in (group, other):
        if not one.runs:
            yield f"{one.label} has not run yet"
        elif one not in case.mean_ranks:
            yield f"{one.label} has only {count(len(one.runs), 'run')}"
        elif not one.best:
            yield f"{one.label} has no feasible run"
        elif math.isnan(one.summary.evaluations):
            yield f"the evaluations of {one.label} are unknown"
