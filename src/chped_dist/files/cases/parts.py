"""From a case's tables to its content in the case format.

A further table needs its columns in `schema.KNOWN_COLUMNS`, and a line in `content_of` that uses
its records. It is then found by its name in a workbook or a folder, and read like the others.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from chped_dist.files.cases.area_losses import read_area_losses
from chped_dist.files.cases.demand_rows import demand_content
from chped_dist.files.cases.fields import Entry
from chped_dist.files.cases.losses import read_losses
from chped_dist.files.cases.records import AREA_FIELDS, Record, read_records
from chped_dist.files.cases.schema import BUDGET_KEYS
from chped_dist.files.cases.side_tables import add_emissions, add_lists
from chped_dist.files.cases.table_files import tables_by_part
from chped_dist.files.cases.unit_fields import area_key
from chped_dist.files.cases.unit_rows import count_of_record, link_records, only_row, unit_records
from chped_dist.files.cells.blocks import skip_units_and_comments
from chped_dist.files.cells.reading import Reading, Table
from chped_dist.model.errors import InputError
from chped_dist.model.links import LINK_KINDS
from chped_dist.model.units import UNIT_KINDS
from chped_dist.model.validation import MAX_UNITS

Records = Mapping[str, Sequence[Record]]  # by part


def content_of(tables: list[Table], reading: Reading) -> dict[str, Any]:
    """The tables' content in the case format, not yet validated."""
    records: dict[str, list[Record]] = defaultdict(list)
    losses = []
    # The demand comes last, since its columns may be areas that the other tables name.
    for part, table in sorted(tables_by_part(tables), key=lambda pair: pair[0] == "demand"):
        if part == "losses":
            losses.append(table)
            continue
        if part != "case":  # its name may be any text
            skip_units_and_comments(table)
        for own, record in read_records(table, part, _named_areas(records)):
            records[own].append(record)
    content = only_row(records["case"])
    content["budget"] = {key: content.pop(key) for key in BUDGET_KEYS if key in content}
    demand, periods = demand_content(records, _named_areas(records), reading)
    content |= demand
    for given in (x for x in reading.hints.demand.values() if isinstance(x, list)):
        periods = periods or [str(period + 1) for period in range(len(given))]
    for part in UNIT_KINDS:
        if len(records[part]) > MAX_UNITS + 1:
            raise InputError(f"{part} has more than the limit of {MAX_UNITS:,} units.")
    units = {part: unit_records(records[part]) for part in UNIT_KINDS}
    links = {part: link_records(records[part]) for part in LINK_KINDS}
    add_emissions(units, records["emissions"])
    add_lists(units, links["tie_lines"], records, periods or ["1"])
    for part, own_records in (units | links).items():
        content[part] = [Entry(list(one.values.items()), one.place) for one in own_records]
    found, areas = _losses(losses, units, has_areas="areas" in content), content.get("areas")
    for area in areas if isinstance(areas, list) else ():
        area.pairs.append(("losses", found.get(area_key(dict(area.pairs)["name"]))))
    return content | {"losses": found.get("")}


def _named_areas(records: Records) -> list[str]:
    rows = (row for part in (*UNIT_KINDS, *LINK_KINDS) for row in records[part])
    named = (row.values.get(key) for row in rows for key in AREA_FIELDS)
    return list({area_key(name): name for name in named if isinstance(name, str)}.values())


def _losses(tables: list[Table], units: Records, has_areas: bool) -> dict[str, dict[str, Any]]:
    """By each area's key, which is empty in a case without areas."""
    if not tables:
        return {}
    rows = [*units["power_units"], *units["chp_units"]]
    powers, labels = sum(map(count_of_record, units["power_units"])), [row.label for row in rows]
    owners = [area_key(x.values.get("area", "")) for x in rows for _ in range(count_of_record(x))]
    found: dict[str, dict[str, Any]] = defaultdict(dict)
    for table in tables:
        if has_areas:
            by_area = read_area_losses(table, powers, owners, labels)
        else:
            by_area = {"": read_losses(table, powers, len(owners) - powers, labels)}
        for key, terms in by_area.items():
            for term in terms.keys() & found[key].keys():
                table.refuse_all(f"the losses' {term} part is in another table too.")
            found[key] |= terms
    return found
