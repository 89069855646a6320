"""Tables of dispatches: each figure is given to its output and its dispatch."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import compress, groupby
from pathlib import Path

import numpy as np

from chped_dist.files.cells import names
from chped_dist.files.cells.blocks import heading_columns, skip_units_and_comments
from chped_dist.files.cells.labels import (
    Label,
    cost_rank,
    is_run_heading,
    is_summary,
    parse_output,
    resolve,
    span,
    summaries,
    summary_kind,
)
from chped_dist.files.cells.periods import order_of
from chped_dist.files.cells.reading import Reading, Table
from chped_dist.files.cells.tables import read_tables, require_known_format
from chped_dist.files.dispatches import sense
from chped_dist.files.dispatches.by_unit import (
    figures_by_unit,
    label_numbered_units,
    power_and_heat_header,
)
from chped_dist.files.dispatches.claims import (
    OF_A_RUN,
    Figure,
    Name,
    claimed_cost_of,
    drop_dollar_signs,
    further_claims,
    take_lone_claims,
    value_of,
)
from chped_dist.files.dispatches.figures import (
    dispatch_vocabulary,
    names_outputs,
    read_figures,
    spell_out_hours,
    unknown_label,
)
from chped_dist.files.dispatches.flow_names import flow_advice
from chped_dist.files.dispatches.json_tables import json_tables
from chped_dist.files.dispatches.matrix import is_matrix, read_matrix
from chped_dist.files.dispatches.unit_names import UnitNames
from chped_dist.model.errors import InputError, errors_in, quoted, some_of
from chped_dist.model.system import System

_RUN_NUMBER = re.compile(r"(?i)(run|trial|seed)?[ _#]*\d+")

ByName = dict[Name, list[Figure]]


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

    Runs may have their evaluations and seconds. They will be stored, so they must make sense.
    """
    with errors_in(path):
        reading = Reading()
        reading.has_daily_totals = True
        if system.has_emissions:
            reading.further.add("emission")
        if as_runs:
            reading.further.update(OF_A_RUN)
        unit_names = UnitNames(system)
        found = json_tables(path, reading, system) or read_tables(
            path, reading, unit_names.is_label
        )
        tables = _tables_of_dispatches(found, system, unit_names)
        if not tables:
            require_known_format(path)
            reading.problems.add(
                f"it names no output. It needs a row for each of {span(system)}, "
                "with the name in the first column, and a column per dispatch."
            )
        dispatches: list[PrintedDispatch] = []
        for table in tables:
            table.place = table.place if len(tables) > 1 else ""
            table.refuse_scale_in_name(table.place, table.name)
            prefix = f"{table.name}: " if table.place.startswith("sheet") else ""
            dispatches += _read(table, system, unit_names, prefix)
        notes = reading.finish()
        values = np.array([list(map(float, printed.figures)) for printed in dispatches])
        doubts = sense.doubts(system, [printed.name for printed in dispatches], values)
        if doubts and as_runs:
            raise InputError("\n".join([*doubts, "Nothing was imported."]))
        return dispatches, [*notes, *(f"warning: {doubt}" for doubt in doubts)]


def _tables_of_dispatches(found: list[Table], system: System, unit_names: UnitNames) -> list[Table]:
    """Those that name outputs or units; failing these, bare numbers. The others are skipped."""
    tables = []
    for table in found:
        is_by_unit = power_and_heat_header(table, system, unit_names) is not None
        if not is_by_unit:
            label_numbered_units(table, system, unit_names)
            unit_names.replace_in(table)
        if is_by_unit or names_outputs(table):
            tables.append(table)
    tables = tables or list(filter(is_matrix, found))
    sums = summaries([table.name for table in tables])
    for table in [] if all(sums) else list(compress(tables, sums)):
        table.skip_all("a summary")
        tables.remove(table)
    used = set(tables)
    for table in (table for table in found if table.rows and table not in used):
        if tables and is_matrix(table):  # its headings are about its own numbers
            table.skip_all("it names no output")
        else:
            table.skip_notes("it names no output")
    return tables


def _read(
    table: Table, system: System, unit_names: UnitNames, prefix: str
) -> list[PrintedDispatch]:
    is_day = system.periods > 1
    skip_units_and_comments(table)
    drop_dollar_signs(table)
    if is_day:
        spell_out_hours(table, system)
    by_unit = power_and_heat_header(table, system, unit_names)
    has_short_rows = (
        len(system.outputs) == 1
        or by_unit is not None
        or (names_outputs(table) and bool(heading_columns(table, dispatch_vocabulary(table))))
    )
    lone = take_lone_claims(table, is_day, not has_short_rows)
    if by_unit is None and not names_outputs(table):
        runs = read_matrix(table, system)
        lone = _if_only_one(table, lone, len(runs))
        claim, further = claimed_cost_of(table, lone), further_claims(table, lone)
        return [
            PrintedDispatch(f"{prefix}dispatch {k}", figures, cost or claim, further=further)
            for k, (figures, cost) in enumerate(runs, 1)
        ]
    by_name: ByName = defaultdict(list)
    if by_unit is None:
        figures = read_figures(table, system)
    else:
        figures = figures_by_unit(table, by_unit, system, unit_names)
    for figure in figures:
        by_name[figure.dispatch].append(figure)
    if not by_name and not table.reading.problems:
        table.refuse_all("it names the outputs but holds no dispatch.")
    if is_day:
        days = _by_run(by_name)
        lone = _if_only_one(table, lone, len(days))
        return [
            _schedule(table, system, prefix + run if run else table.name, own, lone)
            for run, own in days.items()
        ]
    _drop_summaries(table, system, by_name)
    for name in [name for name, before in by_name if before and _RUN_NUMBER.fullmatch(name)][:1]:
        table.refuse_all(f"the run {quoted(name)} is repeated. Give each its own number.")
    lone = _if_only_one(table, lone, len(by_name))
    return [_dispatch(table, system, prefix + name[0], own + lone) for name, own in by_name.items()]


def _if_only_one(table: Table, claims: list[Figure], dispatches: int) -> list[Figure]:
    """A claim beside several dispatches may be their best, or their mean."""
    if dispatches == 1:
        return claims
    for claim in claims:
        table.reading.warn_unread(claim.place, f"{claim.label} {claim.cell}")
    return []


def _drop_summaries(table: Table, system: System, by_name: ByName) -> None:
    """Among methods, `Best` is one more, unless it repeats another or lacks outputs."""
    outputs = {
        name: tuple(f.cell for f in own if parse_output(f.label) and f.cell is not None)
        for name, own in by_name.items()
    }
    copies, found = Counter(outputs.values()), []
    has_methods = not all(summary_kind(name) for name, _ in by_name)
    for name, is_sure in zip(by_name, summaries([name for name, _ in by_name]), strict=True):
        kind, is_short = summary_kind(name[0]), len(outputs[name]) < len(system.outputs)
        if (
            is_sure
            or kind == "extreme"
            or (kind and has_methods and copies[outputs[name]] > 1)
            or (is_short and (kind or is_summary(name[0]) or cost_rank(name[0])))
            or names.field_name(name[0], ("min", "max"))
        ):
            found.append(name)
    for name in found if len(found) < len(by_name) else ():
        del by_name[name]
        table.reading.skip(table.place, quoted(name[0]), "a summary")


def _by_run(by_name: ByName) -> dict[str, ByName]:
    """A table of several days says beside each period to which run it belongs."""
    days: dict[str, ByName] = defaultdict(dict)
    run = ""
    for name, figures in by_name.items():
        runs = (
            f"{f.label} {f.cell}" for f in figures if is_run_heading(f.label) and f.cell is not None
        )
        run = next(runs, run)  # it may stand only beside a run's first period
        days[run][name] = figures
    return days


def _dispatch(
    table: Table, system: System, name: str, figures: Sequence[Figure]
) -> PrintedDispatch:
    outputs = _outputs(table, figures, system)
    if missing := [system.labels[i] for i, o in enumerate(system.outputs) if o not in outputs]:
        with table.reading.problems.at(table.place):
            advice = flow_advice(system, (o for o in system.outputs if o not in outputs))
            raise InputError(
                f"missing output {some_of(missing)}. This system has {span(system)}.{advice}"
            )
    values = tuple(value_of(table, outputs[o], o) for o in system.outputs if o in outputs)
    return PrintedDispatch(
        name, values, claimed_cost_of(table, figures), further=further_claims(table, figures)
    )


def _schedule(
    table: Table, system: System, name: str, by_name: ByName, lone: list[Figure]
) -> PrintedDispatch:
    """The day's claim is its total, else the sum of its periods' costs."""
    totals = lone + _take_totals(table, by_name)
    periods = [
        _dispatch(table, system, n[0], by_name[n]) for n in _in_order(table, system, list(by_name))
    ]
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
        return PrintedDispatch(name, figures, claim, len(claims), further)
    if any(claims):
        table.reading.skip(table.place, "the periods' costs", "only the day's cost is a claim")
    return PrintedDispatch(name, figures, claim, further=further)


def _take_totals(table: Table, by_name: ByName) -> list[Figure]:
    """Take out the lines that are no periods, and give what their totals claim."""
    totals = []
    for line in list(by_name):
        name, kind = line[0], summary_kind(line[0])
        if not (kind or cost_rank(name) or is_summary(name)):
            continue
        own = [figure for figure in by_name.pop(line) if figure.cell is not None]
        if kind == "total" or cost_rank(name):
            totals += [figure for figure in own if not parse_output(figure.label)]
        # Figures under the outputs of a line `Total cost` may be a claim that is out of place.
        if not kind and (cells := [str(f.cell) for f in own if parse_output(f.label)]):
            table.reading.warn_unread(table.place or "the totals", " ".join([name, *cells]))
        table.reading.skip(table.place, f"the outputs of {quoted(name)}", "a summary")
    return totals


def _in_order(table: Table, system: System, lines: list[Name]) -> list[Name]:
    """Empty if they are refused."""
    try:
        order, notes = order_of([name.removeprefix("dispatch ") for name, _ in lines])
        if len(lines) != system.periods:
            raise InputError(f"the table has {len(lines)}.")
    except InputError as error:
        table.refuse_all(
            f"the case has {system.periods} periods, and {error} "
            "It needs a row for each, numbered in a column `hour`."
        )
        return []
    for note in notes:
        table.note(note)
    return [lines[place] for place in order]


def _outputs(table: Table, figures: Sequence[Figure], system: System) -> dict[str, Figure]:
    printed = [(label, figure) for figure in figures if (label := parse_output(figure.label))]
    ours = resolve({label for label, _ in printed}, system)
    found: dict[str, Figure] = {}
    for label, figure in printed:
        if (name := ours.get(label)) is None:
            table.reading.problems.add(f"{figure.place}: {unknown_label(figure.label, system)}")
        elif found.setdefault(name, figure) is not figure:
            cause = f"{name} is repeated; it is also in {found[name].place}."
            table.reading.problems.add(f"{figure.place}: {cause}")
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
