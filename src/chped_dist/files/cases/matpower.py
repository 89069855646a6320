"""A MATPOWER case as one bus: its generators in service, their costs, and its total load."""

import re
from decimal import Decimal
from itertools import pairwise
from typing import Any

from chped_dist.files.cases.fields import Entry, Label
from chped_dist.files.cases.values import COEFFICIENT, Count
from chped_dist.files.cells.matlab.expressions import Matrix, Row
from chped_dist.files.cells.matlab.tokens import CodeError
from chped_dist.files.cells.matlab.variables import Variables
from chped_dist.files.cells.reading import Reading
from chped_dist.model.errors import InputError, errors_in, quoted, some_of
from chped_dist.model.validation import MAX_FUELS

# MATPOWER's columns, counted from 0.
BUS, BUS_TYPE, LOAD, SHUNT = 0, 1, 2, 4
STATUS, PMAX, PMIN = 7, 8, 9
MODEL, NCOST, COST = 0, 3, 4
ISOLATED, PIECEWISE_LINEAR = 4, 1

_WIDTHS = {"bus": SHUNT + 1, "gen": PMIN + 1, "gencost": COST}
_USED = (*_WIDTHS, "gen_name", "version", "baseMVA")
_TERMS = ("constant", "linear", "quadratic", "cubic")


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# What MATPOWER's functions return, in order, and what its script defines: columns counted from 1.
_CONSTANTS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}
_CONSTANTS["define_constants"] = {k: x for own in _CONSTANTS.values() for k, x in own.items()}


def is_matpower(content: bytes) -> bool:
    """Also in UTF-16, and also if it only changes another case."""
    signs = rb"(?m)^[^%#\n]*(\bfunction +mpc\b|\bmpc\.\w|\bgencost *=|\.gen *=)"
    return bool(re.search(signs, content.replace(b"\0", b"").replace(b"\r", b"\n")))


def read_matpower(text: str, reading: Reading) -> dict[str, Any]:
    """Its content in the case format, not yet validated."""
    try:
        return _content(Variables(text, _CONSTANTS), reading)
    except CodeError as error:
        raise InputError(
            f"{error} In MATPOWER, savecase('plain.m', loadcase('NAME')) writes one with plain "
            "numbers."
        ) from None


def _content(variables: Variables, reading: Reading) -> dict[str, Any]:
    prefix = _prefix(variables)
    buses, generators, costs = (_table(variables, prefix, name, reading) for name in _WIDTHS)
    if len(costs) not in (len(generators), 2 * len(generators)):  # the rest is for reactive power
        raise InputError(f"gen has {len(generators):,} rows, but gencost has {len(costs):,}.")
    reading.note(
        f"read as a MATPOWER case on one bus. The network is left out: its {len(buses):,} buses' "
        "voltages, lines and losses, and the costs of starting and stopping."
    )
    power = _demand(buses, reading)
    names = _names(variables.values.get(f"{prefix}gen_name"), len(generators))
    units = _units(buses, generators, costs, names, reading)
    fields = (name for name in variables.values if name.startswith(prefix))
    if unused := [name for name in fields if name.removeprefix(prefix) not in _USED]:
        reading.note(f"skipped {some_of(unused)}.")
    return {"demand": {"power": power}, "power_units": units}


def _prefix(variables: Variables) -> str:
    """Of the tables' names. Version 2 has the fields of a struct, and version 1 plain variables."""
    if len(variables.outputs) > 1:
        return ""
    names = [name.rpartition(".") for name in variables.values]
    for struct in (*variables.outputs, "mpc"):
        if struct in variables.values or any(struct == owner for owner, _, _ in names):
            return f"{struct}."
    structs = list(dict.fromkeys(owner for owner, _, field in names if owner and field in _WIDTHS))
    if len(structs) > 1:
        raise InputError(f"the case could be {' or '.join(structs[:2])}. Name its struct mpc.")
    return f"{structs[0]}." if structs else ""


def _table(variables: Variables, prefix: str, name: str, reading: Reading) -> list[Row]:
    matrix = variables.get(prefix + name)
    if matrix is None or not (rows := matrix.rows):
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
    factors = sorted((k + 1, x) for k, x in matrix.factors.items() if isinstance(x, Decimal))
    if factors:
        scaled = some_of([f"column {column} by {float(factor):.10g}" for column, factor in factors])
        reading.note(f"in {name}, the file's code multiplies {scaled}.")
    return rows


def _demand(buses: list[Row], reading: Reading) -> Decimal:
    """As in MATPOWER's DC model, a shunt draws its Gs, which is in MW at 1 p.u. of voltage."""
    live = [bus for bus in buses if _number(bus, BUS_TYPE) != ISOLATED]
    load, shunts = (
        sum((Decimal(repr(_number(bus, column))) for bus in live), Decimal(0))
        for column in (LOAD, SHUNT)
    )
    if shunts:
        reading.note(f"the demand includes the {float(shunts):,.10g} MW of the shunts (Gs).")
    return load + shunts


def _names(matrix: Matrix | CodeError | None, count: int) -> list[Label]:
    """The first text of each row. There are none unless each generator has one."""
    rows = matrix.rows if isinstance(matrix, Matrix) else []
    cells = rows[0].cells if len(rows) == 1 and count > 1 else [row.cells[0] for row in rows]
    names = [Label(" ".join(str(cell).split())) for cell in cells if isinstance(cell, str)]
    return names if len(names) == count else []


def _units(
    buses: list[Row], generators: list[Row], costs: list[Row], names: list[Label], reading: Reading
) -> list[Entry]:
    is_live = {_number(bus, BUS): _number(bus, BUS_TYPE) != ISOLATED for bus in buses}
    is_rectangle = len({len(row.cells) for row in costs}) == 1
    units, idle, overlong = [], [], []
    for k, (row, cost) in enumerate(zip(generators, costs, strict=False)):
        try:
            if (bus := _number(row, BUS)) not in is_live:
                raise InputError(f"line {row.line}: the generator's bus {bus:g} does not exist.")
            if _number(row, STATUS) <= 0 or not is_live[bus]:
                idle.append(str(k + 1))
                continue
            low, high = _number(row, PMIN), _number(row, PMAX)
            unit = {"min": low, "max": high, **_cost(cost, low, high)}
            if any(isinstance(cell, Decimal) and cell for cell in cost.cells[_end_of(cost) :]):
                if not is_rectangle:  # MATLAB refuses it too, so the row is mistyped
                    raise InputError(f"line {cost.line}: it has more costs than its n says.")
                overlong.append(str(k + 1))
        except CodeError:
            raise
        except InputError as error:
            reading.problems.add(str(error))
            continue
        if names:
            unit["name"] = names[k]
        units.append(Entry(list(unit.items()), f"line {row.line}"))
    if idle:
        reading.note(
            f"skipped the generators in rows {some_of(idle)} of gen: they are out of service. "
            "P1, P2, … count the others."
        )
    if overlong:
        reading.note(
            f"rows {some_of(overlong)} of gencost have more numbers than their n says. "
            "Skipped those at the end, as MATPOWER does."
        )
    return units


def _number(row: Row, column: int) -> float:
    cell, place = row.cells[column], f"line {row.line}, column {column + 1}"
    if isinstance(cell, CodeError):
        raise cell
    if isinstance(cell, str):
        raise InputError(f"{place} must be a number, not the text {quoted(cell)}.")
    return COEFFICIENT(place, cell)


def _end_of(row: Row) -> int:
    """The column after a row's costs: n coefficients, or n points of two numbers."""
    model, count = _number(row, MODEL), _number(row, NCOST)
    with errors_in(f"line {row.line}"):
        if Count(1, 2)("the cost model", f"{model:.15g}") == PIECEWISE_LINEAR:
            end = COST + 2 * Count(2, MAX_FUELS)("n", f"{count:.15g}")
        else:
            end = COST + Count(0, MAX_FUELS)("n", f"{count:.15g}")
        if (width := len(row.cells)) < end:
            raise InputError(f"with n = {count:g} it needs {end} numbers, and has {width}.")
    return end


def _cost(row: Row, low: float, high: float) -> dict[str, Any]:
    figures = [_number(row, column) for column in range(COST, _end_of(row))]
    with errors_in(f"line {row.line}"):
        if _number(row, MODEL) == PIECEWISE_LINEAR:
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
