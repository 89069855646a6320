"""One reading of a user's files, and the tables of cells that it opens.

A reader takes each cell that it uses out of its table, or skips it with a reason, which becomes a
note. `Reading.finish` refuses whatever is left. So no cell can be passed over without a word.
Skipped words that hold a figure are quoted in a warning.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from chped_dist.files.cells.numbers import Notation, has_reading
from chped_dist.files.cells.text import changes_the_scale, holds_a_figure
from chped_dist.model.errors import InputError, Problems, printable, quoted, some_of

Cell = str | Decimal  # a workbook knows which of its cells are numbers
Row = dict[int, Cell]  # the cells that are not blank, by column from 0
SPACES = " "  # as a delimiter: any run of blanks
COMMENT = "a comment"


class Uncalculated(str):
    """A formula without a result. Its text says so."""


@dataclass(frozen=True)
class Hints:
    """What the user says about a case on the command line, so that the file needs no edit."""

    columns: Mapping[str, str] = field(default_factory=dict)  # `a` or `boilers.a` → a field
    loss_base: float | None = None  # MVA, of losses that are per unit
    demand: Mapping[str, object] = field(default_factory=dict)  # for what the file lacks


class Reading:
    def __init__(self, hints: Hints | None = None) -> None:
        self.hints = hints or Hints()
        self.problems = Problems()
        self.tables: list[Table] = []
        self.further: set[str] = set()  # what a table of dispatches may give, beside the cost
        self.renamed: dict[str, str] = {}  # the user's names, and ours for them
        self.used_hints: set[str] = set()
        self._notes: list[str] = []
        self._unread: list[str] = []
        self._skipped: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)

    def note(self, text: str) -> None:
        self._notes.append(text)

    def skip(self, place: str, what: str, why: str) -> None:
        self._skipped[place, why][what] = None

    def warn_unread(self, place: str, text: str) -> None:
        self._unread.append(f"'{text[:200]}{'…' * (len(text) > 200)}' ({place})")

    def finish(self) -> list[str]:
        """Return the notes, or raise all the problems."""
        for table in self.tables:
            table.refuse_the_rest()
        self.problems.raise_any()
        skips = (
            f"{place}{': ' * bool(place)}skipped {some_of(list(what), 20)}: {why}."
            for (place, why), what in self._skipped.items()
        )
        names = [f"{quoted(theirs)} as {ours}" for theirs, ours in self.renamed.items()]
        renames = [f"read {some_of(names, 20)}."] * bool(names)
        # Among many, a factor must not be the one that is left out.
        unread = sorted(dict.fromkeys(self._unread), key=lambda text: not changes_the_scale(text))
        warning = f"warning: the numbers were read without regard to {some_of(unread, 20)}."
        notes = [*renames, *skips, *self._notes, *[warning] * bool(unread)]
        return list(map(printable, dict.fromkeys(notes)))


class Table:
    def __init__(
        self,
        reading: Reading,
        name: str,  # the sheet's, or the file's stem
        place: str,  # how a message names it
        rows: dict[int, Row],  # by number from 1, without blank rows
        delimiter: str = "",
        widths: Mapping[int, int] | None = None,  # of a text's rows, blank cells included
    ) -> None:
        self.reading, self.name, self.place, self.rows = reading, name, place, rows
        self.delimiter, self.widths = delimiter, widths or {}
        self.line, self.across = "row", "column"
        texts = {cell for row in rows.values() for cell in row.values() if isinstance(cell, str)}
        self.notation = Notation.of(texts, delimiter)
        self.has_points = any("." in text and has_reading(text) for text in texts)
        reading.tables.append(self)

    def where(self, number: int) -> str:
        return f"{self.place}{', ' * bool(self.place)}{self.line} {number}"

    def number(self, cell: Cell) -> Decimal:
        if isinstance(cell, Uncalculated):
            raise InputError(cell)
        return cell if isinstance(cell, Decimal) else self.notation.read(cell)

    def take(self, number: int, columns: Iterable[int] | None = None) -> Row:
        """Take a row's cells out, all or those of some columns. The caller must use them."""
        if columns is None:
            return self.rows.pop(number)
        row = self.rows.get(number, {})
        taken = {column: row.pop(column) for column in list(columns) if column in row}
        if not row:
            self.rows.pop(number, None)
        return taken

    def skip(self, number: int, why: str, columns: Iterable[int] | None = None) -> None:
        if cells := self.take(number, columns):
            what = f"{self.line} {number} ({quoted(cells[min(cells)])})"
            self.reading.skip(self.place, what, why)

    def skip_words(self, number: int, why: str, columns: Iterable[int] | None = None) -> None:
        """A title, a comment or a footer, which may say something that matters."""
        row = self.rows.get(number, {})
        cells = [str(row[column]) for column in columns or row if column in row]
        if why != COMMENT and any(map(is_row_of_numbers, cells)):
            cause = "it has several numbers in one cell. Part them as in the other rows."
            self.refuse(number, cause, columns)
            return
        if holds_a_figure(text := " ".join(cells)):
            self.reading.warn_unread(self.where(number), text)
        self.skip(number, why, columns)

    def skip_column(self, column: int, numbers: Iterable[int], why: str) -> None:
        if cells := [cell for n in list(numbers) for cell in self.take(n, [column]).values()]:
            self._warn_of_scales(cells)
            self.reading.skip(self.place, f"{self.across} {column + 1} ({quoted(cells[0])})", why)

    def skip_all(self, why: str) -> None:
        self._warn_of_scales(cell for row in self.rows.values() for cell in row.values())
        self.rows = {}
        self.reading.skip("", self.place, why)

    def _warn_of_scales(self, cells: Iterable[Cell]) -> None:
        for cell in cells:
            if isinstance(cell, str) and not has_reading(cell) and changes_the_scale(cell):
                self.reading.warn_unread(self.place or self.name, cell)

    def note(self, text: str) -> None:
        """A warning keeps that word in front."""
        start = "warning: " * text.startswith("warning: ")
        self.reading.note(f"{start}{self.place}{': ' * bool(self.place)}{text[len(start) :]}")

    def refuse(self, number: int, cause: str, columns: Iterable[int] | None = None) -> None:
        self.take(number, self.rows.get(number, {}) if columns is None else columns)
        self.reading.problems.add(f"{self.where(number)}: {cause}")

    def refuse_all(self, cause: str) -> None:
        self.rows = {}
        self.reading.problems.add(f"{self.place}{': ' * bool(self.place)}{cause}")

    def refuse_the_rest(self) -> None:
        hint = " If the cause is a decimal comma, separate the columns with semicolons."
        for number, row in list(self.rows.items()):
            cause = f"{self.across} {min(row) + 1} has a value but no heading."
            self.refuse(number, cause + hint * (self.delimiter == ","))

    def turn(self) -> None:
        """Swap rows and columns."""
        turned: dict[int, Row] = defaultdict(dict)
        for number, row in self.rows.items():
            for column, cell in row.items():
                turned[column + 1][number - 1] = cell
        self.rows, self.widths = dict(sorted(turned.items())), {}
        self.line, self.across = self.across, self.line


def is_number(cell: Cell) -> bool:
    return isinstance(cell, Decimal | Uncalculated) or has_reading(cell)


def count_numbers(row: Row) -> int:
    return sum(map(is_number, row.values()))


def is_row_of_numbers(text: str) -> bool:
    """Whether a text is several numbers, with at most a label before them."""
    words = text.split()
    return (
        len(words) > 2 - is_number("".join(words[:1]))
        and all(map(is_number, words[1:]))
        and not is_number(text)
    )
