"""A dispatch's tie lines, areas and stores, as tables. The terminal shows them too."""

from collections.abc import Iterator
from typing import Any

from chped_dist.files.cases.description import span_text
from chped_dist.model.balances import POWER
from chped_dist.model.network import LineFlow, ends, hourly_prices, line_flows, supplies
from chped_dist.model.system import Floats, System
from chped_dist.report.tables.table import Column, Table
from chped_dist.report.wording import count, whole

_figure = "{:z,.4f}".format


def network_tables(system: System, schedule: Floats, stem: str, of: str) -> Iterator[Table]:
    """`of` names the dispatch in their titles."""
    if system.tie_lines:
        yield Table(f"{stem}-lines", f"Tie lines in {of}", *_lines(system, schedule))
    if system.areas:
        yield Table(f"{stem}-areas", f"Areas in {of}", *_areas(system, schedule))
    if system.stores:
        yield Table(f"{stem}-levels", f"Stores' levels in {of}", *_levels(system, schedule))


Content = tuple[str, list[Column], list[dict[str, Any]]]  # a table's note, columns and rows


def _lines(system: System, schedule: Floats) -> Content:
    flows, is_day = line_flows(system, schedule), system.periods > 1
    rows = [
        {"line": system.labels[one.place]} | ends(one.line) | (_day if is_day else _period)(one)
        for one in flows
    ]
    columns = [Column("line", "Line"), Column("from", "From"), Column("to", "To")]
    if has_heat := any(line.carrier != POWER for line in system.tie_lines):
        columns.append(Column("carrier", "Carrier"))
    if is_day:
        columns += [
            Column("forward", "Forward (MWh)", _figure),
            Column("back", "Back (MWh)", _figure),
            Column("greatest_flow", "Greatest flow (MW)", _figure),
            Column("limit", "Limit (MW)", str),
            Column("periods_full", "Periods full", whole),
        ]
    else:
        columns += [
            Column("flow", "Flow (MW)", _figure),
            Column("limit", "Limit (MW)", "{:,.10g}".format),
            Column("full", "Full"),
        ]
    full = sum(bool(one.is_full.any()) for one in flows)
    note = f"{full:,} of {count(len(flows), 'line')} {'is' if full == 1 else 'are'} full"
    note += " in some period. Forward is" if is_day else ". A flow is positive"
    note += f" from the first area to the second.{' Heat is in MWth.' if has_heat else ''}"
    return note, [*columns, Column("cost", f"Cost ({system.money})", _figure)], rows


def _period(one: LineFlow) -> dict[str, Any]:
    figures = {key: values.item() for key, values in one.figures().items()}
    return figures | {"full": "yes" if figures["full"] else "no"}


def _day(one: LineFlow) -> dict[str, Any]:
    return {
        "forward": float(one.flow.clip(min=0).sum()),
        "back": abs(float(one.flow.clip(max=0).sum())),
        "greatest_flow": float(abs(one.flow).max()),
        "limit": span_text(one.limit),
        "periods_full": int(one.is_full.sum()),
        "cost": float(one.cost.sum()),
    }


def _areas(system: System, schedule: Floats) -> Content:
    numbers = {area.name: number for number, area in enumerate(system.areas)}
    found = sorted(supplies(system, schedule), key=lambda one: numbers[str(one.balance.area)])
    rows = [
        {"area": one.balance.area, "carrier": one.balance.carrier}
        | {key: float(values.sum()) for key, values in one.figures().items()}
        for one in found
    ]
    unit = "MWh" if system.periods > 1 else "MW"
    keys = [key for key in found[0].figures() if system.stores or key != "from_stores"]
    columns = [Column("area", "Area"), Column("carrier", "Carrier")]
    columns += [Column(k, f"{k.replace('_', ' ').capitalize()} ({unit})", _figure) for k in keys]
    supply = "Generation, net import and stores" if system.stores else "Generation and net import"
    note = f"{supply} together must meet the demand and the losses."
    if system.periods > 1:
        note += " Each is summed over the periods."
    elif any(one.balance.carrier != POWER for one in found):
        note += " Heat is in MWth."
    return note, columns, rows


def _levels(system: System, schedule: Floats) -> Content:
    prices, levels = hourly_prices(system), enumerate(system.levels(schedule), system.first_store)
    series = [("price", "$/MWh", *x) for x in prices.items()] + [
        ("level", "MWh", *x) for x in levels
    ]
    columns = [Column("hour", "Period", str)]
    rows: list[dict[str, Any]] = [{"hour": t} for t in range(1, system.periods + 1)]
    for kind, unit, place, values in series:
        key, heading = f"{system.outputs[place]} {kind}", f"{system.labels[place]} {kind} ({unit})"
        columns.append(Column(key, heading, _figure))
        for row, value in zip(rows, values.tolist(), strict=True):
            row[key] = value
    note = "Each level is the one at the end of its period."
    return note + (" A price is the unit's linear cost." if prices else ""), columns, rows
