"""Writing CSV files, so that a spreadsheet never runs users' text as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TextIO

from chped_dist.model.errors import printable

# Apostrophes before a sign are guarded too, so that `from_text` can undo `as_text` exactly.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")


def write_csv(file: TextIO, rows: Iterable[Sequence[object]]) -> None:
    """Numbers stay as they are. Text is guarded, and its control characters are spelled out."""
    csv.writer(file, lineterminator="\n").writerows(
        [_guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """Where the text is not ASCII, a byte-order mark makes Excel read it as UTF-8."""
    file = io.StringIO()
    write_csv(file, rows)
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


@lru_cache(maxsize=1024)  # a table of runs repeats a few texts many times
def _guarded(text: str) -> str:
    return as_text(printable(text))


def as_text(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
