"""Names of units, lines and stores in a table are replaced by labels that the readers know."""

from collections import Counter
from collections.abc import Iterable, Sequence

from chped_dist.files.cells.labels import Flow, parse_output, unit_number
from chped_dist.files.cells.reading import Cell, Table, is_number
from chped_dist.files.dispatches.flow_names import ends_key, flows_by_ends, numbered_flow
from chped_dist.model.balances import HEAT
from chped_dist.model.errors import printable
from chped_dist.model.system import System
from chped_dist.model.validation import name_key

_POWER_WORDS = ("", "mw", "(mw)", "[mw]", "/mw", "power", "(power)", "power(mw)", "p")
_HEAT_WORDS = ("mwth", "(mwth)", "[mwth]", "/mwth", "heat", "(heat)", "heat(mwth)", "h")


class UnitNames:
    def __init__(self, system: System) -> None:
        self._system = system
        ours = {x: Flow(x) if i >= system.first_line else x for i, x in enumerate(system.outputs)}
        carriers = dict(
            zip(ours, (system.balances[k].carrier for k in system.balance_of), strict=True)
        )
        self._labels = dict(zip(map(_key, system.labels), ours.values(), strict=True))
        self._ends = flows_by_ends(system)
        self._units = {_key(u.name): k for k, u in enumerate(system.units, 1) if u.name}
        bare = {_key(name): ours[output] for output, name in reversed(system.names.items())}
        pairs = [
            (_key(name) + word, ours[output])
            for output, name in system.names.items()
            for word in (_HEAT_WORDS if carriers[output] == HEAT else _POWER_WORDS)
        ]
        counts = Counter(key for key, _ in pairs)
        self._outputs = {key: output for key, output in pairs if counts[key] == 1} | bare

    def is_label(self, cell: Cell) -> bool:
        is_flow = numbered_flow(self._system, cell) or self._by_ends(cell)
        return bool(parse_output(cell) or self._labelled(cell) or self._named(cell) or is_flow)

    def flow(self, table: Table, cell: Cell) -> Flow | None:
        """The flow that a cell names in any way."""
        if (found := self._labelled(cell) or self._named(cell)) is None:
            found = numbered_flow(self._system, cell) or self._by_ends(cell)
        if not isinstance(found, Flow):
            return None
        if not _key(cell).startswith(_key(found)):
            table.reading.renamed[str(cell)] = _signed(found)
        return found

    def replace_in(self, table: Table) -> None:
        if not (self._units or self._system.links):
            return
        cells = [(row, column, x) for row in table.rows.values() for column, x in row.items()]
        for row, column, cell in cells:
            flow = numbered_flow(self._system, cell)
            if output := self._labelled(cell) or (None if self._named(cell) else flow):
                row[column] = output
        named = [(row, c, x, output) for row, c, x in cells if (output := self._named(x))]
        if not self._has_all_lookalikes({output for *_, output in named}):
            named = [found for found in named if not parse_output(found[2])]
        # Beside T1, T12 is a boiler, an hour or a trial.
        counts_t = any(parse_output(x) == ("t", 1) for *_, x in cells)
        named += [
            (row, c, x, flow)
            for row, c, x in cells
            if (flow := self._by_ends(x)) and not (self._named(x) or (counts_t and parse_output(x)))
        ]
        names = {x for _, _, x, _ in named}
        others = {parse_output(row[c]) for row, c, x in cells if x not in names} - {None}
        is_aside = len(others) >= len(self._system.outputs)
        for row, column, cell, output in named:
            if not is_aside:
                row[column], table.reading.renamed[str(cell)] = output, _signed(output)
            elif parse_output(cell):  # beside P1, a name such as G1 would begin a second block
                row[column] = f"“{cell}”"

    def _labelled(self, cell: Cell) -> str | None:
        return self._labels.get(_key(cell)) if isinstance(cell, str) and "(" in cell else None

    def _named(self, cell: Cell) -> str | None:
        output = self._outputs.get(_key(cell)) if isinstance(cell, str) else None
        return None if output is None or is_number(cell) else output

    def _by_ends(self, cell: Cell) -> Flow | None:
        is_text = self._ends and isinstance(cell, str) and not is_number(cell)
        return self._ends.get(ends_key(cell)) if is_text else None

    def _has_all_lookalikes(self, found: set[str]) -> bool:
        """A name such as G2 may be another unit's label. It is a name if all such are there."""
        names = self._system.names.items()
        return all(
            output in found for output, name in names if parse_output(name) and output[0] != "H"
        )

    def are_all_in(self, cells: Iterable[Cell]) -> bool:
        return bool(self._units) and self._units.keys() <= set(map(_key, cells))

    def numbers(self, table: Table, labels: Sequence[Cell]) -> list[int | None]:
        """The unit of each row, from 1. If all the names are there, even a number may be one."""
        if self.are_all_in(labels):
            return [self._number_by_name(table, label) for label in labels]
        numbers = list(map(unit_number, labels))
        if [x for x in numbers if x is not None] == list(range(len(self._system.units))):
            table.note("read the units as counted from 0.")
            return [x if x is None else x + 1 for x in numbers]
        return numbers

    def _number_by_name(self, table: Table, label: Cell) -> int | None:
        if unit := self._units.get(_key(label)):
            table.reading.renamed[str(label)] = f"unit {unit}"
            return unit
        outputs = self._system.outputs[: self._system.first_line]
        if (output := self._labelled(label) or label) in outputs:
            place = self._system.outputs.index(output)
            return 1 + [place in own for own in self._system.places].index(True)
        return unit_number(label)


def _signed(output: str) -> str:
    return f"{output} reversed" if isinstance(output, Flow) and output.sign < 0 else output


def _key(cell: Cell) -> str:
    return name_key(printable(str(cell)))
