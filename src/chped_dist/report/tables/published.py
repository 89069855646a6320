"""The table of published costs."""

import math
from collections import defaultdict
from typing import Any

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.report import wording
from chped_dist.report.tables.table import Column, Table
from chped_dist.report.wording import money


def published(case: CaseStudy) -> Table:
    rows: list[dict[str, Any]] = [
        {
            "method": claim.method,
            "source": claim.credit,
            "cost": claim.cost,
            "check": claim.check(case.lower_bound),
            "remark": claim.remark(case.lower_bound),
        }
        for claim in case.claims
    ]
    by_algorithm: defaultdict[str, list[float]] = defaultdict(list)
    for group in case.started if case.claims else []:
        by_algorithm[group.algorithm] += group.losses.tolist()
    rows += [
        {
            "method": algorithm,
            "source": f"measured, best of {wording.count(len(scores), 'run')}",
            "cost": min(scores),
            "check": "passes",
            "remark": "",
        }
        for algorithm, scores in by_algorithm.items()
        if min(scores) < math.inf
    ]
    rows = [row | {"gap": row["cost"] - case.lower_bound} for row in rows]
    columns = [
        Column("method", "Method"),
        Column("source", "Source"),
        Column("cost", "Cost", money),
        Column("gap", "Above bound", money),
        Column("check", "Dispatch"),
        Column("remark", "Remark", is_aside=True),
    ]
    return Table(
        f"{case.stem}-published",
        f"Published costs on {case.title}, beside these runs",
        "Costs in $/h. Reported costs are from Nazari and Abdi (2023) and were not run again. "
        "A dispatch, as printed, passes or fails chped check. No feasible dispatch is under the "
        "bound. These are single best runs at different budgets, so they are not tested.",
        columns,
        sorted(rows, key=lambda row: row["cost"]),
    )
