"""One reading of a user's files, and the tables of cells that it opens.

A reader takes each cell that it uses out of its table, or skips it with a reason, which becomes a
note. `Reading.finish` refuses whatever is left. So no cell can be passed over without a word.
Skipped words are refused if they state a scale, and quoted in a warning if they hold a figure.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from chped_dist.files.cells import scales
from chped_dist.files.cells.names import table_name
from chped_dist.files.cells.numbers import Notation, has_reading
from chped_dist.model.errors import InputError, Problems, printable, quoted, some_of

Cell = str | Decimal  # a workbook knows which of its cells are numbers
Row = dict[int, Cell]  # the cells that are not blank, by column from 0
SPACES = " "  # as a delimiter: any run of blanks
COMMENT = "a comment"
REMARK = "not data"
DECIMAL_COMMA_ADVICE = "If the cause is a decimal comma, separate the columns with semicolons."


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
        self.has_daily_totals = False  # a schedule's cost may be given in $/day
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
        self._unread.append(f"{_excerpt(text)} ({place})")

    def refuse_scale(self, place: str, text: str, is_about_losses: bool = False) -> bool:
        """Refuse words that state another scale than ours, and say whether they did.

        Only losses may be per unit, and only with the base that the user gives.
        """
        is_about_losses = is_about_losses or bool(re.search(r"(?i:loss)|\bB0{0,2}\b", text))
        base = self.hints.loss_base if is_about_losses else None
        words = scales.stated_scale(text)
        if not words and not base:
            words = scales.per_unit(text)
        if not words and not self.has_daily_totals:
            words = scales.daily_rate(text)
        if words:
            self.refuse_words(place, text, words, is_about_losses)
        return bool(words)

    def refuse_words(self, place: str, text: str, words: str, is_about_losses: bool) -> None:
        source = _excerpt(text)
        if words != text:
            source = f"{quoted(words)} in {source}"
        advice = "Convert the numbers, or multiply the factor in; then remove these words."
        if is_about_losses and not self.hints.loss_base:
            advice += " For losses that are per unit, give their base: case.losses.base=100."
        self.problems.add(
            at(place, f"{source} is not our scale, which is MW, MWth, $/h and hours. {advice}")
        )

    def finish(self) -> list[str]:
        """Return the notes, or raise all the problems."""
        for table in self.tables:
            table.refuse_the_rest()
        self.problems.raise_any()
        notes = []
        if names := [f"{quoted(theirs)} as {ours}" for theirs, ours in self.renamed.items()]:
            notes.append(f"read {some_of(names, 20)}.")
        for (place, why), what in self._skipped.items():
            notes.append(at(place, f"skipped {some_of(list(what), 20)}: {why}."))
        notes += self._notes
        if unread := list(dict.fromkeys(self._unread)):
            notes.append(
                f"warning: skipped {some_of(unread, 20)}. Check that the case and the numbers "
                "agree with these words."
            )
        return list(map(printable, dict.fromkeys(notes)))


def at(place: str, message: str) -> str:
    """The only table of a file has no place of its own."""
    return f"{place}: {message}" if place else message


def _excerpt(text: str) -> str:
    return f"'{printable(text if len(text) <= 200 else text[:200] + '…')}'"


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

    @property
    def is_turned(self) -> bool:
        return self.line == "column"

    def where(self, number: int) -> str:
        return ", ".join(filter(None, [self.place, f"{self.line} {number}"]))

    def where_column(self, column: int) -> str:
        return ", ".join(filter(None, [self.place, f"{self.across} {column + 1}"]))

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
            self.note_skipped(number, cells[min(cells)], why)

    def note_skipped(self, number: int, first: Cell, why: str) -> None:
        self.reading.skip(self.place, f"{self.line} {number} ({quoted(first)})", why)

    def skip_words(self, number: int, why: str, columns: Iterable[int] | None = None) -> None:
        """A title, a comment or a footer, which may say something that matters."""
        row = self.rows.get(number, {})
        cells = [str(row[column]) for column in columns or row if column in row]
        if why != COMMENT and any(map(is_row_of_numbers, cells)):
            cause = "it has several numbers in one cell. Separate them as in the other rows."
            self.refuse(number, cause, columns)
            return
        self.take(number, columns or row)
        self.skip_taken_words(number, cells, why)

    def skip_taken_words(self, number: int, cells: list[str], why: str = "only words") -> None:
        if not (cells := list(filter(None, cells))):
            return
        self._check_words(self.where(number), cells)
        if scales.holds_a_figure(text := " ".join(cells)):
            self.reading.warn_unread(self.where(number), text)
        self.note_skipped(number, cells[0], why)

    def skip_column(self, column: int, numbers: Iterable[int], why: str) -> None:
        if cells := [cell for n in list(numbers) for cell in self.take(n, [column]).values()]:
            self.reading.skip(self.place, f"{self.across} {column + 1} ({quoted(cells[0])})", why)

    def skip_remarks(self, column: int, numbers: Iterable[int]) -> None:
        """A column of words. Each of them may say something that matters."""
        numbers = list(numbers)
        cells = [str(self.rows[n][column]) for n in numbers if column in self.rows.get(n, ())]
        for cell in dict.fromkeys(cells):
            self.refuse_scale(self.where_column(column), cell)
        if self.delimiter == SPACES and self.is_turned:  # it was one line of words
            self.refuse_scale(self.where_column(column), " ".join(cells))
        self.skip_column(column, numbers, REMARK)

    def skip_all(self, why: str) -> None:
        self.rows = {}
        self.reading.skip("", self.place, why)

    def skip_notes(self, why: str) -> None:
        """A sheet or a file of words, which may be about the other tables."""
        for number, row in self.rows.items():
            self._check_words(self.where(number), list(map(str, row.values())))
        self.skip_all(why)

    def _check_words(self, place: str, cells: list[str]) -> None:
        """A sentence may have been cut into cells, and a row of units has a unit in each."""
        words = [cell for cell in dict.fromkeys(cells) if not has_reading(cell)]
        if not words and len(cells) == 1 and scales.bare_factor(cells[0]):
            self.reading.refuse_words(place, cells[0], cells[0], False)
        for text in [" ".join(cells), *words] if words else ():
            if self.refuse_scale(place, text):
                break

    def refuse_scale(self, place: str, text: str) -> bool:
        """In a table, a power of ten needs no further word to be taken for its scale."""
        is_losses = table_name(self.name) == "losses"
        if self.reading.refuse_scale(place, text, is_losses):
            return True
        if not has_reading(text) and (words := scales.bare_factor(text)):
            self.reading.refuse_words(place, text, words, is_losses)
            return True
        return False

    def refuse_scale_in_name(self, place: str, name: str) -> None:
        """Of a table, a unit or a dispatch. `GW` alone may well be a name."""
        measure = scales.measure_in_name(name)
        is_losses = table_name(self.name) == "losses"
        if measure and (words := scales.stated_scale(measure) or scales.per_unit(measure)):
            self.reading.refuse_words(place, name, words, is_losses)

    def note(self, text: str) -> None:
        self.reading.note(at(self.place, text))

    def warn(self, text: str) -> None:
        self.reading.note(f"warning: {at(self.place, text)}")

    def refuse(self, number: int, cause: str, columns: Iterable[int] | None = None) -> None:
        self.take(number, self.rows.get(number, {}) if columns is None else columns)
        self.reading.problems.add(f"{self.where(number)}: {cause}")

    def refuse_all(self, cause: str) -> None:
        self.rows = {}
        self.reading.problems.add(at(self.place, cause))

    def refuse_the_rest(self) -> None:
        for number, row in list(self.rows.items()):
            self.refuse_without_heading(number, list(row))

    def refuse_without_heading(self, number: int, columns: list[int]) -> None:
        cause = f"{self.across} {min(columns) + 1} has a value but no heading."
        if self.delimiter == ",":
            cause += f" {DECIMAL_COMMA_ADVICE}"
        self.refuse(number, cause, columns)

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
