"""From a table's cells to headers and rows: the one way, for cases, dispatches and runs.

A reader says which words are its headings. `find_blocks` then does the same for every table:

1. It turns a table whose headings run down the side.
2. It finds the headers, and skips titles and footnotes.
3. It puts back a corner cell that was left out, and refuses rows whose cells have moved.
4. It cuts the table into blocks, where several stand under or beside each other.

The reader takes each block's labels, and then its lines.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import NamedTuple

from chped_dist.files.cells import names
from chped_dist.files.cells.labels import counts_up, summaries, summary_kind, unit_number
from chped_dist.files.cells.periods import is_period, is_period_heading, require_hours
from chped_dist.files.cells.reading import (
    COMMENT,
    DECIMAL_COMMA_ADVICE,
    REMARK,
    SPACES,
    Cell,
    Row,
    Table,
    count_numbers,
    is_number,
)
from chped_dist.files.cells.tables import TITLE_ROWS
from chped_dist.files.cells.text import MASS, is_unit, key_of

_COMMENT = re.compile(r"%|//|#(?!N/A|[A-Z/0]+[!?]|#+$)\s*\S")  # #DIV/0! is a bad value
_MASS_FLOW = re.compile(rf"(?i)[(\[]?(?=.*/){MASS}[)\]]?")
_PANDAS_INDEX = re.compile(r"Unnamed: \d+|index|level_\d")  # an index that was read and saved again


@dataclass(frozen=True)
class Vocabulary:
    """The words by which the header of one kind of table is known."""

    is_heading: Callable[[Cell], bool]  # of a column of figures, such as `Pmin` or `P1`
    heads_labels: Callable[[Cell], bool]  # such as `Unit`, `Hour` or `Run`
    is_doubtful: Callable[[Cell], bool] = lambda _: False  # a heading that is a label too, as `A`


class Line(NamedTuple):
    number: int  # of its row in the table
    label: str  # empty if it has none
    cells: Row


@dataclass
class Block:
    """A header and the rows under it. Their cells stay in the table until they are taken."""

    table: Table
    top: int  # the number of the header's row
    title: list[str]  # the words right above the header
    columns: list[int]  # those that are not yet taken, with or without a heading
    numbers: list[int]  # of the rows
    headings: Row = field(init=False)
    labels: dict[int, str] = field(init=False, default_factory=dict)  # by row

    def __post_init__(self) -> None:
        header = self.table.rows[self.top]
        self.headings = {c: header[c] for c in self.columns if c in header}

    def cells(self, column: int) -> list[Cell]:
        rows = (self.table.rows.get(number, {}) for number in self.numbers)
        return [row[column] for row in rows if column in row]

    def skip(self, column: int, why: str = REMARK) -> None:
        self.table.skip_column(column, [self.top, *self.numbers], why)
        self._forget(column)

    def skip_remarks(self, column: int) -> None:
        self.table.skip_remarks(column, [self.top, *self.numbers])
        self._forget(column)

    def refuse(self, column: int, cause: str) -> None:
        self.table.reading.problems.add(f"{self.table.where_column(column)}: {cause}")
        self.take_column(column)

    def take_column(self, column: int) -> dict[int, str]:
        """Its cells as text, by row."""
        taken = {n: self.table.take(n, [column]) for n in [self.top, *self.numbers]}
        self._forget(column)
        return {n: str(cell[column]) for n, cell in taken.items() if cell and n != self.top}

    def _forget(self, column: int) -> None:
        self.columns.remove(column)
        self.headings.pop(column, None)

    def index_columns(self) -> list[int]:
        """Those at the left that have no heading, and hold words or whole numbers."""
        headed = (c for c, x in self.headings.items() if not _PANDAS_INDEX.fullmatch(str(x)))
        first = min(headed, default=0)
        found = [c for c in self.columns if c < first and all(map(_can_be_label, self.cells(c)))]
        return sorted(found, key=lambda column: -len(set(self.cells(column))))

    def period_columns(self) -> list[int]:
        """Those that are headed as periods are. The hour comes before the date beside it."""
        found = {c: key_of(x) for c, x in self.headings.items() if is_period_heading(x)}
        return sorted(found, key=lambda c: (-len(set(self.cells(c))), found[c] == "date"))

    def take_labels(self, columns: Sequence[int], are_periods: bool = False) -> None:
        """From the first of these columns, or else from an index. The others are skipped."""
        candidates = list(dict.fromkeys([*columns, *self.index_columns()]))
        for column in candidates:
            self.table.refuse_scale(self.table.where(self.top), str(self.headings.get(column, "")))
        for column in candidates[:1]:
            self.labels = self.take_column(column)
        if are_periods:
            self._require_hours()
        for column in candidates[1:]:
            self.skip(column, "another label")
        for column in [c for c, heading in self.headings.items() if names.is_remark(heading)]:
            self.skip_remarks(column)

    def _require_hours(self) -> None:
        """Periods that are labelled 1, 2, 3 may have their times in another column."""
        for column in self.columns:
            if column == self.columns[0] or is_period_heading(self.headings.get(column, "time")):
                stamps = [str(x) for x in self.cells(column) if not summary_kind(x)]
                with self.table.reading.problems.at(self.table.where_column(column)):
                    require_hours(stamps)

    def take_lines(self) -> Iterator[Line]:
        """Each row's label, and its cells under the headings that are left."""
        table, checked = self.table, set[str]()
        table.take(self.top, self.headings)
        for number in self.numbers:
            label = self.labels.get(number, "")
            cells = table.take(number, self.headings)
            if names.is_remark(label) and not count_numbers(cells):
                table.skip_taken_words(number, [label, *map(str, cells.values())], REMARK)
                continue
            if label and not cells:  # it may be a footnote
                table.refuse_scale(table.where(number), label)
            elif label not in checked:
                table.refuse_scale_in_name(table.where(number), label)
                checked.add(label)
            if label or cells:
                yield Line(number, label, cells)


def _can_be_label(cell: Cell) -> bool:
    return not is_number(cell) or bool(re.fullmatch(r"\d+(\.0)?", str(cell)))


def skip_units_and_comments(table: Table) -> None:
    """Rows that hold only units of measure, and comments. `#3` stays, for it may name a unit."""
    above: Row = {}
    for number, row in list(table.rows.items()):
        first = str(row[min(row)])
        if all(map(is_unit, row.values())):
            table.skip(number, "only dashes or units of measure")
        elif all(is_unit(x) or _MASS_FLOW.fullmatch(str(x)) for x in row.values()):
            for column, cell in row.items():  # only emissions are given by mass
                if not is_unit(cell) and names.is_in_mw(above.get(column, "")):
                    table.reading.refuse_words(table.where(number), str(cell), str(cell), False)
            table.skip_words(number, "only dashes or units of measure")
        elif _COMMENT.match(first) and not re.fullmatch(r"#\s*\d+|#.* units?", first):
            table.skip_words(number, COMMENT)
        above = row


def find_blocks(table: Table, vocabulary: Vocabulary, has_footnotes: bool = True) -> list[Block]:
    """`has_footnotes` is False for a table in which a lone word under the header is a value."""
    if sides := heading_columns(table, vocabulary):
        _turn(table, vocabulary, sides)
    if not table.rows:
        return []
    tops, rows = _header_rows(table, vocabulary), list(table.rows)
    starts = [place for place, number in enumerate(rows) if number in tops]
    titles = {rows[k]: _title(table.rows[rows[k - 1]]) if k else [] for k in starts}
    _skip_titles(table, rows[: starts[0]])
    blocks = []
    for start, end in pairwise([*starts, len(rows)]):
        top, body = rows[start], rows[start + 1 : end]
        if has_footnotes and not table.is_turned:
            body = _without_footnotes(table, top, body)
        body = _line_up(table, vocabulary, top, body)
        for columns in _side_by_side(table, vocabulary, top, body):
            blocks.append(Block(table, top, titles[top], columns, body))
    return blocks


def heading_columns(table: Table, vocabulary: Vocabulary) -> list[int]:
    """The columns that hold the headings, if these run down the side. Otherwise none.

    A header has no numbers in it, whereas a heading at the side has its numbers beside it.
    A word counts once in a line, since it may be a value, such as an area called `Load`.
    """
    across, down = defaultdict[int, list[Cell]](list), defaultdict[int, list[Cell]](list)
    for number, row in islice(table.rows.items(), TITLE_ROWS):
        ends = dict([*islice(row.items(), TITLE_ROWS), *islice(reversed(row.items()), 1)])
        words = {column: cell for column, cell in ends.items() if not is_number(cell)}
        for column, cell in words.items():
            if vocabulary.is_heading(cell):
                (across[number] if len(words) == len(ends) else down[column]).append(cell)

    def most(lines: dict[int, list[Cell]]) -> tuple[int, int]:
        counts = (
            (sum(not vocabulary.is_doubtful(x) for x in c), len(c))
            for c in map(set, lines.values())
        )
        return max(counts, default=(0, 0))

    return sorted(down) if most(down) > most(across) else []


def _turn(table: Table, vocabulary: Vocabulary, sides: list[int]) -> None:
    """Titles, footnotes and rows that have moved can only be told before the table is turned."""
    headed = [
        number
        for number, row in table.rows.items()
        if any(side in row and vocabulary.is_heading(row[side]) for side in sides)
    ]
    first = next((number for number in headed if len(table.rows[number]) > 1), headed[0])
    figures = {column for number in headed for column in table.rows[number]} - set(sides)
    top = _row_of_labels(table, vocabulary, first, sides[0], figures) or first
    data = {top, *(number for number in headed if number >= first)}
    for number, row in [(n, row) for n, row in table.rows.items() if n not in data]:
        numbers = count_numbers(row)
        if numbers > 1 or (numbers and number > top):
            continue  # the reader skips it as a summary, or refuses it
        if table.delimiter == SPACES and table.widths[number] != table.widths[first]:
            is_words = True
        elif number < top:  # a title, or a further row of labels
            heads_labels = vocabulary.heads_labels(row.get(sides[0], ""))
            is_words = len(row) == 1 or not (heads_labels or numbers == len(figures))
        else:  # a footnote, or the labels of a further block
            is_words = len(row) == 1 and not (row.keys() == figures and number < headed[-1])
        if is_words:
            table.skip_words(number, "only words")
    if table.delimiter == SPACES:  # any other row is skipped or refused as a whole
        body = [number for number in headed if number > top]
    else:
        body = [number for number in table.rows if number > top]
    if top != first and max(table.rows[top]) < sides[-1] and len(sides) > 1:
        top = body.pop(0)  # the labels stand above the first block only
    for number in _line_up(table, vocabulary, top, body, sides[1:]):
        extra = [c for c in table.rows[number] if table.delimiter and c >= table.widths[top]]
        if extra:
            table.refuse_without_heading(number, extra)
    table.turn()
    if sides == [max(table.rows) - 1]:  # the headings stood at the right
        table.rows = {sides[0] + 1: table.rows.pop(sides[0] + 1)} | table.rows


def _row_of_labels(
    table: Table, vocabulary: Vocabulary, first: int, side: int, figures: set[int]
) -> int | None:
    """Of the rows above the first heading at the side, the one that best covers the figures."""

    def likeness(number: int) -> tuple[int, ...]:
        row = table.rows[number]
        covered = len(row.keys() & figures)
        if table.delimiter == SPACES and len(row) > 1:
            covered = int(table.widths[first] - len(row) in (0, 1))
        elif len(row) > 1 and {column + 1 for column in row} == figures:
            covered = len(figures)
        return covered, vocabulary.heads_labels(row.get(side, "")), not count_numbers(row), number

    best = max((likeness(number) for number in table.rows if number < first), default=None)
    return best[-1] if best and (best[0] or (best[1] and len(table.rows[best[-1]]) > 1)) else None


def _header_rows(table: Table, vocabulary: Vocabulary) -> set[int]:
    """The rows that hold several headings; else the one that is most like that."""

    def likeness(number: int) -> tuple[int, int]:
        row = table.rows[number]
        words = (cell for cell in islice(row.values(), TITLE_ROWS) if not is_number(cell))
        return sum(map(vocabulary.is_heading, words)), len(row)

    def is_header(number: int) -> bool:
        row = table.rows[number]
        if any(map(is_number, row.values())) or not (headings := likeness(number)[0]):
            return False
        if table.is_turned and len(row) == 1:  # the last block may be as short as that
            return not vocabulary.is_doubtful(row[min(row)])
        return headings > 1 or vocabulary.heads_labels(row[min(row)])

    return set(filter(is_header, table.rows)) or {max(islice(table.rows, TITLE_ROWS), key=likeness)}


def _title(row: Row) -> list[str]:
    return [] if count_numbers(row) > 1 else list(map(str, row.values()))


def _skip_titles(table: Table, numbers: list[int]) -> None:
    for number in numbers:
        row = table.rows[number]
        counted = [cell for cell in row.values() if is_number(cell)]
        is_index = table.is_turned and len(row) == len(counted) == len(set(counted))
        is_count = (table.is_turned or len(row) > len(counted) > 1) and counts_up(counted)
        if (is_index or is_count) and all(map(_can_be_label, counted)):
            table.skip(number, "labels that only count")
        elif len(counted) > 1 and (table.delimiter != SPACES or 2 * len(counted) > len(row)):
            table.refuse(number, "it has numbers, but stands before the header.")
        else:
            table.skip_words(number, "a title")


def _without_footnotes(table: Table, top: int, body: list[int]) -> list[int]:
    """A lone word may also be the title of a group of rows, or of the next block."""
    for number in body:
        row = table.rows[number]
        if len(row) == 1:
            text = str(row[min(row)])
            is_words = _begins_with_a_word(text) and not is_period(text)
        else:  # between blanks, a sentence is cut into cells
            is_cut_up = table.delimiter == SPACES and len(row) != table.widths[top]
            is_words = is_cut_up and not any(map(_is_value, row.values()))
        if is_words:
            table.skip_words(number, "only words")
    return [number for number in body if number in table.rows]


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or bool(re.match(r"[(\[]+\d[\d.]*[\s,;]", str(cell)))


def _begins_with_a_word(text: str) -> bool:
    """A line that is drawn with signs, such as `=====`, counts too."""
    return bool(re.match(r"[#*(\s]*[^\W\d]{2,}([\s:.)]|$)|\W+$", text)) and text.lower() != "nan"


def _line_up(
    table: Table, vocabulary: Vocabulary, top: int, body: list[int], ends: Collection[int] = ()
) -> list[int]:
    """The rows whose cells stand under the top row's. A row may stop at one of the `ends`.

    A decimal comma between commas, or an empty cell between blanks, moves the rest of its row.
    """
    if not table.widths or not body:
        return body
    _restore_corner(table, vocabulary, top, body)
    if not table.delimiter:
        return body
    wanted, last = table.widths[top], max(table.rows[top])
    if all(table.widths[number] == wanted for number in body):
        return body
    is_even = len(body) > 1 and len({table.widths[number] for number in body}) == 1
    # Then the extra comma merely ends the line: a move would have pushed a value out.
    is_harmless = all(last in table.rows[n] for n in body) or (is_even and table.has_points)
    labels = [str(table.rows[number].get(0, "")) for number in body]
    for number, label, is_summary in zip(body, labels, summaries(labels), strict=True):
        width = table.widths[number]
        if table.delimiter == SPACES and width not in (wanted, *ends):
            is_data = any(map(vocabulary.is_heading, table.rows[number].values()))
            if is_summary and not is_data and label.lower() != "peak":  # a name for a peaking unit
                table.skip_words(number, "a summary")
                continue
            advice = "Between blanks, write - for an empty cell."
        elif width > wanted and not is_harmless and max(table.rows[number]) <= last:
            advice = DECIMAL_COMMA_ADVICE
        else:
            continue
        table.refuse(number, f"it has {width} cells, and the header {wanted}. {advice}")
    return [number for number in body if number in table.rows]


def _restore_corner(table: Table, vocabulary: Vocabulary, top: int, body: list[int]) -> None:
    """GAMS and R write no cell above the rows' labels, so their top row is one cell short."""
    header, width = table.rows[top], table.widths[top]
    rows = [n for n in body if not summary_kind(table.rows[n].get(0, ""))] or body
    if 0 not in header or any(table.widths[n] != width + 1 for n in rows):
        return
    if vocabulary.heads_labels(header[0]) or not any(width in table.rows[n] for n in rows):
        return
    labels = [table.rows[number].get(0, "") for number in rows]
    is_sure = vocabulary.is_heading(labels[0]) and not vocabulary.is_doubtful(labels[0])
    if header[0] not in labels and vocabulary.is_heading(header[0]) and is_sure:
        return  # the headings run down the side, from the top row on
    are_words = all(label != "" and not is_number(label) for label in labels)
    # Between commas, the extra cell may come of a decimal comma in a column of figures.
    has_whole_cells = table.delimiter != "," or table.has_points
    if are_words:
        lacks_corner = has_whole_cells or width > 2 or vocabulary.is_heading(header[0])
    else:
        lacks_corner = has_whole_cells and len(labels) > 1 and counts_up(labels)
    if lacks_corner:
        table.rows[top] = {column + 1: cell for column, cell in header.items()}
        table.widths = {**table.widths, top: width + 1}


def _side_by_side(
    table: Table, vocabulary: Vocabulary, top: int, body: list[int]
) -> list[list[int]]:
    """The columns of each block. A new one begins with the first heading, or with other labels."""
    header = table.rows[top]
    columns = sorted(set(header).union(*(table.rows[number] for number in body)))

    def labels(column: int) -> list[object]:
        cells = (table.rows[number].get(column, "") for number in body)
        return [unit_number(cell) or cell for cell in cells]

    def begins_a_block(start: int) -> bool:
        heading, first = header.get(columns[start]), header.get(columns[0])
        heads_labels = table.is_turned and (not heading or vocabulary.heads_labels(heading))
        if heading != first and not heads_labels:
            return False
        if not any(vocabulary.is_heading(header.get(c, "")) for c in columns[start + 1 :]):
            return False
        left, right = ({header.get(c) for c in own} for own in (columns[1:start], columns[start:]))
        if (left & right) - {None}:
            return True
        # The same lines may be labelled again, before further columns of theirs.
        own, firsts = labels(columns[start]), labels(columns[0])
        are_others = not all(map(is_unit, own)) if heading == first else set(own) == set(firsts)
        return bool(left - {None}) and own != firsts and are_others

    starts = [0, *filter(begins_a_block, range(1, len(columns))), len(columns)]
    return [columns[start:end] for start, end in pairwise(starts)]
