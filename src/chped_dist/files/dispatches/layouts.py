"""The layouts of a table of dispatches, all brought to one: figures by dispatch and label."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from chped_dist.files.cells import names
from chped_dist.files.cells.labels import (
    cost_rank,
    counts_up,
    is_corner,
    is_run_heading,
    is_summary,
    is_unit_heading,
    parse_output,
    span,
    summary_kind,
)
from chped_dist.files.cells.periods import is_period_heading
from chped_dist.files.cells.reading import SPACES, Cell, Row, Table, count_numbers, is_number
from chped_dist.files.cells.text import clean_name, is_unit, key_of
from chped_dist.files.dispatches.by_unit import figures_by_unit, unit_header
from chped_dist.files.dispatches.claims import Figure, Name, is_claim, is_no_claim
from chped_dist.model.errors import quoted
from chped_dist.model.system import System


def has_dispatches(table: Table) -> bool:
    cells = (cell for row in table.rows.values() for cell in row.values())
    return any(map(parse_output, cells)) or unit_header(table) is not None


def read_figures(table: Table, system: System) -> list[Figure]:
    if (top := unit_header(table)) is not None:
        return list(figures_by_unit(table, top, system))
    _refuse_a_moved_row(table)
    if outputs_run_across(table):
        _turn(table)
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


def _refuse_a_moved_row(table: Table) -> None:
    """A cell too many may move the rest of its row into a blank, and leave only the row's width."""
    widths = sorted((width, n) for n, width in table.widths.items() if n in table.rows)
    if len(widths) > 2 and widths[-1][0] > widths[-2][0]:
        (usual, _), (width, number) = widths[-2:]
        row, filled = table.rows[number], Counter(map(len, table.rows.values()))
        if count_numbers(row) > 1 and max(row) < usual and len(row) > filled.most_common(1)[0][0]:
            table.refuse(number, f"it has {width} cells, and the other rows {usual}.", ())


def _output_places(table: Table) -> list[tuple[int, int]]:
    rows = table.rows.items()
    return [(n, column) for n, row in rows for column, cell in row.items() if parse_output(cell)]


def spell_out_hours(table: Table, system: System) -> None:
    """`H3` or `t3` is an hour, not heat, in a line that the outputs can do without."""
    places, found = _output_places(table), []
    texts = {(n, column): str(table.rows[n][column]).lower() for n, column in places}
    for axis in (0, 1):
        lines = defaultdict(list)
        for place in places:
            lines[place[axis]].append(place)
        hours = []
        for first, *rest in lines.values():  # with no corner, the first is the header's
            if (letters := {texts[place][0] for place in rest}) in ({"h"}, {"t"}):
                hours += [first] * (texts[first][0] in letters) + rest
        count, others = len({texts[x] for x in hours}), {texts[x] for x in texts.keys() - hours}
        is_spare = (
            len(others) >= len(system.outputs) or count > len(system.outputs) - system.generators
        )
        if count >= system.periods and is_spare:
            found.append(hours)
    for number, column in found[0] if len(found) == 1 else ():
        table.rows[number][column] = f"t={texts[number, column][1:]}"


def outputs_run_across(table: Table) -> bool:
    if not (places := _output_places(table)):
        return False
    known, following = set(places), dict(pairwise(table.rows))
    across = sum((n, column + 1) in known for n, column in places)
    down = sum((following.get(n), column) in known for n, column in places)
    longest = (max(Counter(side).values()) for side in zip(*places, strict=True))
    if len(places) == 1:  # the figures of a system's only output stand beside it, or under it
        return not any(
            is_number(x) for c, x in table.rows[places[0][0]].items() if c > places[0][1]
        )
    return (across, next(longest)) > (down, next(longest))


def _turn(table: Table) -> None:
    places = _output_places(table)
    top = places[0][0]
    labelled = {n for n, _ in places}
    for number, row in list(table.rows.items()):
        if number not in labelled and count_numbers(row) < (2 if number < top else 1):
            table.skip_words(number, "only words")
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
            is_label = not is_number(first := below.get(0, "")) or first in ("0", "1")
            if parse_output(row.get(0)) and len(below) == len(row) + 1 and is_label:
                table.rows[number] = row = {column + 1: cell for column, cell in row.items()}
            width = max(row) + 1
        elif len(row) != width and summary_kind(row.get(0)):
            table.skip_words(number, "a summary")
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
            is_between = self._outputs[0] < number < self._outputs[-1]
            is_name = self._names_periods(row) or is_run_heading(cell)
            if is_between and is_name:
                self._name_columns(number, is_alone)
            elif (
                parse_output(cell)
                or (is_claim(table, cell) and not self._is_words(others))
                or (is_run_heading(cell) and self._system.periods > 1)
            ):
                yield from self._line(number, cell)
            elif is_name or (cell in ("", "index") and len(row) > 1 and counts_up(others.values())):
                table.skip(number, "another name", row)
            elif is_summary(cell) and not self._is_words(others):
                table.skip(number, "a summary", row)
            elif (
                number > self._outputs[0]
                and self._is_words(others)
                and others.keys() >= self.names.keys()
            ):
                if is_between or {name for name, _ in self.names.values()} == set(others.values()):
                    self._name_columns(number, is_alone)
                else:
                    table.skip_words(number, "only words", row)
            elif (
                count_numbers(row) < (2 if number < (top or 0) else 1)
                and (len(row) == 1 or number < self._outputs[0])
            ) or (table.delimiter == SPACES and not count_numbers(row)):
                table.skip_words(number, "only words", row)
            else:
                table.refuse(number, unknown_label(cell, self._system), row)

    def _names_periods(self, row: Row) -> bool:
        return self._system.periods > 1 and is_period_heading(row.get(self._label, ""))

    @staticmethod
    def _is_words(row: Row) -> bool:
        return not count_numbers(row) and not all(map(is_no_claim, row.values()))

    def _header(self) -> int | None:
        """The row above the outputs that best covers the figures: words before numbers."""

        def likeness(number: int) -> tuple[int, ...]:
            row = self._rows[number]
            covered = (
                len(self._filled) if self._lacks_corner(row) else len(row.keys() & self._filled)
            )
            cell = row.get(self._label, "")
            # The hour before the date beside it, and a run's number before its seed.
            periods = len(set(row.values())) * self._names_periods(row)
            return (
                periods,
                covered,
                is_corner(cell),
                not count_numbers(row),
                "seed" not in key_of(cell),
            )

        def may_be(row: Row) -> bool:
            cell = row.get(self._label, "")
            others = {column: x for column, x in row.items() if column != self._label}
            is_known = (cost_rank(cell) or is_summary(cell)) and not self._is_words(others)
            # A title fills one cell at the left; a header reaches over the dispatches.
            is_known = is_known and not self._names_periods(row)
            return not is_known and max(row) > min(self._filled | {self._label})

        above = [n for n, row in self._rows.items() if n < self._outputs[0] and may_be(row)]
        below = [
            n for n, row in self._rows.items() if n > self._outputs[-1] and self._names_periods(row)
        ]
        if not any(self._names_periods(self._rows[n]) for n in above):
            above += below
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
            is_names = key_of(heading) == "name" and self._system.names
            if is_aside or is_names or names.is_remark(heading) or is_unit_heading(heading):
                table.skip_column(column, self._rows, "for your own eyes")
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
