"""The keys of areas, tie lines and stores in the case format."""

from dataclasses import replace
from typing import Any

from chped_dist.files.cases.fields import describe
from chped_dist.files.cases.system_fields import DEMAND
from chped_dist.files.cases.unit_fields import area_key, area_name, require_area, types_of
from chped_dist.files.cases.values import Context, Rows, Section, require_readable
from chped_dist.files.cells.names import carrier_name
from chped_dist.model import validation
from chped_dist.model.balances import Area
from chped_dist.model.errors import InputError, quoted
from chped_dist.model.links import Store, TieLine


def _new_area(name: str, content: object, context: Context) -> str:
    assert context.areas is not None
    own = area_name(name, content)
    if (key := area_key(own)) in context.areas:
        raise InputError(f"another area has the name {quoted(own)}. Give each its own.")
    context.areas[key] = own
    return own


# An area stays a dict, with its losses unread: their size depends on the units, which come later.
AREAS = Rows(
    Section(
        Area,
        "areas",
        {
            "name": _new_area,
            "demand": replace(DEMAND, build=lambda values, _: values),
            "losses": lambda _, content, __: content,
        },
        lambda values, _: values,
    ),
    validation.MAX_AREAS,
    "areas, area ",
)


def _carrier(name: str, content: object, _: Context) -> str:
    require_readable(content)
    if not (carrier := carrier_name(content)):
        raise InputError(f"{name} must be power or heat, not {describe(content)}.")
    return carrier


def _line(values: dict[str, Any], _: Context) -> TieLine:
    if not {"from", "to"} <= values.keys():
        raise InputError("from and to must each name an area.")
    line = TieLine(from_=values.pop("from"), **values)
    validation.require_sound_line(line)
    return line


def _store(values: dict[str, Any], context: Context) -> Store:
    require_area(values, context)
    if values.get("final") == values["initial"]:  # the same as none, and so is its fingerprint
        del values["final"]
    store = Store(**values)
    if context.periods is not None:
        validation.require_sound_store(store, context.periods)
    return store


TIE_LINES = Rows(
    Section(TieLine, "tie_lines", types_of(TieLine, carrier=_carrier), _line),
    validation.MAX_LINES,
    "tie_lines, line L",
)
STORES = Rows(
    Section(Store, "stores", types_of(Store, carrier=_carrier), _store),
    validation.MAX_STORES,
    "stores, store S",
)
