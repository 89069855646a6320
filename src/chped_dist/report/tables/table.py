"""A table, with full precision for CSV and rounded text for the page and LaTeX."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from chped_dist.files.cells.spreadsheet import csv_bytes
from chped_dist.model.errors import printable

MISSING = "–"


class Column(NamedTuple):
    key: str  # the CSV's header
    heading: str
    format: Callable[[Any], str] | None = None  # None for text
    is_aside: bool = False  # a printed table leaves it out
    is_remark: bool = False  # a printed table has its texts as footnotes


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    title: str
    note: str
    columns: Sequence[Column]
    rows: Sequence[dict[str, Any]]  # by column key; an absent key or NaN is a missing value
    is_list: bool = False  # the page shows its two columns as a list of pairs, folded away
    footnotes: Sequence[str] = ()  # printed under it, each as a paragraph

    def texts(self, most: int | None = None) -> list[list[str]]:
        return [[_text(c, row.get(c.key)) for c in self.columns] for row in self.rows[:most]]

    def to_csv(self) -> bytes:
        keys = [column.key for column in self.columns]
        rows = ([row.get(key) for key in keys] for row in self.rows)
        return csv_bytes([keys, *(["" if _is_missing(x) else x for x in row] for row in rows)])


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _text(column: Column, value: Any) -> str:
    if _is_missing(value):
        return MISSING
    return column.format(value) if column.format else printable(value)


def fair_share(sizes: Sequence[int], most: int) -> int | None:
    """How many of its runs each configuration may list, for about `most` in all. None if all."""
    largest = max(sizes, default=0)
    share = bisect_left(range(largest), most, key=lambda n: sum(min(n, size) for size in sizes))
    return share if share < largest else None
