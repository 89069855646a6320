"""The best costs on a case, measured and published, and what the subject saves against each."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from chped_dist.analysis import matching
from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group
from chped_dist.check.published import FAILS, IMPOSSIBLE, MISPRINTED, PASSES, Claim
from chped_dist.report.wording import count, in_quotes, money, saving_percent, whole

HOURS_A_YEAR = 8760
MOST_CONFIGURATIONS = 16  # of more, only each algorithm's best is listed


class BestCost(NamedTuple):
    method: str
    source: str
    cost: float
    check: str
    remark: str
    group: Group | None = None  # None for a published cost
    is_variant: bool = False  # it may be for other data


class Saving(NamedTuple):
    percent: float  # of the other's cost
    per_year: float  # $


def saving(cost: float, other: float, periods: int) -> Saving:
    """As in section 4 of the paper: the case's hours repeat all year."""
    percent = 100 * (other - cost) / abs(other) if other else math.nan
    return Saving(percent, (other - cost) * HOURS_A_YEAR / periods)


def subject_cost(case: CaseStudy) -> float:
    """Of its best run. NaN if there is no subject, or it has no feasible run."""
    return float(case.subject.scores[0]) if case.subject and case.subject.scores.size else math.nan


def best_costs(case: CaseStudy) -> list[BestCost]:
    """The cheapest first. There are none unless there is a published cost or a saving to show."""
    published = [_published(claim, case.lower_bound) for claim in case.claims]
    measured = [_measured(case, group) for group in _listed(case)]
    has_savings = len(measured) > 1 and not math.isnan(subject_cost(case))
    return sorted(measured + published, key=lambda x: x.cost) if published or has_savings else []


def _published(claim: Claim, bound: float) -> BestCost:
    verdict = claim.check(bound), claim.remark(bound)
    return BestCost(claim.method, claim.credit, claim.cost, *verdict, None, bool(claim.variant))


def _listed(case: CaseStudy) -> list[Group]:
    groups = sorted((g for g in case.started if g.scores.size), key=lambda g: g.scores[0])
    if len(groups) <= MOST_CONFIGURATIONS:
        return groups
    best = {group.algorithm: group for group in reversed(groups)}
    return [g for g in groups if g is best[g.algorithm] or g is case.subject]


def _measured(case: CaseStudy, group: Group) -> BestCost:
    # A label leaves out an algorithm that all configurations share.
    is_settings = "=" in group.words[0] and not group.label.startswith(group.algorithm)
    method = f"{group.algorithm} {group.label}" if is_settings else group.label
    origin = "imported" if group.configuration.is_imported else "measured"
    source = f"{origin}, best of {count(len(group.runs), 'run')}"
    remark = ""
    if group in case.references:
        remark = f"This is a reference, not a rival: it {case.references[group]}."
    elif case.subject and not matching.are_equal(case.subject, group):
        remark = f"Run on other terms than {case.subject.label}."
    return BestCost(method, source, float(group.scores[0]), PASSES, remark, group)


def record_findings(case: CaseStudy) -> Iterator[str]:
    """The subject against the lowest published cost that fails no check."""
    if not (case.subject and case.claims) or math.isnan(cost := subject_cost(case)):
        return
    standing = [claim for claim in case.claims if claim.stands(case.lower_bound)]
    lowest = min(standing, key=lambda claim: claim.cost, default=None)
    opening = (
        f"The best run of {in_quotes(case.subject.label)} costs {money(cost)} {case.system.money}"
    )
    if lowest is None:
        yield f"{opening}. No published cost is comparable: {_set_aside(case, case.claims)}."
        return
    percent, per_year = saving(cost, lowest.cost, case.system.periods)
    amount = f"{saving_percent(abs(percent))}% or ${whole(abs(per_year))} a year"
    relation = f"{amount} {'less' if cost < lowest.cost else 'more'} than"
    if abs(cost - lowest.cost) <= lowest.rounding:
        relation = "the same, up to rounding, as"
    about = [f"{lowest.method}: {lowest.credit}"]
    about += [lowest.variant] if lowest.variant else []
    about += ["its dispatch is misprinted"] if lowest.dispatch_check == MISPRINTED else []
    finding = (
        f"{opening}, {relation} the lowest published cost that fails no check, "
        f"{money(lowest.cost)} ({'; '.join(about)})."
    )
    if lower := [claim for claim in case.claims if claim.cost < lowest.cost]:
        finding += f" Of the published costs under that, {_set_aside(case, lower)}."
    yield finding


def _set_aside(case: CaseStudy, claims: list[Claim]) -> str:
    checks = [claim.check(case.lower_bound) for claim in claims]
    parts = []
    if n := checks.count(IMPOSSIBLE):
        verb = "is" if n == 1 else "are"
        parts.append(f"{n} {verb} impossible for this data (a source may use another variant)")
    if n := checks.count(FAILS):
        parts.append(f"{n} {'has' if n == 1 else 'have'} a dispatch that fails the check")
    return "; ".join(parts)
