"""The parts of the case format that belong to the whole system: the demand, losses and prices."""

from decimal import Decimal
from typing import Any

from chped_dist.files.cases.values import (
    COEFFICIENT,
    OUTPUT,
    Context,
    Section,
    Type,
    all_at_once,
    each_period,
    list_of,
)
from chped_dist.model.errors import InputError, require_number
from chped_dist.model.system import Demand, Losses
from chped_dist.model.validation import LOSS_BASES, MAX_UNITS


def _demand_of(name: str, content: object, context: Context) -> float | tuple[float, ...]:
    """Unlike a unit's list, one that repeats a value stays a list: it sets the periods."""
    if not isinstance(content, list | tuple):
        return OUTPUT(name, content)
    values = each_period(OUTPUT, name, content, context)
    return values if len(values) > 1 else values[0]


def _demand(values: dict[str, Any], _: Context) -> Demand:
    if len(lengths := {len(x) for x in values.values() if isinstance(x, tuple)}) > 1:
        raise InputError(f"power and heat have {' and '.join(map(str, sorted(lengths)))} periods.")
    return Demand(**values)


DEMAND = Section(Demand, "demand", {"power": _demand_of, "heat": _demand_of}, _demand)


def _by_generator(name: str, content: object, context: Context) -> list[Any]:
    entries = list_of(name, content, MAX_UNITS)
    if len(entries) != context.generators:
        whose = " of this area" if context.areas else ""
        raise InputError(
            f"{name} has size {len(entries)}, but needs size {context.generators}: "
            f"one entry for each power unit and then each CHP unit{whose}."
        )
    return list(entries)


def _row(name: str, content: object, context: Context) -> list[float]:
    return [OUTPUT(name, entry) for entry in _by_generator(name, content, context)]


def _or_empty(read: Type) -> Type:
    """An empty list stands for a term that the losses do not have."""
    return lambda name, content, context: (
        None if content in ([], ()) else read(name, content, context)
    )


def _matrix(name: str, content: object, context: Context) -> list[list[float]]:
    rows = []
    with all_at_once() as problems:
        for number, row in enumerate(_by_generator(name, content, context), 1):
            with problems.at():
                rows.append(_row(f"{name} row {number}", row, context))
    return rows


def _base(name: str, content: object, _: Context) -> float:
    require_number(name, base := OUTPUT(name, content), *LOSS_BASES)
    return base


def _losses(values: dict[str, Any], context: Context) -> Losses | None:
    """Per unit, the losses are base·(p'Bp + B0·p + B00), with p = P / base."""

    def scaled(number: float, factor: Decimal) -> float:
        return number if factor == 1 else float(Decimal(repr(number)) * factor)

    context.loss_base = context.reading.hints.loss_base or values.get("base")
    base = Decimal(repr(context.loss_base or 1))
    losses = Losses(
        tuple(tuple(scaled(x, 1 / base) for x in row) for row in values.get("quadratic", ())),
        tuple(values.get("linear", ())),
        scaled(values.get("constant", 0.0), base),
    )
    if losses == Losses():
        return None
    if not context.generators:
        raise InputError("there is no power unit or CHP unit to lose power.")
    return losses


LOSSES = Section(
    Losses,
    "losses",
    {
        "quadratic": _or_empty(_matrix),
        "linear": _or_empty(_row),
        "constant": _or_empty(OUTPUT),
        "base": _base,
    },
    _losses,
)


def price(name: str, content: object, _: Context) -> float | None:
    """A price of 0 is none, so that both give one fingerprint."""
    if (value := COEFFICIENT(name, content)) < 0:
        raise InputError(f"{name} is {value:g}, but a price cannot be negative.")
    return value or None
