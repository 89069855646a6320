"""The layouts of a table of dispatches, all brought to one: figures by dispatch and label."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from chped_dist.files.cases.records import skip_words
from chped_dist.files.cells import names
from chped_dist.files.cells.labels import (
    cost_rank,
    further_figure,
    is_corner,
    is_summary,
    parse_output,
    span,
)
from chped_dist.files.cells.reading import SPACES, Cell, Row, Table, count_numbers, is_number
from chped_dist.files.cells.tables import TITLE_ROWS
from chped_dist.files.cells.text import clean_name, is_unit, key_of
from chped_dist.model.errors import quoted
from chped_dist.model.system import System

Name = tuple[str, int]  # a dispatch's name, and how many before it in its header have the same


class Figure(NamedTuple):
    dispatch: Name
    label: Cell  # an output, or a claim
    cell: Cell | None
    number: int  # of its row


def is_claim(table: Table, label: Cell) -> bool:
    return bool(cost_rank(label)) or further_figure(label) in table.reading.further


def has_dispatches(table: Table) -> bool:
    return bool(_output_places(table)) or _unit_header(table) is not None


def read_figures(table: Table, system: System) -> list[Figure]:
    top = _unit_header(table)
    if top is not None:
        return list(_by_unit(table, top, system))
    _turn_if_outputs_run_across(table)
    starts = sorted({column for _, column in _output_places(table)})
    figures: list[Figure] = []
    first_names: Sequence[Name] = ()
    # Blocks side by side: each has a column of labels.
    ends = [*starts[1:], max(max(row) for row in table.rows.values()) + 1]
    for label_column, start, end in zip(starts, [0, *starts[1:]], ends, strict=True):
        block = _Block(table, system, label_column, range(start, end), first_names)
        figures += block.figures(is_alone=len(starts) == 1)
        first_names = first_names or list(block.names.values())
    return figures


def _output_places(table: Table) -> list[tuple[int, int]]:
    rows = table.rows.items()
    return [(n, column) for n, row in rows for column, cell in row.items() if parse_output(cell)]


def _turn_if_outputs_run_across(table: Table) -> None:
    places = _output_places(table)
    known, following = set(places), dict(pairwise(table.rows))
    across = sum((n, column + 1) in known for n, column in places)
    down = sum((following.get(n), column) in known for n, column in places)
    longest = (max(Counter(side).values()) for side in zip(*places, strict=True))
    if (across, next(longest)) <= (down, next(longest)):
        return
    top = places[0][0]
    labelled = {n for n, _ in places}
    for number, row in list(table.rows.items()):
        if number not in labelled and count_numbers(row) < (2 if number < top else 1):
            skip_words(table, number, "only words")
    if table.delimiter == SPACES:
        _align_with_the_labels(table, labelled)
    table.turn()


def _align_with_the_labels(table: Table, labelled: set[int]) -> None:
    """Between blanks a corner cell cannot be empty, so it may be missing."""
    width = 0
    for (number, row), below in zip(
        list(table.rows.items()), [*list(table.rows.values())[1:], {}], strict=True
    ):
        if number in labelled:
            if parse_output(row[0]) and len(below) == len(row) + 1 and not is_number(below[0]):
                table.rows[number] = row = {column + 1: cell for column, cell in row.items()}
            width = max(row) + 1
        elif len(row) != width:
            table.refuse(number, f"it has {len(row)} cells, and the row of labels {width}.")


class _Block:
    """A column of labels, and the dispatches beside it. A new header may begin further down."""

    def __init__(
        self, table: Table, system: System, label: int, columns: range, inherited: Sequence[Name]
    ) -> None:
        self._table, self._system, self._label, self._inherited = table, system, label, inherited
        self._rows = {
            number: own
            for number, row in table.rows.items()
            if (own := {column: cell for column, cell in row.items() if column in columns})
        }
        self._outputs = [n for n, row in self._rows.items() if parse_output(row.get(label))]
        self._filled = {column for n in self._outputs for column in self._rows[n]} - {label}
        self.names: dict[int, Name] = {}

    def figures(self, is_alone: bool) -> Iterator[Figure]:
        table, top = self._table, self._header()
        self._name_columns(top, is_alone)
        for number, row in self._rows.items():
            cell = row.get(self._label, "")
            others = {column: x for column, x in row.items() if column != self._label}
            if number == top:
                continue
            if self._names_periods(row):
                self._name_columns(number, is_alone)
            elif parse_output(cell) or (is_claim(table, cell) and not self._is_words(others)):
                yield from self._line(number, cell)
            elif is_summary(cell) and not self._is_words(others):
                table.skip(number, "a summary", row)
            elif (
                number > self._outputs[0]
                and self._is_words(others)
                and others.keys() >= self.names.keys()
            ):
                self._name_columns(number, is_alone)
            elif count_numbers(row) < (2 if number < (top or 0) else 1) and (
                len(row) == 1 or number < self._outputs[0]
            ):
                if table.rows.get(number, {}).keys() == row.keys():
                    skip_words(table, number, "only words")
                table.skip(number, "only words", row)
            elif table.delimiter == SPACES and not count_numbers(row):
                table.skip(number, "only words", row)
            else:
                table.refuse(number, unknown_label(cell, self._system), row)

    def _names_periods(self, row: Row) -> bool:
        return self._system.periods > 1 and names.is_period_heading(row.get(self._label, ""))

    @staticmethod
    def _is_words(row: Row) -> bool:
        return not count_numbers(row) and not all(map(is_no_claim, row.values()))

    def _header(self) -> int | None:
        """The row above the outputs that best covers the figures: words before numbers."""

        def likeness(number: int) -> tuple[int, bool, bool]:
            row = self._rows[number]
            covered = (
                len(self._filled) if self._lacks_corner(row) else len(row.keys() & self._filled)
            )
            return covered, is_corner(row.get(self._label, "")), not count_numbers(row)

        def may_be(row: Row) -> bool:
            cell = row.get(self._label, "")
            others = {column: x for column, x in row.items() if column != self._label}
            is_known = (cost_rank(cell) or is_summary(cell)) and not self._is_words(others)
            # A title fills one cell at the left; a header reaches over the dispatches.
            is_known = is_known and not self._names_periods(row)
            return not is_known and max(row) > min(self._filled | {self._label})

        above = [n for n, row in self._rows.items() if n < self._outputs[0] and may_be(row)]
        return max(reversed(above), key=likeness, default=None)

    def _lacks_corner(self, header: Row) -> bool:
        table, label = self._table, self._label
        # Between commas and without points, every figure could be cut at a decimal comma.
        is_safe = table.delimiter not in (",", "") or table.has_points
        moved = {column + 1 for column in header}
        return is_safe and moved == self._filled and not is_corner(header.get(label, "output"))

    def _name_columns(self, top: int | None, is_alone: bool) -> None:
        table, header = self._table, {}
        if top is not None:
            header = self._rows[top]
            table.take(top, header)
            if is_alone and self._lacks_corner(header):
                header = {column + 1: cell for column, cell in header.items()}
            elif count_numbers(header) and not is_corner(header.get(self._label, "output")):
                table.reading.note(f"{table.where(top)} was read as the dispatches' names.")
        columns = []
        for column in sorted(set(header or self._filled) - {self._label}):
            cells = [self._rows[n][column] for n in self._outputs if column in self._rows[n]]
            heading = header.get(column, "")
            is_aside = cells and not any(map(is_number, cells))
            is_aside = is_aside and (column < self._label or all(map(is_unit, cells)))
            if is_aside or names.is_remark(heading) or names.is_unit_heading(heading):
                table.skip_column(column, self._rows, "for your own eyes")
            elif key_of(heading) in ("total", "sum") and self._system.periods == 1:
                table.skip_column(column, self._rows, "a summary")
            elif header or column > self._label or not any(c > self._label for c in self._filled):
                columns.append(column)
            else:
                table.skip_column(column, self._rows, "left of the labels, with no heading")
        seen: Counter[str] = Counter()
        self.names = {}
        for index, column in enumerate(columns):
            name = clean_name(header[column]) if header else f"dispatch {index + 1}"
            is_inherited = not header and index < len(self._inherited)
            self.names[column] = self._inherited[index] if is_inherited else (name, seen[name])
            seen[name] += 1

    def _line(self, number: int, label: Cell) -> Iterator[Figure]:
        table = self._table
        cells = table.take(number, [self._label, *self.names])
        if table.delimiter == SPACES and table.line == "row" and 1 < len(cells) <= len(self.names):
            table.refuse(
                number, "it has fewer cells than the header. Write - for an empty one.", ()
            )
            return
        for column, name in self.names.items():
            yield Figure(name, label, cells.get(column), number)


def unknown_label(cell: Cell, system: System) -> str:
    return f"{quoted(cell)} is not `cost` or an output of this system, which has {span(system)}."


def is_no_claim(cell: Cell | None) -> bool:
    return cell is None or names.is_none(cell) or key_of(cell) in ("#n/a", "nan", "null")


def _kind(heading: Cell) -> str | None:
    found = re.fullmatch(
        r"(?:(p|pg|power)|h|q|heat)(?:i|output|generation)?(?:/mw(?:th)?)?", key_of(heading)
    )
    return found and ("P" if found[1] else "H")


def _unit_number(cell: Cell) -> int | None:
    found = re.fullmatch(r"(?:unit|u|#)? ?(\d{1,5})", str(cell).lower())
    return int(found[1]) if found else None


def _unit_header(table: Table) -> int | None:
    """The header of a table with a row for each unit, not for each output."""
    if _output_places(table):
        return None
    for number, row in islice(table.rows.items(), TITLE_ROWS):
        if len(row) > 1 and names.is_unit_heading(row[min(row)]):
            return number
    return None


def _by_unit(table: Table, top: int, system: System) -> Iterator[Figure]:
    """A column of power and one of heat for each dispatch; or without heat, one for each."""
    header = table.take(top)
    units, *columns = header
    if units != max(c for c, cell in header.items() if names.is_unit_heading(cell)):
        table.refuse_all("blocks side by side need labels such as P1, not only units' numbers.")
        return
    for column in [column for column in columns if names.is_remark(header[column])]:
        table.skip_column(column, table.rows, "for your own eyes")
        columns.remove(column)
    above = [number for number in table.rows if number < top]
    kinds = {column: _kind(header[column]) for column in columns}
    if all(kinds.values()):
        starts = [column for column in columns if kinds[column] == kinds[columns[0]]]
        has_names = bool(above) and set(table.rows[above[-1]]) - {units} == set(starts)
        titles = table.take(above.pop()) if has_names else {}
        own = {s: clean_name(titles.get(s, f"dispatch {k}")) for k, s in enumerate(starts, 1)}
        dispatches = {c: (own[start], start) for c in columns for start in starts if start <= c}
    elif system.generators == len(system.outputs) and not any(kinds.values()):
        kinds = dict.fromkeys(columns, "P")
        dispatches = {column: (clean_name(header[column]), column) for column in columns}
    else:
        table.refuse_all("with a row for each unit, the columns must be Power and Heat.")
        return
    lacks = {"P": range(system.generators + 1, 10**6), "H": range(len(system.power_units) + 1)}
    for number, row in list(table.rows.items()):
        label = row.get(units, "")
        unit = _unit_number(label) if number > top else None
        if unit is None and is_summary(label) and not is_claim(table, label):
            table.skip(number, "a summary")
        elif unit is None and not is_claim(table, label):
            if count_numbers(row) > (number < top):
                table.refuse(number, f"{quoted(label)} is not `cost` or a unit's number.")
            else:
                skip_words(table, number, "only words")
        elif table.delimiter == SPACES and unit is not None and len(row) != len(header):
            table.refuse(number, f"it has {len(row)} cells, and the header {len(header)}.")
        else:
            cells = table.take(number, [units, *columns])
            for column in (c for c in columns if c in cells and not names.is_none(cells[c])):
                kind, cell = str(kinds[column]), cells[column]
                if unit is None:
                    yield Figure(dispatches[column], label, cell, number)
                elif not (unit in lacks[kind] and re.fullmatch(r"0*[.,]?0*", str(cell))):
                    yield Figure(dispatches[column], f"{kind}{unit}", cell, number)
