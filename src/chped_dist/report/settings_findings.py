"""The findings on what settings do: the paper's Table 8, islands, and shares of the variance."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.comparison import NO_DIFFERENCE, TOO_FEW
from chped_dist.analysis.contrasts import Contrast, Replication
from chped_dist.analysis.factorial import Factorial
from chped_dist.report.wording import count, in_quotes, listing, money, percent
from chped_dist.results.labels import varying_keys


def of_settings(case: CaseStudy) -> list[str]:
    if case.is_front:
        return list(_islands(case))
    return [*_table_8(case), *_islands(case), *_variances(case)]


def _table_8(case: CaseStudy) -> Iterator[str]:
    for found in case.replications:
        group, control = found.contrast
        if group.scores.size and control.scores.size:
            yield (
                f"The paper's Table 8 finds {in_quotes(group.label)} more expensive than "
                f"{in_quotes(control.label)} by {found.reported:.0f} $/h. "
                f"{_replication_verdict(found)}"
            )


def _replication_verdict(found: Replication) -> str:
    measured = f"the medians differ by {money(found.contrast.difference)} $/h"
    if math.isnan(found.low):
        return f"Here {measured}, with {found.verdict}."
    is_open = found.verdict == "inconclusive"
    opening = "These runs are inconclusive" if is_open else f"That {found.verdict}"
    tested = f"it {found.pair.verdict}" if found.pair.detected else NO_DIFFERENCE
    verdict = (
        f"{opening}: {measured} (97.5% interval {money(found.low)} to {money(found.high)}), "
        f"and the rank test finds {tested}."
    )
    return verdict if found.is_at_paper_budget else f"{verdict} The budget here is not the paper's."


def _islands(case: CaseStudy) -> Iterator[str]:
    migrating = [c for c in case.island_contrasts if not c.group.is_isolated]
    isolated = [c for c in case.island_contrasts if c.group.is_isolated]
    tallies = [
        f"{kind}: {_tally(case, contrasts)}."
        for kind, contrasts in (("With migration", migrating), ("Isolated", isolated))
        if contrasts
    ]
    if tallies:
        answer = _answer(case, case.island_contrasts)
        yield f"Do islands beat no islands? {answer} {' '.join(tallies)}"
    if contrasts := case.migration_contrasts:
        yield (
            f"Does migration help? {_answer(case, contrasts)} Against as many isolated islands: "
            f"{_tally(case, contrasts)}."
        )


def _answer(case: CaseStudy, contrasts: Sequence[Contrast]) -> str:
    verdicts = {case.versus(*contrast).verdict for contrast in contrasts}
    verdicts.discard(TOO_FEW)
    if not (verdicts and any(case.family_of(*one).can_detect for one in contrasts)):
        return "The seeds are too few to tell."
    if verdicts == {NO_DIFFERENCE}:
        return "Not detectably."
    if {"better", "worse"} <= verdicts:
        return "It depends on the setting."
    if "better" in verdicts:
        return "Yes." if len(verdicts) == 1 else "Yes, in some settings."
    return "No."


def _tally(case: CaseStudy, contrasts: Sequence[Contrast]) -> str:
    verdicts = Counter(case.versus(*contrast).verdict for contrast in contrasts)
    parts = [
        f"{verdict} in {verdicts[verdict]}"
        for verdict in ("better", "worse", NO_DIFFERENCE, TOO_FEW)
        if verdicts[verdict]
    ]
    text = f"{listing(parts)} of {count(len(contrasts), 'setting')}"
    differences = sorted(c.difference for c in contrasts if not math.isnan(c.difference))
    ends = dict.fromkeys(map(money, [] if case.is_front else differences[:1] + differences[-1:]))
    return (
        f"{text} (the median changes by {' to '.join(ends)} {case.system.money})" if ends else text
    )


def _variances(case: CaseStudy) -> Iterator[str]:
    yield from (_variance(case, one) for one in case.factorials if one.shares)
    if (
        not (case.factorials or case.designs)
        and len(varying_keys(group.parameters for group in case.groups)) > 1
        and not case.island_contrasts
    ):
        rivals = [group for group in case.groups if group not in case.references]
        algorithms = {group.algorithm for group in rivals}
        if len(algorithms) < len(rivals):
            yield "The configurations form no full grid, so there is no analysis of variance."


def _variance(case: CaseStudy, factorial: Factorial) -> str:
    names = {"interaction": "their interaction", "seed": "the seed"}
    (first, lead), *rest = ((names.get(n, n), percent(s.corrected)) for n, s in factorial.shares)
    parts = [f"{first} accounts for {lead}", *(f"{name} for {share}" for name, share in rest)]
    where = ""
    if len(factorial.cells) < len(case.groups):
        where = f" within a full grid of {len(factorial.cells):,} configurations"
        where += f" with {in_quotes(factorial.scope)}" if factorial.scope else ""
    finding = f"Of the variance in cost{where}, {listing(parts, most=len(parts))}."
    has_effects = any(share.corrected for _, share in factorial.shares[:-1])
    families = filter(None, (case.comparison, case.subject_tests))
    if has_effects and not any(family.differences for family in families):
        finding += " With no difference detected, all but the seed's share may be chance."
    return finding
