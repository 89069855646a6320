"""Tables of the fronts of cost against emission."""

import math
from typing import Any

import numpy as np

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.fronts import above_proven, median_front
from chped_dist.analysis.group import Group
from chped_dist.model.front import best_compromise
from chped_dist.model.money import mass
from chped_dist.report import wording
from chped_dist.report.tables.results import CONFIGURATION, FEASIBLE, RUNS, summary_row, with_roles
from chped_dist.report.tables.table import Column, Table
from chped_dist.report.wording import money, volume, whole

PROVEN = "proven"


def _share(share: float) -> str:
    return "∞" if share == math.inf else f"{share:z.3%}"


def hypervolumes(case: CaseStudy) -> Table:
    columns = [
        *(CONFIGURATION, RUNS, FEASIBLE),
        *(Column(key, key.capitalize(), volume) for key in ("best", "median", "mean", "worst")),
        Column("std", "SD", volume),
        Column("median_low", "95% low", volume),
        Column("median_high", "95% high", volume),
        Column("above_proven", "Above proven", _share),
        Column("evaluations", "Evaluations", whole),
        Column("seconds", "Seconds", wording.seconds),
    ]
    corners = (f"({money(cost)}, {mass(e)})" for cost, e in case.score.scale or ())
    note = (
        f"Higher is better. The box from {' to '.join(corners)}, in cost and emission, has area 1. "
        "Low and high are the ends of the median's confidence interval. "
        "“Above proven” is how much more the median front costs than "
        "the proven bound, in the median over the proven caps; it includes the steps between the "
        "front's points."
    )
    rows = [_hypervolume_row(case, group) for group in case.listed]
    table = Table(f"{case.stem}-hypervolumes", f"Hypervolumes of {case.title}", note, columns, rows)
    return with_roles(table, [case])


def _hypervolume_row(case: CaseStudy, group: Group) -> dict[str, Any]:
    row = summary_row(case, group)
    if group.fronts:
        row["above_proven"] = above_proven(median_front(group), case.bound)
    return row


def ends(case: CaseStudy) -> Table:
    fronts = {group.label: median_front(group) for group in case.listed if group.fronts}
    if case.bound and len(case.bound.front) > 1 and case.bound.status == "optimal":
        fronts = {PROVEN: np.array([point[:2] for point in case.bound.front])} | fronts
    columns = [CONFIGURATION]
    for key, name in (("cheap", "Cheap end"), ("clean", "Clean end"), ("compromise", "Compromise")):
        columns += [Column(f"{key}_cost", f"{name}: cost", money)]
        columns += [Column(f"{key}_emission", "emission", mass)]
    rows = [
        dict(zip((column.key for column in columns), [label, *figures], strict=True))
        for label, front in fronts.items()
        for figures in [front[[0, -1, best_compromise(front)]].ravel().tolist()]
    ]
    note = (
        "Each row is the configuration's run with the median hypervolume. "
        f"Costs are in {case.system.money}. "
        "The best compromise has the greatest sum of fuzzy memberships, each of which runs from 0 "
        "at one end of that front to 1 at the other."
    )
    return Table(
        f"{case.stem}-ends", f"Ends and best compromise of {case.title}", note, columns, rows
    )


def proven(case: CaseStudy) -> Table:
    columns = [
        Column("cap", "Cap", mass),
        Column("lower_bound", "Lower bound", money),
        Column("cost", "Cost found", money),
        Column("emission", "Its emission", mass),
    ]
    note = "No feasible dispatch within the emission cap costs less than the lower bound."
    rows = [point._asdict() for point in case.bound.front] if case.bound else []
    return Table(f"{case.stem}-proven", f"The proven {case.title}", note, columns, rows)
