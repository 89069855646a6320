"""Tables of what the runs came to."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from chped_dist.analysis import statistics
from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.comparison import NOT_COMPARABLE
from chped_dist.analysis.group import Group
from chped_dist.analysis.study import Study
from chped_dist.model.money import mass
from chped_dist.report import wording
from chped_dist.report.tables.table import Column, Table, fair_share
from chped_dist.report.wording import money, percent, whole

MOST_FAILURES = 5000  # that a table lists

CASE = Column("case", "Case")
CONFIGURATION = Column("configuration", "Configuration")
RUNS = Column("runs", "Runs", whole)
FEASIBLE = Column("feasible_share", "Feasible", percent)
ROLE = Column("role", "Role")
_SECONDS = Column("seconds", "Seconds", wording.seconds)
_COSTS = (
    Column("best", "Best", money),
    Column("median", "Median", money),
    Column("median_low", "95% low", money),
    Column("median_high", "95% high", money),
    Column("mean", "Mean", money),
    Column("worst", "Worst", money),
    Column("std", "SD", money),
)
_PENDING = Column("pending", "Not yet run", whole)
_OUTCOMES = (
    Column("failures", "Failed", whole),
    Column("infeasible", "Infeasible", whole),
    Column("best_gap", "Best gap", money),
    Column("median_gap", "Median gap", money),
    Column("beat_paper_share", "Beat paper", percent),
    Column("evaluations", "Evaluations", whole),
    _SECONDS,
)
_COSTS_NOTE = (
    "Costs in {} of the feasible runs, best mean rank first. Low and high are the ends of the "
    "median's confidence interval "
    f"(95% percentile bootstrap, from {statistics.LEAST_FOR_INTERVAL} feasible runs on)."
)
_SECONDS_NOTE = (
    "Seconds are the median per run. They compare programs, not algorithms: ICHHO, HHO and ICA "
    "are compiled here."
)
_OUTCOMES_NOTE = (
    "A gap is the cost minus the proven lower bound, in {}. The share that beat the paper's ICHHO "
    "is of all runs. Evaluations and seconds are medians per run."
)


def role(is_reference: bool) -> str:
    return "reference" if is_reference else ""


def with_roles(table: Table, cases: Sequence[CaseStudy]) -> Table:
    """A table of summary rows, with its references marked."""
    if not any(case.references for case in cases):
        return table
    note = f"{table.note} A reference ran on terms of its own, and is not ranked."
    return replace(table, columns=[*table.columns, ROLE], note=note)


def summary_rows(case: CaseStudy) -> list[dict[str, Any]]:
    waiting = [group for group in case.groups if not group.runs]
    return [summary_row(case, group) for group in [*case.listed, *waiting]]


def summary_row(case: CaseStudy, group: Group) -> dict[str, Any]:
    """All of a group's figures, by their columns' keys. Each table shows some of them."""
    row = group.summary._asdict() | {
        "case": case.title,
        "configuration": group.label,
        "id": group.configuration.id,
        "role": role(group in case.references),
        "pending": group.pending,
        "failures": group.summary.failed,
    }
    if not math.isnan(case.paper_cost):
        row["beat_paper_share"] = group.share_under(case.paper_cost)
    if group.scores.size:
        row["median_low"], row["median_high"] = group.interval
    return row


def summary(study: Study) -> Table:
    cases = study.of_kind(is_front=False)
    table = Table(
        "summary",
        "Every case and configuration",
        f"{_COSTS_NOTE} {_OUTCOMES_NOTE}".replace("{}", _units(study)),
        [CASE, CONFIGURATION, RUNS, _PENDING, FEASIBLE, *_COSTS, *_OUTCOMES, Column("id", "Id")],
        [row for case in cases for row in summary_rows(case)],
    )
    return with_roles(table, cases)


def overview(study: Study) -> Table:
    columns = [
        CASE,
        RUNS,
        Column("lower_bound", "Lower bound", money),
        Column("paper", "Paper (reported)", money),
        Column("best", "Best run", money),
        Column("configuration", "First by mean rank"),
        Column("median", "Its median", money),
    ]
    rows = [
        {
            "case": case.title,
            "runs": sum(len(group.runs) for group in case.groups),
            "lower_bound": case.lower_bound,
            "paper": case.paper_cost,
            "best": case.best_cost,
            "configuration": _first(case) if case.best else None,
            "median": case.leaders[0].summary.median if _has_first(case) else None,
        }
        | _subject_figures(case)
        for case in study.of_kind(is_front=False)
    ]
    note = f"Costs in {_units(study)}. The first in rank is not always detectably better."
    if study.subject:
        columns += [
            Column("subject_rank", f"{study.subject}: rank", whole),
            Column("subject_best", "Its best", money),
            Column("subject_mean", "Its mean", money),
        ]
    if study.references:
        note += " The best run may be a reference's, but references are not ranked."
    return Table("overview", "The cases", note, columns, rows)


def _has_first(case: CaseStudy) -> bool:
    return bool(case.best and case.leaders) and case.has_equal_terms


def _subject_figures(case: CaseStudy) -> dict[str, float | None]:
    if not (case.subject and case.subject.best):
        return {}
    return {
        "subject_rank": case.place_of(case.subject) if case.has_equal_terms else None,
        "subject_best": case.subject.summary.best,
        "subject_mean": case.subject.summary.mean,
    }


def _units(study: Study) -> str:
    return ", or for a day in ".join(sorted({c.system.money for c in study.cases}, reverse=True))


def _first(case: CaseStudy) -> str:
    if not case.has_equal_terms:
        return NOT_COMPARABLE
    leaders = case.leaders
    can_detect = (case.subject_tests or case.comparison).can_detect
    if not leaders or (len(leaders) < len(case.contenders) and not can_detect):
        return "too few runs to rank"
    if len(leaders) == 1:
        return leaders[0].label
    return (
        "tie"
        if len(leaders) == len(case.contenders)
        else f"tie: {wording.listing([g.label for g in leaders])}"
    )


def costs(case: CaseStudy) -> Table:
    columns = [CONFIGURATION, RUNS, FEASIBLE, *_COSTS, _SECONDS]
    note = f"{_COSTS_NOTE.format(case.system.money)} {_SECONDS_NOTE}"
    table = Table(f"{case.stem}-costs", f"Costs on {case.title}", note, columns, summary_rows(case))
    return with_roles(table, [case])


def outcomes(case: CaseStudy) -> Table:
    pending = [_PENDING] if any(group.pending for group in case.groups) else []
    columns = [CONFIGURATION, RUNS, *pending, *_OUTCOMES]
    if case.system.has_emissions:
        columns.append(Column("median_emission", "Median emission", mass))
    title = f"Runs, gaps and effort on {case.title}"
    return Table(
        f"{case.stem}-runs",
        title,
        _OUTCOMES_NOTE.format(case.system.money),
        columns,
        summary_rows(case),
    )


def failures(case: CaseStudy) -> Table:
    unit = "MW or MWth" if case.system.emission_cap is None else "MW or MWth or in emission"
    seeds = {group: group.unscored_seeds for group in case.groups}
    most = fair_share([len(own) for own in seeds.values()], MOST_FAILURES)
    note = "In the tests they tie for last place. They are left out of the cost statistics."
    if most:
        note += f" Each configuration has its first {most:,} here, and all of them in runs.csv."
    rows = [
        {
            "configuration": group.label,
            "seed": run.seed,
            "status": "infeasible" if run.error is None else "failed",
            "cause": f"off by {run.violation:.3g} {unit}" if run.cause is None else run.cause[:300],
        }
        for group, own in seeds.items()
        for run in map(group.runs.of_seed, own[:most].tolist())
    ]
    return Table(
        f"{case.stem}-failures",
        f"Failed and infeasible runs on {case.title}",
        note,
        [
            CONFIGURATION,
            Column("seed", "Seed", str),
            Column("status", "Status"),
            Column("cause", "Cause"),
        ],
        rows,
    )
