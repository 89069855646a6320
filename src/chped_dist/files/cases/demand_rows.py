"""From the rows of `demand` and `areas` to the demand of a case, or of each of its areas."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from chped_dist.files.cases.fields import REFUSED, Entry
from chped_dist.files.cases.records import Record
from chped_dist.files.cases.schema import DEMAND_KEYS
from chped_dist.files.cases.side_tables import period_key
from chped_dist.files.cases.unit_fields import area_key
from chped_dist.files.cases.unit_rows import only_row, refuse, skip, without_summaries
from chped_dist.files.cells.labels import summary_kind
from chped_dist.files.cells.periods import order_of
from chped_dist.files.cells.reading import Reading
from chped_dist.model.errors import InputError, quoted, some_of


def demand_content(
    tables: Mapping[str, Sequence[Record]], named: Collection[str], reading: Reading
) -> tuple[dict[str, Any], list[str]]:
    """With the periods' labels. `named` are the areas that the units, lines and stores name."""
    keys = set(map(area_key, named))
    for row in (*tables["areas"], *tables["demand"]):
        if "area" not in row.values and area_key(row.label) in keys and not row.label.isdecimal():
            row.values["area"], row.label = row.label, ""
    if not tables["areas"] and not any("area" in row.values for row in tables["demand"]):
        if named and reading.problems and not tables["demand"]:  # its table is refused
            return {"areas": REFUSED}, []
        demand, periods = _demand(tables["demand"])
        return {"demand": demand}, periods
    areas: dict[str, dict[str, Any]] = {}
    places: dict[str, str] = {}
    periods = []
    for part in ("areas", "demand"):
        by_area = _by_area(tables[part], keys)
        is_day = any(len(rows) > 1 for rows in by_area.values())
        for key, rows in by_area.items():
            name, place = rows[0].values["area"], places.setdefault(key, rows[0].place)
            own = areas.setdefault(key, {"name": name, "demand": {}})["demand"]
            demand, labels = _demand(rows)
            for carrier in own.keys() & demand.keys():
                refuse(rows[0], f"the {carrier} demand of {quoted(name)} is in {place} too.")
            own |= demand
            if is_day and (labels := labels or [row.label for row in rows if row.label]):
                periods = periods or labels
                _require_same_periods(rows[0], labels, periods)
    return {"areas": [Entry(list(areas[key].items()), places[key]) for key in areas]}, periods


def _by_area(rows: Sequence[Record], keys: Collection[str]) -> dict[str, list[Record]]:
    """A row without an area is of the area above, as papers print it."""
    found: dict[str, list[Record]] = defaultdict(list)
    name = None
    for row in rows:
        name = row.values.setdefault("area", name)
        if name is None or isinstance(name, InputError):
            refuse(row, str(name or "it names no area. Give the demand a column `area`."))
        elif summary_kind(name) in ("total", "average") and area_key(name) not in keys:
            row.label = name
            skip(row, "a summary")
        else:
            found[area_key(name)].append(row)
    return found


def _require_same_periods(row: Record, labels: list[str], periods: list[str]) -> None:
    if list(map(period_key, labels)) != list(map(period_key, periods)):
        own, others = (f"{len(x)} ({some_of(x, 3)})" for x in (labels, periods))
        name = quoted(row.values["area"])
        refuse(row, f"the periods differ: {name} has {own}, and an area before it {others}.")


def _demand(records: Sequence[Record]) -> tuple[dict[str, Any], list[str]]:
    """With its periods' labels. Rows without those might be scenarios, or a total."""
    if len(records) < 2:
        return {key: x for key, x in only_row(records).items() if key in DEMAND_KEYS}, []
    table, records = records[0].table, without_summaries(records, are_periods=True) or records
    try:
        if not any(record.label for record in records):
            each = " for an area" if "area" in records[0].values else ""
            raise InputError(
                f"{table.line} {records[-1].number}: there must be only one row of values{each}, "
                "or a row for each period, with 1, 2, 3, … in a column `period`."
            )
        order, notes = order_of([record.label for record in records])
    except InputError as error:
        whose = f", area {quoted(name)}" if (name := records[0].values.get("area")) else ""
        table.reading.problems.add(f"{table.place}{whose}: {error}")
        return dict.fromkeys(DEMAND_KEYS, REFUSED), [record.label for record in records]
    for note in notes:
        table.note(note)
    ordered = [only_row([records[place]]) for place in order]
    demand = {
        key: [row.get(key) for row in ordered]
        for key in DEMAND_KEYS
        if any(key in row for row in ordered)
    }
    return demand, [records[place].label for place in order]
