"""Files for other programs: all the tables as one workbook, and the curves for IOHanalyzer."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from chped_dist.analysis.curves import Curves
from chped_dist.analysis.group import Group
from chped_dist.analysis.study import Study
from chped_dist.files.cells.spreadsheet import write_csv
from chped_dist.files.cells.workbook import workbook_bytes
from chped_dist.model.errors import printable
from chped_dist.model.kernels.checkpoints import CHECKPOINTS_PER_DECADE
from chped_dist.report.tables.table import Table, fair_share
from chped_dist.search.curve import Curve

LONGEST_SHEET_NAME = 31
MANY_RUNS, FEW_PER_DECADE = 2000, 10  # beyond so many runs, curves.csv has so few checkpoints
MOST_CURVES = 20_000  # in curves.csv, which would else take 1.5 GB for a million runs
CURVE_COLUMNS = ("evaluations", "raw_y", "function_id", "algorithm_name", "dimension", "run_id")


def write_workbook(tables: Sequence[Table], path: Path) -> None:
    """The first sheet lists the others."""
    contents: list[list[str | float]] = [["sheet", "title", "note"]]
    sheets = {"contents": contents}
    for number, table in enumerate(tables, 1):
        name = table.name
        if len(name) > LONGEST_SHEET_NAME:
            name = f"{number}_{name[-LONGEST_SHEET_NAME + 6 :]}"
        note = " ".join([table.note, *table.footnotes])
        contents.append([name, printable(table.title), printable(note)])
        keys = [column.key for column in table.columns]
        sheets[name] = [[*keys], *([_cell(row.get(key)) for key in keys] for row in table.rows)]
    path.write_bytes(workbook_bytes(sheets))


def _cell(value: Any) -> str | float:
    if value is None or isinstance(value, str):
        return printable(value or "")
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    return value.item() if isinstance(value, np.generic) else value


def curves_of_each(study: Study) -> int | None:
    """Of how many seeds of each configuration curves.csv has the curves. None if of all."""
    return fair_share(
        [len(g.runs) for g in study.groups if not g.configuration.is_front], MOST_CURVES
    )


def write_curves(study: Study, path: Path) -> None:
    """The convergence of the runs for the least cost, in the form that IOHanalyzer reads."""
    is_large = sum(len(group.runs) for group in study.groups) > MANY_RUNS
    per_decade = FEW_PER_DECADE if is_large else CHECKPOINTS_PER_DECADE
    most = curves_of_each(study)
    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, [CURVE_COLUMNS])
        for case in study.of_kind(is_front=False):
            for group in case.groups:
                names = case.title, group.label, case.system.size
                for seed, points in _points(group, per_decade, most):
                    write_csv(file, ([*point, *names, seed] for point in points))


def _points(
    group: Group, per_decade: int, most: int | None
) -> Iterator[tuple[int, Iterator[tuple[int, float]]]]:
    """All runs get the same counts, as IOHanalyzer stops following a run at one that it lacks."""
    curves = Curves()
    for run in map(group.runs.of_seed, sorted(group.runs.seeds)[:most]):
        if run.evaluations is not None:
            end = Curve(np.array([run.evaluations]), np.array([run.loss]))
            if np.isfinite((curve := group.curves.get(run.seed, end)).costs[-1]):
                curves.add(run.seed, curve)
    if not curves:
        return
    counts, costs = curves.side_by_side(per_decade)
    kept = np.append(True, (costs[:, 1:] < costs[:, :-1]).any(axis=0))
    kept[-1] = True
    kept &= np.isfinite(costs).all(axis=0)
    for seed, own in zip(curves, costs[:, kept].tolist(), strict=True):
        yield seed, zip(counts[kept].tolist(), own, strict=True)
