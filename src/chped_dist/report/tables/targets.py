"""Tables of how often, and after how many evaluations, runs come near the least cost."""

import numpy as np

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.running_time import (
    TARGETS,
    expected_running_times,
    is_timed,
    target_costs,
)
from chped_dist.report.tables.results import CONFIGURATION
from chped_dist.report.tables.table import Column, Table
from chped_dist.report.wording import money, percent, whole


def reached(case: CaseStudy) -> Table:
    shares = [
        Column(f"within_{100 * t:g}_percent", f"Within {100 * t:g}%", percent) for t in TARGETS
    ]
    limits = target_costs(case.reference)
    rows = [
        {"configuration": group.label}
        | {c.key: np.mean(group.losses <= limit) for c, limit in zip(shares, limits, strict=True)}
        for group in (case.listed if case.best else [])
    ]
    return Table(
        f"{case.stem}-targets",
        f"Runs within margins of the {case.reference_name} on {case.title}",
        f"The share of all runs that end feasible and within each margin of the "
        f"{case.reference_name}, {money(case.reference)} {case.system.money}.",
        [CONFIGURATION, *shares],
        rows,
    )


def running_times(case: CaseStudy) -> Table:
    columns = [Column(f"ert_{100 * t:g}_percent", f"Within {100 * t:g}%", whole) for t in TARGETS]
    rows = [
        {"configuration": group.label} | dict(zip((c.key for c in columns), times, strict=True))
        for group in (filter(is_timed, case.listed) if case.best else [])
        for times in [expected_running_times(group, target_costs(case.reference)).tolist()]
    ]
    return Table(
        f"{case.stem}-ert",
        f"Expected running time on {case.title}",
        f"The evaluations that it takes to come within each margin of the {case.reference_name}, "
        "if a run that fails is followed by a new one. ∞ means that no run did. An imported run "
        "counts with all its evaluations.",
        [CONFIGURATION, *columns],
        rows,
    )
