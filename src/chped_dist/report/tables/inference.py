"""Tables of what the tests found."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from chped_dist.analysis import statistics
from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.comparison import NO_DIFFERENCE, NOT_COMPARABLE, Comparison
from chped_dist.analysis.contrasts import Contrast
from chped_dist.analysis.factorial import Factorial
from chped_dist.analysis.study import Ranking
from chped_dist.analysis.tally import tally
from chped_dist.report.tables.remarks import remark
from chped_dist.report.tables.results import CONFIGURATION, ROLE, role
from chped_dist.report.tables.table import Column, Table
from chped_dist.report.wording import (
    count,
    decimal,
    listing,
    money,
    p_clause,
    p_value,
    percent,
    volume,
    whole,
)

_AGAINST = Column("against", "Against")
_HOLM = Column("holm_p", "Holm p", p_value)
# The CSV has numbers, since a spreadsheet takes a lone sign for a formula.
# A missing sign is no dash, which would look like a loss.
_SIGNS = {"better": 1, NO_DIFFERENCE: 0, "worse": -1}
_SIGN = Column("sign", "+/=/−", {1: "+", 0: "=", -1: "−", "": "n/a"}.__getitem__)
_TESTS = (
    "Wilcoxon's two-sided tests: the signed-rank test where the runs are paired by their seeds, "
    "else the rank-sum (Mann–Whitney) test"
)
_A12_NOTE = (
    "A12 is the chance that a run of {} is the cheaper one. "
    "The median difference is of the feasible runs' costs."
)
_FRONT_A12_NOTE = (
    "A12 is the chance that a run of {} has the higher hypervolume. "
    "The median difference is of the hypervolumes."
)


def pairs(case: CaseStudy) -> Table:
    """The subject against each other configuration. Without a subject, all pairs."""
    subject = case.subject
    if not subject:
        return _all_pairs(case, "tests")
    others = [*case.listed, *(group for group in case.groups if not group.runs)]
    contrasts = [Contrast(subject, other) for other in others if other is not subject]
    kinds = {case.versus(*contrast).test for contrast in contrasts} - {None}
    tests = f"Wilcoxon's two-sided {next(iter(kinds))} tests" if len(kinds) == 1 else _TESTS
    note = (
        f"{tests}{_subject_correction(case)}. At the 5% level, {subject.label} is better (+), not "
        "detectably different (=) or worse (−)."
    )
    table = _contrasts(case, "tests", f"Tests of {subject.label} on {case.title}", note, contrasts)
    in_caption = {"configuration"} if len(kinds) > 1 else {"configuration", "test"}
    columns = [column._replace(is_aside=column.key in in_caption) for column in table.columns]
    columns.insert(columns.index(_HOLM) + 1, _SIGN)
    rows = [row | {"sign": _SIGNS.get(row["verdict"], "")} for row in table.rows]
    return replace(table, columns=columns, rows=rows)


def _subject_correction(case: CaseStudy) -> str:
    if not (case.subject_tests and case.subject_tests.family):
        return ""
    words = f", with Holm's correction for {count(case.subject_tests.family, 'test')}"
    if case.candidates > 1:
        words += f", those of the {case.candidates:,} configurations of which it is the best"
    return words


def all_pairs(case: CaseStudy) -> Table:
    """Beside a subject's tests. It has no rows where `pairs` has them all."""
    table = _all_pairs(case, "all-pairs")
    if not (case.subject and any(case.subject.label not in _labels(row) for row in table.rows)):
        return replace(table, rows=[])
    note = (
        f" The tests of {case.subject.label} alone have a correction of their own, and the "
        "findings follow those. A remark says where their verdict differs."
    )
    return replace(table, note=table.note + note)


def _labels(row: dict[str, Any]) -> tuple[str, str]:
    return row["configuration"], row["against"]


def _all_pairs(case: CaseStudy, name: str) -> Table:
    comparison = case.comparison
    contrasts = [Contrast(case.ranked[a], case.ranked[b]) for a, b in comparison.pairs]
    note = f"{_TESTS}, with Holm's correction for {count(comparison.family, 'pair')}"
    if len(contrasts) < comparison.family:
        note += ", of which those of the first-ranked configuration and of controls are listed"
    contrasts += [Contrast(case.ranked[0], group) for group in case.unranked]
    title = f"Pairwise tests on {case.title}"
    return _contrasts(case, name, title, f"{note}.", contrasts, comparison)


def islands(case: CaseStudy) -> Table:
    title = f"Islands against no islands on {case.title}"
    return _contrasts(case, "islands", title, _family_note(case), case.island_contrasts)


def migration(case: CaseStudy) -> Table:
    title = f"Migration against isolated islands on {case.title}"
    return _contrasts(case, "migration", title, _family_note(case), case.migration_contrasts)


def _family_note(case: CaseStudy) -> str:
    family = count(case.comparison.family, "pair")
    note = f"{_TESTS}, with Holm's correction for the case's {family}."
    if case.subject and case.subject_tests:
        note += f" A pair with {case.subject.label} is corrected as in its own tests."
    return note


def _contrasts(
    case: CaseStudy,
    name: str,
    title: str,
    note: str,
    contrasts: Sequence[Contrast],
    family: Comparison | None = None,
) -> Table:
    """Each pair is read from the family that gives its verdict, unless another is named."""
    columns = [
        CONFIGURATION,
        _AGAINST,
        Column("median_difference", "Median diff.", volume if case.is_front else money),
        Column("a12", "A12", decimal),
        Column("effect", "Effect"),
        Column("p", "p", p_value),
        _HOLM,
        Column("verdict", "Verdict"),
        Column("test", "Test"),
    ]
    rows = [_contrast_row(case, contrast, family) for contrast in contrasts]
    if any(row["remark"] for row in rows):
        columns.append(Column("remark", "Remark", is_remark=True))
    whose = "the configuration"
    if case.subject and all(contrast.group is case.subject for contrast in contrasts):
        whose = case.subject.label
    note += " The difference is the first one's median minus the other's."
    note += " " + (_FRONT_A12_NOTE if case.is_front else _A12_NOTE).format(whose)
    if any(row["verdict"] == NOT_COMPARABLE for row in rows):
        note += " Two algorithms are not comparable where unequal terms may explain the result."
    return Table(f"{case.stem}-{name}", title, note, columns, rows)


def _contrast_row(case: CaseStudy, contrast: Contrast, family: Comparison | None) -> dict[str, Any]:
    family = family or case.family_of(*contrast)
    pair, decisive = case.versus(*contrast, family), case.versus(*contrast)
    remarks = [remark(case, *contrast, pair, family.can_detect)]
    if case.subject and decisive.verdict != pair.verdict:
        remarks.append(f"{decisive.verdict} in the tests of {case.subject.label}")
    return {
        "configuration": contrast.group.label,
        "against": contrast.control.label,
        "median_difference": contrast.difference,
        "a12": pair.a12,
        "effect": pair.test and statistics.effect_size(pair.a12),
        "p": pair.p,
        "holm_p": pair.adjusted_p,
        "verdict": pair.verdict,
        "test": pair.test,
        "remark": "; ".join(filter(None, remarks)),
    }


def table_8(case: CaseStudy) -> Table:
    columns = [
        CONFIGURATION,
        _AGAINST,
        Column("reported", "Reported", money),
        Column("median_difference", "Measured", money),
        Column("low", "Low", money),
        Column("high", "High", money),
        _HOLM,
        Column("as_large_share", "As large", percent),
        Column("verdict", "Reported difference"),
    ]
    rows = [
        {
            "configuration": found.contrast.group.label,
            "against": found.contrast.control.label,
            "reported": found.reported,
            "median_difference": found.contrast.difference,
            "low": found.low,
            "high": found.high,
            "holm_p": found.pair.adjusted_p,
            "as_large_share": found.as_large,
            "verdict": found.verdict,
        }
        for found in case.replications
    ]
    note = (
        "Differences in $/h. Nazari and Abdi (2023) report one cost for each setting; the "
        "dispatches printed for the two more expensive ones miss both balances. “Measured” is "
        "the difference of the medians of feasible runs, with a 97.5% percentile bootstrap "
        "interval, so that both intervals hold together at 95%. “As large” is the share of pairs "
        "of single runs that differ by the reported amount or more."
    )
    return Table(f"{case.stem}-table8", "Table 8 of the paper, run again", note, columns, rows)


def variance(case: CaseStudy, factorial: Factorial, suffix: str) -> Table:
    columns = [
        Column("source", "Source"),
        Column("degrees_of_freedom", "df", whole),
        Column("eta_squared", "Observed (η²)", percent),
        Column("omega_squared", "Less chance (ω²)", percent),
    ]
    keys = [column.key for column in columns]
    rows = [dict(zip(keys, (source, *share), strict=True)) for source, share in factorial.shares]
    return Table(
        f"{case.stem}-variance{suffix}",
        f"Shares of the variance in cost on {case.title} {factorial.scope}".rstrip(),
        f"Analysis of variance of the feasible runs of {len(factorial.cells):,} configurations. "
        "ω² subtracts from each parameter's share the part that chance alone would give it, and "
        "adds that to the seed's share. The shares describe this grid; they are not tests.",
        columns,
        rows,
    )


def wins(cases: Sequence[CaseStudy], chosen: str) -> Table:
    outcomes, counted = ["wins", "ties", "losses"], tally(cases)
    for key in ("not_comparable", "too_few_runs"):
        if any(counts[key] for counts in counted.values()):
            outcomes.append(key)
    references = {group.label for case in cases for group in case.references}
    rows = [
        {"configuration": chosen, "against": label, "role": role(label in references)}
        | {key: counted[label][key] for key in outcomes}
        for label in sorted(counted, key=lambda label: label in references)
    ]
    return Table(
        "front-tally" if cases[0].is_front else "tally",
        "Wins, ties and losses of the fronts" if cases[0].is_front else "Wins, ties and losses",
        f"The number of cases whose test finds {chosen} better, finds no difference, and "
        "finds it worse.",
        [
            CONFIGURATION,
            _AGAINST,
            *(Column(key, key.replace("_", " ").capitalize(), whole) for key in outcomes),
            *([ROLE] if references else []),
        ],
        rows,
    )


def friedman(ranking: Ranking) -> Table:
    means, is_front = ranking.ranks.mean(axis=0), ranking.cases[0].is_front
    left_out = (
        f" These ran on other terms, and are left out: {listing(ranking.left_out)}."
        if ranking.left_out
        else ""
    )
    if any(case.references for case in ranking.cases):
        left_out += " The references are not ranked."
    return Table(
        "front-friedman" if is_front else "friedman",
        f"Friedman ranks across the {'fronts' if is_front else 'cases'}",
        f"Each of {len(ranking.cases)} cases ranks the configurations by their median run, 1 being "
        f"the best. χ² = {ranking.test.statistic:,.2f}, df = {len(means) - 1}, "
        f"{p_clause(ranking.test.p)}. Nemenyi's critical difference is "
        f"{ranking.critical_difference:.2f}.{left_out}",
        [
            CONFIGURATION,
            Column("mean_rank", "Mean rank", decimal),
            Column("best_rank", "Best rank", "{:g}".format),
            Column("worst_rank", "Worst rank", "{:g}".format),
        ],
        [
            {"configuration": label, "mean_rank": mean, "best_rank": min(r), "worst_rank": max(r)}
            for label, mean, r in zip(ranking.labels, means, ranking.ranks.T, strict=True)
        ],
    )
