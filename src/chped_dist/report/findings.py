"""The findings in plain words. A difference is claimed only where the case's tests detect it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from chped_dist.analysis import statistics
from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.comparison import NO_DIFFERENCE
from chped_dist.analysis.group import Group
from chped_dist.analysis.study import Ranking, Study
from chped_dist.analysis.tally import tally
from chped_dist.model.money import mass
from chped_dist.report import rerun, subject_findings
from chped_dist.report.best_costs import record_findings
from chped_dist.report.settings_findings import of_settings
from chped_dist.report.tables import importance
from chped_dist.report.wording import (
    Advised,
    count,
    in_quotes,
    listing,
    money,
    p_clause,
    volume,
)
from chped_dist.results.record import Configuration

_NOT_TIGHT = "The bound is not proven tight: the gap to the optimum may be smaller."


def case_findings(case: CaseStudy) -> list[str]:
    if not case.started:
        return ["No run has ended yet."]
    if not case.best:
        proven = case.bound and case.bound.status == "infeasible"
        cause = " The system is proven infeasible." if proven else ""
        return [f"No run found a feasible dispatch, so there are no costs to compare.{cause}"]
    if case.subject:
        found = [*subject_findings.on_case(case, case.subject), *importance.findings(case)]
    else:
        found = [*importance.findings(case), _ranking(case)]
    if case.absent_subject:
        found.insert(0, f"{_names([case.absent_subject])} has no run on this case.")
    found += [*_rerun_advice(case), *_unranked(case)]
    found += [_best_front(case)] if case.is_front else [*_best_run(case), *record_findings(case)]
    return [*found, *of_settings(case)]


def sensitivity_findings(case: CaseStudy) -> list[str]:
    """Those of a case's findings that say what the settings do."""
    return [*importance.findings(case), *of_settings(case)] if case.best else []


def main_findings(case: CaseStudy) -> list[str]:
    """Those that a summary repeats."""
    if not case.best:
        return case_findings(case)
    if case.subject:
        rivals = [group for group in case.contenders if group is not case.subject]
        tests = subject_findings.verdicts(case, case.subject, rivals) if case.subject_tests else ""
        standing = f"{subject_findings.standing(case, case.subject)} {tests}".rstrip()
        return [standing, *record_findings(case)]
    return [_ranking(case)]


def study_findings(study: Study) -> Iterator[str]:
    if study.subject:
        yield from subject_findings.across_cases(study)
    for is_front, ranking in ((False, study.ranking), (True, study.front_ranking)):
        if ranking:
            yield ranking_finding(ranking)
        if study.chosen and not (study.subject or study.is_sampled):
            yield from _record(study.of_kind(is_front), study.chosen)
    for name, left_out in _by_method(study.earlier_versions).items():
        yield Advised(
            f"{in_quotes(name)} was edited. This report takes its latest version, and leaves out "
            f"{count(len(left_out), 'earlier version')}.",
            "--all-versions includes every version.",
        )


def _record(cases: Sequence[CaseStudy], chosen: str) -> Iterator[str]:
    if len(counts := tally(cases)) < 2 or len(cases) < 2:
        return
    total = sum(counts.values(), Counter[str]())
    where = " on the fronts" if cases[0].is_front else ""
    yield (
        f"Against {count(len(counts), 'other')}{where}, {in_quotes(chosen)} wins "
        f"{total['wins']:,}, ties {total['ties']:,} and loses {total['losses']:,} of the "
        "comparisons."
    )
    if total["not_comparable"]:
        yield f"Unequal terms leave {total['not_comparable']:,} more without a verdict."


def _by_method(configurations: Sequence[Configuration]) -> dict[str, set[str | None]]:
    versions = defaultdict(set)
    for configuration in configurations:
        versions[configuration.method].add(configuration.source_digest)
    return versions


def ranking_finding(ranking: Ranking) -> str:
    kind = "fronts" if ranking.cases[0].is_front else "cases"
    test = f"Friedman over {len(ranking.cases)} {kind}, {p_clause(ranking.test.p)}"
    if ranking.test.p > statistics.LEVEL:
        return f"Across the cases there is {NO_DIFFERENCE} in rank ({test})."
    means = ranking.ranks.mean(axis=0)
    firsts = [label for label, mean in zip(ranking.labels, means, strict=True) if mean == means[0]]
    return (
        f"Across the cases the configurations differ in rank ({test}). The best mean rank, "
        f"{means[0]:.2f} of {len(means)}, is that of {listing(list(map(in_quotes, firsts)))}."
    )


def _names(groups: Sequence[Group]) -> str:
    return listing([in_quotes(group.label) for group in groups])


def _ranking(case: CaseStudy) -> str:
    leader, *others = case.contenders or case.ranked[:1]
    comparison = case.comparison
    if not others:
        runs = count(leader.scores.size, "feasible run")
        return f"{_names([leader])} has {_median(case, leader)}, over {runs}."
    if not case.has_equal_terms:
        return _on_unequal_terms(case)
    among = f"There is {NO_DIFFERENCE} between the {len(case.contenders):,} configurations"
    if comparison.all_tied:
        return f"{among}: every run has the same {case.score.name}, up to rounding."
    if case.designs and not comparison.can_detect:
        return Advised(
            f"Of {len(case.contenders):,} configurations {_names([leader])} did best, with "
            f"{_median(case, leader)}. Among so many, its lead is partly luck.",
            "chped tune checks a choice on new seeds.",
        )
    if not comparison.can_detect:
        return f"{among}: the seeds are too few for a test to show one, and too few to rank them."
    place = "ranks first" if len(case.leaders) == 1 else "ties for first place"
    first = f"{_names([leader])} {place}, with {_median(case, leader)}"
    if not comparison.differences and len(comparison.pairs) == comparison.family:
        return f"{among}. {first}, but that may be chance."
    beaten = [other for other in others if case.versus(leader, other).verdict == "better"]
    level = [other for other in others if not case.versus(leader, other).detected]
    finding = f"{first}."
    if beaten:
        finding += f" It is detectably better than {_beaten(case, beaten)}."
    if level:
        finding += f" There is {NO_DIFFERENCE} between it and {_names(level)}."
    if comparison.differences and not beaten:
        finding += f" The tests do find a difference in {count(comparison.differences, 'pair')}."
    return finding


def _on_unequal_terms(case: CaseStudy) -> str:
    """No first place is given, only the verdicts that the terms cannot explain."""
    first = case.chosen if case.chosen and case.chosen in case.ranked else case.contenders[0]
    others = [group for group in case.contenders if group is not first]
    return (
        f"The algorithms ran on unequal terms, so they are not ranked. {_names([first])} has "
        f"{_median(case, first)}. {subject_findings.verdicts(case, first, others)}"
    )


def _rerun_advice(case: CaseStudy) -> Iterator[str]:
    """References are meant to have other terms."""
    pairs = ((case.ranked[a], case.ranked[b]) for a, b in case.comparison.pairs)
    unequal = {
        group
        for pair in pairs
        if case.references.keys().isdisjoint(pair) and not case.versus(*pair).is_comparable
        for group in pair
    }
    if groups := [group for group in case.ranked if group in unequal]:
        yield Advised("", f"For a verdict on equal terms, run: {rerun.command(case, groups)}")


def _median(case: CaseStudy, group: Group) -> str:
    if math.isnan(group.summary.median):
        return "no median"
    if case.is_front:
        return f"a median hypervolume of {volume(group.summary.median)}"
    median = f"a median of {money(group.summary.median)} {case.system.money}"
    if case.has_bound:
        median += f", {money(group.summary.median_gap)} above the {case.reference_name}"
    return median


def _unranked(case: CaseStudy) -> Iterator[str]:
    if few := [group for group in case.unranked if group is not case.subject]:
        subject = f"{_names(few)} {'has' if len(few) == 1 else 'have'}"
        yield f"{subject} too few runs to rank or to test, and the tables list such runs last."


def _beaten(case: CaseStudy, beaten: Sequence[Group]) -> str:
    leader, *others = case.contenders
    pairs = [case.versus(leader, other) for other in beaten]
    p = p_clause(max(pair.adjusted_p for pair in pairs))
    a12 = min(pair.a12 for pair in pairs)
    if len(beaten) == 1:
        return f"{_names(beaten)} (Holm {p}, A12 = {a12:.2f})"
    share = f"{len(beaten):,} of the {len(others):,}"
    if len(beaten) == len(others):
        share = "both" if len(others) == 2 else f"all {len(others):,}"
    return f"{share} others (Holm {p.replace('=', '≤')}, A12 ≥ {a12:.2f})"


def _best_front(case: CaseStudy) -> str:
    run = case.shown_run
    assert run.front and run.assessment
    cost, emission = run.front.points.min(axis=0)
    compromise, unit = run.assessment, case.system.money
    whose = f" of {_names([case.shown_group])}" if case.subject or case.absent_subject else ""
    finding = (
        f"The best front{whose} reaches a cost of {money(cost)} {unit} and an emission of "
        f"{mass(emission)}. Its best compromise emits {mass(compromise.emission or 0.0)} at "
        f"{money(compromise.cost)} {unit}."
    )
    if case.bound and case.has_bound and case.bound.emission_bound is not None:
        finding += (
            f" The proven lower bounds are {money(case.lower_bound)} {unit} and "
            f"{mass(case.bound.emission_bound)}."
        )
    return finding


def _best_run(case: CaseStudy) -> Iterator[str]:
    if case.subject is case.best_group:  # the findings open with it
        if case.reference_name == "lower bound":
            yield _NOT_TIGHT
        return
    whose = f" of all, by {_names([case.best_group])}," if case.subject else ""
    finding = f"The best run{whose} costs {money(case.best_cost)} {case.system.money}"
    if not case.has_bound:
        finding += ". No lower bound is known, so there are no gaps."
    else:
        gap = money(case.best_cost - case.lower_bound)
        finding += f", {gap} above the {case.reference_name} of {money(case.lower_bound)}."
        if case.reference_name != "optimum":
            finding += f" {_NOT_TIGHT}"
    if not (case.subject or math.isnan(case.paper_cost)):
        runs = sum(len(group.runs) for group in case.groups)
        cheaper = sum(int((group.scores < case.paper_cost).sum()) for group in case.groups)
        finding += (
            f" The paper reports {money(case.paper_cost)}, beaten here by {cheaper:,} "
            f"of {count(runs, 'run')}."
        )
    yield finding
