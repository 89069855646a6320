"""Units' names in a table of dispatches are replaced by the labels that the readers know."""

from collections import Counter
from itertools import islice

from chped_dist.files.cells.labels import is_unit_heading, parse_output
from chped_dist.files.cells.reading import Cell, Table, is_number
from chped_dist.files.cells.tables import TITLE_ROWS
from chped_dist.files.dispatches.by_unit import kind_of_column
from chped_dist.model.errors import printable
from chped_dist.model.system import System
from chped_dist.model.validation import name_key

_POWER_WORDS = ("", "mw", "(mw)", "[mw]", "/mw", "power", "(power)", "power(mw)", "p")
_HEAT_WORDS = ("mwth", "(mwth)", "[mwth]", "/mwth", "heat", "(heat)", "heat(mwth)", "h")


class UnitNames:
    def __init__(self, system: System) -> None:
        self._system = system
        self._labels = {_key(system.labels[i]): x for i, x in enumerate(system.outputs)}
        self._units = {_key(u.name): k for k, u in enumerate(system.units, 1) if u.name}
        bare = {_key(name): output for output, name in reversed(system.names.items())}
        pairs = [
            (_key(name) + word, output)
            for output, name in system.names.items()
            for word in (_HEAT_WORDS if output[0] in "HT" else _POWER_WORDS)
        ]
        counts = Counter(key for key, _ in pairs)
        self._outputs = {key: output for key, output in pairs if counts[key] == 1} | bare

    def is_label(self, cell: Cell) -> bool:
        return bool(parse_output(cell) or self._labelled(cell) or self._named(cell))

    def replace_in(self, table: Table) -> None:
        if not self._units:
            return
        cells = [(row, column, x) for row in table.rows.values() for column, x in row.items()]
        labelled = [(row, c, output) for row, c, x in cells if (output := self._labelled(x))]
        for row, column, output in labelled:
            row[column] = output
        if self._number_the_units(table):
            return
        named = [(row, c, x, output) for row, c, x in cells if (output := self._named(x))]
        if not self._has_all_lookalikes({output for *_, output in named}):
            named = [found for found in named if not parse_output(found[2])]
        names = {x for _, _, x, _ in named}
        others = {parse_output(row[c]) for row, c, x in cells if x not in names} - {None}
        is_aside = len(others) >= len(self._system.outputs)
        for row, column, cell, output in named:
            if not is_aside:
                row[column] = table.reading.renamed[str(cell)] = output
            elif parse_output(cell):  # beside P1, a name such as G1 would begin a second block
                row[column] = f"“{cell}”"

    def _labelled(self, cell: Cell) -> str | None:
        return self._labels.get(_key(cell)) if isinstance(cell, str) and "(" in cell else None

    def _named(self, cell: Cell) -> str | None:
        output = self._outputs.get(_key(cell)) if isinstance(cell, str) else None
        return None if output is None or is_number(cell) else output

    def _has_all_lookalikes(self, found: set[str]) -> bool:
        """A name such as G2 may be another unit's label. It is a name if all such are there."""
        names = self._system.names.items()
        return all(
            output in found for output, name in names if parse_output(name) and output[0] != "H"
        )

    def _number_the_units(self, table: Table) -> bool:
        """In a table with a row for each unit. There even a number may be a name."""
        firsts = ((n, row[min(row)]) for n, row in islice(table.rows.items(), TITLE_ROWS))
        top = next((n for n, x in firsts if is_unit_heading(x) or _key(x) == "name"), None)
        if top is None:
            return False
        header, column = table.rows[top], min(table.rows[top])
        has_heat = self._system.generators < len(self._system.outputs)
        if has_heat and "H" not in map(kind_of_column, header.values()):
            return False
        rows = [row for n, row in table.rows.items() if n > top and column in row]
        if not self._units.keys() <= {_key(row[column]) for row in rows}:
            return False
        header[column] = "unit"
        for row in rows:
            if unit := self._units.get(_key(row[column])):
                table.reading.renamed[str(row[column])] = f"unit {unit}"
                row[column] = str(unit)
            elif row[column] in self._system.outputs:
                place = self._system.outputs.index(row[column])
                row[column] = str(1 + [place in own for own in self._system.places].index(True))
        return True


def _key(cell: Cell) -> str:
    return name_key(printable(str(cell)))
