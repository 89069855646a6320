"""Files for other programs: all the tables as one workbook, and the curves for IOHanalyzer."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from chped_dist.analysis.study import Study
from chped_dist.files.cells.spreadsheet import as_text
from chped_dist.files.cells.workbook import workbook_bytes
from chped_dist.model.errors import printable
from chped_dist.report.tables.table import Table

LONGEST_SHEET_NAME = 31
CURVE_COLUMNS = ("evaluations", "raw_y", "function_id", "algorithm_name", "dimension", "run_id")


def write_workbook(tables: Sequence[Table], path: Path) -> None:
    """The first sheet lists the others."""
    contents: list[list[str | float]] = [["sheet", "title", "note"]]
    sheets = {"contents": contents}
    for number, table in enumerate(tables, 1):
        name = table.name
        if len(name) > LONGEST_SHEET_NAME:
            name = f"{number}_{name[-LONGEST_SHEET_NAME + 6 :]}"
        contents.append([name, printable(table.title), printable(table.note)])
        keys = [column.key for column in table.columns]
        sheets[name] = [[*keys], *([_cell(row.get(key)) for key in keys] for row in table.rows)]
    path.write_bytes(workbook_bytes(sheets))


def _cell(value: Any) -> str | float:
    if value is None or isinstance(value, str):
        return printable(value or "")
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    return value.item() if isinstance(value, np.generic) else value


def write_curves(study: Study, path: Path) -> None:
    """A row for each checkpoint at which a run for the least cost has improved, and for its end."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(CURVE_COLUMNS)
        for case in study.of_kind(is_front=False):
            for group in case.groups:
                names = [as_text(printable(name)) for name in (case.title, group.label)]
                for run in sorted(group.runs, key=lambda run: run.seed):
                    last = np.array([run.evaluations]), np.array([run.score])
                    evaluations, costs = run.curve or last
                    kept = np.append(True, costs[1:] < costs[:-1])
                    kept[-1] = True
                    kept &= np.isfinite(costs) & (run.evaluations is not None)
                    points = zip(evaluations[kept].tolist(), costs[kept].tolist(), strict=True)
                    writer.writerows([*p, *names, case.system.size, run.seed] for p in points)
