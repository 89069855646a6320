"""The table of best costs, measured and published, with the subject's savings."""

import math
from typing import Any

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.check.published import IMPOSSIBLE, note_marks
from chped_dist.report.best_costs import HOURS_A_YEAR, BestCost, best_costs, saving, subject_cost
from chped_dist.report.tables.table import Column, Table
from chped_dist.report.wording import money, saving_percent, whole


def published(case: CaseStudy) -> Table:
    costs = best_costs(case)
    # The CSV file has each remark in full. The page and LaTeX have its number, and a footnote.
    marks = note_marks(one.remark for one in costs)
    columns = [
        Column("method", "Method"),
        Column("source", "Source"),
        Column("cost", "Cost", money),
        Column("gap", "Above bound", money),
        Column("check", "Check"),
        Column("remark", "Note", lambda remark: marks.get(remark, "")),
    ]
    sentences = [f"Costs in {case.system.money}, of single best runs, so they are not tested."]
    if case.claims:
        sentences.append(
            "Published costs were not run again, and had budgets of their own; a quoted one is "
            "from an earlier paper than its source. The check is of the dispatch as printed."
        )
    if any(one.check == IMPOSSIBLE for one in costs):
        sentences.append("An impossible cost is under the proven lower bound for this data.")
    if case.subject and not math.isnan(subject_cost(case)):
        columns += [
            Column("saving_percent", "Saving, %", saving_percent),
            Column("saving_per_year", "Saving, $ a year", whole),
        ]
        sentences.append(
            f"A saving is that of the best run of {case.subject.label} against the row's cost, "
            f"for {_year(case.system.periods)}; it is negative where the row is cheaper."
        )
    title = "Published and measured costs" if case.claims else "Best costs and savings"
    return Table(
        f"{case.stem}-published",
        f"{title} on {case.title}",
        " ".join(sentences),
        columns,
        [_row(case, one) for one in costs],
        footnotes=[f"{mark} {remark}" for remark, mark in marks.items()],
    )


def _row(case: CaseStudy, one: BestCost) -> dict[str, Any]:
    row = one._asdict() | {"gap": one.cost - case.lower_bound}
    if case.subject and one.group is not case.subject and one.check != IMPOSSIBLE:
        saved = saving(subject_cost(case), one.cost, case.system.periods)
        row |= {"saving_percent": saved.percent, "saving_per_year": saved.per_year}
    return row


def _year(periods: int) -> str:
    if periods == 1:
        return f"{HOURS_A_YEAR:,} hours a year at this demand"
    if periods == 24:
        return "365 such days a year"
    return f"a year of {HOURS_A_YEAR:,} hours in which these {periods:,} repeat"
