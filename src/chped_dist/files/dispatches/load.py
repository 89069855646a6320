"""Tables of dispatches: each figure is given to its output and its dispatch."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby
from pathlib import Path

import numpy as np

from chped_dist.files.cells.labels import (
    Label,
    parse_output,
    resolve,
    span,
)
from chped_dist.files.cells.reading import Reading, Table, count_numbers
from chped_dist.files.cells.tables import read_tables, require_known_format, skip_units_and_comments
from chped_dist.files.dispatches import days
from chped_dist.files.dispatches.claims import (
    OF_A_RUN,
    claimed_cost_of,
    drop_dollar_signs,
    further_claims,
    value_of,
)
from chped_dist.files.dispatches.layouts import (
    Figure,
    Name,
    has_dispatches,
    read_figures,
    unknown_label,
)
from chped_dist.model.errors import InputError, errors_in, quoted, some_of
from chped_dist.model.system import System

FITS = 0.95  # the share of a matrix within its outputs' limits that shows which way it runs


@dataclass(frozen=True)
class PrintedDispatch:
    name: str
    figures: tuple[Decimal, ...]  # in the order of the outputs and the periods, with their decimals
    claimed_cost: Decimal | None = None
    claim_parts: int = 1  # how many rounded costs were added up to it
    further: Mapping[str, Decimal] = field(default_factory=dict)  # emission, evaluations, seconds


def read_dispatches(
    path: Path, system: System, as_runs: bool = False
) -> tuple[list[PrintedDispatch], list[str]]:
    """Every dispatch of a text or of a workbook's sheets, and notes on how they were read.

    Runs may have their evaluations and seconds, or be a bare matrix.
    """
    with errors_in(path):
        reading, tables = Reading(), []
        reading.further = {*["emission"] * system.has_emissions, *OF_A_RUN * as_runs}
        found = read_tables(path, reading, lambda cell: bool(parse_output(cell)))
        filled = [table for table in found if table.rows]
        if as_runs and len(filled) == 1 and _is_matrix(filled[0]):
            return _matrix(filled[0], system), reading.finish()
        for table in found:
            if has_dispatches(table):
                tables.append(table)
            elif table.rows:
                table.skip_all("it names no output")
        if not tables:
            require_known_format(path)
            raise InputError(
                f"it names no output. It needs a row for each of {span(system)}, "
                "with the name in the first column, and a column per dispatch."
            )
        dispatches: list[PrintedDispatch] = []
        for table in tables:
            table.place = table.place if len(tables) > 1 else ""
            skip_units_and_comments(table)
            drop_dollar_signs(table)
            if system.periods > 1:
                dispatches.append(_schedule(table, system))
            else:
                prefix = f"{table.name}: " * (len(tables) > 1)
                by_name = _by_name(table, system).items()
                dispatches += [_dispatch(table, system, prefix + n[0], f) for n, f in by_name]
        return dispatches, reading.finish()


def _is_matrix(table: Table) -> bool:
    numbers, cells = (sum(map(count, table.rows.values())) for count in (count_numbers, len))
    return 2 * numbers > cells and not has_dispatches(table)


def _matrix(table: Table, system: System) -> list[PrintedDispatch]:
    """Numbers alone, as MATLAB's writematrix saves them."""
    table.place = ""
    height, width = len(table.rows), max(max(row) for row in table.rows.values()) + 1
    order = span(system) + ", period after period" * (system.periods > 1)
    in_rows, in_columns = width == system.size, height == system.size
    if in_rows and in_columns and height > 1:  # such as 30 runs of chp24
        by_row, by_column = _shares_within_limits(table, system)
        in_rows, in_columns = by_row >= FITS > by_column, by_column >= FITS > by_row
    if not (in_rows or in_columns):
        is_square = height == width == system.size
        cause = "a run could be a row or a column" if is_square else f"a run needs {system.size:,}"
        raise InputError(
            f"it has {height:,} rows of {width:,} numbers and no names, and {cause}. "
            f"Add a header that names the outputs: {span(system)}."
        )
    if not in_rows:
        table.turn()
    table.reading.note(f"read each {table.line} as a run, in the order {order}.")
    dispatches: list[PrintedDispatch] = []
    columns = sorted({column for row in table.rows.values() for column in row})
    for number in list(table.rows):
        row, name = table.take(number), (f"dispatch {len(dispatches) + 1}", 0)
        cells = [*map(row.get, columns), *[None] * (system.size - len(columns))]
        labels = zip(system.outputs * system.periods, cells, strict=True)
        values = (value_of(table, Figure(name, label, x, number), label) for label, x in labels)
        dispatches.append(PrintedDispatch(name[0], tuple(values)))
    return dispatches


def _shares_within_limits(table: Table, system: System) -> tuple[float, float]:
    """Of a square matrix's figures, if its rows are the runs and if its columns are."""
    values = np.full((system.size, system.size), np.nan)
    for place, row in enumerate(table.rows.values()):
        for column, cell in row.items():
            with suppress(InputError):
                values[place, column] = table.number(cell)
    lower, upper = (np.tile(side, system.periods) for side in system.box)
    by_row, by_column = (
        ((lower - 0.5 <= x) & (x <= upper + 0.5)).mean() for x in (values, values.T)
    )
    return by_row, by_column


def _by_name(table: Table, system: System) -> dict[Name, list[Figure]]:
    by_name: dict[Name, list[Figure]] = defaultdict(list)
    for figure in read_figures(table, system) if has_dispatches(table) else ():
        by_name[figure.dispatch].append(figure)
    if not by_name and not table.reading.problems:
        table.refuse_all("it names the outputs but holds no dispatch.")
    return by_name


def _dispatch(
    table: Table, system: System, name: str, figures: Sequence[Figure]
) -> PrintedDispatch:
    outputs = _outputs(table, figures, system)
    if missing := [output for output in system.outputs if output not in outputs]:
        with table.reading.problems.at(table.place):
            raise InputError(f"missing output {some_of(missing)}. This system has {span(system)}.")
    values = tuple(value_of(table, outputs[o], o) for o in system.outputs if o in outputs)
    return PrintedDispatch(
        name, values, claimed_cost_of(table, figures), further=further_claims(table, figures)
    )


def _schedule(table: Table, system: System) -> PrintedDispatch:
    """The day's claim is its total, else the sum of its periods' costs."""
    totals, by_name = days.take_lone_costs(table), _by_name(table, system)
    for name in [name for name in by_name if days.is_total(name[0])]:
        totals += [figure for figure in by_name.pop(name) if not parse_output(figure.label)]
        table.reading.skip(table.place, f"the outputs of {quoted(name[0])}", "a summary")
    names = days.in_order(table, by_name, system.periods) if by_name else []
    periods = [_dispatch(table, system, name[0], by_name[name]) for name in names]
    figures = tuple(figure for period in periods for figure in period.figures)
    claims = [period.claimed_cost for period in periods]
    further = further_claims(table, totals)
    for key in sorted({key for period in periods for key in period.further}):
        if key not in further and all(key in period.further for period in periods):
            further[key] = sum((period.further[key] for period in periods), Decimal(0))
        else:
            table.reading.skip(table.place, f"the periods' {key}", "only the day's counts")
    if (claim := claimed_cost_of(table, totals)) is None and None not in claims:
        claim = sum(filter(None, claims), Decimal(0))
        return PrintedDispatch(table.name, figures, claim, len(claims), further)
    if any(claims):
        table.reading.skip(table.place, "the periods' costs", "only the day's cost is a claim")
    return PrintedDispatch(table.name, figures, claim, further=further)


def _outputs(table: Table, figures: Sequence[Figure], system: System) -> dict[str, Figure]:
    printed = [(label, figure) for figure in figures if (label := parse_output(figure.label))]
    ours = resolve({label for label, _ in printed}, system)
    found: dict[str, Figure] = {}
    for label, figure in printed:
        if (name := ours.get(label)) is None:
            table.refuse(figure.number, unknown_label(figure.label, system), ())
        elif found.setdefault(name, figure) is not figure:
            cause = f"{name} is repeated; it is also in {table.line} {found[name].number}."
            table.refuse(figure.number, cause, ())
    if renamed := _renamed(ours):
        table.reading.note(f"read {', '.join(renamed)}.")
    return found


def _renamed(ours: dict[Label, str]) -> list[str]:
    """`P14–P19 as O1–O6`, for each run of labels that are not our names."""
    pairs = [(f"{letters.capitalize()}{n}", name) for (letters, n), name in sorted(ours.items())]
    changed = (pair for pair in pairs if pair[0] != pair[1])
    runs = (
        list(run) for _, run in groupby(changed, lambda p: (p[0].rstrip("0123456789"), p[1][0]))
    )
    return [
        " as ".join("–".join(dict.fromkeys(ends)) for ends in zip(run[0], run[-1], strict=True))
        for run in runs
    ]
