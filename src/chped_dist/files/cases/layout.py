"""How a case's table lies: which way it runs, where its headers are, and how wide its rows."""

from collections import Counter
from functools import lru_cache
from itertools import islice, takewhile

from chped_dist.files.cases.fields import is_given
from chped_dist.files.cases.schema import (
    KNOWN_COLUMNS,
    LABEL,
)
from chped_dist.files.cells import names
from chped_dist.files.cells.labels import counts_up, is_unit_heading, summary_kind
from chped_dist.files.cells.periods import is_period_heading
from chped_dist.files.cells.reading import (
    SPACES,
    Cell,
    Row,
    Table,
    count_numbers,
    is_number,
)
from chped_dist.files.cells.tables import TITLE_ROWS


@lru_cache(maxsize=4096)
def is_field(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(
        names.letter_of(cell)
        or any(names.field_name(cell, c, part) for part, c in KNOWN_COLUMNS.items())
    )


def _named(table: Table, cell: Cell) -> bool:
    return is_field(cell) or is_given(table.reading, cell)


def _names_only_fields(row: Row) -> bool:
    fields = [cell for cell in row.values() if not _heads_labels(cell)]
    return bool(fields) and all(is_field(x) and not names.letter_of(x) for x in fields)


def turn_if_fields_run_down(table: Table) -> None:
    first_rows = dict(islice(table.rows.items(), TITLE_ROWS))
    top_row = next((row for row in first_rows.values() if len(row) > 1), {})
    if any(map(_heads_labels, top_row.values())) and _names_only_fields(top_row):
        return  # under it, A and B are units
    places = [
        (number, column)
        for number, row in first_rows.items()
        for column, cell in islice(row.items(), TITLE_ROWS)
        if _named(table, cell)
    ]
    across = max(
        Counter(n for n, _ in places if not count_numbers(table.rows[n])).values(), default=0
    )
    down = max(Counter(c for n, c in places if count_numbers(table.rows[n])).values(), default=0)
    if down <= across:
        return
    # Between blanks a title has several cells. Only the last line of words heads the figures.
    titles = list(takewhile(lambda n: not count_numbers(table.rows[n]), table.rows))[:-1]
    for number, row in list(table.rows.items()):
        is_title = len(row) == 1 or (table.delimiter == SPACES and number in titles)
        if is_title and not count_numbers(row) and not _named(table, row[min(row)]):
            table.skip_words(number, "only words")
    top, *below = table.rows
    if not any(_named(table, cell) for cell in table.rows[top].values()):
        restore_corner(table, top, below)
    if table.delimiter:
        _refuse_uneven_rows(table)
    table.turn()
    table.note("the names run down the side, so each column was read as a row.")


def restore_corner(table: Table, top: int, data: list[int]) -> None:
    """GAMS, R and pandas write no heading above the rows' labels, so their header is short."""
    header, labels = table.rows[top], [table.rows[n].get(0, "") for n in data]
    if {table.widths.get(n) for n in data} != {len(header) + 1} or _heads_labels(header.get(0, "")):
        return
    are_words = all(str(label)[:1].isalpha() for label in labels)
    # Between commas, a cell too many may come of a decimal comma.
    if are_words or (table.delimiter != "," and len(labels) > 1 and counts_up(labels)):
        table.rows[top] = {column + 1: cell for column, cell in header.items()}
        table.widths = {**table.widths, top: len(header) + 1}


def _heads_labels(cell: Cell) -> bool:
    return is_unit_heading(cell) or is_period_heading(cell)


def _refuse_uneven_rows(table: Table) -> None:
    usual = table.widths[next(iter(table.rows))]
    for number in [n for n in table.rows if table.widths[n] != usual]:
        if table.widths[number] < usual and table.delimiter != SPACES:
            continue
        table.reading.problems.add(
            f"{table.where(number)}: it has {table.widths[number]} cells, and another row {usual}."
        )


def header_rows(table: Table) -> list[int]:
    """The rows that name several fields; else the one that is most like that."""

    def likeness(number: int) -> tuple[int, int]:
        row = table.rows[number]
        return sum(_named(table, cell) for cell in islice(row.values(), TITLE_ROWS)), len(row)

    def is_header(number: int) -> bool:
        row = table.rows[number]
        if any(map(is_number, row.values())) or not (named := likeness(number)[0]):
            return False
        return named > 1 or _heads_labels(row[min(row)])

    found = list(filter(is_header, table.rows))
    return found or [max(islice(table.rows, TITLE_ROWS), key=likeness)]


def head_the_labels(table: Table, part: str, top: int, data: list[int]) -> None:
    """Under an empty corner stand labels, if they cannot be a field's values."""
    header = table.rows[top]
    labels = [table.rows[n].get(min(header) - 1, "") for n in data]
    labels = [label for label in labels if not summary_kind(label)]
    if labels and (counts_up(labels) or all(x != "" and not is_number(x) for x in labels)):
        if any(map(_heads_labels, header.values())):
            table.skip_column(min(header) - 1, data, "for your own eyes")
        else:
            table.rows[top] = {min(header) - 1: "period" if part == "demand" else LABEL} | header


def with_the_right_width(table: Table, top: int, data: list[int]) -> list[int]:
    """A decimal comma, or a blank that is missing, moves the rest of its row."""
    if not table.delimiter or not table.widths:
        return data
    wanted, last = table.widths[top], max(table.rows[top])
    is_even = len(data) > 1 and len({table.widths[number] for number in data}) == 1
    # Then the extra comma merely ends the line: a move would have pushed a value out.
    is_harmless = all(last in table.rows[n] for n in data) or (is_even and table.has_points)
    for number in data:
        width = table.widths[number]
        if table.delimiter == SPACES and width != wanted:
            if summary_kind(table.rows[number].get(0, "")) in ("total", "average"):
                table.skip(number, "a summary")
                continue
            hint = "Between blanks, write - for an empty cell."
        elif width > wanted and not is_harmless and max(table.rows[number]) <= last:
            hint = "If the cause is a decimal comma, separate the columns with semicolons."
        else:
            continue
        table.refuse(number, f"it has {width} cells, and the header {wanted}. {hint}")
    return [number for number in data if number in table.rows]


def side_by_side(header: Row) -> list[list[int]]:
    """The columns of each block. A long table is often printed in several, under equal headers."""
    columns, cells = list(header), list(header.values())
    size = cells.index(cells[0], 1) if cells[0] in cells[1:] else len(cells)
    if size < 2 or cells != cells[:size] * (len(cells) // size):
        return [columns]
    return [columns[start : start + size] for start in range(0, len(columns), size)]
