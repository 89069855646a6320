"""From a case's tables to its content in the case format.

A further table needs its columns in `schema.KNOWN_COLUMNS`, and a line in `content_of` that uses
its records. It is then found by its name in a workbook or a folder, and read like the others.
"""

from collections import defaultdict
from typing import Any

from chped_dist.files.cases.fields import REFUSED, Entry
from chped_dist.files.cases.losses import read_losses
from chped_dist.files.cases.records import Record, read_records
from chped_dist.files.cases.schema import BUDGET_KEYS, COLUMNS
from chped_dist.files.cases.side_tables import add_emissions, add_lists
from chped_dist.files.cases.table_files import tables_by_part
from chped_dist.files.cases.unit_rows import count_of_record, unit_records, without_summaries
from chped_dist.files.cells.blocks import skip_units_and_comments
from chped_dist.files.cells.periods import order_of
from chped_dist.files.cells.reading import Reading, Table
from chped_dist.model.errors import InputError
from chped_dist.model.units import UNIT_KINDS
from chped_dist.model.validation import MAX_UNITS


def content_of(tables: list[Table], reading: Reading) -> dict[str, Any]:
    """The tables' content in the case format, not yet validated."""
    records: dict[str, list[Record]] = defaultdict(list)
    losses = []
    for part, table in tables_by_part(tables):
        if part == "losses":
            losses.append(table)
            continue
        if part != "case":  # its name may be any text
            skip_units_and_comments(table)
        for own, record in read_records(table, part):
            records[own].append(record)
    content = _only_row(records["case"])
    content["budget"] = {key: content.pop(key) for key in BUDGET_KEYS if key in content}
    content["demand"], periods = _demand(records["demand"])
    for given in (x for x in reading.hints.demand.values() if isinstance(x, list)):
        periods = periods or [str(period + 1) for period in range(len(given))]
    for part in UNIT_KINDS:
        if len(records[part]) > MAX_UNITS + 1:
            raise InputError(f"{part} has more than the limit of {MAX_UNITS:,} units.")
    units = {part: unit_records(records[part]) for part in UNIT_KINDS}
    add_emissions(units, records["emissions"])
    add_lists(units, records, periods or ["1"])
    for part in units:
        content[part] = [Entry(list(unit.values.items()), unit.place) for unit in units[part]]
    counts = {part: sum(map(count_of_record, own)) for part, own in units.items()}
    content["losses"] = {}
    labels = [unit.label for unit in [*units["power_units"], *units["chp_units"]]]
    for table in losses:
        terms = read_losses(table, counts["power_units"], counts["chp_units"], labels)
        for term in terms.keys() & content["losses"].keys():
            table.refuse_all(f"the losses' {term} part is in another table too.")
        content["losses"] |= terms
    return content


def _demand(records: list[Record]) -> tuple[dict[str, Any], list[str]]:
    """With its periods' labels. Rows without those might be scenarios, or a total."""
    if len(records) < 2:
        return _only_row(records), []
    table, records = records[0].table, without_summaries(records, are_periods=True) or records
    try:
        if not any(record.label for record in records):
            raise InputError(
                f"{table.line} {records[-1].number}: only one row of values may stand, "
                "or a row for each period, with 1, 2, 3, … in a column `period`."
            )
        order, notes = order_of([record.label for record in records])
    except InputError as error:
        table.reading.problems.add(f"{table.place}: {error}")
        return dict.fromkeys(COLUMNS["demand"], REFUSED), [record.label for record in records]
    for note in notes:
        table.note(note)
    ordered = [_only_row([records[place]]) for place in order]
    demand = {
        key: [row.get(key) for row in ordered]
        for key in COLUMNS["demand"]
        if any(key in row for row in ordered)
    }
    return demand, [records[place].label for place in order]


def _only_row(records: list[Record]) -> dict[str, Any]:
    for record in records[1:2]:
        record.table.reading.problems.add(f"{record.place}: only one row of values may stand.")
    for record in records[:1]:
        for name, value in record.values.items():
            if isinstance(value, InputError) and value is not REFUSED:
                record.values[name] = InputError(f"{record.place}: {value}")
    return dict(records[0].values) if records else {}
