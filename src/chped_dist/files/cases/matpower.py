"""A MATPOWER case as one bus: its generators in service, their costs, and its total load."""

import re
from decimal import Decimal
from itertools import pairwise
from typing import Any

from chped_dist.files.cases.fields import Entry, Label, count_of, number_of
from chped_dist.files.cells.matlab import Row, read_assignments
from chped_dist.files.cells.reading import Reading
from chped_dist.model.errors import InputError, errors_in, some_of
from chped_dist.model.validation import MAX_COEFFICIENT, MAX_FUELS

# MATPOWER's columns, counted from 0.
BUS, BUS_TYPE, LOAD, SHUNT = 0, 1, 2, 4
STATUS, PMAX, PMIN = 7, 8, 9
MODEL, NCOST, COST = 0, 3, 4
ISOLATED, PIECEWISE_LINEAR = 4, 1

_WIDTHS = {"bus": SHUNT + 1, "gen": PMIN + 1, "gencost": COST}
_USED = (*_WIDTHS, "gen_name", "version", "baseMVA")
_TERMS = ("constant", "linear", "quadratic", "cubic")


def is_matpower(content: bytes) -> bool:
    """Also in UTF-16, and also if it only changes another case."""
    signs = rb"(?m)^[^%#\n]*(\bfunction +mpc\b|\bmpc\.\w|\bgencost *=|\.gen *=)"
    return bool(re.search(signs, content.replace(b"\0", b"").replace(b"\r", b"\n")))


def read_matpower(text: str, reading: Reading) -> dict[str, Any]:
    """Its content in the case format, not yet validated."""
    variables = read_assignments(text)
    # Version 1 has plain variables, and version 2 the fields of one struct.
    struct = next((name[:-3] for name in variables if name.endswith(".gen")), "")
    tables = {name.removeprefix(struct): rows for name, rows in variables.items()}
    tables = {name: rows for name, rows in tables.items() if struct + name in variables}
    buses, generators, costs = (_table(tables, name) for name in _WIDTHS)
    if len(costs) not in (len(generators), 2 * len(generators)):  # the rest is for reactive power
        raise InputError(f"gen has {len(generators):,} rows, but gencost has {len(costs):,}.")
    is_live = {_number(bus, BUS): _number(bus, BUS_TYPE) != ISOLATED for bus in buses}
    live = [bus for bus in buses if _number(bus, BUS_TYPE) != ISOLATED]
    names = [Label(" ".join(row.cells[0].split())) for row in tables.get("gen_name", ())]
    units, idle = [], []
    for k, (row, cost) in enumerate(zip(generators, costs, strict=False)):
        with reading.problems.at():
            if (bus := _number(row, BUS)) not in is_live:
                raise InputError(f"line {row.line}: the generator's bus {bus:g} does not exist.")
            if _number(row, STATUS) <= 0 or not is_live[bus]:
                idle.append(str(k + 1))
                continue
            low, high = _number(row, PMIN), _number(row, PMAX)
            unit = {"min": low, "max": high, **_cost(cost, low, high)}
            unit |= {"name": names[k]} if len(names) == len(generators) else {}
            units.append(Entry(list(unit.items()), f"line {row.line}"))
    reading.note(
        f"read as a MATPOWER case on one bus. The network is left out: its {len(buses):,} buses' "
        "voltages, lines, losses and shunts, and the costs of starting and stopping."
    )
    if idle:
        reading.note(
            f"skipped the generators in rows {some_of(idle)} of gen: they are out of service. "
            "P1, P2, … count the others."
        )
    if unused := [x for x in variables if x.removeprefix(struct) not in _USED]:
        reading.note(f"skipped {some_of(unused)}.")
    load = sum(Decimal(repr(_number(bus, LOAD))) for bus in live)
    return {"demand": {"power": Decimal(load)}, "power_units": units}


def _table(tables: dict[str, list[Row]], name: str) -> list[Row]:
    if not (rows := tables.get(name)):
        raise InputError(f"a MATPOWER case needs the table {name}, and this file has none.")
    for line, cells in rows:
        if len(cells) < _WIDTHS[name]:
            raise InputError(
                f"line {line}: a row of {name} needs at least {_WIDTHS[name]} numbers, and this "
                f"has {len(cells)}."
            )
        # A number that is missing would move the rest. A row of costs says its own length.
        if len(cells) != len(rows[0].cells) and name != "gencost":
            raise InputError(
                f"line {line}: it has {len(cells)} numbers, and the first row of {name} "
                f"{len(rows[0].cells)}."
            )
    return rows


def _number(row: Row, column: int) -> float:
    return number_of(f"line {row.line}, column {column + 1}", row.cells[column], MAX_COEFFICIENT)


def _cost(row: Row, low: float, high: float) -> dict[str, Any]:
    with errors_in(f"line {row.line}"):
        is_piecewise = count_of("the cost model", row.cells[MODEL], 1, 2) == PIECEWISE_LINEAR
        count = count_of("n", row.cells[NCOST], 2 * is_piecewise, MAX_FUELS)
        end = COST + count * (1 + is_piecewise)
        if len(row.cells) < end:
            raise InputError(f"with n = {count} it needs {end} numbers, and has {len(row.cells)}.")
    if any(_number(row, column) for column in range(end, len(row.cells))):
        raise InputError(f"line {row.line}: it has more costs than its n, which is {count}, says.")
    figures = [_number(row, column) for column in range(COST, end)]
    with errors_in(f"line {row.line}"):
        if is_piecewise:
            return _segments(list(zip(figures[::2], figures[1::2], strict=True)), low, high)
        if any(figures[: -len(_TERMS)]):
            raise InputError("the cost has a higher degree than a cubic.")
    return dict(zip(_TERMS, reversed(figures), strict=False))


def _segments(points: list[tuple[float, float]], low: float, high: float) -> dict[str, Any]:
    """As in MATPOWER, the first and the last go on to the unit's limits."""
    lines = []
    for (start, first), (end, last) in pairwise(points):
        if end <= start:
            raise InputError(f"the cost's points must rise in MW, but {end:g} follows {start:g}.")
        slope = (last - first) / (end - start)
        lines.append({"max": end, "constant": first - slope * start, "linear": slope})
    lines[-1]["max"] = max(lines[-1]["max"], high)
    inside = [line for line in lines if low < line["max"] < high]
    final = next(line for line in lines if line["max"] >= high) | {"max": high}
    return {"fuels": [*inside, final]} if inside else final
