"""The findings about the report's subject, which come before all others."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.comparison import NO_DIFFERENCE, NOT_COMPARABLE, TOO_FEW
from chped_dist.analysis.group import Group
from chped_dist.analysis.statistics import effect_size
from chped_dist.analysis.study import Study
from chped_dist.analysis.tally import tally
from chped_dist.report.wording import (
    Advised,
    count,
    in_quotes,
    listing,
    money,
    ordinal,
    p_clause,
    volume,
)

MOST_NAMED = 12
_VERDICTS = {
    "better": "{It} is detectably better than {others}.",
    "worse": "{It} is detectably worse than {others}.",
    NO_DIFFERENCE: "{It} shows no detectable difference from {others}.",
    NOT_COMPARABLE: "{It} is not comparable with {others}.",
    TOO_FEW: "The runs are too few to test {it} against {others}.",
}


def across_cases(study: Study) -> Iterator[str]:
    assert study.subject
    subject, references = in_quotes(study.subject), study.references
    yield f"This report is about {subject}."
    if study.candidates > 1:
        yield Advised(
            f"It is the best ranked of {study.candidates:,} configurations, and its tests are "
            "corrected for that choice.",
            "To choose one yourself, give --against NAME.",
        )
    for is_front, ranking in ((False, study.ranking), (True, study.front_ranking)):
        kind = "fronts" if is_front else "cases"
        if ranking and study.subject in ranking.labels:
            means = ranking.ranks.mean(axis=0)
            own = means[ranking.labels.index(study.subject)]
            place = _place(1 + int((means < own).sum()), (means == own).sum() > 1, len(means))
            yield (
                f"By the medians on {len(ranking.cases)} {kind} it {place}, with a Friedman rank "
                f"of {own:.2f}."
            )
        counts = tally(study.of_kind(is_front))
        for noun, is_reference in (("rival", False), ("reference", True)):
            own_counts = [x for label, x in counts.items() if (label in references) == is_reference]
            if own_counts and len(study.cases) > 1:
                where = " on the fronts" if is_front else ""
                record = _record(sum(own_counts, Counter[str]()))
                yield f"Against {count(len(own_counts), noun)}{where}, {record}."
    if references:
        kinds = listing([f"{in_quotes(label)} {why}" for label, why in references.items()], 6)
        yield f"A reference ran on terms of its own, so it is not ranked with the rivals: {kinds}."


def _record(total: Counter[str]) -> str:
    decided = total["wins"] + total["ties"] + total["losses"]
    if not decided:
        return "no comparison has a verdict"
    record = (
        f"it wins {total['wins']:,}, ties {total['ties']:,} and loses {total['losses']:,} of "
        f"{count(total.total(), 'comparison')}"
    )
    if undecided := total.total() - decided:
        record += f"; {undecided:,} {'has' if undecided == 1 else 'have'} no verdict"
    return record


def on_case(case: CaseStudy, subject: Group) -> Iterator[str]:
    yield " ".join([standing(case, subject), *_scores(case, subject)])
    if not case.subject_tests:
        return
    rivals = [group for group in case.contenders if group is not subject]
    if rivals:
        yield " ".join([verdicts(case, subject, rivals), *_first(case, subject)])
    if references := [group for group in case.ranked if group in case.references]:
        scores = [f"{in_quotes(g.label)} has {_mean(case, g)}" for g in references]
        tested = [group for group in references if case.versus(subject, group).is_comparable]
        finding = f"For reference, {listing(scores)}."
        yield f"{finding} {verdicts(case, subject, tested, by_name=True)}".rstrip()


def verdicts(
    case: CaseStudy, subject: Group, others: Sequence[Group], by_name: bool = False
) -> str:
    """A sentence for each verdict. They call the subject `it`, unless `by_name`."""
    by_verdict = defaultdict(list)
    for other in others:
        by_verdict[case.versus(subject, other).verdict].append(other)
    sentences, name = [], in_quotes(subject.label) if by_name else None
    for verdict, text in _VERDICTS.items():
        if not (groups := by_verdict[verdict]):
            continue
        names = listing([in_quotes(group.label) for group in groups], MOST_NAMED)
        if verdict in ("better", "worse"):
            p = p_clause(max(case.versus(subject, other).adjusted_p for other in groups))
            names += f" (Holm {p.replace('=', '≤') if len(groups) > 1 else p})"
        sentences.append(text.format(It=name or "It", it=name or "it", others=names))
    return " ".join([*sentences, *_large_effects(case, subject, by_verdict[NO_DIFFERENCE])])


def _large_effects(case: CaseStudy, subject: Group, undecided: Sequence[Group]) -> Iterator[str]:
    """Without these, a test with few seeds would read as a proof of equality."""
    by_side = defaultdict(list)
    for other in undecided:
        if effect_size(a12 := case.versus(subject, other).a12) == "large":
            by_side["better" if a12 > 0.5 else "worse"].append(in_quotes(other.label))
    for side, names in by_side.items():
        yield (
            f"But most of its runs are {side} than those of {listing(names, MOST_NAMED)}, so more "
            "seeds may show a difference."
        )


def standing(case: CaseStudy, subject: Group) -> str:
    name, place = in_quotes(subject.label), case.place_of(subject)
    if not subject.best:
        return f"{name} has no feasible result in {count(len(subject.runs), 'run')}."
    if place is None:
        return f"{name} has too few runs to rank or to test: {len(subject.runs):,}."
    if len(case.contenders) == 1:
        return f"{name} has no rival on this case."
    if not case.has_equal_terms:
        return f"{name} is not ranked, since the algorithms ran on unequal terms."
    is_tied = list(case.standings.values()).count(case.standings[subject]) > 1
    finding = f"{name} {_place(place, is_tied, len(case.contenders))} by mean rank"
    if case.subject_tests and not case.subject_tests.can_detect:
        return f"{finding}, but with so few runs that may be chance."
    return f"{finding}."


def _first(case: CaseStudy, subject: Group) -> Iterator[str]:
    can_tell = case.subject_tests and case.subject_tests.can_detect and case.has_equal_terms
    if can_tell and subject not in case.leaders:
        finding = f"The first place goes to {listing([in_quotes(g.label) for g in case.leaders])}"
        is_clear = any(case.versus(subject, g).verdict == "worse" for g in case.leaders)
        yield f"{finding}." if is_clear else f"{finding} by mean rank, which may be chance."


def _place(place: int, is_tied: bool, among: int) -> str:
    return f"{'ties for' if is_tied else 'ranks'} {ordinal(place)} of {among:,}"


def _scores(case: CaseStudy, subject: Group) -> Iterator[str]:
    if not subject.best:
        return
    summary, runs = subject.summary, count(subject.scores.size, "feasible run")
    if case.is_front:
        best = f"Its best hypervolume is {volume(summary.best)}"
    else:
        best = f"Its best cost is {money(summary.best)} {case.system.money}"
        if case.has_bound:
            gap = money(summary.best - case.lower_bound)
            best += f", {gap} above the {case.reference_name} of {money(case.lower_bound)}"
    yield f"{best}."
    if subject.scores.size > 1:
        spread = (volume if case.is_front else money)(summary.std)
        yield f"Over {runs} it has {_mean(case, subject)}, and a standard deviation of {spread}."
    if not (case.is_front or math.isnan(case.paper_cost)):
        cheaper = int((subject.scores < case.paper_cost).sum())
        yield (
            f"The paper's {money(case.paper_cost)} is beaten by {cheaper:,} of its "
            f"{count(len(subject.runs), 'run')}."
        )


def _mean(case: CaseStudy, group: Group) -> str:
    if not group.best:
        return "no feasible run"
    if case.is_front:
        return f"a mean hypervolume of {volume(group.summary.mean)}"
    return f"a mean of {money(group.summary.mean)} {case.system.money}"
