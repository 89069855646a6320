"""Fitting a table to printed pages: lines within cells, groups of columns, and parts."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from chped_dist.report.tables.table import Table

# In points, for type of 8 pt. The text of most journals is at least so wide and so high.
PAGE_WIDTH, COLUMN_WIDTH, PAGE_HEIGHT, LINE_HEIGHT, PADDING = 480, 240, 610, 9.5, 4
LEAST_SCALE = 7 / 8  # a table that would shrink more is split
LETTERS_IN_CAPTION, LETTERS_IN_CELL = 90, 44  # on a line
MOST_LINES = 8  # of a cell
MOST_UNFOLDED_ROWS, MOST_FOLDS = 24, 4

Cell = list[str]  # its lines


class PrintedColumn(NamedTuple):
    is_numeric: bool
    heading: Cell
    cells: list[Cell]
    width: float


class Part(NamedTuple):
    """What one float holds. It has no columns if only footnotes were left."""

    columns: list[PrintedColumn]
    footnotes: list[str]


def parts(table: Table) -> list[Part]:
    columns = list(_columns(table))
    found = [
        Part([c._replace(cells=c.cells[rows]) for c in group], [])
        for group in _side_by_side(_folded(columns) if _is_foldable(table) else columns)
        for rows in _pages(group, table)
    ]
    used = _caption_height(table) + _height(found[-1].columns)
    for footnote in table.footnotes:
        used += _prose_height(footnote)
        if used > PAGE_HEIGHT:
            found.append(Part([], []))
            used = _prose_height(footnote)
        found[-1].footnotes.append(footnote)
    return found


def fits_column(part: Part) -> bool:
    return _width(part.columns) * LEAST_SCALE <= COLUMN_WIDTH and not part.footnotes


def _width(columns: Sequence[PrintedColumn]) -> float:
    return sum(column.width for column in columns)


def _columns(table: Table) -> Iterator[PrintedColumn]:
    letters_in_cell = LETTERS_IN_CELL * (2 if len(table.columns) == 2 else 1)
    for column, *texts in zip(table.columns, *table.texts(), strict=True):
        if column.is_aside:
            continue
        cells = [_wrapped(text, letters_in_cell) for text in texts]
        # A heading is broken between its words, so that the cells decide the width.
        letters = [*(line for cell in cells for line in cell), *column.heading.split(), " " * 8]
        heading = _wrapped(column.heading, min(max(map(len, letters)), LETTERS_IN_CELL))
        lines = {line for cell in (heading, *cells) for line in cell}
        widest = max(map(_text_width, lines)) + 2 * PADDING
        yield PrintedColumn(column.format is not None, heading, cells, widest)


def _wrapped(text: str, letters: int) -> Cell:
    if len(text) <= letters:
        return [text]
    return textwrap.wrap(text, letters, max_lines=MOST_LINES, placeholder="…") or [""]


def _text_width(text: str) -> float:
    """An estimate for Computer Modern, which is wider than most journals' type."""
    narrow = sum(letter in " .,:;'()-ijlftr" for letter in text)
    wide = sum(letter.isupper() or letter in "mw%=−<>" for letter in text)
    return 4.25 * len(text) - 1.7 * narrow + 2 * wide


def _is_foldable(table: Table) -> bool:
    return table.is_list or len(table.rows) > MOST_UNFOLDED_ROWS


def _folded(columns: list[PrintedColumn]) -> list[PrintedColumn]:
    """A long and narrow table goes on beside itself."""
    count = len(columns[0].cells)
    folds = max(1, min(MOST_FOLDS, int(PAGE_WIDTH // _width(columns)), count // MOST_FOLDS))
    rows = math.ceil(count / folds)
    return [
        column._replace(cells=column.cells[start : start + rows])
        for start in range(0, count, rows or 1)
        for column in columns
    ] or columns


def _side_by_side(columns: list[PrintedColumn]) -> list[list[PrintedColumn]]:
    """As few groups of columns as fit the page. Each starts with the first column."""
    first, *others = columns
    for count in range(1, len(others) + 1):
        size = math.ceil(len(others) / count)
        groups = [[first, *others[start : start + size]] for start in range(0, len(others), size)]
        if max(map(_width, groups)) * LEAST_SCALE <= PAGE_WIDTH:
            return groups
    return [columns]


def _pages(columns: list[PrintedColumn], table: Table) -> Iterator[slice]:
    """The rows of each page. The pages are about equally full."""
    heights = _row_heights(columns)
    room = PAGE_HEIGHT - _caption_height(table) - _heading_height(columns)
    pages = math.ceil(sum(heights) / max(room, PAGE_HEIGHT / 3))
    start, used, share = 0, 0.0, sum(heights) / max(pages, 1)
    for row, height in enumerate(heights):
        if used >= share:
            yield slice(start, row)
            start, used = row, 0.0
        used += height
    yield slice(start, None)


def _row_heights(columns: Sequence[PrintedColumn]) -> list[float]:
    rows = zip_longest(*(column.cells for column in columns), fillvalue=[""])
    return [LINE_HEIGHT * max(map(len, row)) for row in rows]


def _heading_height(columns: Sequence[PrintedColumn]) -> float:
    return LINE_HEIGHT * (1 + max(len(column.heading) for column in columns))


def _height(columns: Sequence[PrintedColumn]) -> float:
    return _heading_height(columns) + sum(_row_heights(columns))


def _caption_height(table: Table) -> float:
    return _prose_height(table.title + table.note)


def _prose_height(text: str) -> float:
    return LINE_HEIGHT * math.ceil(len(text) / LETTERS_IN_CAPTION)
