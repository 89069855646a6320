"""Tables of cells from CSV files and workbooks: the one reader for cases and for dispatches."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import islice
from pathlib import Path

from chped_dist.files.numbers import Notation, readings
from chped_dist.files.spreadsheet import from_text
from chped_dist.files.text import decode, is_unit, key_of, read_bytes, require_cell_count
from chped_dist.model.errors import InputError
from chped_dist.model.validation import MAX_UNITS

Cell = str | Decimal  # a workbook knows which of its cells are numbers
Row = dict[int, Cell]  # the cells that are not blank, by column from 0

CSV_SUFFIXES = (".csv", ".tsv", ".txt")
MAX_ROWS = 3 * MAX_UNITS
TITLE_ROWS = 100  # how far down a header is looked for
_DELIMITERS = ";\t,|"  # a table of one column fits them all, and may hold decimal commas


@dataclass(frozen=True)
class Table:
    name: str  # the sheet's, or the file's stem
    place: str  # how a message names it
    rows: dict[int, Row]  # by number from 1, without blank rows and rows of units such as MW
    delimiter: str = ""

    def number(self, cell: Cell) -> Decimal:
        return cell if isinstance(cell, Decimal) else self._notation.read(cell)

    @cached_property
    def _notation(self) -> Notation:
        cells = {cell for row in self.rows.values() for cell in row.values()}
        return Notation.of((cell for cell in cells if isinstance(cell, str)), self.delimiter)


def read_tables(path: Path, is_label: Callable[[Cell], bool]) -> list[Table]:
    """A workbook's sheets, or a CSV file cut at the delimiter that frees the most labels."""
    content = read_bytes(path)
    if is_workbook(content):
        return workbook_tables(content)
    text = decode(content)
    declared = re.match(r'"?sep=(.)"?[;,\t]*(?=\n)', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = islice(filter(any, _split(text, delimiter, strict=False)), TITLE_ROWS)
        labels = sum(is_label(cell.strip()) for row in rows for cell in row[:TITLE_ROWS])
        return labels, 0 if labels else text.count(delimiter)

    delimiter = declared[1] if declared else max(_DELIMITERS, key=fit)
    require_cell_count(text.count(delimiter) + text.count("\n"))
    rows = _filled(map(from_text, row) for row in _split(text, delimiter))
    return [Table(path.stem, path.name, rows, delimiter if delimiter in text else "")]


def is_workbook(content: bytes) -> bool:
    """Whether it begins as a zip archive or an old Office file does, whatever its name."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_tables(content: bytes) -> list[Table]:
    from chped_dist.files.workbook import read_sheets  # openpyxl is slow to import

    sheets = read_sheets(content).items()
    return [Table(name, f"sheet {name}", _filled(rows)) for name, rows in sheets]


def _split(text: str, delimiter: str, strict: bool = True) -> Iterator[list[str]]:
    # Blanks after a closing quote would make a strict reader stop.
    padding = re.compile(rf'" +(?=[{re.escape(delimiter)}\n]|$)')
    lines = (padding.sub('"', line) for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 0
    try:
        for row in reader:
            line = reader.line_num
            yield row
    except csv.Error as error:
        if strict:
            raise InputError(
                f"line {line + 1} is not CSV: {error}. Is a quotation mark missing?"
            ) from None


def _filled(rows: Iterable[Iterable[Cell]]) -> dict[int, Row]:
    filled: dict[int, Row] = {}
    for number, cells in enumerate(rows, 1):
        trimmed = (c.strip() if isinstance(c, str) else c for c in cells)
        row = {column: cell for column, cell in enumerate(trimmed) if cell != ""}
        if not all(map(is_unit, row.values())):
            filled[number] = row
        if len(filled) > MAX_ROWS:
            raise InputError(f"it has more rows than the limit of {MAX_UNITS:,} units can need.")
    return filled


def is_remark(heading: Cell) -> bool:
    """Whether a column is for the user's own eyes."""
    return bool(re.fullmatch(r"(unit|note|remark|comment)s?|no\.?|#", key_of(heading)))


def is_number(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or bool(readings(cell))


def require_headed(row: Row, header: Iterable[int]) -> None:
    """Refuse a value that stands under no heading: its row has most likely slipped."""
    if stray := row.keys() - header:
        raise InputError(
            f"column {min(stray) + 1} has a value but no heading. "
            "If the cause is a decimal comma, separate the columns with semicolons."
        )
