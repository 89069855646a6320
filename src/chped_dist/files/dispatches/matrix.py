"""Numbers without names. Of the readings that their shape allows, the case must single one out."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chped_dist.files.cells.labels import cost_rank, counts_up, is_corner, span, summary_kind
from chped_dist.files.cells.names import is_none
from chped_dist.files.cells.numbers import point_number
from chped_dist.files.cells.periods import order_of
from chped_dist.files.cells.reading import Table, count_numbers, is_number
from chped_dist.files.dispatches import sense
from chped_dist.files.dispatches.claims import Figure, value_of
from chped_dist.model.assess import assess
from chped_dist.model.errors import InputError
from chped_dist.model.system import Floats, System

FITS = 0.95  # the share of the figures within their limits that speaks for a reading


class Way(NamedTuple):
    """One reading, as places in the list of the table's numbers."""

    words: str
    outputs: NDArray[np.intp]  # a row for each run
    costs: NDArray[np.intp] | None = None
    is_plain: bool = False  # a run in each line and nothing else, as the manual says


def is_matrix(table: Table) -> bool:
    numbers, cells = (sum(map(count, table.rows.values())) for count in (count_numbers, len))
    return 2 * numbers > cells


def read_matrix(table: Table, system: System) -> list[tuple[tuple[Decimal, ...], Decimal | None]]:
    """Each run's figures, and its claimed cost."""
    _skip_labels(table, system)
    texts = [str(cell) for row in table.rows.values() for cell in row.values()]
    height, numbers = len(table.rows), _numbers(table, system)
    if not height:
        table.refuse_all("it holds no dispatch.")
    if table.reading.problems:
        return []
    grids = [np.arange(len(numbers)).reshape(height, -1)]
    # `120,20` alone in its row is one number, or two.
    if len(texts) == height and len({text.count(",") for text in texts} - {0}) == 1:
        with suppress(InputError, ValueError):
            parts = [point_number(part) for text in texts for part in text.split(",")]
            grids.append(len(numbers) + np.arange(len(parts)).reshape(height, -1))
            numbers += parts
    values = np.array(list(map(float, numbers)))
    ways = [way for grid in grids for way in _ways(system, grid, values)]
    try:
        way = _choose(system, ways, values)
    except InputError as error:
        table.refuse_all(
            f"it has {height:,} rows of {grids[-1].shape[1]:,} numbers and no names, and {error} "
            f"Add a header that names the outputs: {span(system)}."
        )
        return []
    table.note(f"read {way.words}, in the order {span(system)}.")
    costs = [None] * len(way.outputs) if way.costs is None else [numbers[k] for k in way.costs]
    runs = (tuple(numbers[k] for k in run) for run in way.outputs.tolist())
    return list(zip(runs, costs, strict=True))


def _skip_labels(table: Table, system: System) -> None:
    """Titles, summaries, and labels that only count: pandas' 0, 1, 2, or MATLAB's Var1, Var2."""
    for number, row in list(table.rows.items()):
        if len(row) == 1 and not count_numbers(row) and str(row[min(row)]).lower() != "nan":
            table.skip_words(number, "only words")
        elif not is_number(row[min(row)]) and summary_kind(row[min(row)]):
            table.skip(number, "a summary")
    if len(table.rows) > 1:
        (top, header), (_, below) = islice(table.rows.items(), 2)
        table.refuse_scale(table.where(top), str(header[min(header)]))
        cells = [x for x in header.values() if not (is_corner(x) or is_none(x)) or counts_up([x])]
        cells = cells[:-1] if cells and cost_rank(cells[-1]) else cells
        # A system may be so small that 1, 2, 3 is a dispatch of it.
        is_small = {*map(str, below.values())} <= {*map(str, range(len(header) + 1)), "NaN"}
        is_small = (
            is_small or system.demands.sum(axis=1).min() <= len(cells) * (len(cells) + 1) / 2 < 20
        )
        if min(below) < min(header) and len(below) == len(header) + 1 and counts_up(cells):
            table.skip(top, "a header that only counts")  # under its empty corner is pandas' index
            labelled = [number for number, row in table.rows.items() if len(row) > 1]
            table.skip_column(min(below), labelled, "the rows' labels")
            return
        if (
            len(header) > 1
            and counts_up(cells)
            and not (is_small and count_numbers(header) == len(header))
        ):
            table.skip(top, "a header that only counts")
    first = min((min(row) for row in table.rows.values()), default=0)
    labels = [str(row.get(first, "")) for row in table.rows.values()]
    with suppress(InputError):
        if not any(map(is_number, labels)) and (
            counts_up(labels) or order_of(labels)[0] == list(range(len(labels)))
        ):
            table.skip_column(first, table.rows, "labels that only count")


def _numbers(table: Table, system: System) -> list[Decimal]:
    """Row after row."""
    columns = sorted({column for row in table.rows.values() for column in row})
    labels = [f"column {column + 1}" for column in columns]
    labels = list(system.outputs * system.periods) if len(labels) == system.size else labels
    numbers: list[Decimal] = []
    for place, number in enumerate(list(table.rows), 1):
        row, name, where = table.take(number), (f"dispatch {place}", 0), table.where(number)
        cells = zip(labels, map(row.get, columns), strict=True)
        numbers += (value_of(table, Figure(name, x, cell, where), x) for x, cell in cells)
    return numbers


def _ways(system: System, grid: NDArray[np.intp], values: Floats) -> Iterator[Way]:
    periods, size = system.periods, system.size
    is_counted = counts_up(f"{x:g}" for x in values[grid[:, 0]])
    for skipped, line in product(range(1 + is_counted), ("row", "column")):
        lines = grid[:, skipped:] if line == "row" else grid[:, skipped:].T
        count, length = lines.shape
        rest = ", without the first column's numbering" if skipped else ""
        if length == size and count:
            order = ", period after period" if periods > 1 else ""
            yield Way(f"each {line} as a run{order}{rest}", lines, is_plain=not skipped)
            turned = lines.reshape(count, -1, periods).swapaxes(1, 2).reshape(count, size)
            if periods > 1 and sense.balanced(system, values[turned]).mean() >= 0.5:
                yield Way(f"each {line} as a run, output after output{rest}", turned)
        if periods > 1 and length * periods == size and count and not count % periods:
            words = f"each {line} as a period{rest}"
            yield Way(words, lines.reshape(-1, size), is_plain=count == periods and not skipped)
        for end, place in (("last", -1), ("first", 0)) if length == size + 1 and count else ():
            outputs, costs = np.delete(lines, place, axis=1), lines[:, place]
            if sense.senseless(system, values[outputs]).mean() <= 0.5:
                true = np.array([assess(system, run).cost for run in values[outputs[:9]]])
                if np.median(abs(values[costs[:9]] - true) - abs(true) / 4) < 0:
                    yield Way(f"each {line} as a run with its cost {end}{rest}", outputs, costs)


def _choose(system: System, ways: list[Way], values: Floats) -> Way:
    """The balances decide, else the limits. A plain reading needs only to make sense."""
    if not ways:
        raise InputError(f"a run needs {system.size:,}.")
    distinct = {values[way.outputs].tobytes(): way for way in reversed(ways)}.values()
    sound = [w for w in distinct if sense.senseless(system, values[w.outputs]).mean() <= 0.5]
    balanced = [w for w in sound if sense.balanced(system, values[w.outputs]).mean() >= 0.5]
    within = [
        w for w in balanced or sound if 1 - sense.outside(system, values[w.outputs]).mean() >= FITS
    ]
    far = {
        w.words: sense.outside(system, values[w.outputs], sense.FAR).any(axis=(1, 2)) for w in sound
    }
    plain = [w for w in sound if w.is_plain and far[w.words].mean() < 0.5]
    if len(left := within or balanced or plain) == 1:
        return left[0]
    words = " or ".join(way.words for way in left or ways)
    if left:
        raise InputError(f"it could have {words}.")
    cause = f"with {words} most runs are far from what the units can do."
    if sum(way.is_plain for way in ways) > 1:
        cause = f"a run could be a row or a column, but {cause}"
    raise InputError(cause)
