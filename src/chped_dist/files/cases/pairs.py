"""A region or a list of zones that stands in one cell."""

import re
from decimal import Decimal

from chped_dist.files.cells.numbers import point_number
from chped_dist.files.cells.reading import Cell, Table, Uncalculated, is_number
from chped_dist.model.errors import InputError, quoted

_INNERMOST = re.compile(r"[\[(]([^\[\]()]*)[\])]")


def read_pairs(table: Table, cell: Cell, are_ranges: bool) -> list[list[Decimal]]:
    """`[[40, 0], [44, 15.9]]`, `(40; 0) (44; 15,9)`, `[40 0; 44 15.9]`, or for zones `30-40`."""
    if isinstance(cell, Uncalculated):
        raise InputError(cell)
    text = str(cell)
    pairs = (are_ranges and _ranges(text)) or [_pair(part.strip()) for part in _parts(table, text)]
    stray = _INNERMOST.search(text) and _INNERMOST.sub("", text).strip("[](),; \n\t")
    if stray or not all(len(pair) == 2 and all(map(is_number, pair)) for pair in pairs):
        raise InputError(f"{quoted(text)} is not a list of pairs such as [[40, 0], [44, 15.9]].")
    # A spreadsheet that writes decimal commas leaves the points in such a text as they were.
    return [[table.number(x) if "," in x else point_number(x) for x in pair] for pair in pairs]


def _ranges(text: str) -> list[list[str]]:
    for number, between in [(r"\d+(?:\.\d+)?", ",;"), (r"\d+(?:,\d+)?", ";")]:
        span = re.compile(rf"(?<![\d.])({number})\s*(?:[-–—−~]|to)\s*({number})")
        if not span.sub("", text).strip(f"{between}[]() \n"):
            return [list(pair) for pair in span.findall(text)]
    return []


def _parts(table: Table, text: str) -> list[str]:
    """The text of each pair."""
    groups = _INNERMOST.findall(text)
    if len(groups) > 1:
        return groups
    rows = [row.strip() for row in re.split(r"[;|\n]", groups[0] if groups else text)]
    rows = list(filter(None, rows))
    if not groups or len(rows) != 2 or not all(map(is_number, rows)):
        return rows or [""]
    # Two numbers with a semicolon between them: one pair, or the two rows of a MATLAB matrix.
    marks = table.notation.decimal_marks if table.has_points or table.delimiter == ";" else ""
    if not all(len(_pair(row)) == 2 for row in rows) or ("," in text and marks == ","):
        return groups
    if text.startswith("[") and ("," not in text or marks == "."):
        return rows
    raise InputError(
        f"{quoted(text)} could be one pair of numbers, or two pairs. "
        "Write it as [[low, high], …], with decimal points."
    )


def _pair(text: str) -> list[str]:
    spaced = re.search(r"[^,]\s+[^,]", text) and not re.search(r",\s", text)
    separator = ";" if ";" in text else r"\s" if spaced else ","
    return [part for part in re.split(separator, text) if part.strip()]
