"""Reading and writing .xlsx workbooks."""

import html
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

import openpyxl
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter, range_boundaries

from chped_dist.files.cells.reading import Uncalculated
from chped_dist.files.cells.scales import per_unit, stated_scale
from chped_dist.files.cells.text import MAX_BYTES, require_cell_count
from chped_dist.model.errors import InputError, printable

MAX_UNPACKED_BYTES = 3 * MAX_BYTES

Grid = list[list[Any]]


def read_sheets(content: bytes) -> dict[str, list[list[str | Decimal]]]:
    """Each sheet's rows, with formulas replaced by their saved results."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB."
                )
            index = next((name for name in archive.namelist() if name.endswith("workbook.xml")), "")
            settings = archive.read(index)
            if b"purl.oclc.org/ooxml/spreadsheetml" in settings:
                raise InputError(
                    "it is a Strict Open XML workbook. Save it as Excel Workbook (.xlsx)."
                )
            # Programs that cannot calculate ask for this, and save 0 as each formula's result.
            is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return {
                sheet.title: _read_sheet(sheet, content, archive, is_stale)
                for sheet in book.worksheets
            }
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail anywhere in zipfile, the XML parser or openpyxl
        raise InputError(
            "it is not a workbook that can be read. Save it as .xlsx, without a password."
        ) from None


def _read_sheet(sheet: Any, content: bytes, archive: zipfile.ZipFile, is_stale: bool) -> Grid:
    grid = _grid(sheet)
    # A streamed sheet tells of neither its formulas nor its merged cells; its XML does.
    xml = archive.read(sheet._worksheet_path)
    if re.search(rb"<(\w+:)?f[ />]", xml):
        formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
        _mark_uncalculated(sheet.title, _grid(formulas), grid, is_stale)
    for merged in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        _fill_merged(grid, *range_boundaries(merged.decode()))
    grid += ([f"% a comment or text box: {text}"] for text in _scales_beside(sheet, archive))
    return [[_cell(value) for value in row] for row in grid]


def _scales_beside(sheet: Any, archive: zipfile.ZipFile) -> Iterator[str]:
    """The sheet's comments and text boxes that state a scale. A streamed sheet tells of neither."""
    folder, name = posixpath.split(sheet._worksheet_path)
    links = f"{folder}/_rels/{name}.rels"
    xml = archive.read(links).decode() if links in archive.namelist() else ""
    for target in re.findall(r'Target="([^"]*(?:comments?|drawing)\d*\.xml)"', xml):
        part = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
        content = archive.read(part).decode() if part in archive.namelist() else ""
        for piece in re.split(r"</(?:\w+:)?(?:comment|txBody)>", content):
            text = html.unescape(" ".join(re.findall(r"<(?:a:)?t(?: [^>]*)?>([^<]*)", piece)))
            if stated_scale(text) or per_unit(text):
                yield text


def _grid(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # some programs state a wrong size
    grid, count = [], 0
    for row in sheet.iter_rows():
        grid.append(list(map(_value, row)))
        count += len(row) or 1
        require_cell_count(count)
    return grid


def _value(cell: Any) -> Any:
    if cell.value is None:  # a formula whose result is the empty text has a result all the same
        return "" if cell.data_type == "str" else None
    if cell.data_type == "n" and (unit := _unit_of_format(cell.number_format)):
        return f"{cell.value} ({unit})"
    return cell.value


@lru_cache(maxsize=256)
def _unit_of_format(number_format: str) -> str | None:
    """The format `0 "kW"` shows 5 as 5 kW. Such a cell must not be read as a plain 5."""
    return stated_scale(" ".join(re.findall(r'"(.*?)"', number_format)))


def _mark_uncalculated(title: str, formulas: Grid, results: Grid, is_stale: bool) -> None:
    for number, rows in enumerate(zip(formulas, results, strict=True), 1):
        for column, (formula, result) in enumerate(zip(*rows, strict=True), 1):
            if formula != result and (result is None or (is_stale and result == 0)):
                results[number - 1][column - 1] = Uncalculated(
                    f"sheet {printable(title)}, cell {get_column_letter(column)}{number} holds "
                    "a formula with no saved result: it was not calculated. Open the workbook in "
                    "a spreadsheet program, recalculate it and save it."
                )


def _fill_merged(grid: Grid, left: int, top: int, right: int, bottom: int) -> None:
    """Give a merged cell's value to all its rows, and a number to all its columns too."""
    if top > len(grid) or left > len(grid[top - 1]):
        return
    value = grid[top - 1][left - 1]
    right = right if isinstance(value, int | float) else left
    for row in grid[top - 1 : bottom]:
        row.extend([None] * (right - len(row)))
        row[left - 1 : right] = [value] * (right - left + 1)


def _cell(value: Any) -> str | Decimal:
    if type(value) in (int, float):
        return Decimal(repr(value))
    return value if isinstance(value, str) else "" if value is None else str(value)


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[str | float]]]) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if value != "":
                    # Left to itself openpyxl keeps 16 digits, and takes "=1+1" for a formula.
                    cell = sheet.cell(number, column, str(value))
                    cell.data_type = "s" if isinstance(value, str) else "n"
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(11, len(cell.value) + 3)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
