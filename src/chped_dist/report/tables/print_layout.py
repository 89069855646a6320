"""Fitting a table to printed pages: lines within cells, groups of columns, and parts."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile, zip_longest
from typing import NamedTuple

from chped_dist.check.published import note_marks
from chped_dist.report.tables.table import Column, Table

# In points, for type of 8 pt, on A4 paper with margins of 2 cm.
PAGE_WIDTH, COLUMN_WIDTH, PAGE_HEIGHT, LINE_HEIGHT = 483, 240, 670, 9.5
LEAST_SCALE = 0.85  # a table that would shrink more is split
CAPTION_SCALE = 10 / 8  # of its type
LONGEST_WORD, MOST_LINES = 30, 8  # in a cell
MOST_UNFOLDED_ROWS, MOST_FOLDS, FOLD_GAP = 24, 4, 22
# Letters on a line of text, and points beside each column. The first that fits is taken.
SPACINGS = ((90, 5.0), (40, 3.0), (26, 3.0), (13, 2.5))

Cell = list[str]  # its lines


class PrintedColumn(NamedTuple):
    is_numeric: bool
    heading: Cell
    cells: list[Cell]
    width: float
    gap: float = 0  # before it, where a folded table starts again


class Part(NamedTuple):
    """What one float holds. It has no columns if only footnotes were left."""

    columns: list[PrintedColumn]
    padding: float
    footnotes: list[str]


def parts(table: Table) -> list[Part]:
    table = _as_printed(table)
    texts = table.texts()
    for letters, padding in SPACINGS:
        own = zip(table.columns, *texts, strict=True)
        columns = [_column(column, cells, letters, padding) for column, *cells in own]
        if (
            _width(columns) * (1 if (letters, padding) == SPACINGS[0] else LEAST_SCALE)
            <= PAGE_WIDTH
        ):
            break
    if table.is_list or len(table.rows) > MOST_UNFOLDED_ROWS:
        columns = _folded(columns)
    found = [
        Part([column._replace(cells=column.cells[rows]) for column in group], padding, [])
        for group in _side_by_side(columns, _naming_columns(table))
        for rows in _pages(group, table)
    ]
    used = _caption_height(table) + _height(found[-1].columns)
    for footnote in table.footnotes:
        used += _prose_height(footnote)
        if used > PAGE_HEIGHT:
            found.append(Part([], padding, []))
            used = _prose_height(footnote)
        found[-1].footnotes.append(footnote)
    return found


def fits_column(part: Part) -> bool:
    return _width(part.columns) * LEAST_SCALE <= COLUMN_WIDTH and not part.footnotes


def _as_printed(table: Table) -> Table:
    """Without the columns that are aside, and with the remarks as footnotes."""
    columns = [column for column in table.columns if not column.is_aside]
    marks = note_marks(row[c.key] for c in columns if c.is_remark for row in table.rows)
    columns = [
        Column(c.key, "Note", lambda remark: marks.get(remark, "")) if c.is_remark else c
        for c in columns
    ]
    footnotes = [*table.footnotes, *(f"{mark} {remark}" for remark, mark in marks.items())]
    return replace(table, columns=columns, footnotes=footnotes)


def _column(column: Column, texts: Sequence[str], letters: int, padding: float) -> PrintedColumn:
    cells = [[text] if column.format else _wrapped(text, letters) for text in texts]
    lines = {line for cell in cells for line in cell}
    # The heading is broken, so that the cells decide the width.
    heading = _wrapped(column.heading, max([8, *map(len, lines)]))
    if letters == SPACINGS[-1][0]:  # room is short, so even a setting's name is broken
        pieces = [piece for word in column.heading.split() for piece in _name_pieces(word)]
        heading = pieces if 0 < len(pieces) <= MOST_LINES else heading
    widest = max(map(_text_width, {*lines, *heading}))
    return PrintedColumn(column.format is not None, heading, cells, widest + 2 * padding)


def _wrapped(text: str, letters: int) -> Cell:
    """Only a very long word is broken."""
    if len(text) <= letters:
        return [text]
    letters = max([letters, *(min(len(word), LONGEST_WORD) for word in text.split())])
    lines = textwrap.wrap(
        text, letters, max_lines=MOST_LINES, placeholder="…", break_on_hyphens=False
    )
    return lines or [""]


def _name_pieces(word: str) -> list[str]:
    pieces = re.split("(?<=._)(?=.)|(?<=.)(?==)", word) if len(word) > SPACINGS[-1][0] else [word]
    return [line for piece in pieces for line in _wrapped(piece, LONGEST_WORD)]


def _text_width(text: str) -> float:
    """An estimate for Computer Modern, which is wider than most journals' type."""
    narrow = sum(letter in " .,:;'()-ijlftr_" for letter in text)
    wide = sum(letter.isupper() or letter in "mw%=−<>" for letter in text)
    return 4.25 * len(text) - 1.7 * narrow + 2 * wide


def _width(columns: Sequence[PrintedColumn]) -> float:
    return sum(column.width + column.gap for column in columns)


def _folded(columns: list[PrintedColumn]) -> list[PrintedColumn]:
    """A long and narrow table goes on beside itself."""
    count = len(columns[0].cells)
    room = int((PAGE_WIDTH + FOLD_GAP) // (_width(columns) + FOLD_GAP))
    if (folds := min(MOST_FOLDS, room, count // MOST_FOLDS)) < 2:
        return columns
    rows = math.ceil(count / folds)
    return [
        column._replace(
            cells=column.cells[start : start + rows], gap=FOLD_GAP if start and not place else 0
        )
        for start in range(0, count, rows)
        for place, column in enumerate(columns)
    ]


def _naming_columns(table: Table) -> int:
    """How many of the first columns say what a row is: text, or whole numbers as text."""
    naming = takewhile(lambda column: column.format in (None, str), table.columns[:2])
    return max(1, len(list(naming)))


def _side_by_side(columns: list[PrintedColumn], repeated: int) -> list[list[PrintedColumn]]:
    """As few groups of columns as fit the page. Each repeats so many of the first columns."""
    firsts, others = columns[:repeated], columns[repeated:]
    for count in range(1, len(others) + 1):
        size = math.ceil(len(others) / count)
        groups = [firsts + others[start : start + size] for start in range(0, len(others), size)]
        if max(map(_width, groups)) * LEAST_SCALE <= PAGE_WIDTH:
            return groups
    return [columns]


def _pages(columns: list[PrintedColumn], table: Table) -> Iterator[slice]:
    """The rows of each page. The pages are about equally full."""
    heights = _row_heights(columns)
    room = (PAGE_HEIGHT - _caption_height(table)) / _scale(columns) - _heading_height(columns)
    room = max(room, MOST_LINES * LINE_HEIGHT)
    pages = max(1, math.ceil(sum(heights) / room))
    start, used, share = 0, 0.0, sum(heights) / pages
    for row, height in enumerate(heights):
        if used >= share or (used and used + height > room):
            yield slice(start, row)
            start, used = row, 0.0
        used += height
    yield slice(start, None)


def _scale(columns: Sequence[PrintedColumn]) -> float:
    return min(1, PAGE_WIDTH / _width(columns))


def _row_heights(columns: Sequence[PrintedColumn]) -> list[float]:
    rows = zip_longest(*(column.cells for column in columns), fillvalue=[""])
    return [LINE_HEIGHT * max(map(len, row)) for row in rows]


def _heading_height(columns: Sequence[PrintedColumn]) -> float:
    return LINE_HEIGHT * (1 + max(len(column.heading) for column in columns))


def _height(columns: Sequence[PrintedColumn]) -> float:
    return _scale(columns) * (_heading_height(columns) + sum(_row_heights(columns)))


def _caption_height(table: Table) -> float:
    return _prose_height(f"Table 00. {table.title}. {table.note}", CAPTION_SCALE) + LINE_HEIGHT


def _prose_height(text: str, scale: float = 1) -> float:
    """A tenth of each line is allowed for the words that do not fit at its end."""
    return scale * LINE_HEIGHT * math.ceil(scale * _text_width(text) / (0.9 * PAGE_WIDTH))
