"""From bytes to tables of cells, which `blocks.py` then gives their headers and rows."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import islice
from pathlib import Path

from chped_dist.files.cells import names, pasted
from chped_dist.files.cells.labels import unit_number
from chped_dist.files.cells.matlab.pasted import is_matlab, matlab_rows
from chped_dist.files.cells.reading import (
    SPACES,
    Cell,
    Reading,
    Row,
    Table,
    is_number,
    is_row_of_numbers,
)
from chped_dist.files.cells.spreadsheet import from_text
from chped_dist.files.cells.text import decode, read_bytes, require_cell_count
from chped_dist.model.errors import InputError
from chped_dist.model.validation import MAX_UNITS

CSV_SUFFIXES = (".csv", ".tsv", ".txt")
MAX_ROWS = 3 * MAX_UNITS
TITLE_ROWS = 100  # how far down a header is looked for
_DELIMITERS = ";\t,|"  # a table of one column fits them all, and may hold decimal commas
_LONG_LINE = re.compile(r"(?m)^(.{50000}).+")  # its start is enough to find the delimiter
_AS_TABLE = "Save its tables as .xlsx or CSV, with a header that names the columns."
_OTHER_FORMATS = {
    ".m": "a MATLAB script, and no MATPOWER case. Put each matrix in a text file, such as "
    "power_units.txt, under a line that names its columns: min max constant linear quadratic.",
    ".mat": "a MATLAB data file. Write each matrix with writetable, with names for its columns.",
    ".xls": f"an old Excel workbook, not an .xlsx workbook. {_AS_TABLE}",
    ".xlsb": f"a binary Excel workbook, not an .xlsx workbook. {_AS_TABLE}",
    ".ods": f"an OpenDocument spreadsheet, not an .xlsx workbook. {_AS_TABLE}",
    ".numbers": f"a Numbers spreadsheet. {_AS_TABLE}",
    ".docx": "a Word document. Paste each table into a text file.",
    ".pdf": "a PDF document. Paste each table into a text file.",
}


def require_known_format(path: Path) -> None:
    if other := _OTHER_FORMATS.get(path.suffix.lower()):
        raise InputError(f"it is {other}")


def is_workbook(content: bytes) -> bool:
    """Whether it begins as a zip archive or an old Office file does, whatever its name."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_tables(path: Path, reading: Reading, is_label: Callable[[Cell], bool]) -> list[Table]:
    """A workbook's sheets, or the one table of a text, cut so that it shows the most labels."""
    content = read_bytes(path)
    if is_workbook(content):
        from chped_dist.files.cells.workbook import read_sheets  # openpyxl is slow to import

        try:
            sheets = read_sheets(content).items()
        except InputError:
            require_known_format(path)
            raise
        return [_table(reading, name, f"sheet {name}", rows) for name, rows in sheets]
    if b"\0" in content or content.startswith(b"%PDF"):
        require_known_format(path)
    # A loss matrix needs no header, so a comment above it stays one.
    delimiter, lines = _cut(decode(content), is_label, names.table_name(path.stem) != "losses")
    return [_table(reading, path.stem, path.name, lines, delimiter)]


def _cut(
    text: str, is_label: Callable[[Cell], bool], has_header: bool
) -> tuple[str, Iterable[list[str]]]:
    require_cell_count(text.count("\n"))
    if declared := re.match(r'"?sep=(.)"?[;,\t]*(?=\n)', text, re.IGNORECASE):
        return _delimited(text[declared.end() :], declared[1])
    if re.match(r",[^;\t\n]*\n", text):  # the empty corner above pandas' index is no decimal comma
        return _delimited(text, ",")
    if pasted.is_latex(text):
        require_cell_count(text.count("&"))
        return "&", pasted.latex_rows(text)
    if is_matlab(text):
        require_cell_count(sum(1 for _ in re.finditer(r"[^\s,;]+", text)))
        return "", matlab_rows(text)

    if text.count(";") == 1:
        text = text.rstrip().removesuffix(";")  # as GAMS ends a table
    if has_header:
        text = _with_header_uncommented(text, is_label)
    sample = _LONG_LINE.sub(r"\1", text)

    def split(delimiter: str) -> Iterator[list[str]]:
        if delimiter == SPACES:
            return pasted.spaced_rows(sample, is_label)
        return _split(sample, delimiter, strict=False)

    @cache
    def cells(delimiter: str) -> list[str]:
        lines = islice(filter(any, split(delimiter)), TITLE_ROWS)
        rows = (
            row for row in lines if len(row) > 1 or is_number(row[0]) or not unit_number(row[0])
        )
        return [cell.strip() for row in rows for cell in row[:TITLE_ROWS] if cell.strip()]

    def numbers(delimiter: str) -> int:
        return sum(map(is_number, cells(delimiter)))

    def fit(delimiter: str) -> tuple[int, float]:
        labels = sum(map(is_label, cells(delimiter)))
        return labels, 0 if labels else numbers(delimiter) / max(1, len(cells(delimiter)))

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    # Blanks stand within names and numbers too, so they are the last resort.
    lines = islice(filter(any, split(best)), TITLE_ROWS)
    hides_numbers = any(len(row) == 1 and is_row_of_numbers(row[0]) for row in lines)
    if (hides_numbers and fit(SPACES)[0] >= fits[best][0] and fits[best][0] < 2) or (
        not fits[best][0] and fit(SPACES) > fits[best] and numbers(SPACES) >= numbers(best)
    ):
        require_cell_count(sum(1 for _ in re.finditer(r"\S+", text)))
        return SPACES, pasted.spaced_rows(text, is_label)
    return _delimited(text, best)


def _with_header_uncommented(text: str, is_label: Callable[[Cell], bool]) -> str:
    """NumPy writes `# P1,P2` above its numbers."""
    found = re.match(r"(?:[#%].*\n|\n){0,99}([#%]+ *)(\w.*)\n+([^#%\n].*)", text[:200_000])
    if not found or is_label(re.split(r"[,;\t|]", found[1] + found[2])[0]):
        return text
    words, below = (re.findall(r"[^\s,;|]+", re.sub(r"\(.*?\)", "", found[k])) for k in (2, 3))
    is_corner = found[1].strip() == "#" and len(found[3].split()) == len(words) + 1
    is_header = 2 * sum(map(is_label, words)) >= len(words) > len(below) - 2
    if is_header and 2 * sum(map(is_number, below)) > len(below) and not is_corner:
        return text[: found.start(1)] + text[found.end(1) :]
    return text


def _delimited(text: str, delimiter: str) -> tuple[str, Iterable[list[str]]]:
    require_cell_count(text.count(delimiter) + text.count("\n"))
    rows = ([from_text(cell) for cell in row] for row in _split(text, delimiter))
    return delimiter if delimiter in text else "", rows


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


def _table(
    reading: Reading, name: str, place: str, lines: Iterable[Iterable[Cell]], delimiter: str = ""
) -> Table:
    rows: dict[int, Row] = {}
    widths = {}
    for number, cells in enumerate(lines, 1):
        trimmed = [cell.strip() if type(cell) is str else cell for cell in cells]
        if row := {column: cell for column, cell in enumerate(trimmed) if cell != ""}:
            rows[number], widths[number] = row, len(trimmed)
        if len(rows) > MAX_ROWS:
            raise InputError(f"it has more rows than the limit of {MAX_UNITS:,} units can need.")
    return Table(reading, name, place, rows, delimiter, widths)
