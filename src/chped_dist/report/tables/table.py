"""A table, with full precision for CSV and rounded text for the page and LaTeX."""

import csv
import io
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from chped_dist.files.cells.spreadsheet import as_text
from chped_dist.model.errors import printable

MISSING = "–"


class Column(NamedTuple):
    key: str  # the CSV's header
    heading: str
    format: Callable[[Any], str] | None = None  # None for text
    is_aside: bool = False  # prose, too wide for a printed table


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    title: str
    note: str
    columns: Sequence[Column]
    rows: Sequence[dict[str, Any]]  # by column key; an absent key or NaN is a missing value
    is_list: bool = False  # the page shows its two columns as a list of pairs, folded away

    def texts(self, most: int | None = None) -> list[list[str]]:
        return [[_text(c, row.get(c.key)) for c in self.columns] for row in self.rows[:most]]

    def to_csv(self) -> str:
        file = io.StringIO()
        writer = csv.writer(file)
        writer.writerow(_field(column.key) for column in self.columns)
        writer.writerows([_field(row.get(c.key)) for c in self.columns] for row in self.rows)
        return file.getvalue()


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _text(column: Column, value: Any) -> str:
    if _is_missing(value):
        return MISSING
    return column.format(value) if column.format else printable(value)


def _field(value: Any) -> Any:
    if _is_missing(value):
        return ""
    return as_text(printable(value)) if isinstance(value, str) else value
